"""The allele fractions that mutations have in the tumor, learnt from the mutations themselves.

Mutations of one clone and multiplicity share their fraction times the local copy ratio, so that is what is learnt.
"""

from dataclasses import dataclass

import numpy as np

from somatin.genome import Floats, Rows
from somatin.model.alleles.assay import Assay
from somatin.model.alleles.noise import Counts
from somatin.model.counts import evenly, normalise, with_errors

# Even steps in the arcsine, on which a binomial is equally wide everywhere.
_EDGES = np.linspace(0, np.pi / 2, 97)
_ANGLES = (_EDGES[1:] + _EDGES[:-1]) / 2
_FRACTIONS, _WIDTHS = np.sin(_ANGLES) ** 2, np.diff(np.sin(_EDGES) ** 2)
_STEP_VARIANCE = np.minimum(_EDGES[1] ** 2 / (_FRACTIONS * (1 - _FRACTIONS)), 1)  # of half a step, in log odds
_BIN, _N_BINS = 0.02, 90  # in the square root of fraction times copy ratio, up to a product of 3
_CENTRES = ((np.arange(_N_BINS) + 0.5) * _BIN) ** 2
_SMOOTHER = normalise(-0.5 * (np.subtract.outer(np.arange(_N_BINS), np.arange(_N_BINS)) / 0.6) ** 2)
_NEARBY = np.abs(np.subtract.outer(np.arange(_N_BINS), np.arange(_N_BINS))) <= 4  # the counting error at 100x
_LEAST_LISTED = 0.3  # share of the mutations at a fraction; fewer would let errors stand for a faint clone
_PRIOR_MEMBERS = 4
_MOST_MEMBERS = 2_000
# Low at faint fractions: where TiN is too high to tell, those go to the artifacts, which is the safer error.
_USUAL_MASS = np.gradient(_CENTRES) * _CENTRES**2 / (_CENTRES**2 + 0.12**2) / (1 + (_CENTRES / 0.5) ** 4)
USUAL_MASS = _USUAL_MASS / _USUAL_MASS.sum()
_TAIL_MASS = (_CENTRES < 0.5) / np.sqrt(np.maximum(_CENTRES, 0.01))  # of small subclones: flat in the logarithm
TAIL_MASS = _TAIL_MASS / _TAIL_MASS.sum()
# The share of mutations on every copy that the tumor has left: where hets show a loss, and where there are no hets.
_EVERY_COPY, _EVERY_COPY_UNSEEN = 0.15, 0.02
_LOSS = 0.15  # least shift of the hets that can be one
_EVERY_COPY_SD = 0.05  # in the arcsine


@dataclass(frozen=True)
class FractionPosterior(Rows):
    likelihood: Floats  # of the tumor's counts
    mean: Floats
    variance: Floats


class TumorFractions:
    """The likelihood of each candidate's counts in the tumor, over allele fractions."""

    def __init__(self, counts: Counts, assay: Assay, tumor: int, ratio: Floats, shift: Floats) -> None:
        """`shift` is that of the hets nearby, or NaN. A mutation on every copy left by a loss is at twice that."""
        expected = with_errors(_FRACTIONS, assay.noise.error_rate[tumor])
        variance = assay.noise.scatter[tumor] ** 2 + _STEP_VARIANCE
        self._likelihood = counts.sample(tumor).against_many().likelihood(expected, variance) + 1e-300
        if assay.measured:  # it is then known which mutations have too few reads to be listed
            self._likelihood /= np.maximum(assay.listed(np.outer(_FRACTIONS, np.arange(2) == tumor)), _LEAST_LISTED)
        self._bins = np.minimum(np.sqrt(_FRACTIONS * ratio[:, None]) / _BIN, _N_BINS - 1).astype(np.intp)
        angle = np.arcsin(np.sqrt(np.clip(2 * np.nan_to_num(shift, nan=0.5), 0, 1)))[:, None]
        self._share = np.where(np.isnan(shift), _EVERY_COPY_UNSEEN, _EVERY_COPY * (shift > _LOSS))[:, None]
        self._every_copy = self._share * normalise(-0.5 * ((_ANGLES - angle) / _EVERY_COPY_SD) ** 2)

    def _learnt(self, mass: Floats, rows: np.ndarray | slice) -> Floats:
        weights = (mass / np.gradient(_CENTRES) + 1e-9)[self._bins[rows]] * _WIDTHS
        return weights * ((1 - self._share[rows]) / weights.sum(axis=1, keepdims=True))

    def under(self, mass: Floats) -> FractionPosterior:
        joint = self._likelihood * (self._learnt(mass, slice(None)) + self._every_copy)
        total = joint.sum(axis=1)
        mean = joint @ _FRACTIONS / total
        return FractionPosterior(total, mean, np.maximum(joint @ _FRACTIONS**2 / total - mean**2, 0))

    def learn(self, mass: Floats, membership: Floats) -> Floats:
        """The mass in each bin, after some rounds of smoothed EM."""
        rows = np.flatnonzero(membership > 0.02)
        rows = rows[evenly(len(rows), _MOST_MEMBERS)]
        likelihood = self._likelihood[rows]
        of_every_copy = (likelihood * self._every_copy[rows]).sum(axis=1)
        for _ in range(12):
            joint = likelihood * self._learnt(mass, rows)
            joint *= (np.minimum(membership[rows], 1) / (joint.sum(axis=1) + of_every_copy))[:, None]
            mass = np.bincount(self._bins[rows].ravel(), joint.ravel(), _N_BINS) @ _SMOOTHER
            mass *= 1 - 1 / np.maximum(mass @ _NEARBY, 1)  # no mutation is evidence for its own fraction
            mass = (mass + _PRIOR_MEMBERS * USUAL_MASS) / (mass.sum() + _PRIOR_MEMBERS)
        return mass
