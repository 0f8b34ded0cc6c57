"""`P.summary.json`: a patient's headline values."""

from dataclasses import dataclass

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


@dataclass(frozen=True)
class PatientSummary(Summary):
    patient: str
    rows: tuple[Headline, ...]
