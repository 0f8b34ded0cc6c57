"""The real read sets, made into patients with known mutations. Each step is kept in the work folder."""

import random
import re
import subprocess
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pysam

from somatin.formats.vcf import write_vcf
from somatin.pileup.forced import normalise
from somatin.simulate import Mutation, Portion, ReferenceFiles, spike_reads

FRACTIONS = (0.05, 0.1, 0.2, 0.3, 0.5)
TIN = 0.2
_TUMOR_SHARE = 0.6
_SPACING = 450  # between mutations; closer ones would trip Mutect2's filter for clustered events
_LEAST_DEPTH = 20
_TARGET = 500
_MARGIN = 1000


@dataclass(frozen=True)
class Source:
    reads: str
    fasta: str
    held_out: bool  # its sites were never looked at while limits were chosen
    seeds: int  # small sets take more rounds of mutations
    known: str | None = None  # the person's variants, where more are known than bcftools finds


SOURCES = {
    "NA12878": Source("reads-giab/NA12878.bam", "ref.fa.gz", False, 1, "truth.NA12878.vcf.gz"),
    "repeats": Source("reads-repeats/S.bam", "ref.fa.gz", False, 1),
    "deep-panel": Source("reads-deep-panel/S.bam", "ref.fa.gz", False, 2),
    "HG002": Source("reads-giab/HG002.bam", "ref.fa.gz", True, 1, "any.HG002.vcf.gz"),
    "seqc2": Source("reads-seqc2/tumor.bam", "chr1.fa.gz", True, 1),
    "microsatellites": Source("reads-repeats-pair/T.bam", "ref.fa.gz", True, 1),
    "cfdna": Source("reads-cfdna/S.bam", "ref.fa.gz", True, 1),
}


@dataclass(frozen=True)
class Spiked:
    folder: Path
    reference: ReferenceFiles
    mutations: list[Mutation]
    tumor: Path
    clean_normal: Path
    tainted_normal: Path


def spiked_patient(data: Path, work: Path, name: str, seed: int) -> Spiked:
    """A pure tumor from three fifths of the fragments, and from the rest a normal, clean and at `TIN`."""
    reference, source = ReferenceFiles.inside(work / name), work / name / "source.bam"
    if not Path(f"{reference.fasta}.sa").exists():
        _prepare(data, SOURCES[name], source, reference)
    folder = work / name / f"seed-{seed}"
    mutations = list(_draw_mutations(reference, random.Random(f"{name} {seed}")))
    spiked = Spiked(folder, reference, mutations, folder / "0/T.bam", folder / "0/N.bam", folder / f"{TIN}/N.bam")
    if not (folder / "done").exists():
        for tin in (0, TIN):
            (folder / str(tin)).mkdir(parents=True, exist_ok=True)
            portions = [Portion("T", _TUMOR_SHARE, 1), Portion("N", 1 - _TUMOR_SHARE, tin)]
            spike_reads(source, reference.fasta, mutations, portions, folder / str(tin), seed=seed)
        for bam in (spiked.tumor, spiked.tainted_normal):
            _align_changed_reads(bam, reference.fasta)
        (folder / "done").touch()
    return spiked


def _prepare(data: Path, source: Source, bam: Path, reference: ReferenceFiles) -> None:
    """Cut the reference down to what has reads, and write targets and a stand-in population."""
    bam.parent.mkdir(parents=True, exist_ok=True)
    original = data / source.reads
    with pysam.AlignmentFile(str(original)) as file, pysam.FastaFile(str(original.with_name(source.fasta))) as fasta:
        reads = [read.to_dict() for read in file if not read.is_unmapped]
        places: dict[str, list[int]] = {}
        for read in reads:
            places.setdefault(read["ref_name"], []).append(int(read["ref_pos"]))
        shift = {contig: max(min(at) - _MARGIN, 0) for contig, at in places.items()}
        bases = {contig: fasta.fetch(contig, shift[contig], max(at) + _MARGIN) for contig, at in places.items()}
    # A reference that was rebuilt from reads has N beside them, where Mutect2 assembles nothing.
    rng = random.Random(0)
    bases = {contig: re.sub("N", lambda _: rng.choice("ACGT"), text.upper()) for contig, text in bases.items()}
    reference.fasta.write_text("".join(f">{contig}\n{text}\n" for contig, text in bases.items()))
    pysam.faidx(str(reference.fasta))
    header = {"SQ": [{"SN": contig, "LN": len(text)} for contig, text in bases.items()]}
    with pysam.AlignmentFile(str(bam), "wb", header=header) as out:
        for read in reads:
            by = shift[read["ref_name"]]
            mate = max(int(read["next_ref_pos"]) - by, 1) if read["next_ref_name"] == "=" else 1
            moved = {"ref_pos": str(int(read["ref_pos"]) - by), "next_ref_pos": str(mate), "next_ref_name": "="}
            out.write(pysam.AlignedSegment.from_dict(read | moved | {"tags": []}, out.header))
    pysam.index(str(bam))
    reference.intervals.write_text("".join(_targets(bam)))
    alleles = set(_called_by_bcftools(bam, reference.fasta))
    if source.known:
        for record in pysam.VariantFile(str(original.with_name(source.known))):
            alleles |= {
                (record.chrom, record.start - shift[record.chrom], record.ref or "", a) for a in record.alts or ()
            }
    with pysam.FastaFile(str(reference.fasta)) as fasta:
        rows = sorted({(list(bases).index(c), c, *normalise(fasta, c, *allele)) for c, *allele in alleles})  # type: ignore[arg-type]
    lines = ["##fileformat=VCFv4.2", '##INFO=<ID=AF,Number=A,Type=Float,Description="Stand-in frequency">']
    lines += [f"##contig=<ID={contig},length={len(text)}>" for contig, text in bases.items()]
    records = (f"{contig}\t{pos + 1}\t.\t{ref}\t{alt}\t.\t.\tAF=0.3" for _, contig, pos, ref, alt in rows)
    write_vcf(reference.population, [*lines, "#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO"], records)
    subprocess.run(["bwa", "index", reference.fasta], check=True, capture_output=True)


