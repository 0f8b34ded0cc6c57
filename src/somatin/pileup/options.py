"""The settings that decide what is counted."""

from dataclasses import dataclass

MIN_BASE_QUALITY = 20
MIN_MAPPING_QUALITY = 10
MAX_DEPTH = 20_000
MIN_ALLELE_FRACTION = 0.01

FEWEST_PATIENTS = 5  # of a cohort that is its own controls

LOWEST_MAX_DEPTH = 10
HIGHEST_MAX_DEPTH = 1_000_000  # the sums of read qualities are 32-bit


@dataclass(frozen=True)
class Limits:
    """An allele is a candidate when, in one sample, errors at `error_rate` would rarely give as many reads."""

    min_base_quality: int = MIN_BASE_QUALITY
    min_mapping_quality: int = MIN_MAPPING_QUALITY
    max_depth: int = MAX_DEPTH
    min_allele_fraction: float = MIN_ALLELE_FRACTION  # hotspots are exempt
    error_rate: float = 3e-4  # of one wrong base, at a quality of 30
    significance: float = 1e-4
    hotspot_significance: float = 0.02
    count_duplicates: bool = False

    def __post_init__(self) -> None:
        if not LOWEST_MAX_DEPTH <= self.max_depth <= HIGHEST_MAX_DEPTH:
            raise ValueError(f"max_depth must be from {LOWEST_MAX_DEPTH} to {HIGHEST_MAX_DEPTH}")
