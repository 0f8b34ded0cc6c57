"""somatin on one patient of the grid."""

from pathlib import Path

from benchmarks.megabases.dealing import NORMAL, TUMOR
from benchmarks.megabases.patients import Case, Workshop
from benchmarks.scoreboard import routes
from benchmarks.scoreboard.outputs import Outputs


def from_reads(workshop: Workshop, case: Case, out: Path) -> Outputs:
    bams, files = workshop.reads(case), workshop.files
    options = ("--intervals", files.intervals, "--population", files.population, "--threads", 1)
    out.mkdir(parents=True, exist_ok=True)
    return routes.from_reads(out, files.fasta, [bams[TUMOR]], bams.get(NORMAL), *options)


def from_sites(workshop: Workshop, case: Case, out: Path) -> Outputs:
    """Only the stages after pileup, on the counts that `from_reads` left in the case's own folder."""
    counted = Outputs(workshop.folder(case) / "out" / "P" / "P")
    sites, depth = counted.path("sites.vcf.gz"), counted.path("depth.tsv.gz")
    if not sites.exists():
        raise SystemExit(f"{sites} is missing. Run this case once without --from-sites")
    return routes.from_counts(out, sites, depth, tumor=TUMOR, normal=None if case.tin is None else NORMAL)
