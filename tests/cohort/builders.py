"""Pileups of one small assay, so that a test states only the alleles and the copy numbers that it is about."""

import numpy as np

from somatin.data import Depth, Sites
from somatin.formats.counts.depth import read_depth, write_depth
from somatin.formats.counts.sites import read_sites, write_sites
from somatin.genome import Loci, Spans

CONTIGS, N_TARGETS, SPACING, DEPTH = ("chr1", "chr2", "chr3", "chr4"), 100, 10_000, 200
LENGTHS = dict.fromkeys(CONTIGS, N_TARGETS * SPACING)
_CONTIG = np.repeat(np.arange(len(CONTIGS), dtype=np.int32), N_TARGETS)
_START = np.tile(np.arange(N_TARGETS) * SPACING, len(CONTIGS))
TARGETS = Spans(CONTIGS, _CONTIG, _START, _START + 200)
CAPTURE = np.random.default_rng(0).lognormal(0, 0.4, len(TARGETS))


def write_patient(folder, name, seed, alleles=None, *, hotspots=(), gained=None, scale=1):
    """Each target has a common het at its base 150. `alleles` are {position on chr1: fraction}, in no population.

    The targets that `gained` marks have a third copy.
    """
    rng, own = np.random.default_rng(seed), {pos: vaf for pos, vaf in (alleles or {}).items() if vaf}
    copies = 2 + np.zeros(len(TARGETS)) + (0 if gained is None else gained)
    depth = scale * DEPTH * CAPTURE * copies / 2 * rng.lognormal(0, 0.03, len(TARGETS))
    het_depth = depth.round().astype(int)
    het_alt = rng.binomial(het_depth, np.where(rng.random(len(TARGETS)) < 0.5, 1 / copies, 1 - 1 / copies))

    contig, pos = np.append(_CONTIG, np.zeros(len(own), np.int32)), np.array([*(_START + 150), *own])
    total = np.append(het_depth, np.full(len(own), DEPTH))[:, None]
    alt = np.array([*het_alt, *(round(DEPTH * vaf) for vaf in own.values())])[:, None]
    loci = Loci(CONTIGS, contig, pos, *(np.full(len(pos), base, dtype=object) for base in "AC"))
    pop_af, count = np.where(pos % SPACING == 150, 0.4, 0), np.where(np.isin(pos, hotspots), 500.0, 0)
    sites = Sites(loci, (name,), total - alt, alt, pop_af, count, True).take(np.lexsort((pos, contig)))

    folder.mkdir(parents=True, exist_ok=True)
    paths = folder / f"{name}.sites.vcf.gz", folder / f"{name}.depth.tsv.gz"
    write_sites(paths[0], [sites], samples=[name], contig_lengths=LENGTHS, has_population=True)
    write_depth(paths[1], [Depth(TARGETS, (name,), depth[:, None], None)], samples=[name])
    return paths


def command(patients, outdir):
    sites, depth = zip(*patients, strict=True)
    return "cohort-controls", "--sites", *sites, "--depth", *depth, "--outdir", outdir


def judged(outdir, name, pos):
    """The chance of an artifact and the frequency that the other patients give one allele of a patient."""
    sites = read_sites(outdir / name / f"{name}.sites.vcf.gz")
    (row,) = np.flatnonzero((sites.loci.contig == 0) & (sites.loci.pos == pos))
    return np.nan_to_num(10 ** (-sites.control.position_quality[row] / 10)), sites.pop_af[row]


def log2_ratios(outdir, name):
    """Each target's depth against the control's, with the last contig at 0."""
    depth = read_depth(outdir / name / f"{name}.depth.tsv.gz")
    ratios = np.log2(depth.depth[:, 0] / depth.control)
    return ratios - np.median(ratios[-N_TARGETS:])
