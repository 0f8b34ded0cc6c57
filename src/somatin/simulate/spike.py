"""Mutations put into real reads, so that errors, repeats and mapping are real and the truth is known.

One person's reads are dealt into a tumor and a normal. Each fragment is then given a cell, tumor or not, and a
parental chromosome, and takes the mutations that lie on it.
"""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import pysam

_NOT_A_READ = 0x904  # unmapped, secondary or supplementary
_PHASING_REACH = 150  # bases from a mutation within which a het SNP tells the chromosomes apart
_HET_FRACTIONS = (0.3, 0.7)
_HET_READS = 4


@dataclass(frozen=True)
class Mutation:
    """An allele as in VCF, on one of a diploid locus's two chromosomes."""

    contig: str
    pos: int  # from 1
    ref: str
    alt: str
    cell_fraction: float = 1.0  # of the tumor's cells; the allele fraction is half of this times the purity


@dataclass(frozen=True)
class Portion:
    """A sample to be made. A normal at a given TiN has that share of the tumor's purity."""

    name: str
    share: float  # of the source's fragments
    purity: float


def spike_reads(
    source: Path,
    fasta: Path,
    mutations: Sequence[Mutation],
    portions: Sequence[Portion],
    folder: Path,
    *,
    seed: int = 0,
) -> list[Path]:
    """Write `<name>.bam` in `folder` for each portion, sorted and indexed. No two portions share a fragment.

    Reads keep their length, qualities and errors. A changed read gets the alignment that is true of it, which is
    kinder than an aligner's: to measure a caller, align again those with the tag `ZM`. Other tags are dropped.
    Mutations must lie a read's length apart. `source` is held in memory, so it should be a slice of a genome.
    """
    if sum(portion.share for portion in portions) > 1 + 1e-9:
        raise ValueError("the portions' shares add up to more than 1")
    with pysam.AlignmentFile(str(source), reference_filename=str(fasta)) as file:
        contigs = file.header.to_dict()["SQ"]
        reads = [read for read in file if not read.flag & _NOT_A_READ and read.query_sequence]
        owners = {name: _owner(portions, _uniform(seed, "sample", name)) for name in {r.query_name for r in reads}}
        carried: dict[tuple[str | None, int], Mutation] = {}
        for mutation in mutations:
            start, end = mutation.pos - 1, mutation.pos - 1 + len(mutation.ref)
            nearby = file.fetch(mutation.contig, max(start - _PHASING_REACH, 0), end + _PHASING_REACH)
            usable = [read for read in nearby if not read.flag & _NOT_A_READ and read.query_sequence]
            chromosome = _chromosomes(usable, start, seed)
            for read in usable:
                name, owner = read.query_name, owners[read.query_name]
                if owner is None or read.reference_start > start or (read.reference_end or 0) <= start:
                    continue
                in_cell = _uniform(seed, "cell", name) < owner.purity * mutation.cell_fraction
                if in_cell and chromosome.get(name, _uniform(seed, "chromosome", name) < 0.5):
                    carried[name, read.flag] = mutation
    with pysam.FastaFile(str(fasta)) as reference:
        for read in reads:
            read.set_tags([])
            if (read.query_name, read.flag) in carried:
                mutate_read(read, carried[read.query_name, read.flag], reference)
    return [
        _write(folder, portion.name, contigs, (read for read in reads if owners[read.query_name] is portion))
        for portion in portions
    ]


def _uniform(*key: object) -> float:
    """A number from 0 to 1 that mates share, because it comes from their name."""
    return int.from_bytes(hashlib.blake2b(repr(key).encode(), digest_size=6).digest()) / 2**48


def _owner(portions: Sequence[Portion], draw: float) -> Portion | None:
    for portion in portions:
        draw -= portion.share
        if draw < 0:
            return portion
    return None


def _chromosomes(reads: Iterable[pysam.AlignedSegment], near: int, seed: int) -> dict[str | None, bool]:
    """Whether each fragment that shows the nearest het SNP is of the chromosome that gets the mutation."""
    columns: dict[int, dict[str | None, str]] = defaultdict(dict)
    for read in reads:
        bases = read.query_sequence or ""
        for offset, pos in read.get_aligned_pairs(matches_only=True):
            if abs(pos - near) <= _PHASING_REACH:
                columns[pos][read.query_name] = bases[offset]
    for pos in sorted(columns, key=lambda pos: abs(pos - near)):
        base, count = Counter(columns[pos].values()).most_common(2)[-1]
        if count >= _HET_READS and _HET_FRACTIONS[0] <= count / len(columns[pos]) <= _HET_FRACTIONS[1]:
            chosen = _uniform(seed, "phase", pos) < 0.5
            return {name: (shown == base) == chosen for name, shown in columns[pos].items()}
    return {}


def mutate_read(read: pysam.AlignedSegment, mutation: Mutation, reference: pysam.FastaFile) -> None:
    """Change the read in place. It loses or gains bases at its right end, so that its length stays."""
    bases, qualities, start = read.query_sequence or "", read.query_qualities, mutation.pos - 1
    steps: list[tuple[int, str]] = []  # a CIGAR operation and its base, one for each step of the alignment
    pos, offset, changed = read.reference_start, 0, False
    for kind, size in read.cigartuples or ():
        for _ in range(size * (kind not in (pysam.CHARD_CLIP, pysam.CPAD))):
            on_read = kind not in (pysam.CDEL, pysam.CREF_SKIP)
            on_reference = kind not in (pysam.CINS, pysam.CSOFT_CLIP)
            if on_reference and pos == start:
                shared, changed = min(len(mutation.ref), len(mutation.alt)), True
                steps += [(pysam.CMATCH, base) for base in mutation.alt[:shared]]
                steps += [(pysam.CINS, base) for base in mutation.alt[shared:]]
                steps += [(pysam.CDEL, "")] * (len(mutation.ref) - shared)
            elif not (on_reference and start < pos < start + len(mutation.ref)):
                steps.append((pysam.CMATCH if on_read and on_reference else kind, bases[offset] if on_read else ""))
            pos, offset = pos + on_reference, offset + on_read
    if not changed:
        return
    end = max(pos, start + len(mutation.ref))
    filler = reference.fetch(mutation.contig, end, end + len(bases)).upper().ljust(len(bases), "N")
    steps += [(pysam.CSOFT_CLIP if steps[-1][0] == pysam.CSOFT_CLIP else pysam.CMATCH, base) for base in filler]
    last = [number for number, (_, base) in enumerate(steps) if base][len(bases) - 1]
    cigar: list[tuple[int, int]] = []
    for kind, _ in steps[: last + 1]:
        cigar.append((kind, cigar.pop()[1] + 1 if cigar and cigar[-1][0] == kind else 1))
    if cigar[-1][0] == pysam.CINS:
        cigar[-1] = (pysam.CSOFT_CLIP, cigar[-1][1])
    read.query_sequence = "".join(base for _, base in steps[: last + 1])
    read.query_qualities, read.cigartuples = qualities, cigar
    read.set_tag("ZM", mutation.pos)


def _write(folder: Path, name: str, contigs: object, reads: Iterable[pysam.AlignedSegment]) -> Path:
    path = folder / f"{name}.bam"
    header = {"HD": {"VN": "1.6", "SO": "coordinate"}, "SQ": contigs, "RG": [{"ID": name, "SM": name}]}
    with pysam.AlignmentFile(str(path), "wb", header=header) as bam:
        for read in reads:
            read.set_tag("RG", name)
            bam.write(read)
    pysam.index(str(path))
    return path
