"""Copies of the tiles side by side as chromosomes, with their targets and a population."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise
from pathlib import Path
from typing import Self

import numpy as np
import pysam

from benchmarks.megabases.tiles import HELD_OUT, Tile

PRIVATE_SHARE = 0.02  # of the person's variants, drawn anew in each copy
ELSEWHERE = "chrUn"  # where the mates lie that are outside a tile
_AUTOSOMES = 22
_HELD_OUT_COPIES = 2  # in each round; the held-out sets are a quarter the size of the others
_BIN = 500
_EXON, _EXON_SPACING = 250, (400, 2400)
_RAREST = 1e-4
_TRANSITIONS, _TRANSVERSIONS = {"A": "G", "G": "A", "C": "T", "T": "C"}, {"A": "CT", "G": "CT", "C": "AG", "T": "AG"}


@dataclass(frozen=True)
class Design:
    rounds: int  # each has every read set
    captured: bool = False  # an exome: short targets far apart, and few reads between them
    seed: int = 1


@dataclass(frozen=True, eq=False)
class Copy:
    number: int
    tile: Tile
    contig: str
    offset: int
    targets: list[tuple[int, int]]  # as in BED, on the tile


@dataclass(frozen=True)
class GenomeFiles:
    fasta: Path
    intervals: Path
    population: Path
    copies: Path  # which read set lies where

    @classmethod
    def inside(cls, folder: Path) -> Self:
        return cls(*(folder / name for name in ("reference.fa", "targets.bed", "population.vcf.gz", "copies.tsv")))


@dataclass(frozen=True, eq=False)
class Genome:
    design: Design
    copies: list[Copy]
    lengths: dict[str, int]

    @property
    def megabases(self) -> float:
        return sum(end - start for copy in self.copies for start, end in copy.targets) / 1e6


def lay_out(tiles: Sequence[Tile], design: Design) -> Genome:
    rng = np.random.default_rng([design.seed, 0])
    one_round = [tile for tile in tiles for _ in range(_HELD_OUT_COPIES if tile.source.loci == HELD_OUT else 1)]
    copies: list[Copy] = []
    lengths: dict[str, int] = {}
    for turn in range(design.rounds):
        contig = f"chr{1 + turn * min(_AUTOSOMES, design.rounds) // design.rounds}"
        for tile in (one_round[index] for index in rng.permutation(len(one_round))):
            offset = lengths.get(contig, 0)
            targets = list(_exons(tile, rng) if design.captured else _bins(tile))
            copies.append(Copy(len(copies), tile, contig, offset, targets))
            lengths[contig] = offset + len(tile.bases)
    return Genome(design, copies, lengths | {ELSEWHERE: 1000})


def _bins(tile: Tile) -> Iterator[tuple[int, int]]:
    for start, end in tile.deep:
        edges = np.linspace(start, end, 1 + max(1, round((end - start) / _BIN))).astype(int).tolist()
        yield from pairwise(edges)


def _exons(tile: Tile, rng: np.random.Generator) -> Iterator[tuple[int, int]]:
    for start, end in tile.deep:
        at = start + int(rng.integers(_EXON_SPACING[0]))
        while at + _EXON <= end:
            yield at, at + _EXON
            at += _EXON + int(rng.integers(*_EXON_SPACING))


def write_genome(genome: Genome, folder: Path) -> GenomeFiles:
    folder.mkdir(parents=True, exist_ok=True)
    files = GenomeFiles.inside(folder)
    with files.fasta.open("w") as fasta:
        for contig, copies in groupby(genome.copies, key=lambda copy: copy.contig):
            bases = "".join(copy.tile.bases for copy in copies)
            fasta.write(f">{contig}\n")
            fasta.writelines(f"{bases[at : at + 100]}\n" for at in range(0, len(bases), 100))
        fasta.write(f">{ELSEWHERE}\n{'N' * genome.lengths[ELSEWHERE]}\n")
    pysam.faidx(str(files.fasta))
    targets = ((c.contig, c.offset + start, c.offset + end) for c in genome.copies for start, end in c.targets)
    files.intervals.write_text("".join(f"{contig}\t{start}\t{end}\n" for contig, start, end in targets))
    plain = files.population.with_suffix("")
    with plain.open("w") as vcf:
        vcf.write('##fileformat=VCFv4.2\n##INFO=<ID=AF,Number=A,Type=Float,Description="Made-up frequency">\n')
        vcf.writelines(f"##contig=<ID={contig},length={length}>\n" for contig, length in genome.lengths.items())
        vcf.write("#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\n")
        for copy in genome.copies:
            alleles = sorted(_population(copy.tile, np.random.default_rng([genome.design.seed, 1, copy.number])))
            vcf.writelines(
                f"{copy.contig}\t{copy.offset + p}\t.\t{r}\t{a}\t.\t.\tAF={f:.3g}\n" for p, r, a, f in alleles
            )
    pysam.tabix_index(str(plain), preset="vcf", force=True)
    rows = (f"{c.contig}\t{c.offset}\t{c.tile.source.name}\t{c.tile.source.loci}\n" for c in genome.copies)
    files.copies.write_text("contig\toffset\tread_set\tloci\n" + "".join(rows))
    return files


def _population(tile: Tile, rng: np.random.Generator) -> Iterator[tuple[int, str, str, float]]:
    """Most of the person's variants, and SNPs that the person lacks.

    Frequencies are those of a neutral population, in which sites of frequency f are as many as 1/f, given the
    person's genotype at each.
    """
    copies = np.array(list(tile.inherited.values()))
    frequencies = np.clip(rng.beta(copies, 3 - copies), _RAREST, 0.999)
    listed = rng.random(len(copies)) >= PRIVATE_SHARE
    for allele, frequency, is_listed in zip(tile.inherited, frequencies.tolist(), listed, strict=True):
        if is_listed:
            yield allele.pos, allele.ref, allele.alt, frequency
    taken = {allele.pos + at for allele in tile.inherited for at in range(len(allele.ref))}
    frequencies = _RAREST ** rng.random(rng.poisson((copies == 1).sum() * -np.log(_RAREST)))
    frequencies = frequencies[rng.random(len(frequencies)) < (1 - frequencies) ** 2]
    places = rng.choice(len(tile.bases), len(frequencies), replace=False) + 1
    changes = rng.integers(6, size=len(places))  # two in three are transitions
    for pos, frequency, change in zip(places.tolist(), frequencies.tolist(), changes.tolist(), strict=True):
        if pos not in taken:
            ref = tile.bases[pos - 1]
            yield pos, ref, (_TRANSITIONS[ref] * 4 + _TRANSVERSIONS[ref])[change], frequency
