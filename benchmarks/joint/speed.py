"""CPU time and peak memory from a simulated pair's sites to the answer, command by command.

    python -m benchmarks.joint.speed SCRATCH [--genome SHARE] [--beside SOMATIN]

The pair has TiN 0.1 and read-quality fields. It is kept in SCRATCH and used again.
"""

import argparse
import multiprocessing
import os
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from benchmarks.joint.common import show
from benchmarks.scoreboard.calls import f1
from benchmarks.scoreboard.outputs import Outputs
from benchmarks.tin.ours import keys_of
from somatin.simulate import EXOME, GENOME, pair_scenario, simulate_patient, variant_keys, write_counts

_TIN = 0.1
_SIZES = ("n_targets", "n_common_snps", "n_artifacts")
_VARIANTS = {"n_mutations": 5_000, "n_private_germline": 100_000, "n_rare_germline": 30_000}


def _simulate(prefix: Path, share: float) -> None:
    """`share` of a 60x/30x genome, or for 0 an exome."""
    options: dict[str, Any] = {"assay": EXOME}
    if share:
        sizes: dict[str, Any] = {key: round(share * getattr(GENOME, key)) for key in _SIZES}
        options = {"assay": replace(GENOME, **sizes), "tumor_depth": 60, "normal_depth": 30}
        options |= {key: round(share * number) for key, number in _VARIANTS.items()}
    patient = simulate_patient(pair_scenario(_TIN, read_quality=True, seed=600, **options))
    write_counts(patient, prefix)
    truth = patient.truth.all_variants
    Path(f"{prefix}.truth.txt").write_text("\n".join(variant_keys(truth.loci.take(truth.somatic))))


def _cost(command: Sequence[object]) -> dict[str, float]:
    process = subprocess.Popen([*map(str, command), "--quiet"])
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"This failed: {' '.join(map(str, command))}")
    return {"CPU seconds": usage.ru_utime + usage.ru_stime, "peak GB": usage.ru_maxrss / 2**20}


def measure(program: Sequence[str], counts: Path, prefix: Path) -> None:
    sites, depth = ("--sites", f"{counts}.sites.vcf.gz", "--normal", "normal"), ("--depth", f"{counts}.depth.tsv.gz")
    segments = ("--segments", f"{prefix}.segments.tsv")
    commands = {
        "segment": (*sites, *depth),
        "estimate-tin": (*sites, *segments, "--tumor", "tumor"),
        "joint-call": (*sites, *depth, *segments, "--tin", f"{prefix}.tin.json"),
        "report": (prefix.parent,),
    }
    costs = pd.DataFrame(
        {name: _cost([*program, name, *words, "--prefix", prefix]) for name, words in commands.items()}
    )
    costs["all"] = costs.T.agg({"CPU seconds": "sum", "peak GB": "max"})
    show(f"{' '.join(program)}, on {counts.name}", costs.T)
    outputs, true = Outputs(prefix), set(Path(f"{counts}.truth.txt").read_text().split())
    called = keys_of(outputs.calls)
    print(f"F1 {f1(len(called & true), len(called - true), len(true)):.3f}; TiN {outputs.tin['tin']} for {_TIN}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("scratch", type=Path)
    parser.add_argument("--genome", type=float, default=0, metavar="SHARE", help="1 is 7 million sites")
    parser.add_argument("--beside", metavar="SOMATIN", help="another release's command, to run on the same files")
    args = parser.parse_args()
    args.scratch.mkdir(parents=True, exist_ok=True)
    counts = args.scratch / (f"genome{args.genome:g}" if args.genome else "exome")
    if not Path(f"{counts}.truth.txt").exists():  # in a process of its own, whose memory is then given back
        simulation = multiprocessing.Process(target=_simulate, args=(counts, args.genome))
        simulation.start()
        simulation.join()
    measure([sys.executable, "-m", "somatin"], counts, Path(f"{counts}-this") / "P")
    if args.beside:
        measure([args.beside], counts, Path(f"{counts}-other") / "P")


if __name__ == "__main__":
    main()
