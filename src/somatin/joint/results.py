"""What a joint call finds."""

from dataclasses import dataclass

import numpy as np

from somatin.data import Sites
from somatin.errors import Notice
from somatin.genome import Bools, Floats, Ints, Rows, Spans, Strings
from somatin.joint.classes import Classes
from somatin.model.alleles.noise import Noise
from somatin.model.quality import Quality
from somatin.results.joint import SampleFit


@dataclass(frozen=True)
class Rival:
    purity: Floats  # [samples]
    ploidy: float
    log_likelihood_drop: float


@dataclass(frozen=True)
class CopyNumber(Rows):
    spans: Spans
    total: Ints  # -1 where the region is plainly changed, and there is no fit to say how
    minor: Ints
    clone: Ints  # whose cells have these copies; -1 for a region that fits no state, whose copies are rounded
    probability: Floats
    changed: Bools  # from the tumor's base state
    n_targets: Ints
    n_hets: Ints


@dataclass(frozen=True)
class JointCalls:
    sites: Sites
    classes: Classes
    filters: Strings  # [sites]: the VCF's FILTER
    is_het: Bools  # used to measure allelic imbalance
    samples: tuple[SampleFit, ...]
    fractions: Floats  # [clones, samples]: share of all cells; no rows when there is no sign of a tumor
    doubled: bool | None
    copy_number: CopyNumber
    rivals: tuple[Rival, ...]
    resolvable_share: float | None
    sex: str | None
    quality: Quality
    noise: Noise
    notices: tuple[Notice, ...]
    persisting: Bools | None = None  # [sites]: far more in the normal than its tumor cells give
    lowest_fraction: float | None = None  # in the purest sample, at which a mutation would be called

    @property
    def passed(self) -> Bools:
        return np.asarray(self.filters == "PASS")
