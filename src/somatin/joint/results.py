"""What a joint call finds."""

from dataclasses import dataclass

import numpy as np

from somatin.data import Sites
from somatin.errors import Notice
from somatin.genome import Bools, Floats, Ints, Rows, Spans, Strings
from somatin.joint.classify import Classes
from somatin.joint.noise import Noise
from somatin.model.quality import Quality


@dataclass(frozen=True)
class SampleFit:
    purity: float | None  # share of cells that are tumor
    purity_error: float | None  # its standard error within the best fit
    ploidy: float | None  # of the tumor cells
    tumor_dna: float | None  # share of the DNA that is tumor
    is_normal: bool
    reason: str | None  # why a value is missing


@dataclass(frozen=True)
class Rival:
    purity: Floats  # [samples]
    ploidy: float
    log_likelihood_drop: float


@dataclass(frozen=True)
class CopyNumber(Rows):
    spans: Spans
    total: Ints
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

    @property
    def passed(self) -> Bools:
        return np.asarray(self.filters == "PASS")
