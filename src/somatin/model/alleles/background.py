"""Classes of variant whose likelihood needs no copy number: noise, artifacts, and variants that fit nothing else.

Each sample's counts are tabulated over a grid of allele fractions, and a class is a set of weights on that grid.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Self

import numpy as np
from scipy.special import expit, logit, pdtr

from somatin.data import Sequenced
from somatin.genome import Floats
from somatin.model.alleles.noise import LEAST_ALT, LEAST_ALT_IF_MEASURED, SLIPPAGE_SD, Counts, Noise, likelihood
from somatin.model.counts import beta_binomial_kernel, total

_STEP = 0.4  # in log odds; each point stands for the fractions within half a step
_LOG_ODDS = np.arange(-18, 15) * _STEP
_FRACTIONS = expit(_LOG_ODDS)
SHARED_LEVELS = (0.004, 0.008, 0.014, 0.025, 0.042, 0.07, 0.115, 0.18, 0.27)  # allele fractions of artifacts
_LEVEL_SD = 0.25  # half the distance between levels, so that together they are smooth
_SHARED_SPREADS = (0.1, 0.35)  # between samples, in log odds; a paralog has none at all
_UNEVEN_SPREAD, _UNEVEN_LEVELS = 0.7, slice(2, 5)
_PRIVATE_LEVEL = 15  # times a sample's error rate: where its most error-prone sites lie
_PRIVATE_RANGE = (0.001, 0.012)
_PRIVATE_TAIL, _PRIVATE_TAIL_SHARE = 2.5, 0.15
_VISIBLE_LEVELS = 2.5  # a mutation in no clone must reach so many times that level in some sample
_MOST_VISIBLE = 0.02
_BELOW_A_HET = 0.35  # the highest fraction that a clone in the normal is taken to reach
_PERSISTING_SHARES = (0.06, 0.72)  # of the tumor's fraction: above errors, and clearly below the tumor
_PRESENT = 0.7  # chance that a mutation in no clone is in a given tumor sample
_MINOR_SHARES = np.array([0.15, 0.22, 0.33, 0.5])  # of tumor cells, in subclones too small to be fitted
_MINOR_WEIGHT = 0.6
_TWO_READS_LISTED = 48  # the depth under which pileup lists an allele with two reads
_DONOR_VARIANCE = 0.1**2  # in log odds: the measured share errs, and moves with the tumor's copy number
_RAREST_LISTED = 0.03  # bounds how many unlisted artifacts a listed one may stand for


class Background(IntEnum):
    """The first columns of `background_likelihoods`. Shared and private artifacts follow."""

    REFERENCE = 0
    HOMOZYGOUS = 1
    STRAY_HET = 2  # a het in a copy-number change that the segments missed
    FOREIGN = 3  # a known allele at a low fraction: another person's DNA, or a paralog
    UNCLUSTERED = 4  # a mutation in no clone
    PERSISTING = 5  # a mutation with more of it in the normal than the tumor there gives, yet clearly less
    NORMAL_OWN = 6
    DONOR = 7  # a rare het of the other person whose DNA was found
    UNEVEN_ARTIFACT = 8  # low in every sample, but far from equal


# By spread (none first), then by level. After them comes one private artifact for each sample.
SHARED_ARTIFACTS = slice(len(Background), len(Background) + (1 + len(_SHARED_SPREADS)) * len(SHARED_LEVELS))
FIRST_PRIVATE_ARTIFACT = SHARED_ARTIFACTS.stop


@dataclass(frozen=True)
class Assay:
    """How a patient was sequenced."""

    noise: Noise
    depth: Floats  # [samples]: at a typical site
    normal: int | None
    least_alt: float = LEAST_ALT  # reads that a site needed to be listed
    listed_by: int | None = None  # the one sample whose reads counted for that, if not any
    n_bases: float = np.inf  # that were sequenced, if known
    foreign: Floats | float = 0.0  # [samples]: another person's share of the reads, which the counts are without
    measured: bool = False  # pileup gave `n_bases` and the error rate, so that errors can be reckoned

    @classmethod
    def of(cls, counts: Counts, noise: Noise, normal: int | None, listed_by: int | None = None) -> Self:
        """The weakest variants show where a caller drew its line."""
        if not len(counts):
            return cls(noise, np.zeros(len(noise.scatter)), normal)
        depth = np.median(counts.depth, axis=0)
        if listed_by is None:
            return cls(noise, depth, normal)
        least = np.clip(np.quantile(counts.alt[:, listed_by], 0.02), LEAST_ALT, 4 + 0.006 * depth[listed_by])
        return cls(noise, depth, normal, round(least), listed_by)

    def sized(self, sequenced: Sequence[Sequenced]) -> Self:
        """With the number of bases that would hold all the reads, had each of them the typical depth."""
        n_bases = sum(seen.bases for seen in sequenced) / max(self.depth.sum(), 1)
        if not n_bases:
            return self
        least = LEAST_ALT_IF_MEASURED if self.depth.max() < _TWO_READS_LISTED else self.least_alt
        return replace(self, least_alt=least, n_bases=n_bases, measured=True)

    @property
    def has_donor(self) -> bool:
        return bool(np.any(self.foreign))

    @property
    def least_called(self) -> int:
        """Reads that a call needs."""
        return LEAST_ALT_IF_MEASURED if self.measured else LEAST_ALT

    @property
    def private_level(self) -> Floats:
        return np.clip(_PRIVATE_LEVEL * self.noise.error_rate, *_PRIVATE_RANGE)

    @property
    def visible(self) -> float:
        """The fraction that a mutation in no clone must reach."""
        return min(_VISIBLE_LEVELS * float(self.private_level.max()), _MOST_VISIBLE)

    def listed(self, fraction: Floats | float, sample: int | None = None) -> Floats:
        """The chance that a variant at `fraction`, in one sample or in all, has the reads to be listed."""
        only = self.listed_by if sample is None else sample
        reads = 1.2 * np.asarray(fraction)[..., None] * (self.depth if only is None else self.depth[[only]])
        return np.maximum(1 - pdtr(self.least_alt - 1, reads).prod(axis=-1), _RAREST_LISTED)


def _bell(centre: Floats | float, sd: float) -> Floats:
    weights = np.exp(-0.5 * ((_LOG_ODDS - np.asarray(centre)[..., None]) / sd) ** 2)
    return weights / weights.sum(axis=-1, keepdims=True)


def _tabulate(counts: Counts, error_rate: float) -> tuple[Floats, Floats, Floats]:
    """One sample's likelihood at each fraction [sites, grid], of no variant, and of no reference."""
    key = counts.depth * (counts.depth.max(initial=0) + 1) + counts.alt
    _, first, inverse = np.unique(key, return_index=True, return_inverse=True)  # equal counts are computed once
    alt, ref = counts.alt[first, None], (counts.depth - counts.alt)[first, None]
    fractions = np.array([*_FRACTIONS, error_rate, 1 - error_rate])
    concentration = np.array([*(4 / _STEP**2 / (_FRACTIONS * (1 - _FRACTIONS))), 1 / error_rate, 1 / error_rate])
    table = np.exp(beta_binomial_kernel(alt, ref, fractions, concentration) - counts.best[first, None])
    grid, absent = table[inverse, :-2], table[inverse, -2]
    if counts.slippage is not None:
        rows = counts.slippage > error_rate
        absent[rows] = total(grid[rows] * _bell(logit(counts.slippage[rows]), SLIPPAGE_SD))
    full = table[inverse, -1]
    lost = np.maximum(0.03, 0 if counts.slippage is None else 1.4 * counts.slippage) * counts.is_indel
    rows = lost > error_rate
    full[rows] = (full[rows] + total(grid[rows] * _bell(-logit(lost[rows]), SLIPPAGE_SD))) / 2
    return grid, absent, full


