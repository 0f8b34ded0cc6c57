"""A tumor's mutations: where they lie, what they are, and which share of its cells has each."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import pysam

from benchmarks.megabases.alleles import Allele, left_aligned
from benchmarks.megabases.genome import Copy, Genome

PURITY = 0.7
_CLONAL_SHARE, _SUBCLONE_SHARE = 0.6, 0.2  # the rest are a tail, with as many above a CCF as 1/CCF
_SUBCLONE_CCF, _TAIL_CCF = 0.5, (0.15, 0.5)
_INDEL_SHARE, _LONGEST_INDEL = 0.15, 20
_CPG_RATE, _TRANSITION_RATE = 30, 4  # against 1 for each transversion, as in inherited variants
_SPACING = 600  # so that no fragment has two, and Mutect2 does not see a cluster
_CLEARANCE = 5  # from the person's own variants


@dataclass(frozen=True)
class Planted:
    copy: Copy
    allele: Allele  # on the tile
    ccf: float
    seed: int  # chooses the fragments that carry it

    @property
    def in_genome(self) -> Allele:
        return self.allele._replace(contig=self.copy.contig, pos=self.copy.offset + self.allele.pos)


def draw_mutations(genome: Genome, count: int) -> list[Planted]:
    """In random order, so that any part of the list is a tumor with fewer."""
    rng = np.random.default_rng([genome.design.seed, 2])
    targets = [(copy, start, end) for copy in genome.copies for start, end in copy.targets]
    sizes = np.cumsum([end - start for _, start, end in targets])
    references = {tile: pysam.FastaFile(str(tile.fasta)) for tile in {copy.tile for copy in genome.copies}}
    planted: list[Planted] = []
    taken: dict[int, list[int]] = defaultdict(list)
    while len(planted) < count:
        is_indel, allele = rng.random() < _INDEL_SHARE, None
        while allele is None:
            copy, start, end = targets[np.searchsorted(sizes, rng.integers(sizes[-1]), side="right")]
            pos = int(rng.integers(start, end)) + 1
            change = (_indel if is_indel else _substitution)(copy.tile.bases, pos, rng)
            allele = change and left_aligned(Allele(copy.tile.source.name, pos, *change), references[copy.tile])
        crowded = any(abs(other - allele.pos) < _SPACING for other in taken[copy.number])
        last = pos + len(allele.ref) + _CLEARANCE
        inherited = any(allele.pos - _CLEARANCE - len(own.ref) < own.pos < last for own in copy.tile.inherited)
        if allele.pos > start and not crowded and not inherited:
            taken[copy.number].append(allele.pos)
            planted.append(Planted(copy, allele, _ccf(rng), int(rng.integers(2**62))))
    for reference in references.values():
        reference.close()
    return planted


def _substitution(bases: str, pos: int, rng: np.random.Generator) -> tuple[str, str] | None:
    """None for most draws, so that the spectrum is that of inherited variants and cannot tell the two apart."""
    ref = bases[pos - 1]
    alt = "ACGT".replace(ref, "")[rng.integers(3)]
    at_cpg = (ref == "C" and bases[pos] == "G") or (ref == "G" and bases[pos - 2] == "C")
    is_transition = {ref, alt} in ({"A", "G"}, {"C", "T"})
    rate = (_CPG_RATE if at_cpg else _TRANSITION_RATE) if is_transition else 1
    return (ref, alt) if rng.random() * _CPG_RATE < rate else None


def _indel(bases: str, pos: int, rng: np.random.Generator) -> tuple[str, str]:
    """Three deletions to two insertions, of which half are duplications."""
    size, kind = min(int(1 + rng.pareto(0.8)), _LONGEST_INDEL), rng.random()
    anchor, ahead = bases[pos - 1], bases[pos : pos + size]
    if kind < 0.6:
        return anchor + ahead, anchor
    return anchor, anchor + (ahead if kind < 0.8 else "".join(rng.choice(list("ACGT"), size)))


def _ccf(rng: np.random.Generator) -> float:
    kind, (lowest, highest) = rng.random(), _TAIL_CCF
    if kind < _CLONAL_SHARE + _SUBCLONE_SHARE:
        return 1.0 if kind < _CLONAL_SHARE else _SUBCLONE_CCF
    return round(1 / rng.uniform(1 / highest, 1 / lowest), 3)
