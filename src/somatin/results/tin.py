"""`P.tin.json`."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

from somatin.results.summary import Summary

Status = Literal["contaminated", "clean", "undetermined"]
Density = tuple[float, ...]  # of a posterior, on `Posterior.grid`


@dataclass(frozen=True)
class TinEstimate:
    """TiN from one kind of evidence, or at one level."""

    tin: float
    ci: tuple[float, float] | None = None
    n_segments: int | None = None
    n_mutations: int | None = None
    source: str | None = None  # of the mutations: "sites" or "calls"
    density: Density | None = None


@dataclass(frozen=True)
class Posterior:
    grid: tuple[float, ...] = ()
    joint: Density | None = None
    snv: Density | None = None
    ascna: Density | None = None
    clusters: tuple[TinEstimate, ...] = ()  # the segments' own, at each level

    def __post_init__(self) -> None:
        for density in (self.joint, self.snv, self.ascna, *(cluster.density for cluster in self.clusters)):
            if density is not None and len(density) != len(self.grid):
                raise ValueError(f"a density of {len(density)} values on a grid of {len(self.grid)}")


@dataclass(frozen=True)
class PairNoise:
    n_hets: int
    het_fraction: float
    shared_bias_sd: float
    overdispersion: float
    error_rate: float


@dataclass(frozen=True, kw_only=True)
class TinSummary(Summary):
    """What `P.tin.json` holds."""

    tumor: str = "tumor"
    normal: str = "normal"
    status: Status
    reason: str | None = None  # why it is undetermined
    tin: float | None
    ci: tuple[float, float] | None = None
    p_contaminated: float | None = None
    detection_limit: float | None = None  # the least TiN that would have shown
    lowest_fraction: float | None = None  # in the tumor, at which a mutation would be called
    pattern: str | None = None
    tumor_cell_fraction: float | None = None
    snv: TinEstimate | None = None
    ascna: TinEstimate | None = None
    levels: tuple[TinEstimate, ...] = ()
    n_passed_before: int | None = None
    n_passed_after: int | None = None
    n_rescued: int | None = None
    expected_false_rescues: float | None = None
    n_somatic_in_sites_only: int | None = None
    normal_own_variants: int | None = None
    normal_own_imbalance: tuple[str, ...] = ()
    filters: Mapping[str, int] = field(default_factory=dict)
    noise: PairNoise | None = None
    posterior: Posterior = Posterior()

    def __post_init__(self) -> None:
        if self.tin is None and self.status != "undetermined":
            raise ValueError(f"status {self.status!r} with no tin")

    @property
    def overall(self) -> TinEstimate | None:
        """From all evidence; None when undetermined."""
        undetermined = self.tin is None or self.status == "undetermined"
        return None if undetermined else TinEstimate(self.tin or 0.0, self.ci, density=self.posterior.joint)

    @property
    def sources(self) -> tuple[TinEstimate | None, TinEstimate | None]:
        """`snv` and `ascna`, each with its density."""
        snv, ascna = self.snv, self.ascna
        return snv and replace(snv, density=self.posterior.snv), ascna and replace(ascna, density=self.posterior.ascna)

    @property
    def further_levels(self) -> tuple[float, ...]:
        """TiN of the events that do not follow the estimate."""
        return tuple(level.tin for level in self.levels[1:])

    @property
    def has_calls(self) -> bool:
        """Without a caller's file there was nothing to rescue."""
        return self.n_rescued is not None and bool(self.n_rescued or self.inputs.get("calls", True))

    @property
    def calls_after(self) -> int | None:
        if self.n_passed_after is not None or self.n_passed_before is None or self.n_rescued is None:
            return self.n_passed_after
        return self.n_passed_before + self.n_rescued
