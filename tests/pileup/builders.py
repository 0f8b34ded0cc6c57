"""Builders of references, reads and VCFs, so that a test states only what it is about."""

import random
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pysam

from somatin.formats.counts.depth import read_depth
from somatin.formats.counts.sites import read_sites
from somatin.pileup import pileup


def random_bases(length, seed=0):
    return "".join(random.Random(seed).choices("ACGT", k=length))


def other_base(base):
    return "CGTA"["ACGT".index(base)]


def write_fasta(path, contigs):
    path.write_text("".join(f">{name}\n{bases}\n" for name, bases in contigs.items()))
    pysam.faidx(str(path))
    return path


@dataclass
class Read:
    pos: int  # from 0
    bases: str
    cigar: str | None = None
    qualities: int | list[int] | None = 35
    name: str | None = None
    flag: int = 0
    mapq: int = 60
    contig: str = "chr1"
    mate_pos: int = -1


def read_of(reference, pos, length=100, *, changes=None, **fields):
    """A read that matches the reference, but for `changes`: {position: base}."""
    return Read(pos, "".join((changes or {}).get(at, reference[at]) for at in range(pos, pos + length)), **fields)


def pair(first, second, name):
    first.name, first.flag, first.mate_pos = name, first.flag | 99, second.pos
    second.name, second.flag, second.mate_pos = name, second.flag | 147, first.pos
    return [first, second]


def write_bam(path, contigs, reads, *, sample=None):
    header = {"SQ": [{"SN": name, "LN": len(bases)} for name, bases in contigs.items()]}
    if sample:
        header["RG"] = [{"ID": "1", "SM": sample}]
    order = list(contigs)
    with pysam.AlignmentFile(str(path), "wb", header=header) as bam:
        for number, read in sorted(enumerate(reads), key=lambda item: (order.index(item[1].contig), item[1].pos)):
            record = pysam.AlignedSegment(bam.header)
            record.query_name, record.flag, record.mapping_quality = read.name or f"read{number}", read.flag, read.mapq
            record.reference_name, record.reference_start = read.contig, read.pos
            record.cigarstring, record.query_sequence = read.cigar or f"{len(read.bases)}M", read.bases
            if read.qualities is not None and read.bases:
                many = [read.qualities] * len(read.bases) if isinstance(read.qualities, int) else read.qualities
                record.query_qualities = many
            if read.mate_pos >= 0:
                record.next_reference_name, record.next_reference_start = read.contig, read.mate_pos
            bam.write(record)
    pysam.index(str(path))
    return path


def to_cram(bam, fasta):
    cram = bam.with_suffix(".cram")
    options = ("--output-fmt-option", "seqs_per_slice=300", "--write-index")
    pysam.view("-C", "-T", str(fasta), *options, "-o", str(cram), str(bam), catch_stdout=False)
    return cram


def write_variants(path, rows, *, header=()):
    """Rows are (contig, position from 1, REF, ALT), and perhaps INFO. A name in .gz is indexed."""
    lines = ["##fileformat=VCFv4.2", *header, "#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO"]
    lines += [f"{row[0]}\t{row[1]}\t.\t{row[2]}\t{row[3]}\t.\tPASS\t{row[4] if len(row) > 4 else '.'}" for row in rows]
    plain = Path(str(path).removesuffix(".gz"))
    plain.write_text("\n".join(lines) + "\n")
    if plain != path:
        pysam.tabix_index(str(plain), preset="vcf", force=True)
    return path


def run_pileup(folder, reads, fasta, **options):
    result = pileup(reads, fasta=fasta, prefix=folder / "out", **options)
    return read_sites(result.sites), read_depth(result.depth)


def counts_by_allele(sites, sample=0):
    """{(position from 1, REF, ALT): (reference count, alternative count)}"""
    loci = sites.loci
    counts = zip(sites.ref_count[:, sample].tolist(), sites.alt_count[:, sample].tolist(), strict=True)
    return dict(zip(zip(loci.pos.tolist(), loci.ref, loci.alt, strict=True), counts, strict=True))


def unruly_reference(length, rng):
    """Random bases with repeats, a run of N and a lower-case stretch."""
    parts = []
    while sum(map(len, parts)) < length:
        unit = "".join(rng.choices("ACGT", k=rng.choice([1, 1, 2, 3])))
        parts += ["".join(rng.choices("ACGT", k=rng.randrange(10, 60))), unit * rng.randrange(2, 9)]
    bases = "".join(parts)[:length]
    third = length // 3
    return bases[:third] + "N" * 7 + bases[third + 7 : 2 * third].lower() + bases[2 * third :]


