"""The genome of an assay: targets, sequence, and the variants and biases that all of its patients share."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from somatin.genome import Floats, Ints, Loci, Rows, Spans, Strings
from somatin.simulate.scenario import Assay

Bases = NDArray[np.uint8]  # ASCII
BASES = np.frombuffer(b"ACGT", dtype=np.uint8)
GENE_TARGETS = 5
MARGIN = 1_000  # bases without targets at each end of a contig

# Whole megabases of GRCh37's chromosomes 1 to 22, X and Y.
_MEGABASES = (249, 243, 198, 191, 180, 171, 159, 146, 141, 135, 135, 133, 115, 107, 102, 90, 81, 78, 59, 63, 48, 51)
_SEX_MEGABASES = {"X": 155, "Y": 59}


@dataclass(frozen=True)
class Genome:
    contig_lengths: dict[str, int]
    targets: Spans
    gc: Floats
    capture: Floats  # each target's relative share of reads; mean 1
    sequence: dict[str, Bases] | None


@dataclass(frozen=True)
class Catalogue(Rows):
    """Variants that recur between patients."""

    loci: Loci
    level: Floats  # population frequency, artifact fraction or hotspot count
    bias: Floats  # as from `allele_bias`


@dataclass(frozen=True)
class Layout:
    genome: Genome
    snps: Catalogue
    artifacts: Catalogue
    hotspots: Catalogue


def allele_bias(rng: Generator, n: int) -> Floats:
    """How far each site favours its alternative allele, in units of a patient's `bias_sd`. It has a tail downward."""
    return rng.normal(0, 1, n) - (rng.random(n) < 0.04) * rng.exponential(4, n)


def _place_targets(rng: Generator, assay: Assay) -> tuple[dict[str, int], Spans]:
    megabases = {str(number + 1): size for number, size in enumerate(_MEGABASES[: assay.n_autosomes])}
    megabases |= _SEX_MEGABASES if assay.sex_chromosomes else {}
    weights = np.array([size / 10 if name == "Y" else size for name, size in megabases.items()])
    counts = np.maximum(1, np.round(assay.n_targets * weights / weights.sum()).astype(int))
    lengths, starts = {}, []
    for (name, size), count in zip(megabases.items(), counts, strict=True):
        length = size * 1_000_000 if assay.target_spacing is None else int(count) * assay.target_spacing + 2 * MARGIN
        free = max(0, length - 2 * MARGIN - int(count) * assay.target_length)
        gaps = rng.lognormal(0, 1.5 if assay.target_spacing is None else 0.15, count)
        offsets = (np.cumsum(gaps) / gaps.sum() * free).astype(np.int64)
        starts.append(MARGIN + offsets + np.arange(count) * assay.target_length)
        lengths[assay.contig_prefix + name] = length
    start = np.concatenate(starts)
    contig = np.repeat(np.arange(len(counts), dtype=np.int32), counts)
    return lengths, Spans(tuple(lengths), contig, start, start + assay.target_length)


def wave(rng: Generator, n: int, period: int) -> Floats:
    """Smooth noise along the targets, with a standard deviation near 1."""
    knots = np.arange(0, n + period, period)
    return np.interp(np.arange(n), knots, rng.normal(0, 1.2, len(knots)))


def _sequence(rng: Generator, assay: Assay, lengths: dict[str, int], targets: Spans, gc: Floats) -> dict[str, Bases]:
    sequence = {}
    for name, rows in targets.by_contig():
        middles = (targets.start[rows] + targets.end[rows]) / 2
        strong = rng.random(lengths[name]) < np.interp(np.arange(lengths[name]), middles, gc[rows])
        second = rng.random(lengths[name]) < 0.5
        sequence[name] = BASES[np.where(strong, 1 + second, 3 * second)]
    repeated = np.flatnonzero(rng.random(len(targets)) < assay.repeat_share)
    for source, copy in zip(repeated, rng.integers(len(targets), size=len(repeated)), strict=True):
        here, there = (sequence[targets.contigs[targets.contig[row]]] for row in (source, copy))
        piece = here[targets.start[source] - 150 : targets.end[source] + 150].copy()
        changed = rng.random(len(piece)) < rng.uniform(0.003, 0.04)
        piece[changed] = rng.choice(BASES, changed.sum())
        there[targets.start[copy] - 150 : targets.end[copy] + 150] = piece
    for row in np.flatnonzero(rng.random(len(targets)) < 2 * assay.repeat_share):  # microsatellites
        tract = np.tile(rng.choice(BASES, rng.integers(1, 4)), rng.integers(6, 11))
        start = rng.integers(targets.start[row], targets.end[row])
        sequence[targets.contigs[targets.contig[row]]][start : start + len(tract)] = tract
    return sequence


