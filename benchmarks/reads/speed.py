"""CPU time from reads to report, beside that of Mutect2 alone on the same pair. Needs bwa and Java.

python -m benchmarks.reads.speed --work DIR
"""

import argparse
import resource
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from benchmarks.mutect2.cases import contaminated_pair
from benchmarks.mutect2.peers import gatk


def cpu_seconds(work: Callable[[], object]) -> float:
    """Of the processes that `work` starts."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    work()
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--work", type=Path, required=True, help="scratch folder; the reads are reused")
    case = contaminated_pair(0.2, 1, parser.parse_args().work / "pairs-1")
    files, (tumor, normal) = case.reference, (bam.resolve() for bam in case.bams)
    with TemporaryDirectory() as scratch:
        sheet = Path(scratch) / "sheet.csv"
        sheet.write_text(f"patient,sample,status,bam\nP,tumor,1,{tumor}\nP,normal,0,{normal}\n")
        ours: list[str | Path] = [sys.executable, "-m", "somatin", "run", sheet, "--outdir", scratch, "--threads", "1"]
        ours += ["--fasta", files.fasta, "--intervals", files.intervals, "--population", files.population]
        theirs: list[str | Path] = ["-I", tumor, "-I", normal, "-normal", "normal", "-O", Path(scratch) / "calls.vcf"]
        theirs += ["-R", files.fasta, "-L", files.intervals, "--germline-resource", files.population]
        # A run of seconds varies far more with the machine's other work than one of minutes does.
        somatin = median(cpu_seconds(lambda: subprocess.run(ours, check=True, capture_output=True)) for _ in range(5))
        mutect2 = cpu_seconds(
            lambda: gatk("Mutect2", *theirs, "--native-pair-hmm-threads", "1", log=Path(scratch) / "log")
        )
    print(
        f"CPU seconds: somatin run {somatin:.1f}, Mutect2 {mutect2:.1f}, which is {mutect2 / somatin:.1f} times as many"
    )


if __name__ == "__main__":
    main()
