"""A second simulator, small and in the lumosVar paper's own terms, so that the model is not tested on one alone."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from somatin.data import Depth, Sites
from somatin.genome import Loci, Spans

_SEGMENT = 40_000_000
_STATES = np.array([(1, 0), (2, 1), (2, 0), (3, 1), (2, 2), (3, 0)])


def make_sites(rows, samples, *, has_population=True):
    """From (chrom, pos, [(ref, alt) for each sample], pop_af, hotspot count)."""
    contigs = tuple(dict.fromkeys(row[0] for row in rows))
    counts = np.array([row[2] for row in rows], dtype=np.int32).reshape(len(rows), len(samples), 2)
    bases, pos = np.array(list("ACGT"), dtype=object), np.array([row[1] for row in rows], dtype=int)
    alleles = bases[pos % 4], bases[(pos + 1 + pos // 4 % 3) % 4]
    contig = np.array([contigs.index(row[0]) for row in rows], dtype=int)
    loci = Loci(contigs, contig, pos, *alleles)
    pop_af, hotspot = (np.array([row[column] for row in rows], dtype=float) for column in (3, 4))
    return Sites(loci, tuple(samples), counts[..., 0], counts[..., 1], pop_af, hotspot, has_population)


@dataclass(frozen=True)
class Plain:
    sites: Sites
    depth: Depth
    kind: np.ndarray  # "snp", "private", "somatic", "artifact" or "planted"
    clone: np.ndarray
    ploidy: float

    def f1(self, passed):
        somatic = self.kind == "somatic"
        return 2 * (passed & somatic).sum() / max(passed.sum() + somatic.sum(), 1)


def simulate(
    fractions,
    *,
    depth=150,
    seed=0,
    n_mutations=(150,),
    n_segments=40,
    altered=0.4,
    subclonal=0.3,
    n_snps=4000,
    n_artifacts=100,
    site_bias=0.15,
    segment_noise=0.02,
    homozygous_segments=0,
    controls=True,
    planted=(),
):
    """`fractions` is [clones, samples]. `planted` rows are ([(ref, alt), ...], pop_af, hotspot count), on segment 0."""
    rng, fractions = np.random.default_rng(seed), np.array(fractions, dtype=float)
    n_clones, n_samples = fractions.shape
    changed = (rng.random(n_segments) < altered) & (np.arange(n_segments) > homozygous_segments)
    copies = np.where(changed[:, None], _STATES[rng.choice(6, n_segments, p=[0.35, 0.3, 0.15, 0.1, 0.05, 0.05])], 1)
    owner = changed * (rng.random(n_segments) < subclonal) * rng.integers(n_clones, size=n_segments)
    dosage = 1 + fractions[owner][:, None] * (copies[:, :, None] - 1)
    total = dosage.sum(axis=1)
    ratio = total / total.mean(axis=0)

    sizes = {
        "snp": n_snps,
        "private": 350,
        "somatic": sum(n_mutations),
        "artifact": n_artifacts,
        "planted": len(planted),
    }
    kind = np.repeat(list(sizes), list(sizes.values()))
    n, somatic = len(kind), kind == "somatic"
    segment, parent = rng.integers(n_segments, size=n) * (kind != "planted"), rng.integers(2, size=n)
    clone = np.full(n, -1)
    clone[somatic] = np.repeat(np.arange(len(n_mutations)), n_mutations)
    multiplicity = np.where(owner[segment] == clone, np.maximum(1, copies[segment, parent]), 1)
    share = (
        np.where(somatic[:, None], fractions[clone] * multiplicity[:, None], dosage[segment, parent]) / total[segment]
    )
    share[(kind == "snp") & ((rng.random(n) < 0.35) | (segment < homozygous_segments))] = 1
    share[kind == "artifact"] = rng.uniform(0.015, 0.07, (n_artifacts, 1))
    share = expit(logit(share.clip(0, 1)) + rng.normal(-site_bias / 2, site_bias, (n, 1))) * 0.998 + 0.001
    reads = rng.poisson(depth * ratio[segment] * rng.lognormal(-0.06, 0.35, (n, 1)))
    alt = rng.binomial(reads, share)
    counts = np.stack([reads - alt, alt], axis=2)
    pop_af, hotspot = (kind == "snp") * rng.uniform(0.05, 0.6, n), np.zeros(n)
    for row, values in zip(np.flatnonzero(kind == "planted"), planted, strict=True):
        counts[row], pop_af[row], hotspot[row] = values

    place = segment * _SEGMENT + rng.choice(_SEGMENT, n, replace=False)
    order = [row for row in np.argsort(place) if counts[row, :, 1].max() >= 3]
    chrom, pos = np.divmod(place, 2 * _SEGMENT)
    names = [f"s{number + 1}" for number in range(n_samples)]
    sites = make_sites([(f"chr{chrom[i] + 1}", pos[i] + 1, counts[i], pop_af[i], hotspot[i]) for i in order], names)

    target_segment = np.repeat(np.arange(n_segments), 100)
    contig, start = np.divmod(np.arange(len(target_segment)) * (_SEGMENT // 100), 2 * _SEGMENT)
    spans = Spans(tuple(f"chr{number + 1}" for number in range(contig.max() + 1)), contig, start, start + 200)
    capture = rng.lognormal(0, 0.3, len(spans))
    drift = rng.lognormal(0, segment_noise, ratio.shape)
    mean = rng.poisson(depth * capture[:, None] * (ratio * drift)[target_segment]).astype(float)
    table = Depth(spans, tuple(names), mean, control=100 * capture if controls else None)
    lead = fractions[0].argmax()
    return Plain(
        sites, table, kind[order], clone[order], 2 + (total[:, lead].mean() - 2) / max(fractions[0, lead], 1e-9)
    )