def unruly_reads(reference, spans, n_fragments, rng, contig="chr1"):
    """Reads that start in `spans`, with every CIGAR operation, flag and gap in the data. Variants recur."""
    reference = reference.upper()
    reads = []
    for number in range(n_fragments):
        pos = rng.randrange(*rng.choice(spans))
        first = _unruly_read(reference, pos, rng, contig)
        if rng.random() < 0.4:
            reads.append(first)
            continue
        second = _unruly_read(reference, min(pos + rng.choice([0, *range(90)]), len(reference) - 1), rng, contig)
        reads += pair(first, second, f"{contig}-pair{number}")
    return reads


def _unruly_read(reference, start, rng, contig):
    operations, pos = [], start  # one (operation, base) for each step
    linked = rng.random() < 0.4  # it has variants that go together, some side by side
    for _ in range(rng.choice([1, 20, 70, 70, 70])):
        if pos >= len(reference) + 3:  # reads may hang over a contig's end
            break
        base = reference[pos] if pos < len(reference) else "A"
        variant = base != "N" and (rng.random() < 0.5 if pos % 37 == 0 else linked and pos % 106 in (0, 20, 21, 30))
        if variant or rng.random() < 0.02:
            operations.append((rng.choice("MMMX"), other_base(base) if variant else rng.choice("ACGTN")))
        else:
            operations.append((rng.choice("M" * 30 + "="), "=" if rng.random() < 0.01 else base))
        pos += 1
        if pos % 53 == 0 and rng.random() < 0.5:
            operations += [("D", "")] * (1 + pos % 3)
            pos += 1 + pos % 3
        elif pos % 71 == 0 and rng.random() < 0.5:
            operations += [("I", base) for base in reference[pos - 1 - pos % 4 : pos]]
        elif rng.random() < 0.004:
            kind, size = rng.choice("IDNP"), rng.choice([1, 2, 9])
            operations += [(kind, rng.choice("ACGT") if kind == "I" else "") for _ in range(size)]
            pos += size * (kind in "DN")
    for end in (0, 1):
        clip = [
            (kind, rng.choice("ACGT") if kind != "H" else "") for kind in rng.choice(["", "", "", "SSSS", "HSS", "II"])
        ]
        operations = operations + clip[::-1] if end else clip + operations
    runs = re.findall(r"((.)\2*)", "".join(kind for kind, _ in operations))
    bases = "".join(base for _, base in operations)
    return Read(
        start,
        bases if rng.random() > 0.01 else "",
        "".join(f"{len(run)}{kind}" for run, kind in runs),
        rng.choices([2, 11, 19, 20, 25, 37, 37, 37, 37], k=len(bases)) if rng.random() > 0.05 else None,
        flag=rng.choice([0] * 20 + [16] * 10 + [4, 256, 512, 1024, 2048]),
        mapq=rng.choice([0, 9, 10, 40, 60, 60, 60, 60, 255]),
        contig=contig,
    )


def assert_same_rows(one, other):
    for name, value in vars(one).items():
        if hasattr(value, "take") and not isinstance(value, np.ndarray):
            assert_same_rows(value, getattr(other, name))
        else:
            np.testing.assert_equal(value, getattr(other, name), err_msg=name)


def shared_start(one, other):
    """How many of their first bases are equal."""
    return next((n for n, (a, b) in enumerate(zip(one, other, strict=False)) if a != b), min(len(one), len(other)))


def clipped_reads(reference, start, end, inserted, origins, length=100):
    """Reads of the haplotype with `inserted` in place of `start` to `end`, from an aligner that opens no gap.

    It keeps the side that matches further, and clips the rest. `origins` are the reads' starts on the haplotype.
    """
    haplotype, shift = reference[:start] + inserted + reference[end:], end - start - len(inserted)
    reads = []
    for origin in origins:
        bases = haplotype[origin : origin + length]
        head = shared_start(bases, reference[origin:])
        tail = shared_start(bases[::-1], reference[: origin + shift + length][::-1])
        if max(head, tail) >= 20:
            pos, cigar = (
                (origin, f"{head}M{length - head}S")
                if head >= tail
                else (origin + shift + length - tail, f"{length - tail}S{tail}M")
            )
            reads.append(Read(pos, bases, re.sub(r"(?<!\d)0S", "", cigar), flag=16 * (origin % 2)))
    return reads
