"""Simulated exomes, which take turns through the forms that users bring, and somatin's results on them."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from benchmarks.scoreboard import routes
from benchmarks.scoreboard.outputs import Outputs
from somatin.simulate import LIKE_REAL_READS, Assay, Patient, Sample, Scenario, simulate_patient, write_counts

# An exome's 34 Mb, with its artifacts and rare variants, in a tenth as many targets and with half of its common SNPs.
ASSAY = Assay(n_targets=20_000, target_length=1_700, n_common_snps=40_000)
FORMS: dict[str, dict[str, Any]] = {
    "own sites": {},
    "variants only": {"variants_only": True, "pileup_fields": False},  # as from another tool: nothing but AD
    "no population": {"population": False},
}
TUMOR_DEPTH, NORMAL_DEPTH = 120, 60


@dataclass(frozen=True)
class Exome:
    group: str
    form: str
    scenario: Scenario

    @property
    def name(self) -> str:
        return f"{self.group}.{self.form}.{self.scenario.seed}".replace(" ", "-").replace(",", "")


def tumors(*purities: float) -> tuple[Sample, ...]:
    return tuple(Sample(f"T{number}", TUMOR_DEPTH, purity) for number, purity in enumerate(purities, 1))


def exome(group: str, samples: Sequence[Sample], seed: int, forms: Sequence[str], **options: Any) -> Exome:
    """The seed decides the form, the sex, and whether the genome is doubled, each with its own period."""
    form = forms[seed % len(forms)]
    options = {"sex": ("XX", "XY")[seed % 2], "genome_doubled": seed % 5 == 4} | options
    return Exome(group, form, Scenario(tuple(samples), ASSAY, seed, **{**LIKE_REAL_READS, **FORMS[form], **options}))


@contextmanager
def analysed(case: Exome, keep: Path | None) -> Iterator[tuple[Patient, Outputs]]:
    """Simulate the patient and run the stages after pileup, in a folder that is removed unless it is under `keep`."""
    patient, samples = simulate_patient(case.scenario), case.scenario.samples
    normal = next((sample.name for sample in samples if sample.is_normal), None)
    with TemporaryDirectory() as scratch:
        work = keep / case.name if keep else Path(scratch)
        sites, depth = write_counts(patient, work / "P")
        with (work / "log").open("w") as log, redirect_stdout(log), redirect_stderr(log):
            outputs = routes.from_counts(work, sites, depth, tumor=samples[0].name, normal=normal)
        yield patient, outputs
