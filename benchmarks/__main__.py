"""Rerun the main benchmarks that are not on the scoreboard: python -m benchmarks SCRATCH [NAME ...]

Each one's output goes to SCRATCH/NAME.txt. Simulated reads and the peers' calls are kept there and reused, so use a new
folder after a change to the simulator. somatin itself always runs anew.
"""

import argparse
import os
import subprocess
import sys
from pathlib import Path

from benchmarks.scoreboard.figures import DATA

# In the order of the page. {} is the scratch folder.
BENCHMARKS = {
    "megabases": "megabases --work {}/megabases",
    "exome": "megabases.exome --work {}/exome",
    "tin": "tin.accuracy --scratch {}/tin",
    "mutect2": "mutect2.rescue {}/mutect2",
    "no-normal": "mutect2.no_normal {}/mutect2",
    "calibration": "calibration calls",
    "burden": "calibration burden",
    "table5": "joint.table5",
    "blood": "tin.blood --scratch {}/blood",
    "breakpoints": "segment.breakpoints",
    "fractions": "segment.fractions",
    "identity": "segment.identity",
    "long-alleles": "reads.long_alleles --work {}/long-alleles",
    "quality": "segment.quality",
    "pileup-speed": "pileup.speed --only population --work {}/pileup",
    "tin-speed": "tin.speed hcc1143 --scratch {}/tin",
    "joint-speed": "joint.speed {}/joint",
    "throughput": "formats.throughput --rows 2000000",
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("scratch", type=Path)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"only these of {', '.join(BENCHMARKS)}")
    args = parser.parse_args()
    if unknown := set(args.names) - set(BENCHMARKS):
        parser.error(f"there is no benchmark {', '.join(sorted(unknown))}")
    args.scratch.mkdir(parents=True, exist_ok=True)
    os.environ["SOMATIN_TEST_DATA"], failed = str(DATA), []
    for name in args.names or BENCHMARKS:
        words = [word.replace("{}", str(args.scratch)) for word in f"benchmarks.{BENCHMARKS[name]}".split()]
        print(f"\n$ python -m {' '.join(words)}", flush=True)
        results, messages = (args.scratch / f"{name}.{ending}" for ending in ("txt", "log"))
        with results.open("w") as out, messages.open("w") as log:
            if subprocess.run([sys.executable, "-m", *words], stdout=out, stderr=log).returncode:
                failed.append(str(messages))
        print(results.read_text(), flush=True)
    if failed:
        raise SystemExit(f"Some benchmarks failed. See {', '.join(failed)}")


if __name__ == "__main__":
    main()
