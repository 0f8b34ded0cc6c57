"""`P.summary.json`: a patient's headline values."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from somatin.results.summary import Summary


@dataclass(frozen=True)
class Headline:
    """One tumor sample, with its normal if it has one. None means that the value was not run or not determined."""

    tumor: str | None = None
    normal: str | None = None
    status: str | None = None
    tin: float | None = None
    tin_low: float | None = None
    tin_high: float | None = None
    detection_limit: float | None = None
    calls_before: int | None = None
    rescued: int | None = None
    calls_after: int | None = None
    purity: float | None = None
    ploidy: float | None = None
    somatic_calls: int | None = None  # the patient's: the PASS records of P.somatic.vcf.gz
    warnings: str | None = None  # codes, joined by commas
    held_hotspots: int | None = None  # the patient's hotspots with reads that did not pass
    possible_calls: int | None = None  # the patient's records with the FILTER `ambiguous`
    sample_calls: int | None = None  # the PASS records that this tumor sample has
    protein_changing_calls: int | None = None  # those of them that change a protein
    purity_low: float | None = None
    purity_high: float | None = None
    burden: float | None = None  # the expected number of mutations at a VAF of 10% or more
    burden_low: float | None = None
    burden_high: float | None = None
    burden_per_mb: float | None = None
    protein_changing_burden: float | None = None
    protein_changing_per_mb: float | None = None  # of coding sequence


@dataclass(frozen=True)
class PatientSummary(Summary):
    patient: str
    rows: tuple[Headline, ...]
    # The names of the files beside it that `cohort` joins: each tumor sample's MAF, and the tumors' segments.
    mafs: Mapping[str, str] = field(default_factory=dict)
    seg: str | None = None
