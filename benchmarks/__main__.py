"""Rerun the benchmarks behind the first table of docs/benchmarks.md: python -m benchmarks SCRATCH [NAME ...]

Each one's output goes to SCRATCH/NAME.txt. Simulated reads and the peers' calls are kept there and reused, so use a new
folder after a change to the simulator. somatin itself always runs anew.
"""

import argparse
import subprocess
import sys
from pathlib import Path

# In the order of the table. {} is the scratch folder.
BENCHMARKS = {
    "spiked": "reads.spiked --work {}/spiked",
    "mixtures": "tin.real --scratch {}/mixtures",
    "purity": "joint.real",
    "known": "reads.known --work {}/known",
    "tin-speed": "tin.speed hcc1143 --scratch {}/tin",
    "mutect2": "mutect2.rescue {}/mutect2",
    "no-normal": "mutect2.no_normal {}/mutect2",
    "tin": "tin.accuracy --scratch {}/tin",
    "blood": "tin.blood --scratch {}/blood",
    "joint": "joint.accuracy",
    "pileup-speed": "pileup.speed --only population --work {}/pileup",
    "run-speed": "reads.speed --work {}/mutect2",
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("scratch", type=Path)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"only these of {', '.join(BENCHMARKS)}")
    args = parser.parse_args()
    if unknown := set(args.names) - set(BENCHMARKS):
        parser.error(f"there is no benchmark {', '.join(sorted(unknown))}")
    args.scratch.mkdir(parents=True, exist_ok=True)
    failed = []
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
