"""CPU time of estimate-tin: beside deTiN on the HCC1143 mixture, and alone on five million hets."""

import argparse
import json
import multiprocessing
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.tin.peer import cpu_seconds, run_detin

_SOMATIN = [sys.executable, "-m", "somatin"]
_FLAGS = ("--calls", "--segments", "--tumor-hets", "--normal-hets")
_TIN, _PURITY, _N_SEGMENTS, _SEGMENT_LENGTH = 0.1, 0.7, 220, 10_000_000


def _command(inputs: list[Path], prefix: Path) -> list[str]:
    files = [word for flag, path in zip(_FLAGS, inputs, strict=True) for word in (flag, str(path))]
    return [*_SOMATIN, "estimate-tin", *files, "--prefix", str(prefix)]


def against_detin(data: Path, scratch: Path) -> None:
    patterns = ("*.call_stats.pon_removed.txt", "*.seg", "*.tumor.hets.tsv", "*.normal.hets.tsv")
    inputs, prefix = [next(data.glob(pattern)) for pattern in patterns], scratch / "hcc1143" / "pair"
    peer = run_detin(inputs, [], scratch / "hcc1143-detin")
    ours = cpu_seconds(_command(inputs, prefix), scratch / "estimate-tin.log")
    report = [*_SOMATIN, "report", str(prefix.parent), "--prefix", str(scratch / "hcc1143-report")]
    page = cpu_seconds(report, scratch / "report.log")
    if not (peer and ours and page):
        raise SystemExit(f"A run failed. See the logs in {scratch}")
    print(f"deTiN {peer:.1f} s; estimate-tin {ours:.1f} s, {peer / ours:.1f} times as fast")
    print(f"with the report {ours + page:.1f} s, {peer / (ours + page):.1f} times as fast")
    print((scratch / "estimate-tin.log").read_text())


def _write_large_pair(paths: list[Path], n_hets: int = 5_000_000, n_candidates: int = 100_000) -> None:
    """60x and 30x. A third of the segments have lost a copy; a fifth of the candidates are mutations."""
    rng, index = np.random.default_rng(1), np.arange(_N_SEGMENTS)
    total = 2 - _PURITY * (index % 3 == 0)
    ratio, minor = total / total.mean(), (total - 1) / total
    share = _TIN * ratio / (_TIN * ratio + 1 - _TIN)
    start = index % 10 * _SEGMENT_LENGTH + 1
    columns = {"Chromosome": index // 10 + 1, "Start.bp": start, "End.bp": start + _SEGMENT_LENGTH - 1}
    pd.DataFrame(columns | {"n_probes": 1000, "f": minor, "tau": 2 * ratio}).to_csv(paths[1], sep="\t", index=False)

    def draw(n: int, somatic_share: float) -> pd.DataFrame:
        segment, offset = np.divmod(np.arange(n) * (_N_SEGMENTS * _SEGMENT_LENGTH // n), _SEGMENT_LENGTH)
        somatic = rng.random(n) < somatic_share
        het = np.where(rng.random(n) < 0.5, minor[segment], 1 - minor[segment])
        tumor = np.where(somatic, _PURITY / total[segment], het)
        normal = share[segment] * tumor + (1 - share[segment]) * 0.5 * ~somatic
        odds = np.exp(rng.normal(-0.08, 0.15, n))
        table = {"contig": segment // 10 + 1, "position": start[segment] + offset, "ref_allele": "A", "alt_allele": "C"}
        for letter, fraction, depth in (("t", tumor, 60 * ratio[segment]), ("n", normal, np.full(n, 30))):
            reads = rng.poisson(depth)
            alt = rng.binomial(reads, fraction * odds / (fraction * odds + 1 - fraction))
            table |= {f"{letter}_ref_count": reads - alt, f"{letter}_alt_count": alt}
        return pd.DataFrame(table)

    calls = draw(n_candidates, 0.2)
    rejected = calls["n_alt_count"] >= 2
    calls["failure_reasons"] = np.where(rejected, "alt_allele_in_normal", "")
    calls.assign(judgement=np.where(rejected, "REJECT", "KEEP")).to_csv(paths[0], sep="\t", index=False)
    hets = draw(n_hets, 0)
    header = ["CONTIG", "POSITION", "REF_COUNT", "ALT_COUNT", "REF_NUCLEOTIDE", "ALT_NUCLEOTIDE"]
    for path, letter in zip(paths[2:], "tn", strict=True):
        names = ["contig", "position", f"{letter}_ref_count", f"{letter}_alt_count", "ref_allele", "alt_allele"]
        hets.to_csv(path, sep="\t", index=False, columns=names, header=header)


def at_scale(scratch: Path) -> None:
    inputs = [scratch / f"large.{name}" for name in ("call_stats.txt", "acs.seg", "tumor.tsv", "normal.tsv")]
    if not inputs[-1].exists():
        # In a process of its own, because a child's peak memory starts from its parent's.
        writer = multiprocessing.Process(target=_write_large_pair, args=(inputs,))
        writer.start()
        writer.join()
    _, status, usage = os.wait4(subprocess.Popen(_command(inputs, scratch / "large")).pid, 0)
    if status:
        raise SystemExit("estimate-tin failed")
    tin = json.loads((scratch / "large.tin.json").read_text())["tin"]
    print(f"{usage.ru_utime + usage.ru_stime:.0f} s, {usage.ru_maxrss / 2**20:.2f} GB; TiN {tin} (true {_TIN})")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", choices=["hcc1143", "large"])
    parser.add_argument("--scratch", type=Path, default=Path("work/benchmarks/tin"))
    args = parser.parse_args()
    args.scratch.mkdir(parents=True, exist_ok=True)
    if args.case == "large":
        at_scale(args.scratch)
    else:
        against_detin(Path(os.environ.get("SOMATIN_TEST_DATA", "../shared/data")) / "hcc1143-mixture", args.scratch)


if __name__ == "__main__":
    main()