def _targets(bam: Path) -> Iterator[str]:
    with pysam.AlignmentFile(str(bam)) as file:
        for contig in file.references:
            deep = np.sum(file.count_coverage(contig, quality_threshold=0), axis=0) >= _LEAST_DEPTH
            for start, end in np.flatnonzero(np.diff(deep, prepend=False, append=False)).reshape(-1, 2).tolist():
                yield from (f"{contig}\t{at}\t{min(at + _TARGET, end)}\n" for at in range(start, end, _TARGET))


def _called_by_bcftools(bam: Path, fasta: Path) -> Iterator[tuple[str, int, str, str]]:
    counts = subprocess.run(["bcftools", "mpileup", "-Ou", "-f", fasta, bam], check=True, capture_output=True).stdout
    calls = subprocess.run(["bcftools", "call", "-mv"], input=counts, check=True, capture_output=True).stdout
    for fields in (line.split("\t") for line in calls.decode().splitlines() if not line.startswith("#")):
        yield from ((fields[0], int(fields[1]) - 1, fields[3].upper(), alt.upper()) for alt in fields[4].split(","))


def _draw_mutations(reference: ReferenceFiles, rng: random.Random) -> Iterator[Mutation]:
    """SNVs and indels of 1 to 20 bases in equal numbers, anywhere in the targets but on the person's own variants."""
    taken = {(r.chrom, pos) for r in pysam.VariantFile(str(reference.population)) for pos in range(r.start, r.stop)}
    last = ("", 0)
    with pysam.FastaFile(str(reference.fasta)) as fasta:
        for contig, start, end in map(str.split, reference.intervals.read_text().splitlines()):
            first = max(int(start), last[1] + _SPACING if last[0] == contig else 0)
            pos = first + 10 + rng.randrange(100)
            ahead = fasta.fetch(contig, pos, pos + 30).upper()
            if pos + 30 > int(end) or any((contig, at) in taken for at in range(pos - 5, pos + 25)):
                continue
            size, kind = min(int(rng.paretovariate(0.8)), 20), rng.random()
            if kind < 0.5:
                ref, alt = ahead[0], rng.choice([base for base in "ACGT" if base != ahead[0]])
            elif kind < 0.8:
                ref, alt = ahead[: size + 1], ahead[0]
            else:  # half of the insertions are duplications
                ref, alt = (
                    ahead[0],
                    ahead[0] + (ahead[1 : size + 1] if kind < 0.9 else "".join(rng.choices("ACGT", k=size))),
                )
            pos, ref, alt = normalise(fasta, contig, pos, ref, alt)
            last = contig, pos
            yield Mutation(contig, pos + 1, ref, alt, 2 * rng.choice(FRACTIONS))


def _align_changed_reads(bam: Path, fasta: Path) -> None:
    """Let bwa place and clip the changed reads. They keep their mapping quality, which the whole genome decided."""
    with pysam.AlignmentFile(str(bam)) as file:
        header, reads = file.header, list(file)
    changed = "".join(f">{n}\n{read.query_sequence}\n" for n, read in enumerate(reads) if read.has_tag("ZM"))
    sam = subprocess.run(["bwa", "mem", fasta, "-"], input=changed, text=True, check=True, capture_output=True).stdout
    moved = {}
    for number, flag, contig, pos, _, cigar, *_ in (line.split("\t") for line in sam.splitlines() if line[0] != "@"):
        read = reads[int(number)]
        if flag == "0" and contig == read.reference_name and abs(int(pos) - read.reference_start) < _SPACING:
            read.reference_start, read.cigarstring = int(pos) - 1, cigar
            moved[read.query_name, not read.is_read1] = read.reference_start
    with pysam.AlignmentFile(str(bam), "wb", header=header) as out:
        for read in sorted(reads, key=lambda read: (read.reference_id, read.reference_start)):
            read.next_reference_start = moved.get((read.query_name, read.is_read1), read.next_reference_start)
            out.write(read)
    pysam.index(str(bam))