def _mutation_weights(ceiling: float, visible: float) -> Floats:
    """Over the grid, for a mutation in a sample that is `ceiling` tumor DNA. Low fractions are the commoner."""
    weights = (1 - _FRACTIONS) * (0.25 + _FRACTIONS) * expit(8 * np.log(ceiling / _FRACTIONS))
    weights *= np.minimum(min(visible, ceiling / 10), _FRACTIONS) ** 2
    weights[-1] += 0.03 * weights.sum() * (ceiling > 0.95)  # every copy in a pure tumor
    return weights / weights.sum()


def _ceilings(purity: Floats, normal: int | None) -> Floats:
    """The highest fraction that a sample's tumor cells could give a mutation. Only a normal's may be very low."""
    is_normal = np.arange(len(purity)) == normal
    if not purity.any():
        return np.where(is_normal, 0.25, 1.0)
    return np.clip(2.5 * purity / (1 + purity) * (purity > 0.005), np.where(is_normal, 0, 0.2), 1)


class _Tables:
    """The likelihoods of some sites at each fraction, [samples, sites, grid], and the classes made of them."""

    def __init__(self, counts: Counts, assay: Assay) -> None:
        self.counts, self.assay, self.n_samples = counts, assay, len(assay.depth)
        tables = [_tabulate(counts.sample(index), rate) for index, rate in enumerate(assay.noise.error_rate)]
        self.grid, self.absent, self.full = (np.array(part) for part in zip(*tables, strict=True))

    def minor_subclone(self, purity: Floats) -> Floats:
        """Mutations in a minority of the tumor cells, and in a roughly like share of them in each sample."""
        shares = _MINOR_SHARES[_MINOR_SHARES * purity.max() / 2 >= self.assay.visible]
        found = np.ones((len(self.counts), len(shares)))
        for sample, cells in enumerate(purity):
            present = self.grid[sample] @ _bell(logit(shares * max(cells, 1e-3) / 2), 0.35).T
            chance = 0 if cells < 0.01 else 1 if sample == purity.argmax() else 0.85
            found *= chance * present + (1 - chance) * self.absent[sample, :, None]
        return found.sum(axis=1) / max(len(shares), 1)

    def unclustered(self, purity: Floats) -> Floats:
        """Any fraction in each sample, or none, so long as it is visible in one that is not the normal."""
        all_faint, some_visible, none_visible = np.ones(len(self.counts)), np.zeros(len(self.counts)), 1.0
        for sample, ceiling in enumerate(_ceilings(purity, self.assay.normal)):
            weights = _PRESENT * (ceiling > 0) * _mutation_weights(max(ceiling, 0.004), self.assay.visible)
            strong = weights * (self.assay.visible <= _FRACTIONS) * (sample != self.assay.normal)
            faint = self.grid[sample] @ (weights - strong) + (1 - weights.sum()) * self.absent[sample]
            visible = self.grid[sample] @ strong + strong[-1] * self.full[sample]
            some_visible, all_faint = some_visible * (faint + visible) + all_faint * visible, all_faint * faint
            none_visible *= 1 - strong.sum()
        anywhere = some_visible / max(1 - none_visible, 0.1)
        return anywhere + _MINOR_WEIGHT * (self.minor_subclone(purity) - anywhere) if purity.any() else anywhere

    def persisting(self, normal: int) -> Floats:
        """A clone that outlives treatment, or slippage under a mutation. Faint ones cannot be told from artifacts."""
        weights = _mutation_weights(1, self.assay.visible) * expit(6 * np.log(_FRACTIONS / 0.2))
        share = _FRACTIONS / _FRACTIONS[:, None]
        allowed = (share > _PERSISTING_SHARES[0]) & (share < _PERSISTING_SHARES[1]) & (_FRACTIONS < _BELOW_A_HET)
        steps = allowed * np.sqrt(_FRACTIONS)
        pairs = (weights / weights.sum() / (steps.sum(axis=1) + 1e-300))[:, None] * steps
        tumors = np.delete(np.arange(self.n_samples), normal)
        lead = total((self.grid[tumors] @ pairs) * self.grid[normal])
        rest = _PRESENT * self.grid[tumors] @ _mutation_weights(1, self.assay.visible)
        rest += (1 - _PRESENT) * self.absent[tumors]
        return np.mean([found * np.delete(rest, index, axis=0).prod(axis=0) for index, found in enumerate(lead)], 0)

    def normal_own(self, normal: int) -> Floats:
        """Visible in the normal, and absent or at a lower fraction elsewhere, as blood in a tumor is."""
        weights = (self.assay.visible < _FRACTIONS) & (_FRACTIONS < _BELOW_A_HET)
        lower = _bell(_LOG_ODDS - 1.8, 0.8) * (_LOG_ODDS[:, None] > _LOG_ODDS)
        others = np.delete(np.arange(self.n_samples), normal)
        elsewhere = np.prod(0.4 * self.absent[others, :, None] + 0.6 * self.grid[others] @ lower.T, axis=0)
        return (self.grid[normal] * elsewhere) @ (weights / weights.sum())

    def stray_het(self) -> Floats:
        """One sample, the normal if there is one, still looks like a het. The rest may show anything."""
        anything = 0.9 * self.grid @ _bell(0.0, 1.6) + 0.05 * (self.absent + self.full)
        if self.n_samples == 1:
            return anything[0]
        het_like = self.grid @ _bell(self.assay.noise.reference_bias, 0.4)
        anchors = range(self.n_samples) if self.assay.normal is None else [self.assay.normal]
        return np.mean([het_like[anchor] * np.delete(anything, anchor, axis=0).prod(axis=0) for anchor in anchors], 0)

    def equal(self) -> Floats:
        """[sites, grid]: at one fraction in every sample, to within their scatter."""
        counts, scatter = self.counts, self.assay.noise.scatter
        fraction = np.clip(counts.pooled_fraction, 1e-6, 1 - 1e-6)[:, None]
        deviance, _, weight = Counts(counts.alt, counts.depth, counts.best, counts.is_indel).compare(
            fraction, scatter**2
        )
        agreement = np.exp(0.5 * total(np.log(weight) - weight * deviance**2)) / np.sqrt(weight.min(axis=1))
        alt, depth = total(counts.alt), total(counts.depth)
        return _tabulate(Counts.of(depth - alt, alt, counts.is_indel), 0.001)[0] * agreement[:, None]

    def artifacts(self) -> list[Floats]:
        """From the uneven artifact on, each [classes, sites]."""
        assay, low = self.assay, _FRACTIONS < 0.5
        levels = (_bell(logit(SHARED_LEVELS), _LEVEL_SD) / assay.listed(np.array(SHARED_LEVELS))[:, None])[:, low]
        spreads = (*_SHARED_SPREADS, _UNEVEN_SPREAD)
        *alike, uneven = ((self.grid @ _bell(_LOG_ODDS[low], sd).T).prod(axis=0).T for sd in spreads)
        found = [levels[_UNEVEN_LEVELS].mean(axis=0) @ uneven]
        found += [levels @ table for table in (self.equal()[:, low].T, *alike)]
        for sample, level in enumerate(assay.private_level):
            centres, shares = level * np.array([1, _PRIVATE_TAIL]), [1 - _PRIVATE_TAIL_SHARE, _PRIVATE_TAIL_SHARE]
            weights = shares @ _bell(logit(centres), 0.45) / (shares @ assay.listed(centres, sample))
            found.append(self.grid[sample] @ weights * np.delete(self.absent, sample, axis=0).prod(axis=0))
        return found


