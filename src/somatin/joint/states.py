"""Allele-specific copy-number states, and what each predicts for germline and somatic variants."""

from dataclasses import dataclass, replace
from functools import cache
from typing import Self

import numpy as np

from somatin.genome import Bools, Floats, Ints, Rows
from somatin.joint.options import JointOptions

# The fitted classes: a het; a trunk mutation on every copy of a chromosome, or on one; then one for each subclone.
HET, EARLY, LATE, FIRST_SUBCLONE = range(4)
MAX_COPIES = 8
_AMPLIFICATIONS = np.unique(np.rint(np.geomspace(MAX_COPIES, 200, 56)).astype(int))  # copies of one parent's chromosome
_AMPLIFIED = 0.005  # prior that a region is one
_UNCHANGED = 0.4  # prior that a region keeps the tumor's base state, beyond that state's share of the tables
_SUBCLONAL = 0.12  # prior that a region's change belongs to a subclone
_STEP_AFTER_DOUBLING = {-1: 0.5, 1: 0.25}  # prior factor for each copy lost or gained
_LOSS_BEFORE_DOUBLING = 2.5  # factor for a state with one parent's copies gone
_HAPLOID_STEP, _HAPLOID_LOSS = 0.2, 0.1  # the same factors for a single chromosome, and for losing it
_MIDWAY = 0.3  # weight of a mutation that arose between two gains, or with a subclone's own
_TRUNK_SD, _SUBCLONE_SD = 0.03, 0.1  # how far a clone's mutations differ in their share of cells
_ERROR_VARIANCE, _NEAR_ERRORS = 0.5, 0.002  # of a site's own error rate in log odds, and the fraction where it shows
N_HET_HYPOTHESES = 2


@dataclass(frozen=True)
class States(Rows):
    """The cells of `clone` have `copies`; other tumor cells have `base`, and normal cells `germline`."""

    copies: Ints  # [states, 2], the major allele first
    base: Ints
    germline: Ints
    clone: Ints  # 0 is the trunk
    log_prior: Floats

    def __len__(self) -> int:
        return len(self.clone)

    @property
    def unchanged(self) -> Bools:
        return np.asarray((self.copies == self.base).all(axis=1))

    def dosage(self, fractions: Floats) -> Floats:
        """[..., states, 2, samples]: copies of each allele in the average cell, from [..., clones, samples]."""
        purity, changed = fractions[..., None, :1, :], fractions[..., self.clone, None, :]
        germline, base, copies = self.germline[..., None], self.base[..., None], self.copies[..., None]
        return purity * (base - germline) + changed * (copies - base) + germline


