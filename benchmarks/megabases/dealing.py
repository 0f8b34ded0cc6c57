"""Each copy's fragments, dealt into a tumor and a normal, and changed where they come from a cell with a mutation."""

import copy as copying
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pysam
from numpy.typing import NDArray

from benchmarks.megabases.aligner import realign_indel
from benchmarks.megabases.genome import ELSEWHERE, Copy, Design, Genome
from benchmarks.megabases.mutations import Planted
from benchmarks.megabases.records import Records, write_bam
from benchmarks.megabases.tiles import Tile
from somatin.simulate import Mutation, mutate_read

TUMOR, NORMAL = "T", "N"
_SHARES = {TUMOR: (0.0, 0.6), NORMAL: (0.6, 1.0)}  # of the fragments
_BAIT_REACH = 60  # bases beyond a target within which a fragment's middle is captured
_OFF_TARGET = 0.05  # the share of other fragments that an exome has
_PHASING_REACH = 500


def write_sample(
    genome: Genome, mutations: Sequence[Planted], sample: str, purity: float, bam: Path, compression: int = 0
) -> Path:
    """A design deals the same fragments to a sample whatever its mutations and purity."""
    write_bam(bam, sample, genome.lengths, _records(genome, mutations if purity else (), sample, purity), compression)
    return bam


def _records(genome: Genome, mutations: Sequence[Planted], sample: str, purity: float) -> Iterator[bytes]:
    by_copy: dict[int, list[Planted]] = defaultdict(list)
    for mutation in mutations:
        by_copy[mutation.copy.number].append(mutation)
    contigs = {contig: number for number, contig in enumerate(genome.lengths)}
    for copy in genome.copies:
        dealt = _dealt(copy, genome.design, sample)
        records, taken = copy.tile.records, dealt[copy.tile.fragment]
        changed: dict[int, pysam.AlignedSegment] = {}
        for mutation in by_copy[copy.number]:
            changed |= _changed_reads(mutation, dealt, purity)
        if changed:
            taken[list(changed)] = False
            records = records.followed_by(Records(list(changed.values())))
            taken = np.append(taken, np.ones(len(changed), dtype=bool))
        yield records.moved(np.flatnonzero(taken), contigs[copy.contig], copy.offset, contigs[ELSEWHERE], sample)


def _dealt(copy: Copy, design: Design, sample: str) -> NDArray[np.bool_]:
    """Whether the sample has each of the tile's fragments."""
    tile = copy.tile
    share = np.full(len(tile.middle), tile.share)
    if design.captured:
        edges = np.array(copy.targets, dtype=np.int64).reshape(-1, 2) + np.array([-_BAIT_REACH, _BAIT_REACH])
        share[np.searchsorted(edges.ravel(), tile.middle, side="right") % 2 == 0] *= _OFF_TARGET
    lot = np.random.default_rng([design.seed, 3, copy.number]).random(len(share)) / share
    return (lot >= _SHARES[sample][0]) & (lot < _SHARES[sample][1])


def _covering(tile: Tile, pos: int) -> NDArray[np.intp]:
    return np.flatnonzero((tile.records.start < pos) & (tile.records.end >= pos))


def _changed_reads(mutation: Planted, dealt: NDArray[np.bool_], purity: float) -> dict[int, pysam.AlignedSegment]:
    """All reads of the dealt fragments that carry the mutation, by their row in the tile."""
    tile, allele, rng = mutation.copy.tile, mutation.allele, np.random.default_rng(mutation.seed)
    covering = _covering(tile, allele.pos)
    fragments = np.unique(tile.fragment[covering])
    in_cell = dealt[fragments] & (rng.random(len(fragments)) < purity * mutation.ccf)
    on_chromosome = dict(zip(fragments.tolist(), rng.random(len(fragments)) < 0.5, strict=True))
    on_chromosome |= _phased(tile, allele.pos, fragments[in_cell], rng.random() < 0.5)
    carriers = [fragment for fragment in fragments[in_cell].tolist() if on_chromosome[fragment]]
    rows = np.flatnonzero(np.isin(tile.fragment, carriers)).tolist()
    reads = {row: copying.copy(tile.reads[row]) for row in rows}
    with pysam.FastaFile(str(tile.fasta)) as reference:
        for row in sorted(set(rows) & set(covering.tolist())):
            read, start = reads[row], reads[row].reference_start
            mutate_read(read, Mutation(*allele), reference)
            realign_indel(read, tile.bases)
            for mate in reads.values():
                if mate is not read and mate.query_name == read.query_name and mate.next_reference_start == start:
                    mate.next_reference_start = read.reference_start
    return reads


def _phased(tile: Tile, pos: int, fragments: NDArray[np.intp], with_alt: bool) -> Iterator[tuple[int, bool]]:
    """Whether each of these fragments that shows the nearest het SNP is of the chromosome with the mutation."""
    hets = (allele for allele, copies in tile.inherited.items() if copies == 1 and allele.is_snv)
    het = min(hets, key=lambda allele: abs(allele.pos - pos), default=None)
    if het is None or abs(het.pos - pos) > _PHASING_REACH:
        return
    rows = _covering(tile, het.pos)
    for row in rows[np.isin(tile.fragment[rows], fragments)].tolist():
        read = tile.reads[row]
        for offset, at in read.get_aligned_pairs(matches_only=True):
            if at == het.pos - 1 and read.query_sequence:
                yield int(tile.fragment[row]), (read.query_sequence[offset] == het.alt) == with_alt
