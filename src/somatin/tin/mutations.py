"""Where a pair's mutations and hets should lie, given TiN: the part of the site model that is this stage's own."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from somatin.genome import Bools, Floats, Ints, Rows
from somatin.model.alleles.assay import Assay
from somatin.model.alleles.classifier import Evidence, Rates, mixture_of
from somatin.model.alleles.genotypes import Neighbours
from somatin.model.alleles.noise import Counts, het_likelihood
from somatin.model.alleles.priors import Priors
from somatin.model.alleles.traits import Traits
from somatin.model.alleles.vaf_grid import VafGrid
from somatin.model.counts import at_least, with_bias
from somatin.tin.dilution import Dilution
from somatin.tin.tumor_fractions import TAIL_MASS, USUAL_MASS, TumorFractions

TUMOR, NORMAL = range(2)
_RATIO_ERROR, _UNKNOWN_RATIO_ERROR = 0.05, 0.2  # relative, of the copy ratio at one site
_ERROR_SD = 0.7  # of a site's own error rate about its sample's, in log odds
_INDEL_ERROR = 0.002
_SHIFTS = np.array([0, 0.08, 0.16, 0.25, 0.34, 0.42, 0.475, 0.497])  # that a het may have where none were measured
_SHIFT_PRIOR = np.append(0.5, np.full(len(_SHIFTS) - 1, 0.5 / (len(_SHIFTS) - 1)))
_SHIFT_VARIANCE = np.array([0, 0.02, 0.03, 0.04, 0.07, 0.15, 0.3, 1])  # spans the gaps between them, in log odds
_GIVEN_SHIFT = 0.95  # chance that a segment file's minor fraction is right
_WRONG_SEGMENT = 0.02
_FULLY_MEASURED = 20  # hets
_LOWER_SHARES = np.array([0, 0.05, 0.15, 0.3, 0.5, 0.75])  # of TiN, for a subclone that the normal has less of
_OF_LOWER, _OF_LEVEL, _OF_FURTHER_LEVEL = 1.0, 9.0, 3.0  # prior sites of those, of TiN's, and of each other level
_LEAST_WRITTEN = 1e-4  # a site that all but could not have been written is no mutation, however rare the alternative
_PASSED_ARTIFACTS = 0.2  # share of artifacts, beside those that the normal gives away, that a caller's filters miss
_CELLS = 60_000  # at a time, to stay in the cache


@dataclass(frozen=True)
class Surroundings(Rows):
    """What the segments and the hets say of some places."""

    dilution: Dilution
    shift: Floats  # [places, samples]: of the hets nearby, with the tumor's not below 0
    variance: Floats  # of that, in log odds
    n_hets: Ints
    given_shift: Floats  # the tumor's, in the segment file; NaN when it has none

    @property
    def tumor_shift(self) -> Floats:
        return np.where(self.n_hets >= 3, self.shift[:, TUMOR], self.given_shift)


@dataclass(frozen=True)
class Context(Rows):
    """Candidates as the model takes them."""

    counts: Counts
    priors: Priors
    traits: Traits
    vouched: Bools  # a caller has weighed the tumor's reads against errors
    passed: Bools  # and has found no fault at all
    surroundings: Surroundings
    assay: Assay
    limit: Floats | None = None  # with more alternative reads in the normal, a caller would not have written it

    def __len__(self) -> int:
        return len(self.counts)


@dataclass(frozen=True)
class Learnt:
    """What a pair's candidates teach."""

    mass: Floats  # of the mutations' fractions in the tumor
    rates: Rates
    log_posterior: float


def weaker_in_normal(counts: Counts, p_value: float) -> Bools:
    """Than in the tumor, as mutations are and artifacts seldom."""
    share = counts.depth[:, TUMOR] / np.maximum(counts.depth.sum(axis=1), 1)
    return at_least(counts.alt[:, TUMOR], counts.alt.sum(axis=1), share) < p_value


