"""A simulated patient as files of reads, and the reference files that go with them."""

import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np
import pysam

from somatin.formats.vcf import write_vcf
from somatin.genome import join_loci
from somatin.simulate.fragments import Fragments, Mates, sequence_contig
from somatin.simulate.layout import GENE_TARGETS, Catalogue, Layout
from somatin.simulate.patient import Patient

_COMPLEMENT = str.maketrans("ACGT", "TGCA")
_DUPLICATE_SHARE = 0.03


@dataclass(frozen=True)
class ReferenceFiles:
    fasta: Path
    intervals: Path
    population: Path
    hotspots: Path

    @classmethod
    def inside(cls, folder: Path) -> Self:
        return cls(*(folder / name for name in ("reference.fa", "targets.bed", "population.vcf.gz", "hotspots.vcf.gz")))


def _write_catalogue(path: Path, layout: Layout, catalogue: Catalogue, field: str, kind: str) -> None:
    loci = catalogue.loci
    header = [
        "##fileformat=VCFv4.2",
        f'##INFO=<ID={field},Number=A,Type={kind},Description="Simulated">',
        *(f"##contig=<ID={name},length={length}>" for name, length in layout.genome.contig_lengths.items()),
        "#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO",
    ]
    rows = zip(loci.chrom, loci.pos, loci.ref, loci.alt, catalogue.level, strict=True)
    write_vcf(path, header, (f"{c}\t{pos}\t.\t{ref}\t{alt}\t.\tPASS\t{field}={x:g}" for c, pos, ref, alt, x in rows))


def write_reference(patients: list[Patient], folder: Path) -> ReferenceFiles:
    """Write the sequence, targets, population and hotspots of patients who share an assay."""
    layout = patients[0].layout
    genome, targets = layout.genome, layout.genome.targets
    if genome.sequence is None:
        raise ValueError("reads need an assay with a target_spacing")
    folder.mkdir(parents=True, exist_ok=True)
    files = ReferenceFiles.inside(folder)
    with files.fasta.open("w") as fasta:
        for name, bases in genome.sequence.items():
            text = bases.tobytes().decode()
            print(f">{name}", *(text[start : start + 80] for start in range(0, len(text), 80)), sep="\n", file=fasta)
    pysam.faidx(str(files.fasta))
    rows = zip(targets.chrom, targets.start, targets.end, strict=True)
    files.intervals.write_text(
        "".join(f"{chrom}\t{start}\t{end}\tGENE{n // GENE_TARGETS + 1}\n" for n, (chrom, start, end) in enumerate(rows))
    )
    _write_catalogue(files.population, layout, _population(patients), "AF", "Float")
    _write_catalogue(files.hotspots, layout, layout.hotspots, "CNT", "Integer")
    return files


def _population(patients: list[Patient]) -> Catalogue:
    """The common SNPs, and each patient's variants that the population is meant to know."""
    snps = patients[0].layout.snps
    known = [(snps.loci, snps.level)]
    for patient in patients:
        variants = patient.truth.all_variants
        known.append((variants.loci.take(variants.pop_af > 0), variants.pop_af[variants.pop_af > 0]))
    loci, level = join_loci([loci for loci, _ in known]), np.concatenate([level for _, level in known])
    rows = np.unique(loci.find(loci))
    rows = rows[np.argsort(loci.linear(loci.pos, loci.contigs)[rows], kind="stable")]
    return Catalogue(loci.take(rows), level[rows], np.zeros(len(rows)))


def _batches(patient: Patient, sample: int, read_length: int) -> Iterator[tuple[str, int, Fragments, Mates, Mates]]:
    """Each batch's contig, the number of fragments before it, and the batch."""
    rng, done = np.random.default_rng([patient.scenario.seed, 5, sample]), 0
    for name, targets in patient.layout.genome.targets.by_contig():
        for fragments, left, right in sequence_contig(rng, patient, sample, name, targets, read_length):
            yield name, done, fragments, left, right
            done += len(fragments.start)


def _sam_lines(contig: str, first: int, fragments: Fragments, left: Mates, right: Mates) -> Iterator[str]:
    duplicate = 1024 * (np.random.default_rng(first).random(len(fragments.start)) < _DUPLICATE_SHARE)
    length = fragments.end - fragments.start
    for mates, other, flags, sign in ((left, right, (99, 163), 1), (right, left, (147, 83), -1)):
        flag = np.where(fragments.f1r2, *flags) + duplicate
        numbers = (column.tolist() for column in (flag, mates.start + 1, other.start + 1, sign * length))
        rows = zip(*numbers, mates.cigar, mates.sequence, mates.quality, strict=True)
        for row, (bits, pos, mate, size, cigar, bases, quality) in enumerate(rows, first):
            yield f"r{row}\t{bits}\t{contig}\t{pos}\t60\t{cigar}\t=\t{mate}\t{size}\t{bases}\t{quality}\tRG:Z:1\n"


def write_bam(patient: Patient, sample: int, path: Path, *, read_length: int = 100) -> Path:
    """Write one sample's read pairs where they truly belong, sorted and indexed."""
    with tempfile.TemporaryDirectory(dir=path.parent) as scratch:
        unsorted = Path(scratch) / "reads.sam"
        with unsorted.open("w", encoding="utf-8") as sam:
            lengths = patient.layout.genome.contig_lengths
            sam.writelines(f"@SQ\tSN:{name}\tLN:{length}\n" for name, length in lengths.items())
            sam.write(f"@RG\tID:1\tSM:{patient.scenario.samples[sample].name}\tPL:ILLUMINA\n")
            for batch in _batches(patient, sample, read_length):
                sam.writelines(_sam_lines(*batch))
        pysam.sort("--no-PG", "-l", "1", "-T", scratch, "-o", str(path), str(unsorted))
    pysam.index(str(path))
    return path


def write_fastq(patient: Patient, sample: int, path: Path, *, read_length: int = 150) -> Path:
    """Write one sample's read pairs as interleaved FASTQ, for `bwa mem -p`."""
    with path.open("w") as fastq:
        for _, first, fragments, left, right in _batches(patient, sample, read_length):
            for row, f1r2 in enumerate(fragments.f1r2.tolist()):
                name = f"@r{first + row}\n"
                forward = f"{name}{left.sequence[row]}\n+\n{left.quality[row]}\n"
                reverse = f"{name}{right.sequence[row].translate(_COMPLEMENT)[::-1]}\n+\n{right.quality[row][::-1]}\n"
                fastq.write(forward + reverse if f1r2 else reverse + forward)
    return path
