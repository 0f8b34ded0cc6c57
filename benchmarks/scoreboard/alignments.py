"""Makes samples out of real reads, and writes an allele in the one way that somatin does."""

import zlib
from pathlib import Path

import pysam

from benchmarks.scoreboard.calls import Mutation

_TUMOR_SHARE = 0.6


def split_reads(source: Path, work: Path) -> tuple[Path, Path]:
    """Deal one sample's fragments into a tumor and a normal, between which nothing is somatic."""
    paths = work / "T.bam", work / "N.bam"
    with (
        pysam.AlignmentFile(str(source)) as reads,
        pysam.AlignmentFile(str(paths[0]), "wb0", header={"SQ": reads.header.to_dict()["SQ"]}) as tumor,
        pysam.AlignmentFile(str(paths[1]), "wb0", header={"SQ": reads.header.to_dict()["SQ"]}) as normal,
    ):
        for read in reads:
            read.set_tag("RG", None)
            (tumor if zlib.crc32(str(read.query_name).encode()) < _TUMOR_SHARE * 2**32 else normal).write(read)
    for path in paths:
        pysam.index(str(path))
    return paths


def flawless_normal(source: Path, fasta: Path, path: Path) -> Path:
    """A read of the reference's bases wherever `source` has one."""
    with (
        pysam.AlignmentFile(str(source)) as reads,
        pysam.FastaFile(str(fasta)) as reference,
        pysam.AlignmentFile(str(path), "wb0", header={"SQ": reads.header.to_dict()["SQ"]}) as normal,
    ):
        for read in (read for read in reads if not read.is_unmapped):
            bases = reference.fetch(read.reference_name, read.reference_start, read.reference_end).upper()
            read.query_sequence, read.cigarstring = bases, f"{len(bases)}M"
            read.query_qualities = pysam.qualitystring_to_array("F" * len(bases))
            read.set_tags([])
            normal.write(read)
    pysam.index(str(path))
    return path


def left_aligned(reference: pysam.FastaFile, chrom: str, pos: int, ref: str, alt: str, name: str = "") -> Mutation:
    """The allele in its shortest form, as far left as it goes. A substitution of several bases gives its first."""
    while ref[-1] == alt[-1] and (pos > 1 or min(len(ref), len(alt)) > 1):
        ref, alt = ref[:-1], alt[:-1]
        if not ref or not alt:
            pos -= 1
            before = reference.fetch(chrom, pos - 1, pos).upper()
            ref, alt = before + ref, before + alt
    while min(len(ref), len(alt)) > 1 and ref[0] == alt[0]:
        pos, ref, alt = pos + 1, ref[1:], alt[1:]
    return Mutation(chrom, pos, name, alt[0] if len(ref) == len(alt) else alt, len(alt) - len(ref))
