"""Each real read set as a tile: one contig, its reads, where they are deep enough, and the person's own variants."""

import random
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pysam
import pysam.bcftools
from numpy.typing import NDArray

from benchmarks.megabases.alleles import Allele, alleles_of, spelt_out
from benchmarks.megabases.records import Records

TUNING, HELD_OUT = "tuning", "held out"
_MARGIN = 500  # bases kept beside the outermost reads of a contig
_LEAST_DEPTH, _MOST_DEPTH = 20, 120  # of tumor and normal together; a copy of a deeper set takes a part of its reads
_LEAST_STRETCH, _WIDEST_DIP = 100, 50
_NOT_COUNTED = 0xD04  # unmapped, secondary, duplicate or supplementary


@dataclass(frozen=True)
class ReadSet:
    name: str
    reads: str
    fasta: str
    loci: str  # TUNING or HELD_OUT; sets that cover the same part of the genome have the same
    known: str | None = None  # the person's variants, where more are known than bcftools finds


# reads-cfdna is left out: it has an allele on a quarter of its reads that may be its patient's own mutation.
READ_SETS = (
    ReadSet("NA12878", "reads-giab/NA12878.bam", "ref.fa.gz", TUNING, "truth.NA12878.vcf.gz"),
    ReadSet("HG002", "reads-giab/HG002.bam", "ref.fa.gz", TUNING, "any.HG002.vcf.gz"),
    ReadSet("repeats", "reads-repeats/S.bam", "ref.fa.gz", TUNING),
    ReadSet("deep-panel", "reads-deep-panel/S.bam", "ref.fa.gz", TUNING),
    ReadSet("seqc2-tumor", "reads-seqc2/tumor.bam", "chr1.fa.gz", HELD_OUT),
    ReadSet("seqc2-normal", "reads-seqc2/normal.bam", "chr1.fa.gz", HELD_OUT),
    ReadSet("microsatellites-tumor", "reads-repeats-pair/T.bam", "ref.fa.gz", HELD_OUT),
    ReadSet("microsatellites-normal", "reads-repeats-pair/N.bam", "ref.fa.gz", HELD_OUT),
)


@dataclass(frozen=True, eq=False)
class Tile:
    source: ReadSet
    fasta: Path  # of the one contig, which has the set's name
    bases: str
    reads: list[pysam.AlignedSegment]  # in order of position
    records: Records
    fragment: NDArray[np.intp]  # of each read, which its mate shares
    middle: NDArray[np.int64]  # of each fragment
    share: float  # of the fragments that one copy takes
    deep: list[tuple[int, int]]  # stretches, as in BED
    inherited: dict[Allele, int]  # with the number of chromosomes that have it


