"""Runs in the consumers' own environment: reads a run's files with each tool, and prints what it found as JSON."""

import contextlib
import csv
import gzip
import json
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Callable
from pathlib import Path

from pymaftools import MAF
from SigProfilerMatrixGenerator.scripts import convert_input_to_simple_files as sigprofiler


def by_sigprofiler(read: Callable[..., object], inputs: Path, scratch: Path) -> Counter[str]:
    """By sample, the rows that its reader hands on to the matrix. The demo's contigs have GRCh38's names."""
    with tempfile.TemporaryDirectory(dir=scratch) as out, contextlib.redirect_stdout(sys.stderr):
        read("demo", f"{inputs}/", "GRCh38", f"{out}/", {}, str(scratch / "sigprofiler.log"))
        return Counter(line.split("\t")[0] for path in Path(out).glob("*/*") for line in path.read_text().splitlines())


def by_vcf2maf(vcf: Path, scratch: Path) -> list[dict[str, str]]:
    """It is not told which sample is the tumor."""
    maf = scratch / "converted.maf"
    subprocess.run(
        [Path(sys.executable).with_name("vcf2maf-py"), "vcf2maf", vcf, "-o", maf], check=True, capture_output=True
    )
    return read_rows(maf)


def read_rows(maf: Path) -> list[dict[str, str]]:
    return list(csv.DictReader((line for line in maf.read_text().splitlines() if line[:1] != "#"), delimiter="\t"))


def main(results: Path, scratch: Path) -> None:
    for name in ("vcfs", "maf"):
        (scratch / name).mkdir()
    shutil.copy(results / "somatin.cohort.maf", scratch / "maf")
    shared = ["Chromosome", "Start_Position", "End_Position", "Variant_Type", "Reference_Allele", "Tumor_Seq_Allele2"]
    shared += ["Tumor_Sample_Barcode", "t_alt_count"]
    converted: Counter[str] = Counter()
    alike: Counter[str] = Counter()
    for vcf in sorted(results.glob("*/*.pass.vcf.gz")):
        # SigProfiler reads plain text only, and names a sample after its file, up to the first dot.
        (scratch / "vcfs" / f"{vcf.name.split('.')[1]}.vcf").write_bytes(gzip.decompress(vcf.read_bytes()))
        theirs = by_vcf2maf(vcf, scratch)
        ours = {tuple(map(row.get, shared)) for row in read_rows(Path(str(vcf).replace(".pass.vcf.gz", ".maf")))}
        converted.update(row["Tumor_Sample_Barcode"] for row in theirs)
        alike.update(row["Tumor_Sample_Barcode"] for row in theirs if tuple(map(row.get, shared)) in ours)
    cohort = MAF.read_maf(results / "somatin.cohort.maf")
    split = {  # it hands on a doublet as two SNVs, and joins them again for its DBS matrix
        "SigProfilerMatrixGenerator, VCFs": by_sigprofiler(sigprofiler.convertVCF, scratch / "vcfs", scratch),
        "SigProfilerMatrixGenerator, MAF": by_sigprofiler(sigprofiler.convertMAF, scratch / "maf", scratch),
    }
    mutations = {
        "pymaftools": Counter(cohort["sample_ID"]),
        "vcf2maf-py": converted,
        "vcf2maf-py, rows as in our MAF": alike,
    }
    changing = Counter(cohort.filter_maf(MAF.nonsynonymous_types)["sample_ID"])
    print(json.dumps({"mutations": mutations, "split": split, "protein_changing": {"pymaftools": changing}}))


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
