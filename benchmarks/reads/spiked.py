"""somatin beside Mutect2, on mutations put into real reads. Needs bwa, bcftools and Java.

python -m benchmarks.reads.spiked --data DIR --work DIR
"""

import argparse
import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
import pysam

from benchmarks.mutect2.peers import mutect2
from benchmarks.reads.sets import SOURCES, TIN, Spiked, spiked_patient
from somatin.pileup.forced import normalise
from somatin.run.cohort import run
from somatin.run.settings import Resources

Variant = tuple[str, int, str, str]  # with the position from 1
NORMALS = ("clean", f"TiN {TIN}", "none")


def spelt_out(reference: pysam.FastaFile, contig: str, pos: int, ref: str, alt: str) -> list[Variant]:
    """An allele, normalised, and split into its bases if it is a substitution of several."""
    start, ref, alt = normalise(reference, contig, pos - 1, ref, alt)
    parts = enumerate(zip(ref, alt, strict=True)) if len(ref) == len(alt) else [(0, (ref, alt))]
    return [(contig, start + 1 + at, old, new) for at, (old, new) in parts if old != new]


def variants_of(record: pysam.VariantRecord, reference: pysam.FastaFile) -> list[Variant]:
    alleles = (spelt_out(reference, record.chrom, record.pos, record.ref or "", alt) for alt in record.alts or ())
    return [variant for variants in alleles for variant in variants]


def passed(vcf: Path, fasta: Path) -> set[Variant]:
    with pysam.VariantFile(str(vcf)) as records, pysam.FastaFile(str(fasta)) as reference:
        return {variant for record in records if "PASS" in record.filter for variant in variants_of(record, reference)}


def run_somatin(bams: Sequence[Path], resources: Resources, folder: Path) -> Path:
    """`somatin run` on a tumor and perhaps its normal. Returns the prefix of its results."""
    folder.mkdir(parents=True, exist_ok=True)
    rows = [f"P,{name},{status},{bam.resolve()}\n" for name, status, bam in zip("TN", "10", bams, strict=False)]
    (folder / "sheet.csv").write_text("patient,sample,status,bam\n" + "".join(rows))
    run(folder / "sheet.csv", outdir=folder, resources=resources)
    return folder / "P" / "P"


def answer(prefix: Path) -> Path:
    return Path(f"{prefix}.somatic.vcf.gz")


def chances(prefix: Path, fasta: Path) -> dict[Variant, float]:
    """Each candidate's chance of being somatic, where it has one."""
    with pysam.VariantFile(f"{prefix}.joint.vcf.gz") as records, pysam.FastaFile(str(fasta)) as reference:
        likely = (record for record in records if record.info["P_SOMATIC"] > 0)
        return {variant: record.info["P_SOMATIC"] for record in likely for variant in variants_of(record, reference)}


def outcomes(patient: Spiked, callers: Sequence[str], normals: Sequence[str]) -> Iterator[dict[str, Any]]:
    """A row for each true or called variant, under each normal and caller."""
    files = patient.reference
    truth = {(m.contig, m.pos, m.ref, m.alt): m.cell_fraction / 2 for m in patient.mutations}
    for normal, extra in zip(NORMALS, ([patient.clean_normal], [patient.tainted_normal], []), strict=True):
        bams, stem = [patient.tumor, *extra], normal.replace(" ", "-")
        for caller in callers if normal in normals else ():
            chance: dict[Variant, float] = {}
            if caller == "Mutect2":
                vcf = mutect2(bams, files, patient.folder / f"{stem}.vcf.gz", *["-normal", "N"] * len(extra))
            else:
                resources = Resources(files.fasta, files.intervals, (files.population,))
                prefix = run_somatin(bams, resources, patient.folder / f"{caller}-{stem}")
                vcf, chance = answer(prefix), chances(prefix, files.fasta)
            called = passed(vcf, files.fasta)
            for variant in sorted(called | set(truth) | set(chance)):
                yield {
                    "normal": normal,
                    "caller": caller,
                    "variant": ":".join(map(str, variant)),
                    "kind": "SNV" if len(variant[2]) == len(variant[3]) else "indel",
                    "fraction": truth.get(variant, 0),
                    "called": variant in called,
                    "chance": chance.get(variant, 0),
                }


def scores(rows: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    true = rows["fraction"] > 0
    table = (
        rows.assign(true=true, found=true & rows["called"], false=~true & rows["called"])
        .groupby(by)[["true", "found", "false"]]
        .sum()
    )
    table["F1"] = (2 * table["found"] / (table["true"] + table["found"] + table["false"])).round(3)
    return table.unstack("caller")  # type: ignore[return-value]


def at_equal_sensitivity(rows: pd.DataFrame) -> Iterator[dict[str, Any]]:
    """With no normal, somatin's false calls when its threshold is moved until it finds as many as Mutect2."""
    for (use, kind), group in rows[rows["normal"] == "none"].groupby(["use", "kind"]):
        theirs = group[(group["caller"] == "Mutect2") & group["called"]]["fraction"] > 0
        ours = group[(group["caller"] == "somatin") & (group["chance"] > 0)]
        true_chances = ours[ours["fraction"] > 0]["chance"].nlargest(int(theirs.sum()))
        taken = ours[ours["chance"] >= true_chances.min()]["fraction"] > 0
        yield {
            "use": use,
            "kind": kind,
            "Mutect2 found": theirs.sum(),
            "Mutect2 false": (~theirs).sum(),
            "somatin found": taken.sum(),
            "somatin false": (~taken).sum(),
            "threshold": round(true_chances.min(), 4),
        }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--data", type=Path, default=os.environ.get("SOMATIN_TEST_DATA"), help="the public read sets")
    parser.add_argument("--work", type=Path, required=True, help="scratch folder; reads and Mutect2's calls are reused")
    parser.add_argument("--sets", nargs="+", choices=SOURCES, default=list(SOURCES))
    parser.add_argument("--callers", nargs="+", default=["Mutect2", "somatin"])
    parser.add_argument("--normals", nargs="+", choices=NORMALS, default=NORMALS)
    args = parser.parse_args()
    rows = pd.DataFrame(
        {"set": name, "seed": seed, "use": "held out" if SOURCES[name].held_out else "tuning"} | row
        for name in args.sets
        for seed in range(SOURCES[name].seeds)
        for row in outcomes(spiked_patient(args.data, args.work, name, seed), args.callers, args.normals)
    )
    rows.to_csv(args.work / "outcomes.tsv", sep="\t", index=False)
    for by in (["normal", "set"], ["normal", "fraction"], ["use", "normal", "kind"]):
        print(scores(rows, [*by, "caller"]).to_string(), end="\n\n")
    print(pd.DataFrame(at_equal_sensitivity(rows)).to_string(index=False))


if __name__ == "__main__":
    main()
