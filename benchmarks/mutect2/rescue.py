"""What real Mutect2 loses to tumor in the normal, and how much of it somatin gets back. Needs bwa and Java."""

import argparse
import json
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from benchmarks.mutect2.cases import Case, contaminated_pair, run_patient
from benchmarks.mutect2.peers import validate
from benchmarks.mutect2.scoring import score

ALONE = "Mutect2 alone"
FROM_VCF = "somatin on its VCF"
FROM_FULL_VCF = "somatin on its VCF with germline sites"
FROM_READS = "somatin on the reads"
FROM_BOTH = "somatin on the reads and its VCF"
JOINT_ALONE = "joint-call alone"
# Okabe and Ito's colours, and a marker each.
STYLES = {
    ALONE: ("#000000", "o"),
    FROM_VCF: ("#E69F00", "s"),
    FROM_READS: ("#0072B2", "D"),
    FROM_BOTH: ("#009E73", "^"),
}


def measure(case: Case, tin: float, folder: Path) -> list[dict[str, Any]]:
    """Each route's answer, and for comparison Mutect2's calls and those of joint-call by itself."""
    routes = {FROM_VCF: (False, case.calls), FROM_READS: (True, None), FROM_BOTH: (True, case.calls)}
    routes |= {FROM_FULL_VCF: (False, case.calls_with_germline_sites)} if case.calls_with_germline_sites else {}
    results: dict[str, tuple[Path, float | None]] = {ALONE: (case.calls, None)}
    for number, (route, (reads, calls)) in enumerate(routes.items()):
        prefix = run_patient(case, folder / f"{tin}-route{number}", reads=reads, calls=calls)
        results[route] = Path(f"{prefix}.somatic.vcf.gz"), json.loads(Path(f"{prefix}.tin.json").read_text())["tin"]
        if route == FROM_READS:
            results[JOINT_ALONE] = Path(f"{prefix}.joint.vcf.gz"), None
    validate(results[FROM_BOTH][0], case.reference)
    rows = [
        {"tin": tin, "route": route, "estimate": estimate, **vars(score(vcf, case.patient))}
        for route, (vcf, estimate) in results.items()
    ]
    print(pd.DataFrame(rows).round(3).to_string(index=False), flush=True)
    return rows


def plot(table: pd.DataFrame, path: Path) -> None:
    figure = Figure(figsize=(6.4, 4.2), layout="constrained")
    axes = figure.subplots()
    for route, (colour, marker) in STYLES.items():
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
    parser.add_argument(
        "--germline-sites",
        type=float,
        nargs="*",
        default=[0.2],
        help="levels at which Mutect2 also runs with --genotype-germline-sites, which is three times as slow",
    )
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    folder = args.folder / f"pairs-{args.seed}"
    cases = (
        (contaminated_pair(tin, args.seed, folder, germline_sites=tin in args.germline_sites), tin) for tin in args.tin
    )
    table = pd.DataFrame([row for case, tin in cases for row in measure(case, tin, folder / "somatin")])
    plot(table, args.folder / "mutect2-rescue.png")


if __name__ == "__main__":
    main()
