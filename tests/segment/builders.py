"""Small tables for tests, so that each test states only what it is about."""

import numpy as np

from somatin.data import Depth, ReadQuality, Sites
from somatin.genome import Loci, Spans, encode_contigs


def make_sites(ref, alt, *, chrom=None, pos=None, pop_af=None, samples=None, alleles=("A", "G"), quality=None):
    ref, alt = (np.column_stack([np.asarray(counts, dtype=np.int32)]) for counts in (ref, alt))
    n = len(ref)
    contigs, contig = encode_contigs(["1"] * n if chrom is None else chrom)
    pos = np.arange(1, n + 1) * 1000 if pos is None else np.asarray(pos)
    loci = Loci(contigs, contig, pos, *(np.full(n, allele, dtype=object) for allele in alleles))
    frequency = np.zeros(n) if pop_af is None else np.full(n, pop_af, dtype=float)
    samples = samples or ("tumor", "normal")[: ref.shape[1]]
    return Sites(loci, samples, ref, alt, frequency, np.zeros(n), pop_af is not None, quality)


def draw_hets(rng, minor_fraction, depth=100, bias=0.18, **options):
    """Hets of random phase. `minor_fraction` is [sites, samples], and samples share each site's bias."""
    minor_fraction = np.column_stack([minor_fraction])
    n = len(minor_fraction)
    fraction = 0.5 + rng.choice([-1, 1], (n, 1)) * (0.5 - minor_fraction)
    odds = np.exp(rng.normal(-0.08, bias, (n, 1)))
    reads = rng.poisson(depth, fraction.shape)
    alt = rng.binomial(reads, fraction * odds / (fraction * odds + (1 - fraction)))
    return make_sites(reads - alt, alt, **options)


def make_depth(depth, *, chrom=None, gc=None, control=None, samples=None):
    depth = np.column_stack([np.asarray(depth, dtype=float)])
    contigs, contig = encode_contigs(["1"] * len(depth) if chrom is None else chrom)
    start = np.arange(len(depth)) * 1000 + 400
    samples = samples or ("tumor", "normal")[: depth.shape[1]]
    return Depth(Spans(contigs, contig, start, start + 200), samples, depth, gc, control)


def good_reads(rng, ref, alt):
    """Read-quality sums of ordinary reads, [sites, samples] counts in."""
    counts = np.stack([np.column_stack([ref]), np.column_stack([alt])], axis=2)

    def total(mean, spread):
        return np.maximum(rng.normal(mean * counts, spread * np.sqrt(counts)), 0).round().astype(np.int64)

    return ReadQuality(
        depth=counts.sum(axis=2),
        raw_depth=counts.sum(axis=2) + rng.binomial(counts.sum(axis=2), 0.04),
        forward=rng.binomial(counts, 0.5),
        f1r2=rng.binomial(counts, 0.5),
        base_quality_sum=total(33, 6),
        mapping_quality_sum=60 * counts,
        mismatch_sum=total(4, 6),
        read_position_sum=total(50, 29),
        end_distance_sum=total(25, 14),
    )
