"""The likelihood of each site's reads over a grid of VAFs. A class of variant is a set of weights on that grid."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy.special import expit, logit

from somatin.genome import Floats, Ints, Rows
from somatin.model.alleles.noise import SLIPPAGE_SD, Counts, Noise
from somatin.model.counts import beta_binomial_kernel, total

_STEP = 0.4  # in log odds; each point stands for the VAFs within half a step
LOG_ODDS = np.arange(-18, 15) * _STEP
VAFS = expit(LOG_ODDS)
FINEST_SD = _STEP / 2
_CONCENTRATION = 4 / _STEP**2 / (VAFS * (1 - VAFS))
_INDEL_LOST, _SLIPS_BOTH_WAYS = 0.03, 1.4  # reads of a homozygous indel that seem to be the reference's


def bell(centre: Floats | float, sd: float) -> Floats:
    """[..., grid]: a normal distribution of the log odds."""
    weights = np.exp(-0.5 * ((LOG_ODDS - np.asarray(centre)[..., None]) / sd) ** 2)
    return weights / weights.sum(axis=-1, keepdims=True)


@dataclass(frozen=True)
class _Table:
    likelihood: Floats  # [distinct counts, grid]


def _tabulate(counts: Counts, vafs: Floats, concentration: Floats) -> tuple[Floats, Ints]:
    """The likelihoods of the distinct counts, and each count's row among them."""
    key = counts.depth * (counts.depth.max(initial=0) + 1) + counts.alt
    _, first, row = np.unique(key, return_index=True, return_inverse=True)
    alt, depth, best = (values.ravel()[first, None] for values in (counts.alt, counts.depth, counts.best))
    return np.exp(beta_binomial_kernel(alt, depth - alt, vafs, concentration) - best), row.reshape(key.shape)


@dataclass(frozen=True)
class VafGrid(Rows):
    """Arrays are [sites, samples]."""

    counts: Counts
    table: _Table
    row: Ints  # in the table
    floor: Floats  # the VAF that errors give
    absent: Floats  # likelihood of no variant
    full: Floats  # and of no reference

    @classmethod
    def of(cls, counts: Counts, noise: Noise) -> Self:
        errors, n = noise.error_rate, len(noise.error_rate)
        concentration = np.concatenate([_CONCENTRATION, 1 / errors, 1 / errors])
        table, row = _tabulate(counts, np.concatenate([VAFS, errors, 1 - errors]), concentration)
        absent, full = (table[row, len(VAFS) + first + np.arange(n)] for first in (0, n))
        table, slippage = table[:, : len(VAFS)], np.zeros(row.shape) if counts.slippage is None else counts.slippage
        slips = slippage > errors
        absent[slips] = total(table[row[slips]] * bell(logit(slippage[slips]), SLIPPAGE_SD))
        lost = np.maximum(_INDEL_LOST, _SLIPS_BOTH_WAYS * slippage) * counts.is_indel[:, None]
        loses = lost > errors
        full[loses] = (full[loses] + total(table[row[loses]] * bell(-logit(lost[loses]), SLIPPAGE_SD))) / 2
        return cls(counts, _Table(table), row, np.maximum(errors, slippage), absent, full)

    def __len__(self) -> int:
        return len(self.row)

    def under(self, weights: Floats) -> Floats:
        """[samples, sites, ...]: each sample's likelihood under distributions [..., grid] of its VAF."""
        return (self.table.likelihood @ weights.T)[self.row.T]

    def at(self, vaf: Floats) -> Floats:
        """[sites, ..., samples]: the likelihood at about the true VAFs given in that shape."""
        floor, absent, row = self.floor[:, None], self.absent[:, None], self.row[:, None]
        place = np.clip((logit(np.minimum(vaf + floor * (1 - vaf), 1)) - LOG_ODDS[0]) / _STEP, 0, len(VAFS) - 1.001)
        below, table = place.astype(np.intp), self.table.likelihood
        found = table[row, below]
        found += (place - below) * (table[row, below + 1] - found)
        return absent + (found - absent) * np.minimum(vaf / floor, 1)

    def alike(self, variance: Floats) -> Floats:
        """[sites, grid]: at one VAF in every sample, to within a `variance` in log odds that is finer than the grid."""
        counts = Counts(self.counts.alt, self.counts.depth, self.counts.best, self.counts.is_indel)
        deviance, _, weight = counts.compare(np.clip(counts.pooled_fraction, 1e-6, 1 - 1e-6)[:, None], variance)
        agreement = np.exp(0.5 * total(np.log(weight) - weight * deviance**2)) / np.sqrt(weight.min(axis=1))
        return self._pooled * agreement[:, None]

    @cached_property
    def _pooled(self) -> Floats:
        alt, depth = total(self.counts.alt), total(self.counts.depth)
        table, row = _tabulate(Counts.of(depth - alt, alt, self.counts.is_indel), VAFS, _CONCENTRATION)
        return table[row]