class PairModel:
    """The likelihood of some candidates in each class."""

    def __init__(self, context: Context) -> None:
        self.context, near, noise = context, context.surroundings, context.assay.noise
        weight = np.where(near.n_hets >= _FULLY_MEASURED, 1, near.n_hets / (near.n_hets + 3))
        stray, haploid = np.full(len(context), _WRONG_SEGMENT), np.zeros(len(context), dtype=bool)
        neighbours = Neighbours(near.shift, weight, stray, haploid, near.variance)
        priors = replace(context.priors, error=context.priors.error * np.where(context.passed, _PASSED_ARTIFACTS, 1))
        self.sites = Evidence.of(VafGrid.of(context.counts, noise), priors, context.traits, neighbours, context.assay)
        mixture = mixture_of(context.assay, [1])
        self._errors = [*mixture.columns("reference"), mixture.columns("private artifact")[TUMOR]]
        self._normal, self._error_rate = context.counts.sample(NORMAL), float(noise.error_rate[NORMAL])
        ratio = near.dilution.known_ratio
        self._fractions = TumorFractions(context.counts, context.assay, TUMOR, ratio, near.tumor_shift)
        self._in_tail = self._fractions.under(TAIL_MASS).likelihood
        self.use(USUAL_MASS)

    def use(self, mass: Floats) -> None:
        self._mass, self._tumor = mass, self._fractions.under(mass)

    def _in_normal(self, tin: Floats, error_rate: float, rows: slice) -> tuple[Floats, Floats]:
        """[rows, values of TiN]: the normal's allele fraction if the candidate is somatic, and its variance."""
        noise, dilution = self.context.assay.noise, self.context.surroundings.dilution.take(rows)
        tumor = self._tumor.mean[rows, None]
        # Reference bias scales the odds, so it takes a larger share of a small fraction than of a large one.
        bias, share = noise.reference_bias + noise.sample_offset, dilution.share(tin)
        mean = share * with_bias(tumor, -bias[TUMOR])
        mean *= np.exp(bias[NORMAL]) / (1 + mean * np.expm1(bias[NORMAL]))
        ratio_error = np.where(np.isnan(dilution.ratio), _UNKNOWN_RATIO_ERROR, _RATIO_ERROR)[:, None] * (1 - share)
        variance = self._tumor.variance[rows, None] / tumor**2 + ratio_error**2
        variance = (variance + noise.shared_variance * (tumor - mean) ** 2) / np.maximum(1 - mean, 0.1) ** 2
        error = np.where(self._normal.is_indel[rows], max(_INDEL_ERROR, error_rate), error_rate)[:, None]
        variance = ((variance + noise.scatter[NORMAL] ** 2) * mean**2 + (_ERROR_SD * error) ** 2) / (mean + error) ** 2
        return np.minimum(mean + error, 0.999), variance

    def somatic(self, tin: ArrayLike, *, error_rate: float | None = None) -> Floats:
        """[candidates, values of TiN]."""
        tin = np.atleast_1d(np.asarray(tin, dtype=float))
        found, step = np.empty((len(self.context), len(tin))), _CELLS // len(tin)
        for rows in (slice(start, start + step) for start in range(0, len(found), step)):
            normal = self._normal.take(rows).against_many()
            expected, variance = self._in_normal(tin, error_rate or self._error_rate, rows)
            if self.context.limit is None:
                found[rows] = normal.likelihood(expected, variance) / normal.surplus(expected, variance)
            else:
                # With no variance: the fractions were themselves learnt from the sites that were written.
                unwritten = at_least(np.maximum(self.context.limit[rows, None], normal.alt) + 1, normal.depth, expected)
                found[rows] = normal.likelihood(expected, 0.0) / np.maximum(1 - unwritten, _LEAST_WRITTEN)
        return found * self._tumor.likelihood[:, None]

    def excess_p(self, tin: float) -> Floats:
        """The chance that a somatic mutation shows at least so many alternative reads in the normal."""
        normal = self._normal.against_many()
        expected, variance = self._in_normal(np.array([tin]), 2 * self._error_rate, slice(None))
        expected = np.minimum(expected + (0 if normal.slippage is None else 2 * normal.slippage), 0.999)
        tail = np.clip(at_least(normal.alt, normal.depth, expected), 1e-300, 1 - 1e-15)
        widened = ndtr(ndtri(tail) / np.sqrt(1 + normal.depth * expected * (1 - expected) * variance))
        return np.where(normal.alt > 0, widened, 1)[:, 0]

    def _unmeasured_hets(self, tin: float) -> Floats:
        """Hets with the segment file's imbalance, or with any. The normal has as much of it as TiN gives, or none:
        were that ruled out, a wrong guess of TiN would make mutations of these hets, and they would confirm it.
        """
        rows, noise = self.sites.genotypes.fitted_het_weight > 0, self.context.assay.noise
        counts, near = self.context.counts.take(rows), self.context.surroundings.take(rows)
        weight, found = _GIVEN_SHIFT * np.isfinite(near.given_shift), np.zeros(len(rows))
        for share in near.dilution.share([0, tin]).T:
            relative = np.column_stack([np.ones(len(share)), share])
            shifts, variance = _SHIFTS[:, None] * relative[:, None], _SHIFT_VARIANCE[:, None] * relative[:, None] ** 2
            anywhere = het_likelihood(counts.against_many(), 0.5 + shifts, noise, variance) @ _SHIFT_PRIOR
            given = het_likelihood(counts, 0.5 + np.nan_to_num(near.given_shift)[:, None] * relative, noise, 0.1**2)
            found[rows] += (weight * given + (1 - weight) * anywhere) / 2
        return found

    def likelihoods(self, levels: Sequence[float]) -> Floats:
        """[candidates, classes]. The mutations are lower in the normal than TiN gives, or at one of its `levels`."""
        tin = levels[0]
        lower, at_levels = np.split(self.somatic([*tin * _LOWER_SHARES, *levels]), [len(_LOWER_SHARES)], axis=1)
        of_subclones = (1 + self._in_tail / self._tumor.likelihood) / 2  # they may be fainter than any that were learnt
        mutations = np.column_stack([lower.mean(axis=1) * of_subclones, at_levels])
        found = self.sites.likelihoods(self._unmeasured_hets(tin), mutations, self.context.assay)
        found[np.ix_(self.context.vouched, self._errors)] = 1e-290
        return found

    def learn(self, levels: Sequence[float], weight: Floats, rounds: int = 1, *, final: bool = False) -> Learnt:
        """Refit the rates and the mutations' VAFs in turn. `weight` is how many candidates a row stands for."""
        assay, traits = self.context.assay, self.context.traits
        mixture = mixture_of(assay, [_OF_LOWER, _OF_LEVEL, *[_OF_FURTHER_LEVEL] * (len(levels) - 1)])
        rates = Rates.usual(mixture, assay)
        if self._mass is USUAL_MASS:
            self.use(
                (USUAL_MASS + self._fractions.learn(USUAL_MASS, weight * weaker_in_normal(self.context.counts, 0.1)))
                / 2
            )
        for left in reversed(range(rounds)):
            likelihoods = self.likelihoods(levels)
            rates = rates.learn(likelihoods, traits, weight, final=final and not left)
            somatic = rates.members(likelihoods, traits)[:, -len(levels) - 1 :].sum(axis=1)
            self.use(self._fractions.learn(self._mass, weight * somatic))
        return Learnt(self._mass, rates, rates.log_posterior(likelihoods, traits, weight))


def with_counts(context: Context, counts: Counts, priors: Priors) -> Context:
    """Other counts, in a balanced region of an average copy ratio."""
    n = len(counts)
    nowhere = context.surroundings.dilution.at(np.full(n, -1))
    near = Surroundings(nowhere, np.zeros((n, 2)), np.zeros((n, 2)), np.full(n, _FULLY_MEASURED), np.zeros(n))
    none = np.zeros(n, dtype=bool)
    traits = Traits.plain(n, examined=context.assay.measured)
    return replace(context, counts=counts, priors=priors, traits=traits, vouched=none, passed=none, surroundings=near)
