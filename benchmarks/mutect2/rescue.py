"""What real Mutect2 loses to tumor in the normal, and how much of it somatin gets back. Needs bwa and Java."""

import argparse
import json
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from benchmarks.mutect2.cases import Case, contaminated_pair, run_reads
from benchmarks.mutect2.scoring import score
from somatin.tin import estimate_tin

# Okabe and Ito's colours, with each route's marker.
ROUTES = {
    "Mutect2 alone": ("#000000", "o"),
    "Rescue from its VCF": ("#E69F00", "s"),
    "Rescue from its VCF with germline sites": ("#009E73", "^"),
    "From the reads": ("#0072B2", "D"),
}


def measure(case: Case, tin: float, folder: Path) -> list[dict[str, Any]]:
    assert case.calls_with_germline_sites is not None
    results: list[tuple[Path, float | None]] = [(case.calls, None)]
    for calls in (case.calls, case.calls_with_germline_sites):
        rescued = estimate_tin(calls=[calls], population=[case.reference.population], prefix=folder / calls.name)
        results.append((rescued.rescued_paths[0], json.loads(rescued.summary_path.read_text())["tin"]))
    prefix = run_reads(case, folder / f"reads-{tin}")
    results.append((Path(f"{prefix}.joint.vcf.gz"), json.loads(Path(f"{prefix}.tin.json").read_text())["tin"]))
    return [
        {"tin": tin, "route": route, "estimate": estimate, **vars(score(vcf, case.patient))}
        for route, (vcf, estimate) in zip(ROUTES, results, strict=True)
    ]


def plot(table: pd.DataFrame, path: Path) -> None:
    figure = Figure(figsize=(6.4, 4.2), layout="constrained")
    axes = figure.subplots()
    for route, (colour, marker) in ROUTES.items():
        rows = table[table["route"] == route]
        axes.plot(rows["tin"], 100 * rows["sensitivity"], marker=marker, color=colour, label=route)
    axes.set(xlabel="Tumor in normal (TiN)", ylabel="True mutations found (%)", ylim=(0, 102))
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(axis="y", alpha=0.3)
    figure.legend(frameon=False, loc="outside upper center", ncols=2)
    figure.savefig(path, dpi=120)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="for reads, calls and results; alignments and calls are reused")
    parser.add_argument("--tin", type=float, nargs="+", default=[0.0, 0.05, 0.1, 0.2, 0.3, 0.4])
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    folder = args.folder / f"pairs-{args.seed}"
    cases = ((contaminated_pair(tin, args.seed, folder), tin) for tin in args.tin)
    table = pd.DataFrame([row for case, tin in cases for row in measure(case, tin, folder / "somatin")])
    print(table.round(3).to_string(index=False))
    plot(table, args.folder / "mutect2-rescue.png")


if __name__ == "__main__":
    main()
