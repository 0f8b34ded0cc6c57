"""CPU time and peak memory of segment and joint-call, as commands on files, for two samples with read-quality fields.

python -m benchmarks.joint.speed SCRATCH [--genome SHARE]
"""

import argparse
import multiprocessing
import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

from benchmarks.joint.common import scenario, show  # isort: skip

import pandas as pd

from somatin.simulate import EXOME, GENOME, simulate_patient, variant_keys, write_counts

_SIZES = ("n_targets", "n_common_snps", "n_artifacts")
_VARIANTS = {"n_mutations": 8_000, "n_private_germline": 30_000, "n_rare_germline": 50_000}


def _simulate(prefix: Path, share: float) -> None:
    """`share` of a genome, or for 0 an exome."""
    assay, depths, sizes = EXOME, (200, 300), {}
    if share:
        counts: dict[str, Any] = {key: round(share * getattr(GENOME, key)) for key in _SIZES}
        assay, depths = replace(GENOME, **counts), (40, 80)
        sizes = {key: round(share * number) for key, number in _VARIANTS.items()}
    patient = simulate_patient(scenario((0.15, 0.7), depths, assay=assay, read_quality=True, seed=600, **sizes))
    write_counts(patient, prefix)
    truth = patient.truth.all_variants
    Path(f"{prefix}.truth.txt").write_text("\n".join(variant_keys(truth.loci.take(truth.somatic))))


def _timed(*arguments: str | Path) -> dict[str, float]:
    process = subprocess.Popen([sys.executable, "-m", "somatin", *arguments])
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{arguments[0]} failed")
    return {"CPU seconds": usage.ru_utime + usage.ru_stime, "peak GB": usage.ru_maxrss / 2**20}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scratch", type=Path)
    parser.add_argument("--genome", type=float, default=0, metavar="SHARE", help="1 is 7 million sites")
    args = parser.parse_args()
    args.scratch.mkdir(parents=True, exist_ok=True)
    prefix = args.scratch / (f"genome{args.genome:g}" if args.genome else "exome")
    if not Path(f"{prefix}.truth.txt").exists():  # in a process of its own, whose memory is then given back
        simulation = multiprocessing.Process(target=_simulate, args=(prefix, args.genome))
        simulation.start()
        simulation.join()
    inputs = ("--sites", f"{prefix}.sites.vcf.gz", "--depth", f"{prefix}.depth.tsv.gz", "--prefix", prefix)
    costs = {
        "segment": _timed("segment", *inputs),
        "joint-call": _timed("joint-call", *inputs, "--segments", f"{prefix}.segments.tsv"),
    }
    show(prefix.name, pd.DataFrame(costs).T)
    calls = pd.read_csv(f"{prefix}.somatic.tsv", sep="\t", dtype=str)
    called = set(calls[["chrom", "pos", "ref", "alt"]].agg(":".join, axis=1))
    true = set(Path(f"{prefix}.truth.txt").read_text().split())
    print(f"F1 {2 * len(called & true) / (len(called) + len(true)):.3f}")


if __name__ == "__main__":
    main()
