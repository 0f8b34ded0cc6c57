"""TiN and rescue on simulated pairs, beside deTiN: prints the tables, and draws the paper's Figure 1.

deTiN's results are kept in the scratch folder, and reused while its inputs stay the same.
"""

import argparse
import os
from pathlib import Path
from typing import Any

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pandas as pd

from benchmarks.tin.cases import SETTINGS, Case, answer_key, score
from benchmarks.tin.ours import run_ours
from benchmarks.tin.peer import run_peer
from somatin.simulate import simulate_patient


def _measure(case: Case, method: str, folder: Path) -> dict[str, Any]:
    patient = simulate_patient(case.scenario)
    if method == "deTiN":
        answer = run_peer(patient, folder / "detin" / case.name)
    else:
        answer = run_ours(patient, SETTINGS[case.setting].route)
    return score(case, method, answer, answer_key(patient))


def summarise(runs: pd.DataFrame) -> pd.Series:
    """An undetermined pair adds nothing to the error, but its lost mutations count against the sensitivity."""
    true, false, lost, passed = (runs[name].sum() for name in ("true_rescues", "false_rescues", "lost", "passed"))
    held = (runs["ci_low"] <= runs["true_tin"]) & (runs["true_tin"] <= runs["ci_high"])
    return pd.Series(
        {
            "runs": str(len(runs)),
            "contaminated/clean/undetermined": "/".join(
                str((runs["status"] == status).sum()) for status in ("contaminated", "clean", "undetermined")
            ),
            "mean error": f"{(runs['tin'] - runs['true_tin']).abs().mean():.4f}",
            "bias": f"{(runs['tin'] - runs['true_tin']).mean():+.4f}",
            "interval holds": f"{held.mean():.0%}",
            "lost calls rescued": f"{true / lost:.3f}" if lost else "",
            "sensitivity after": f"{(passed + true) / (passed + lost):.3f}",
            "false per Mb": f"{false / runs['megabases'].sum():.3f}",
            "false (expected)": f"{false / len(runs):.1f} ({runs['expected_false'].astype(float).mean():.1f})",
            "rescue F1": f"{2 * true / (true + false + lost):.3f}" if lost else "",
        }
    )


def _show(title: str, runs: pd.DataFrame, by: list[str]) -> None:
    table = pd.DataFrame({key: summarise(group) for key, group in runs.groupby(by, sort=False)}).T
    print(f"\n{title}\n{table.to_string()}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--scratch", type=Path, default=Path("work/benchmarks/tin"))
    parser.add_argument("--settings", nargs="+", choices=list(SETTINGS), default=list(SETTINGS))
    parser.add_argument("--no-peer", action="store_true", help="leave out deTiN, which is slow")
    parser.add_argument("--figure", type=Path, help="where to draw the figure (default: in the scratch folder)")
    args = parser.parse_args()
    args.scratch.mkdir(parents=True, exist_ok=True)
    jobs = []
    for name in args.settings:
        setting = SETTINGS[name]
        jobs += [(Case(name, tin, seed), "somatin") for seed in range(setting.seeds) for tin in setting.levels]
        jobs += [(Case(name, tin, 0), "deTiN") for tin in setting.peer_levels if not args.no_peer]
    runs = pd.DataFrame([_measure(case, method, args.scratch) for case, method in jobs])
    runs.to_csv(args.scratch / "runs.tsv", sep="\t", index=False)

    ours = runs[runs["method"] == "somatin"]
    _show("By level", ours, ["setting", "true_tin"])
    _show("By range", ours.assign(high=ours["true_tin"] > 0.2), ["setting", "high"])
    _show("By setting", ours, ["setting"])
    both = runs[runs.duplicated(["setting", "true_tin", "seed"], keep=False)]
    if len(both):
        _show("On the same pairs", both.sort_values(["setting", "true_tin"]), ["setting", "true_tin", "method"])
        _show("On the same pairs, together", both, ["setting", "method"])
    if "exome" in args.settings:
        from benchmarks.tin.figure import draw

        draw(runs[runs["setting"] == "exome"], args.figure or args.scratch / "figure.png")


if __name__ == "__main__":
    main()
