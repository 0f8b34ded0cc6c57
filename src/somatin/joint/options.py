"""The settings of a joint call. Defaults are those of Table 2 of the lumosVar 2.0 paper, except where noted."""

from dataclasses import dataclass, fields

from somatin.errors import UsageError
from somatin.model.alleles.options import CALL_THRESHOLD, GERMLINE_THRESHOLD, LEAST_TRUST, PriorOptions


@dataclass(frozen=True)
class JointOptions:
    """The settings of `joint_call`, with the defaults of the options of joint-call."""

    somatic_threshold: float = CALL_THRESHOLD  # least posterior for a somatic call
    germline_threshold: float = GERMLINE_THRESHOLD  # least posterior for a germline call
    pass_threshold: float = LEAST_TRUST  # least trust in a site's read quality
    segment_alpha: float = 1e-5  # used when no segments are given
    somatic_rate: float = PriorOptions.somatic_rate
    somatic_indel_rate: float = PriorOptions.somatic_indel_rate
    unseen_frequency: float = PriorOptions.unseen_frequency
    unseen_indel_frequency: float = PriorOptions.unseen_indel_frequency
    max_somatic_frequency: float = PriorOptions.max_somatic_frequency
    copy_number_prior: tuple[float, ...] = (0.01, 0.25, 0.3, 0.2, 0.15, 0.09)  # 0 to 4 copies, then 5 or more
    minor_copy_prior: tuple[float, ...] = (0.25, 0.5, 0.25)  # 0, 1, then 2 or more
    difference_shape: float = 1.5  # of the prior on the difference between samples, when purities are guessed
    clone_penalty: float = 5.0  # log likelihood that a clone must add, beyond the cost of its fractions
    patience: int = 3  # moves of the search without a better fit before it stops
    max_clones: int = 6

    @property
    def priors(self) -> PriorOptions:
        return PriorOptions(**{field.name: getattr(self, field.name) for field in fields(PriorOptions)})

    def __post_init__(self) -> None:
        for name, length in (("copy_number_prior", 6), ("minor_copy_prior", 3)):
            values = getattr(self, name)
            if len(values) != length or min(values) <= 0:
                raise UsageError(f"{name.replace('_', ' ')} is {values}. Give {length} numbers above 0")
        if self.difference_shape < 1:
            raise UsageError(f"difference shape is {self.difference_shape}. Give a number of 1 or more")
