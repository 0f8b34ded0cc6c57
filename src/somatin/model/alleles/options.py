"""The priors and thresholds that users can set. The stages' options take their defaults from here."""

from dataclasses import dataclass

COMMON_FREQUENCY = 0.01  # the usual line between a polymorphism and a rare variant
LEAST_TRUST = 0.8  # in a site's read quality, as in lumosVar 2.0
GERMLINE_THRESHOLD = 0.8  # least probability for a germline call, as in lumosVar 2.0
CALL_THRESHOLD = 0.6  # the same for a somatic call, on every route; between deTiN's 0.5 and lumosVar's 0.8
POSSIBLE = 0.1  # and for a site that does not pass to stay in the answer


@dataclass(frozen=True)
class PriorOptions:
    """Table 2 of the lumosVar 2.0 paper, but for the last, which it has at 2e-5 and which then vetoes blood drivers."""

    somatic_rate: float = 1e-5  # prior chance of a somatic SNV at a base; the patient's own rate is fitted
    somatic_indel_rate: float = 1e-6
    unseen_frequency: float = 1e-5  # given to an SNV that the population lacks
    unseen_indel_frequency: float = 1e-6
    max_somatic_frequency: float = COMMON_FREQUENCY  # commoner alleles are somatic only at hotspots