def make_tile(source: ReadSet, data: Path, work: Path) -> Tile:
    """`work` takes the tile's FASTA."""
    original, fasta = data / source.reads, work / f"{source.name}.fa"
    with pysam.AlignmentFile(str(original)) as file:
        reads = [read for read in file if not read.is_unmapped]
    bases, shifts = _joined_contigs(reads, original.with_name(source.fasta))
    work.mkdir(parents=True, exist_ok=True)
    fasta.write_text(f">{source.name}\n{bases}\n")
    pysam.faidx(str(fasta))
    reads = _moved_onto_tile(reads, shifts, source.name, len(bases), work / f"{source.name}.bam")
    records, depth = Records(reads), np.zeros(len(bases) + 1)
    counted = np.array([not read.flag & _NOT_COUNTED for read in reads])
    np.add.at(depth, records.start[counted], 1)
    np.add.at(depth, records.end[counted], -1)
    depth = depth.cumsum()
    share = min(1.0, _MOST_DEPTH / float(np.median(depth[depth >= _LEAST_DEPTH])))
    _, first, fragment = np.unique([str(read.query_name) for read in reads], return_index=True, return_inverse=True)
    reach = np.array([read.template_length if read.is_proper_pair else 0 for read in reads])
    middle = (records.start + np.maximum(reach, records.end - records.start) // 2)[first]
    with pysam.FastaFile(str(fasta)) as reference:
        inherited = dict(_called_by_bcftools(work / f"{source.name}.bam", reference))
        if source.known:
            inherited |= dict(_known(original.with_name(source.known), shifts, reference))
    deep = list(_stretches(depth * share >= _LEAST_DEPTH))
    return Tile(source, fasta, bases, reads, records, fragment, middle, share, deep, dict(sorted(inherited.items())))


def _joined_contigs(reads: list[pysam.AlignedSegment], fasta: Path) -> tuple[str, dict[str, int]]:
    """What has reads of each contig, end to end, and what to add to a position of each."""
    spans: dict[str, tuple[int, int]] = {}
    for read in reads:
        contig, end = str(read.reference_name), read.reference_end or 0
        start, furthest = spans.get(contig, (read.reference_start, end))
        spans[contig] = start, max(furthest, end)
    bases, shifts = "", {}
    with pysam.FastaFile(str(fasta)) as reference:
        for contig, (start, end) in spans.items():
            shifts[contig] = len(bases) + _MARGIN - start
            before = reference.fetch(contig, max(start - _MARGIN, 0), start).rjust(_MARGIN, "N")
            bases += before + reference.fetch(contig, start, end + _MARGIN).ljust(end + _MARGIN - start, "N")
    # A reference that was rebuilt from reads has N beside them, where Mutect2 assembles nothing.
    rng = random.Random(0)
    return re.sub("[^ACGT]", lambda _: rng.choice("ACGT"), bases.upper()), shifts


def _moved_onto_tile(
    reads: list[pysam.AlignedSegment], shifts: dict[str, int], name: str, length: int, bam: Path
) -> list[pysam.AlignedSegment]:
    header = {"SQ": [{"SN": name, "LN": length}, {"SN": "elsewhere", "LN": 1}]}
    with pysam.AlignmentFile(str(bam), "wb0", header=header) as out:
        for read in reads:
            shift = shifts[str(read.reference_name)]
            mate = read.next_reference_start + shift
            beside = read.next_reference_id == read.reference_id and 0 <= mate < length
            read.reference_id, read.reference_start = 0, read.reference_start + shift
            read.next_reference_id, read.next_reference_start = (0, mate) if beside else (-1, 0)
            read.set_tags([])
            out.write(read)
    with pysam.AlignmentFile(str(bam)) as file:
        moved = list(file)
    for read in moved:  # only a read with the tile's header can name its second contig
        if read.next_reference_id < 0:
            read.next_reference_id = 1
    return moved


def _stretches(deep: NDArray[np.bool_]) -> Iterator[tuple[int, int]]:
    starts, ends = np.flatnonzero(np.diff(deep, prepend=False, append=False)).reshape(-1, 2).T
    parted = starts[1:] - ends[:-1] > _WIDEST_DIP
    joined = zip(starts[np.r_[True, parted]].tolist(), ends[np.r_[parted, True]].tolist(), strict=True)
    return ((start, end) for start, end in joined if end - start >= _LEAST_STRETCH)


def _called_by_bcftools(bam: Path, reference: pysam.FastaFile) -> Iterator[tuple[Allele, int]]:
    fasta, counts, calls = (bam.with_suffix(suffix) for suffix in (".fa", ".bcf", ".vcf"))
    pysam.bcftools.mpileup("-Ou", "-o", str(counts), "-f", str(fasta), str(bam), catch_stdout=False)
    pysam.bcftools.call("-mv", "--ploidy", "2", "-o", str(calls), str(counts), catch_stdout=False)
    counts.unlink()
    with pysam.VariantFile(str(calls)) as records:
        for record in records:
            yield from ((allele, _copies(record)) for allele in alleles_of(record, reference))


def _known(vcf: Path, shifts: dict[str, int], reference: pysam.FastaFile) -> Iterator[tuple[Allele, int]]:
    with pysam.VariantFile(str(vcf)) as records:
        for record in records:
            for alt in record.alts or ():
                allele = Allele(reference.references[0], record.pos + shifts[record.chrom], record.ref or "", alt)
                yield from ((part, _copies(record)) for part in spelt_out(allele, reference))


def _copies(record: pysam.VariantRecord) -> int:
    return 2 if len(set(record.samples[0]["GT"])) == 1 else 1
