"""somatin on 5 Mb made of copies of real reads, with 1, 10 and 100 mutations a megabase, beside Mutect2.

python -m benchmarks.megabases --work DIR
"""

import argparse
import shutil
from collections.abc import Iterator
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd

from benchmarks.megabases.patients import DENSITIES, Case, Workshop, grid
from benchmarks.megabases.running import from_reads, from_sites
from benchmarks.megabases.scoring import LOCI, Origins, read_truth, stored_peer, tally
from benchmarks.scoreboard.calls import score_calls
from benchmarks.scoreboard.figures import DATA
from benchmarks.scoreboard.outputs import Outputs

_COUNTS = ["true", "found", "false", "distinct_false"]


def call_rows(workshop: Workshop, case: Case, outputs: Outputs) -> Iterator[dict[str, Any]]:
    mutations, origins = read_truth(workshop.truth(case)), Origins(workshop.files)
    peer = stored_peer(case, workshop.truth(case), workshop.files)
    for loci in LOCI:
        key = {"loci": loci, "per Mb": case.density, "normal": case.normal}
        yield key | {"caller": "somatin"} | asdict(tally(outputs.calls, mutations, origins, loci))
        if peer:
            yield key | {"caller": "Mutect2"} | asdict(peer[loci])


def fit_row(workshop: Workshop, case: Case, outputs: Outputs, out: Path) -> dict[str, Any]:
    """Also writes what became of each mutation and each call, with the read set that it lies in."""
    score, origins = score_calls(outputs, read_truth(workshop.truth(case))), Origins(workshop.files)
    columns = ("loci", "read_set", "tile_pos")
    verdicts = [asdict(v) | dict(zip(columns, origins.of(v.chrom, v.pos), strict=True)) for v in score.verdicts]
    pd.DataFrame(verdicts).to_csv(out / "verdicts.tsv", sep="\t", index=False)
    fit = {"TiN": None if case.tin is None else outputs.tin["tin"], "purity": outputs.joint["samples"]["T"]["purity"]}
    figures = {figure.name: figure.value for figure in score.figures}
    return {"case": case.name} | figures | fit | {"warnings": " ".join(outputs.warnings)}


def pooled(rows: pd.DataFrame) -> pd.DataFrame:
    """The draws of a density are added up."""
    table = rows.groupby(["loci", "per Mb", "normal", "caller"])[_COUNTS].sum()
    table["F1"] = 2 * table["found"] / table[["true", "found", "false"]].sum(axis=1).clip(lower=1)
    table = table.round(3).astype(object).unstack("caller")  # type: ignore[assignment]
    return table.drop(columns=("true", "Mutect2"), errors="ignore")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--data", type=Path, default=DATA, help="the public read sets")
    parser.add_argument("--work", type=Path, required=True, help="scratch folder; takes 1 GB")
    parser.add_argument("--density", type=int, nargs="+", choices=DENSITIES, default=DENSITIES)
    normals = ("0", "0.2", "0.4", "none")
    parser.add_argument("--tin", nargs="+", choices=normals, default=normals, help="none: there is no normal")
    parser.add_argument("--draws", type=int, default=1, help="tumors at 1 and at 10 a megabase, with other mutations")
    parser.add_argument(
        "--from-sites", type=Path, metavar="DIR", help="reuse pileup's files in --work, and put the results here"
    )
    args = parser.parse_args()
    workshop, tins = Workshop(args.data, args.work.resolve()), [None if t == "none" else float(t) for t in args.tin]
    calls, fits = [], []
    for case in (case for case in grid(args.draws) if case.density in args.density and case.tin in tins):
        out = args.from_sites.resolve() / case.name if args.from_sites else workshop.folder(case)
        shutil.rmtree(out / "out", ignore_errors=True)
        out.mkdir(parents=True, exist_ok=True)
        with (out / "log").open("w") as log, redirect_stderr(log), redirect_stdout(log):
            outputs = (from_sites if args.from_sites else from_reads)(workshop, case, out)
        calls += list(call_rows(workshop, case, outputs))
        fits.append(fit_row(workshop, case, outputs, out))
    print(pd.DataFrame(fits).round(3).to_string(index=False), end="\n\n")
    print(pooled(pd.DataFrame(calls)).to_string())


if __name__ == "__main__":
    main()
