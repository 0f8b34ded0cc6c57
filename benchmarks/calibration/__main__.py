"""Whether somatin's probabilities mean what they say, on simulated exomes with the artifacts of real reads.

python -m benchmarks.calibration calls     # false calls against those expected, and private hets labelled germline
python -m benchmarks.calibration burden    # how often the burden's interval holds, in 100 lone tumors
"""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import argparse
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from benchmarks.calibration import burden, false_calls
from benchmarks.calibration.exomes import FORMS, Exome

_PATIENTS = {"calls": 6, "burden": 100}


def _measure_all(measure: Callable[[Exome], dict[str, Any]], exomes: Iterable[Exome], jobs: int) -> pd.DataFrame:
    """Prints each patient's row as it comes."""
    rows: list[dict[str, Any]] = []
    with ProcessPoolExecutor(jobs) as pool:
        for row in pool.map(measure, exomes):
            print(pd.DataFrame([row]).round(2).to_csv(sep="\t", index=False, header=not rows), end="", flush=True)
            rows.append(row)
    return pd.DataFrame(rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("name", choices=_PATIENTS)
    parser.add_argument("--patients", type=int, help="for calls, in each group (default: 6); for burden (default: 100)")
    parser.add_argument("--first", type=int, default=0, help="the number of the first patient; others are new ones")
    parser.add_argument("--groups", nargs="+", choices=false_calls.GROUPS, default=false_calls.GROUPS, help="of calls")
    parser.add_argument("--forms", nargs="+", choices=FORMS, default=list(FORMS), help="that patients take turns in")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="keep each patient's counts and results here")
    parser.add_argument("--jobs", type=int, default=1, help="processes")
    args = parser.parse_args()
    seeds = range(args.first, args.first + (args.patients or _PATIENTS[args.name]))
    if args.name == "calls":
        exomes = false_calls.exomes(args.groups, seeds, args.forms)
        rows = _measure_all(partial(false_calls.measure, keep=args.keep), exomes, args.jobs)
        tables = [false_calls.summarise(rows, by) for by in (["group", "form"], ["group"])]
    else:
        rows = _measure_all(partial(burden.measure, keep=args.keep), burden.exomes(seeds, args.forms), args.jobs)
        tables = [burden.summarise(rows)]
    for table in tables:
        print(f"\n{table.round(3).to_string()}")


if __name__ == "__main__":
    main()