def _table_prior(major: int, minor: int, options: JointOptions) -> float:
    """The paper's priors on total and minor copies. Totals of five and more share theirs, halving at each step."""
    n_copies = major + minor
    of_total = options.copy_number_prior[min(n_copies, 5)] * 0.5 ** max(0, n_copies - 4)
    minors = [options.minor_copy_prior[min(other, 2)] for other in range(n_copies // 2 + 1)]
    return of_total * minors[minor] / sum(minors)


def _doubled_prior(major: int, minor: int) -> float:
    steps = [_STEP_AFTER_DOUBLING[1 if copies > 2 else -1] ** abs(copies - 2) for copies in (major, minor)]
    return steps[0] * steps[1] * (1 if major == minor else 2) * (_LOSS_BEFORE_DOUBLING if minor == 0 else 1)


@cache
def list_states(n_clones: int, doubled: bool, haploid: bool, options: JointOptions) -> States:
    germline = np.array([1, 0 if haploid else 1])
    base = germline * (2 if doubled else 1)
    pairs = np.array(
        [(major, minor) for major in range(MAX_COPIES + 1) for minor in range(min(major, MAX_COPIES - major) + 1)]
    )
    if haploid:
        pairs = pairs[pairs[:, 1] == 0]
        prior = _HAPLOID_STEP ** np.abs(pairs[:, 0] - base[0]) * np.where(pairs[:, 0] == 0, _HAPLOID_LOSS, 1)
    else:
        prior = np.array([_doubled_prior(a, b) if doubled else _table_prior(a, b, options) for a, b in pairs])
    steps = np.abs(pairs - base).sum(axis=1)
    prior = (1 - _UNCHANGED) * prior / prior.sum() + _UNCHANGED * (steps == 0)
    near = np.flatnonzero((steps > 0) & (steps <= 2))
    n_subclones = n_clones - 1
    rows = np.concatenate([np.arange(len(pairs)), np.tile(near, n_subclones)])
    clone = np.concatenate([np.zeros(len(pairs), dtype=int), np.repeat(np.arange(1, n_clones), len(near))])
    subclonal = _SUBCLONAL * (n_subclones > 0)
    prior = prior[rows] * np.where(
        clone > 0, subclonal / max(n_subclones, 1) / prior[near].sum(), np.where(steps[rows] > 0, 1 - subclonal, 1)
    )
    repeat = (len(rows), 1)
    return States(pairs[rows], np.tile(base, repeat), np.tile(germline, repeat), clone, np.log(prior / prior.sum()))


def amplifications(doubled: bool, haploid: bool) -> States:
    """States of the trunk beyond `MAX_COPIES`. They are too few and too small to be fitted to."""
    germline = np.array([1, 0 if haploid else 1])
    base = germline * (2 if doubled else 1)
    copies = np.array(
        [(major, minor) for major in _AMPLIFICATIONS for minor in {0, base[1]} if major + minor > MAX_COPIES]
    )
    repeat, n = (len(copies), 1), len(copies)
    log_prior = np.full(n, np.log(_AMPLIFIED / n))
    return States(copies, np.tile(base, repeat), np.tile(germline, repeat), np.zeros(n, dtype=int), log_prior)


def allele_fractions(states: States, dosage: Floats, fractions: Floats) -> Floats:
    """[..., states, hypotheses, samples]: the share of DNA that carries a variant, for each way that it can sit.

    In order: a het on the major and on the minor allele; a trunk mutation on every copy of the major and of the minor
    allele, on two copies, and on one; a mutation on the major allele of the subclone that changed the region; and one
    copy in each subclone.
    """
    purity = fractions[..., None, :1, :]
    early = dosage - (1 - purity) * states.germline[..., None]
    one_copy = np.broadcast_to(fractions[..., None, :, :], (*dosage.shape[:-2], *fractions.shape[-2:]))
    with_change = fractions[..., states.clone, None, :] * states.copies[:, :1, None]
    trunk, subclones = one_copy[..., :1, :], one_copy[..., 1:, :]
    carried = np.concatenate([dosage, early, 2 * trunk, trunk, with_change, subclones], axis=-2)
    return np.clip(carried / np.maximum(dosage.sum(axis=-2, keepdims=True), 1e-6), 0, 1)


@dataclass(frozen=True)
class Hypotheses(Rows):
    """What each state predicts. The hypotheses are those of `allele_fractions`."""

    fraction: Floats  # [states, hypotheses, samples]
    variance: Floats  # the same: uncertainty about each fraction, in log odds
    weight: Floats  # [states, hypotheses, classes]: how a class's variants divide among hypotheses
    multiplicity: Ints  # [states, hypotheses]
    copies: Floats  # [states, samples]: of the locus, in the average cell
    germline: Ints  # [states]: and in a normal one

    @classmethod
    def of(cls, states: States, dosage: Floats, fractions: Floats, relative_error: Floats | None = None) -> Self:
        """`relative_error` [clones, samples] is the standard error of the fractions, as a share of them."""
        fraction = allele_fractions(states, dosage, fractions)
        n_states, n_subclones = len(states), len(fractions) - 1
        major, minor = states.copies.T
        subclonal, ones = states.clone > 0, np.ones(n_states, dtype=int)
        weight = np.zeros((*fraction.shape[:2], FIRST_SUBCLONE + n_subclones))
        weight[:, :2, HET] = states.germline[:, 1:] / 2
        remains = np.where(subclonal[:, None], states.base, states.copies) > 0
        early = np.column_stack([remains, _MIDWAY * (major > 2) * ~subclonal])
        weight[:, 2:5, EARLY] = early / np.maximum(early.sum(axis=1, keepdims=True), 1)
        weight[:, 5, LATE] = remains[:, 0]
        for clone in range(1, n_subclones + 1):
            with_change = _MIDWAY * ((states.clone == clone) & (major > 1))
            weight[:, 6, FIRST_SUBCLONE + clone - 1] = with_change
            weight[:, 6 + clone, FIRST_SUBCLONE + clone - 1] = (1 - with_change) * remains[:, 0]

        clones = np.outer(ones, [-1, -1, 0, 0, 0, 0, 0, *range(1, n_subclones + 1)])
        clones[:, 6] = states.clone
        multiplicity = np.ones_like(clones)
        multiplicity[:, [2, 3, 4, 6]] = np.maximum(1, np.column_stack([major, minor, 2 * ones, major]))
        uncertainty = np.where(np.arange(len(fractions)) > 0, _SUBCLONE_SD, _TRUNK_SD)[:, None] ** 2 + np.zeros_like(
            fractions
        )
        if relative_error is not None:
            uncertainty = uncertainty + relative_error**2
        # The same uncertainty about a share of cells is larger in log odds as the fraction nears 1.
        variance = (
            uncertainty[clones] / np.maximum(1 - fraction, 0.2) ** 2
            + _ERROR_VARIANCE / (1 + fraction / _NEAR_ERRORS) ** 2
        )
        variance[:, :N_HET_HYPOTHESES] = 0
        return cls(fraction, variance, weight, multiplicity, dosage.sum(axis=1), states.germline.sum(axis=1))

    def of_hets(self) -> Self:
        """Those of hets alone."""
        columns = {name: getattr(self, name)[:, :N_HET_HYPOTHESES] for name in ("fraction", "variance", "weight")}
        return replace(self, **columns)
