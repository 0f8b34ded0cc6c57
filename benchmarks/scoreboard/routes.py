"""The commands that a user types for each kind of input."""

import shlex
from collections.abc import Sequence
from pathlib import Path

from benchmarks.scoreboard.outputs import Outputs, somatin


def _option(name: str, value: object) -> list[object]:
    return [] if value is None else [name, value]


def report(work: Path) -> Outputs:
    somatin("report", work / "out", "--prefix", work / "out" / "P")
    return Outputs(work / "out" / "P")


def from_counts(
    work: Path,
    sites: Path,
    depth: Path | None = None,
    *,
    tumor: str | None = None,
    normal: str | None = None,
    segments: Path | None = None,
) -> Outputs:
    """The stages after pileup, as `somatin run` joins them. With `tumor` and `normal`, TiN is estimated too."""
    prefix = work / "out" / "P"
    inputs = ["--sites", sites, *_option("--depth", depth), *_option("--normal", normal)]
    if segments is None:
        somatin("segment", *inputs, "--prefix", prefix)
        segments = Path(f"{prefix}.segments.tsv")
    if tumor and normal:
        pair = ["--tumor", tumor, "--normal", normal]
        somatin("estimate-tin", "--sites", sites, "--segments", segments, *pair, "--prefix", prefix)
    somatin("joint-call", *inputs, "--segments", segments, "--prefix", prefix)
    return report(work)


def from_calls(work: Path, calls: Path, *options: object) -> Outputs:
    somatin("estimate-tin", "--calls", calls, *options, "--prefix", work / "out" / "P")
    return report(work)


def from_reads(work: Path, fasta: Path, tumors: Sequence[Path], normal: Path | None, *options: object) -> Outputs:
    """`somatin run` on one patient, whose samples are named after their files."""
    rows = [f"P,{bam.stem},{int(bam != normal)},{bam}" for bam in (*tumors, *([normal] if normal else []))]
    (work / "sheet.csv").write_text("\n".join(["patient,sample,status,bam", *rows, ""]))
    somatin("run", work / "sheet.csv", "--fasta", fasta, *options, "--outdir", work / "out")
    return Outputs(work / "out" / "P" / "P")


def from_script(work: Path, case: Path, script: str | None = None) -> Outputs:
    """Run a case's `cmd.sh`, or the given lines, among links to its files. `work` must be the working directory."""
    for file in case.iterdir():
        (work / file.name).symlink_to(file)
    commands = [shlex.split(line)[1:] for line in (script or (case / "cmd.sh").read_text()).splitlines()]
    for command in commands:
        somatin(*command)
    if commands[-1][0] == "run":
        (summary,) = work.glob("out/*/*.summary.json")
        return Outputs(summary.parent / summary.parent.name)
    return Outputs(work / "out" / "P") if commands[-1][0] == "report" else report(work)