def _indel(rng: Generator, bases: Bases, offset: int) -> tuple[int, str, str]:
    """A left-aligned insertion or deletion at or before `offset`: the offset of its anchor base, and its alleles."""
    size = min(int(rng.geometric(0.45)), 12)
    deletion = rng.random() < 0.6
    piece = (bases[offset + 1 : offset + 1 + size] if deletion else rng.choice(BASES, size)).tobytes().decode()
    while offset > 0 and chr(bases[offset]) == piece[-1]:
        piece, offset = piece[-1] + piece[:-1], offset - 1
    anchor = chr(bases[offset])
    return (offset, anchor + piece, anchor) if deletion else (offset, anchor, anchor + piece)


def draw_loci(rng: Generator, genome: Genome, n: int, indel_share: float = 0.0) -> Loci:
    """`n` variants inside the targets, off chromosome Y, in no order."""
    targets = genome.targets
    rows = rng.choice(np.flatnonzero(~targets.on("Y")), n)
    offset = rng.integers(targets.start[rows], targets.end[rows])
    return draw_changes(rng, genome, targets.contig[rows], offset, indel_share)


def draw_changes(rng: Generator, genome: Genome, contig: Ints, offset: Ints, indel_share: float = 0.0) -> Loci:
    """A variant at each of these offsets, which count from 0."""
    targets, n, offset = genome.targets, len(offset), offset.copy()
    base = rng.integers(4, size=n)
    for code, bases in enumerate((genome.sequence or {}).values()):
        base[contig == code] = np.searchsorted(BASES, bases[offset[contig == code]])
    letters: Strings = np.array(list("ACGT"), dtype=object)
    change = rng.choice([1, 2, 3], n, p=[0.17, 0.66, 0.17])  # 2 is the transition
    ref, alt = letters[base], letters[(base + change) % 4]
    for row in np.flatnonzero(rng.random(n) < indel_share):
        if genome.sequence is None:
            _, ref[row], alt[row] = _indel(rng, rng.choice(BASES, 40), 20)
        else:
            bases = genome.sequence[targets.contigs[contig[row]]]
            offset[row], ref[row], alt[row] = _indel(rng, bases, int(offset[row]))
    return Loci(targets.contigs, contig, offset + 1, ref, alt)


def _catalogue(rng: Generator, genome: Genome, level: Floats) -> Catalogue:
    loci = draw_loci(rng, genome, len(level))
    _, rows = np.unique(loci.linear(loci.pos, loci.contigs), return_index=True)
    return Catalogue(loci.take(rows), level[rows], allele_bias(rng, len(rows)))


def as_panel(layout: Layout, step: int) -> Layout:
    """The layout cut down to every `step`th gene."""
    if step == 1:
        return layout
    genome = layout.genome
    rows = np.arange(len(genome.targets)) // GENE_TARGETS % step == 0
    panel = replace(genome, targets=genome.targets.take(rows), gc=genome.gc[rows], capture=genome.capture[rows])
    known = (layout.snps, layout.artifacts, layout.hotspots)
    return Layout(panel, *(part.take(panel.targets.locate(part.loci) >= 0) for part in known))


@lru_cache(maxsize=4)
def build_layout(assay: Assay) -> Layout:
    rng = np.random.default_rng([assay.seed, 1])
    lengths, targets = _place_targets(rng, assay)
    n = len(targets)
    gc = np.clip(0.48 + 0.05 * wave(rng, n, max(2, n // 400)) + rng.normal(0, 0.07, n), 0.2, 0.8)
    capture = rng.lognormal(0, assay.capture_spread, n)
    sequence = None if assay.target_spacing is None else _sequence(rng, assay, lengths, targets, gc)
    genome = Genome(lengths, targets, gc, capture / capture.mean(), sequence)
    return Layout(
        genome,
        snps=_catalogue(rng, genome, 0.01 + 0.98 * rng.beta(0.65, 1.1, assay.n_common_snps)),
        artifacts=_catalogue(rng, genome, np.minimum(rng.lognormal(np.log(0.03), 0.7, assay.n_artifacts), 0.3)),
        hotspots=_catalogue(rng, genome, np.ceil(rng.lognormal(3, 1.5, assay.n_hotspots))),
    )
