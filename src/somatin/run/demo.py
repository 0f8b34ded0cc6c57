"""A simulated cohort, and the results of running it."""

import logging
import shutil
import tempfile
from pathlib import Path

from somatin.errors import InputError
from somatin.run.cohort import run
from somatin.run.settings import Resources
from somatin.simulate import DEMO_PATIENTS, ReferenceFiles, write_cohort
from somatin.simulate.genes import write_gene_models

log = logging.getLogger(__name__)

_GENES = "genes.gtf"


def demo(outdir: Path, *, inputs_only: bool = False, threads: int = 1) -> None:
    """Write the cohort and its truth to `outdir/inputs`, and unless `inputs_only`, run it into `outdir`."""
    inputs = outdir / "inputs"
    if inputs.exists() and not (inputs / "truth.json").exists():
        raise InputError("already exists, and is not from an earlier demo. Choose another --outdir", inputs)
    outdir.mkdir(parents=True, exist_ok=True)
    log.info("Simulating %d patients in %s", len(DEMO_PATIENTS), inputs)
    with tempfile.TemporaryDirectory(prefix=".somatin-partial-", dir=outdir) as scratch:
        sheet, files = write_cohort(Path(scratch) / "inputs")
        write_gene_models(files.fasta, files.intervals, sheet.with_name(_GENES))
        shutil.copytree(sheet.parent, inputs, dirs_exist_ok=True)
    if not inputs_only:
        files = ReferenceFiles.inside(inputs)
        resources = Resources(files.fasta, files.intervals, (files.population,), files.hotspots, gtf=inputs / _GENES)
        run(inputs / sheet.name, outdir=outdir, resources=resources, threads=threads)
