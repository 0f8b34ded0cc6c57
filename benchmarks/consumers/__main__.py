"""Real tools on the demo's files: do they count exactly the answer's mutations, and does snpeff agree on consequences?

    python -m benchmarks.consumers --work DIR

It installs the readers from PyPI into DIR/env, once, and needs Debian's snpeff. It exits with 1 if a count differs, if
snpeff gives an SNV another class, or if a protein change is not the one that translation gives.
"""

import argparse
import csv
import json
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

import pysam

from benchmarks.consumers import snpeff
from somatin.run.demo import demo

HERE = Path(__file__).parent
_KINDS = {
    "mutations": "The answer",
    "split": "The answer, with a doublet as two SNVs",
    "protein_changing": "The answer, protein-changing",
}


def _environment(folder: Path) -> Path:
    if not (folder / "bin" / "vcf2maf-py").exists():
        subprocess.run([sys.executable, "-m", "venv", folder], check=True)
        subprocess.run([folder / "bin" / "pip", "install", "--quiet", "-r", HERE / "requirements.txt"], check=True)
    return folder / "bin" / "python"


def _expected(results: Path) -> dict[str, Counter[str]]:
    """By tumor sample, from the answers' PASS records and from the cohort table."""
    mutations: Counter[str] = Counter()
    doublets: Counter[str] = Counter()
    for path in results.glob("*/*.somatic.vcf.gz"):
        for call in pysam.VariantFile(str(path)):
            carriers = [str(name) for name, own in call.samples.items() if "PASS" in call.filter and 1 in own["GT"]]
            mutations.update(carriers)
            doublets.update(carriers * (len(call.ref or "") == len((call.alts or [""])[0]) == 2))
    rows = csv.DictReader((results / "somatin.cohort.tsv").read_text().splitlines(), delimiter="\t")
    changing = Counter({row["tumor"]: int(row["protein_changing_calls"]) for row in rows})
    return {"mutations": mutations, "split": mutations + doublets, "protein_changing": changing}


def _row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|")


def _counts_agree(results: Path, python: Path, scratch: Path) -> bool:
    read = subprocess.run([python, "-I", HERE / "readers.py", results, scratch], check=True, stdout=subprocess.PIPE)
    found, expected = json.loads(read.stdout), _expected(results)
    samples = sorted(expected["mutations"])
    _row("Counted by", *samples)
    _row(*["---"] * (1 + len(samples)))
    for kind, label in _KINDS.items():
        for name, counts in {f"**{label}**": expected[kind], **found[kind]}.items():
            _row(name, *(counts.get(sample, 0) for sample in samples))
    return all(counts == expected[kind] for kind, tools in found.items() for counts in tools.values())


def _consequences_agree(scratch: Path, listing: Path) -> bool:
    counts, differences = snpeff.compare(scratch / "genes")
    listing.write_text("".join(f"{line}\n" for line in differences))
    print()
    _row("Variants", "Strand", "Same MAF class", "True protein change: somatin", "snpeff")
    _row(*["---"] * 5)
    for kind in ("SNVs", "other indels", "indels at an edge", "SNVs in the last three bases"):
        for strand in "+-":
            pairs = (
                (counts[strand, kind, f"right {of}"], counts[strand, kind, of]) for of in ("class", "somatin", "snpeff")
            )
            _row(kind, strand, *(f"{right:,} of {total:,}" if total else "" for right, total in pairs))
    print(f"\nThe differences are in {listing}")
    promised = [("SNVs", "class"), ("SNVs", "somatin"), ("other indels", "somatin")]
    return all(
        counts[strand, kind, f"right {of}"] == counts[strand, kind, of] > 0 for strand in "+-" for kind, of in promised
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--work", type=Path, required=True, metavar="DIR", help="for the environment and the demo")
    parser.add_argument("--demo", type=Path, metavar="DIR", help="the results of `somatin demo` (default: run it)")
    args = parser.parse_args()
    if shutil.which("snpEff") is None:
        parser.error("snpEff is not on PATH. On Debian, run: apt-get install snpeff")
    python, results = _environment(args.work.absolute() / "env"), args.demo or args.work / "demo"
    if args.demo is None:
        demo(results)
    with tempfile.TemporaryDirectory(dir=args.work.absolute()) as scratch:
        counted = _counts_agree(results, python, Path(scratch))
        return int(not _consequences_agree(Path(scratch), args.work / "snpeff_differences.tsv") or not counted)


if __name__ == "__main__":
    sys.exit(main())
