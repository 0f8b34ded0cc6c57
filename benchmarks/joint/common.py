"""What the joint-call benchmarks share: patients, scores and tables."""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import pandas as pd

from somatin.genome import Bools
from somatin.simulate import Assay, Patient, Sample, Scenario

# A tenth of an exome's targets and under a third of its common SNPs, with all of its rare variants and artifacts.
THIN_EXOME = Assay(n_targets=20_000, n_common_snps=24_000)


def scenario(purities: Sequence[float], depths: Sequence[float], **options: Any) -> Scenario:
    samples = (Sample(f"s{n + 1}", *values) for n, values in enumerate(zip(depths, purities, strict=True)))
    return Scenario(tuple(samples), **{"assay": THIN_EXOME, **options})


@dataclass(frozen=True)
class Score:
    """Recall counts every mutation of the patient, also those with too few reads to be listed."""

    recall: float
    precision: float
    f1: float

    @classmethod
    def of(cls, patient: Patient, called: Bools) -> Self:
        found, n_true = (
            int((called & patient.truth.variants.somatic).sum()),
            int(patient.truth.all_variants.somatic.sum()),
        )
        n_called = int(called.sum())
        return cls(found / max(n_true, 1), found / max(n_called, 1), 2 * found / max(n_true + n_called, 1))


def show(title: str, frame: pd.DataFrame) -> None:
    print(f"\n{title}\n{frame.round(3).to_string()}", flush=True)