def background_likelihoods(counts: Counts, assay: Assay, purity: Floats) -> Floats:
    """[sites, classes], on the scale of `noise.likelihood`. `purity` is all 0 while it is not known."""
    tables = _Tables(counts, assay)
    found = np.zeros((Background.UNEVEN_ARTIFACT, len(counts)))
    found[Background.REFERENCE] = tables.absent.prod(axis=0)
    found[Background.HOMOZYGOUS] = (0.98 * tables.full + 0.02 * tables.grid @ _bell(logit(0.97), 0.8)).prod(axis=0)
    found[Background.STRAY_HET] = tables.stray_het()
    found[Background.FOREIGN] = (0.5 * tables.absent + 0.5 * tables.grid @ _bell(logit(0.02), 0.8)).prod(axis=0)
    found[Background.UNCLUSTERED] = tables.unclustered(purity)
    if assay.normal is not None:
        found[Background.PERSISTING] = tables.persisting(assay.normal)
        found[Background.NORMAL_OWN] = tables.normal_own(assay.normal)
    if assay.has_donor:
        # The other person's reads have the assay's artifacts too, so both are judged on all the reads.
        depth = np.rint(counts.depth / (1 - assay.foreign))
        everyone = Counts.of(depth - counts.alt, counts.alt, counts.is_indel, counts.slippage)
        found[Background.DONOR] = likelihood(everyone, np.divide(assay.foreign, 2), assay.noise, _DONOR_VARIANCE)
        tables = _Tables(everyone, assay)
    return np.vstack([found, *tables.artifacts()]).T
