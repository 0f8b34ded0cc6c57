"""Renews mutect2.tsv, which holds Mutect2's figures on the grid. Needs Java, and 20 minutes of one core.

python -m benchmarks.megabases.peer --work DIR

Mutect2 judges each place nearly alone, and the patients' reads differ only at their mutations. So it runs over all
targets twice, on the densest tumor with a clean normal and with none, and beside each contaminated normal only around
the mutations. Each patient's records are put together from those. FilterMutectCalls learns the mutation rate, so it
runs on every patient.
"""

import argparse
from collections.abc import Iterable, Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd
import pysam

from benchmarks.megabases.alleles import Allele, passed
from benchmarks.megabases.dealing import NORMAL, TUMOR
from benchmarks.megabases.mutations import Planted
from benchmarks.megabases.patients import DENSITIES, Case, Workshop, grid
from benchmarks.megabases.scoring import LOCI, STORED_PEER, Origins, checksum, read_truth, tally
from benchmarks.mutect2 import fair
from benchmarks.mutect2.peers import gatk
from benchmarks.scoreboard.figures import DATA
from benchmarks.scoreboard.outputs import Record

_WINDOW = 100  # bases on each side of a mutation that are called again beside a contaminated normal
_OWN_RECORDS = 30  # bases from a mutation within which a record may be that mutation, written another way


def _places(mutations: Iterable[Planted], reach: int) -> set[tuple[str, int]]:
    alleles = [mutation.in_genome for mutation in mutations]
    return {(allele.contig, allele.pos + step) for allele in alleles for step in range(-reach, reach + 1)}


def _write_windows(mutations: Iterable[Planted], bed: Path) -> Path:
    """What lies in the targets of each mutation's window."""
    with bed.open("w") as out:
        for mutation in mutations:
            copy, pos = mutation.copy, mutation.allele.pos
            for start, end in copy.targets:
                if (start := max(start, pos - 1 - _WINDOW)) < (end := min(end, pos + _WINDOW)):
                    out.write(f"{copy.contig}\t{copy.offset + start}\t{copy.offset + end}\n")
    return bed


def _unfiltered(workshop: Workshop, tin: float | None) -> Path:
    """Mutect2's own file for the densest tumor. It is kept, and used again while the patient is the same."""
    case, files = Case(max(DENSITIES), tin), workshop.files
    workshop.write_truth(case)
    vcf = workshop.folder(case) / f"mutect2.{checksum(workshop.truth(case), files)}.vcf"
    if Path(f"{vcf}.stats").exists():
        return vcf
    pysam.samtools.dict("-o", str(files.fasta.with_suffix(".dict")), str(files.fasta))
    intervals = _write_windows(workshop.mutations(case), vcf.with_suffix(".bed")) if tin else files.intervals
    options: list[str | Path] = ["-R", files.fasta, "-L", intervals, "--germline-resource", files.population]
    options += [word for bam in workshop.reads(case).values() for word in ("-I", str(bam))]
    if tin is not None:
        options += ["-normal", NORMAL, *fair.OPTIONS]
    gatk("Mutect2", *options, "--native-pair-hmm-threads", "1", "-O", vcf, log=vcf.with_suffix(".log"))
    return vcf


def _records(vcf: Path) -> Iterator[tuple[tuple[str, int], str]]:
    for line in vcf.read_text().splitlines(keepends=True):
        if not line.startswith("#"):
            contig, pos, _ = line.split("\t", 2)
            yield (contig, int(pos)), line


def _filtered(workshop: Workshop, case: Case) -> Path:
    whole, own = _unfiltered(workshop, None if case.tin is None else 0.0), workshop.mutations(case)
    workshop.write_truth(case)
    vcf = workshop.folder(case) / f"filtered.{checksum(workshop.truth(case), workshop.files)}.vcf"
    if Path(f"{vcf}.filteringStats.tsv").exists():
        return vcf
    absent = _places(workshop.mutations(Case(max(DENSITIES), None)), _OWN_RECORDS) - _places(own, _OWN_RECORDS)
    records = [record for record in _records(whole) if record[0] not in absent]
    if case.tin:
        windows = _places(own, _WINDOW)
        records = [record for record in records if record[0] not in windows]
        records += [record for record in _records(_unfiltered(workshop, case.tin)) if record[0] in windows]
    contigs, unfiltered = list(workshop.genome.lengths), vcf.with_name("unfiltered.vcf")
    records.sort(key=lambda record: (contigs.index(record[0][0]), record[0][1]))
    header = [line for line in whole.read_text().splitlines(keepends=True) if line.startswith("#")]
    unfiltered.write_text("".join(header + [line for _, line in records]))
    options = ("-R", workshop.files.fasta, "-V", unfiltered, "--stats", f"{whole}.stats", "-O", vcf)
    gatk("FilterMutectCalls", *options, log=vcf.with_suffix(".log"))
    return vcf


def _rows(workshop: Workshop, case: Case) -> Iterator[dict[str, Any]]:
    vcf, files, truth = _filtered(workshop, case), workshop.files, workshop.truth(case)
    alleles: Iterable[Allele] = (
        passed(vcf, files.fasta) if case.tin is None else fair.fair_calls(vcf, files.fasta, TUMOR, NORMAL)
    )
    calls, origins = [Record(*allele, "PASS") for allele in sorted(set(alleles))], Origins(files)
    for loci in LOCI:
        counts = asdict(tally(calls, read_truth(truth), origins, loci))
        yield {"case": case.name, "checksum": checksum(truth, files), "loci": loci} | counts


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--data", type=Path, default=DATA, help="the public read sets")
    parser.add_argument("--work", type=Path, required=True, help="scratch folder; Mutect2's files are reused")
    parser.add_argument("--draws", type=int, default=1, help="tumors at 1 and at 10 a megabase, with other mutations")
    args = parser.parse_args()
    workshop = Workshop(args.data, args.work.resolve())
    cases = sorted(grid(args.draws), key=lambda case: (case.tin is None, case.tin, -case.density, case.draw))
    command, rows = f"python -m benchmarks.megabases.peer --work DIR --draws {args.draws}", list[dict[str, Any]]()
    for case in cases:  # written as it goes, so that a run that is stopped keeps what it has
        rows += _rows(workshop, case)
        table = pd.DataFrame(rows).to_csv(sep="\t", index=False)
        STORED_PEER.write_text(f"# Mutect2's figures. Written by: {command}\n{table}")


if __name__ == "__main__":
    main()
