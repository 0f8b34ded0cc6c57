"""The settings of estimate-tin."""

from dataclasses import dataclass

from somatin.model.alleles.options import CALL_THRESHOLD, COMMON_FREQUENCY

TISSUE_PRIORS = {"adjacent": 0.5, "blood": 0.05}


@dataclass(frozen=True)
class TinOptions:
    """The settings of `estimate_tin`, with the defaults of estimate-tin. A flag in a note is deTiN's counterpart."""

    contamination_prior: float | None = None  # --TiN_prior; None: by tissue, and 0.5 when that is not known
    mutation_prior: float | None = None  # --mutation_prior: share of candidates that are somatic; None: fitted
    min_imbalance: float = 0.05  # --aSCNA_threshold: distance of a segment's hets from balance in the tumor
    max_imbalance_variance: float = 0.025  # --aSCNA_variance_threshold: how much that distance may vary
    min_segment_targets: int = 10  # --ascna_probe_number_filter: targets that a segment needs
    min_segment_hets: int = 10  # --ascna_SNP_number_filter: hets that it needs
    min_depth: int = 10  # --coverage_threshold: reads in each sample, for a candidate to inform TiN
    min_tumor_fraction: float | None = None  # --SSNV_af_threshold: the same, for its fraction; None: by the depth
    resolution: int = 1001  # --resolution: TiN is reported on this many even steps from 0 to 1
    outlier_p: float = 0.001  # --use_outlier_removal: chance of so many reads in the normal; 0 turns the test off
    average_over_tin: bool = True  # --weighted_classification: in rescue, rather than take the likeliest TiN
    only_ascnas: bool = False  # --only_ascnas: candidates do not inform TiN, but are still rescued
    max_population_frequency: float = COMMON_FREQUENCY  # commoner variants are germline, unless they are hotspots
    rescue_threshold: float = CALL_THRESHOLD  # probability of being somatic
    min_rescue_depth: int = 12  # reads in the normal
    max_clean_limit: float = 0.05  # a pair that could have missed this TiN is undetermined, not clean
