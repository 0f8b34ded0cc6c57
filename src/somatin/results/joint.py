"""`P.joint.json`."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from somatin.results.summary import Summary


@dataclass(frozen=True)
class Burden:
    """The mutations on a tenth of a sample's reads or more, whether or not each can be called."""

    mutations: float  # the expected number
    ci: tuple[float, float]
    megabases: float | None = None  # that were deep enough; None when the territory is not known
    per_megabase: float | None = None


@dataclass(frozen=True, kw_only=True)
class SampleFit:
    purity: float | None  # share of cells that are tumor
    purity_error: float | None = None  # its standard error within the best fit
    purity_ci: tuple[float, float] | None = None  # 95%, over all the fits that the data allow
    ploidy: float | None  # of the tumor cells
    burden: Burden | None = None
    burden_reason: str | None = None  # why a tumor sample with reads has none
    tumor_dna: float | None = None  # share of the DNA that is tumor
    is_normal: bool = False
    reason: str | None = None  # why a value is missing


@dataclass(frozen=True)
class Clone:
    id: int  # from 1, the trunk
    fractions: Mapping[str, float | None]  # share of all of each sample's cells
    n_mutations: int | None = None
    n_segments: int | None = None

    @property
    def name(self) -> str:
        return str(self.id)


@dataclass(frozen=True)
class RivalFit:
    purity: Mapping[str, float | None]
    ploidy: float | None = None
    log_likelihood_drop: float | None = None


@dataclass(frozen=True)
class DamageFound:
    sample: str
    substitution: str
    n_sites: float


@dataclass(frozen=True)
class QualityMethod:
    method: str
    fixed_limits: tuple[str, ...] = ()
    damage: tuple[DamageFound, ...] = ()


@dataclass(frozen=True)
class PatientNoise:
    reference_bias: float
    site_bias_sd: float
    scatter: Mapping[str, float]
    error_rate: Mapping[str, float]


@dataclass(frozen=True, kw_only=True)
class JointSummary(Summary):
    """What `P.joint.json` holds."""

    samples: Mapping[str, SampleFit]
    normal: str | None = None
    sex: str | None = None
    genome_doubled: bool | None = None
    clones: tuple[Clone, ...] = ()
    rivals: tuple[RivalFit, ...] = ()
    n_somatic: int | None = None
    expected_false_calls: float | None = None
    resolvable_share: float | None = None
    lowest_fraction: float | None = None  # in the purest sample, at which a mutation would be called
    filters: Mapping[str, int] = field(default_factory=dict)
    quality: QualityMethod | None = None
    noise: PatientNoise | None = None
