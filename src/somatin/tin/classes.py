"""What a candidate may be, and the likelihood of its counts in both samples as each.

Nothing is assumed about how common the classes are, or at what allele fractions: `refit` learns that from the pair.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betaln

from somatin.genome import Floats, Rows
from somatin.model.counts import at_least, binomial_kernel, fit_weights, log_sum, normalise, with_bias
from somatin.tin.candidates import Candidates
from somatin.tin.dilution import Dilution
from somatin.tin.fractions import FractionPrior, TumorFractions, artifact_prior, somatic_prior
from somatin.tin.germline import USUAL_STATES, Region, germline_likelihood
from somatin.tin.het_model import SiteNoise


class Other(IntEnum):
    """The classes beside somatic, in the order of their columns."""

    HET = 0
    SKEWED_HET = 1
    HOMOZYGOUS = 2
    ARTIFACT = 3  # the same fraction in both samples
    UNEVEN_ARTIFACT = 4  # within a factor of about 1.5
    ERRATIC_ARTIFACT = 5  # within a factor of about 2.5
    NORMAL_OWN = 6
    UNEXPLAINED = 7


GERMLINE = [Other.HET, Other.SKEWED_HET, Other.HOMOZYGOUS]
ARTIFACTS = [Other.ARTIFACT, Other.UNEVEN_ARTIFACT, Other.ERRATIC_ARTIFACT]
PSEUDOCOUNTS = np.array([1.0, 1.0, 0.1, 0.1, 0.5, 0.5, 0.1, 0.5, 0.02])  # somatic, then the others

_NODES, _NODE_WEIGHTS = np.polynomial.hermite_e.hermegauss(5)
_NODE_WEIGHTS = _NODE_WEIGHTS / _NODE_WEIGHTS.sum()
_MAX_DEPTH = 1500  # deeper counts are scaled down: the libraries' own noise is by then the larger
_INDEL_ERROR = 0.002
_CHUNK = 100


@dataclass(frozen=True)
class Context(Rows):
    """Candidates, with what the segments and the hets say of their surroundings."""

    candidates: Candidates
    dilution: Dilution
    region: Region
    noise: SiteNoise
    error_rate: float  # of reads in the normal that show a given wrong base

    def __len__(self) -> int:
        return len(self.candidates)


@dataclass(frozen=True)
class Priors:
    somatic: FractionPrior = field(default_factory=somatic_prior)
    artifact: FractionPrior = field(default_factory=artifact_prior)
    states: Floats = field(default_factory=USUAL_STATES.copy)  # of imbalance, for hets outside any known segment


class ClassModel:
    """The likelihoods of some candidates, in logs and without the binomial coefficients."""

    def __init__(self, context: Context, priors: Priors) -> None:
        self.context, self.priors = context, priors
        candidates = context.candidates
        self._counts = candidates.effective(max(context.noise.overdispersion, 1 / _MAX_DEPTH))
        shrink: Floats = np.minimum(_MAX_DEPTH / np.maximum(candidates.normal_depth, 1), 1)
        self._alt: Floats = np.round(shrink * candidates.normal_alt.astype(float))
        self._ref: Floats = np.round(shrink * candidates.normal_ref.astype(float))
        self._shrink, self._indel = shrink, candidates.loci.is_indel
        tumor_alt, tumor_ref = self._counts[:, 0], self._counts[:, 1]
        least = candidates.least_alt * (tumor_alt + tumor_ref) / np.maximum(candidates.tumor_depth, 1)
        self._tumor = TumorFractions(tumor_alt, tumor_ref, least)
        self._somatic = self._tumor.under(priors.somatic, context.dilution.known_ratio)

    def _somatic_fractions(self, tin: Floats, error_rate: float, rows: slice) -> Floats:
        """[rows, values of TiN, nodes]: the normal's allele fraction if the candidate is somatic."""
        context, tumor = self.context, self._somatic.take(rows)
        bias = context.noise.reference_bias
        # Reference bias scales the odds, so it takes a larger share of a small fraction than of a large one.
        unbiased = with_bias(tumor.mean, -bias - context.noise.tumor_excess)
        share = context.dilution.take(rows).share(tin)
        mean = share * unbiased[:, None]
        mean = mean * np.exp(bias) / (1 + mean * np.expm1(bias))
        ratio_error = np.where(np.isnan(context.dilution.ratio[rows]), 0.2, 0.05)[:, None] * (1 - share)
        own_noise = 4 * context.noise.overdispersion * (1 - mean) ** 2
        spread = np.sqrt((tumor.variance / tumor.mean**2)[:, None] + ratio_error**2 + own_noise)
        error = np.where(self._indel[rows], max(_INDEL_ERROR, error_rate), error_rate)[:, None, None]
        return np.minimum(mean[:, :, None] * np.maximum(1 + spread[:, :, None] * _NODES, 0.05) + error, 0.999)

    def somatic(self, tin: ArrayLike, *, error_rate: float | None = None, limit: Floats | None = None) -> Floats:
        """[candidates, values of TiN]. With `limit`, given that the normal showed no more alternative reads."""
        tin = np.atleast_1d(np.asarray(tin, dtype=float))
        result = np.empty((len(self.context), len(tin)))
        for start in range(0, len(result), _CHUNK):
            rows = slice(start, start + _CHUNK)
            fractions = self._somatic_fractions(tin, error_rate or self.context.error_rate, rows)
            alt, ref = self._alt[rows, None, None], self._ref[rows, None, None]
            kernel = binomial_kernel(alt, ref, fractions)
            if limit is not None:
                # Node by node, because the prior of the fractions was itself learnt from the written sites. A site that
                # all but could not have been written is no mutation, however rare the alternative.
                most = np.maximum(np.round(limit[rows] * self._shrink[rows])[:, None, None], alt)
                kernel -= np.log(np.maximum(1 - at_least(most + 1, alt + ref, fractions), 1e-4))
            result[rows] = log_sum(kernel + np.log(_NODE_WEIGHTS))
        return result + self._somatic.log_likelihood[:, None]

    def excess_p(self, tin: float) -> Floats:
        """The chance that a somatic mutation shows at least so many alternative reads in the normal."""
        fractions = self._somatic_fractions(np.array([tin]), 2 * self.context.error_rate, slice(None))[:, 0]
        return at_least(self._alt[:, None], (self._alt + self._ref)[:, None], fractions) @ _NODE_WEIGHTS

    def others(self, tin: float) -> tuple[Floats, Floats]:
        """[candidates, Other], and the hets' likelihood in each state of imbalance."""
        context, (tumor_alt, tumor_ref, normal_alt, normal_ref) = self.context, self._counts.T
        hets, by_state = germline_likelihood(
            self._counts, context.region, context.dilution, context.noise, self.priors.states, tin
        )
        # The hets' kernel is of effective counts. This puts it on the scale of the normal's whole counts.
        any_normal = betaln(self._alt + 1, self._ref + 1)
        rescale = any_normal - betaln(normal_alt + 1, normal_ref + 1)
        spreads = (2 * np.sqrt(2 * context.noise.overdispersion) + 0.05, 0.45, 0.9)
        columns = [
            *(hets + rescale[:, None]).T,
            betaln(tumor_alt + self._alt + 30, tumor_ref + self._ref + 0.2) - betaln(30, 0.2),
            *self._tumor.shared(self.priors.artifact, self._alt, self._ref, spreads),
            np.add(_beta_marginal(tumor_alt, tumor_ref, 0.3, 20), _beta_marginal(self._alt, self._ref, 1.5, 6)),
            betaln(tumor_alt + 1, tumor_ref + 1) + any_normal,
        ]
        return np.column_stack(columns), by_state

    def refit(self, levels: Sequence[float], weight: Floats) -> Priors:
        """One round of learning the priors, with TiN at `levels`. `weight` is how many candidates a row stands for."""
        others, by_state = self.others(levels[0])
        likelihood = normalise(np.hstack([self.somatic(levels), others]))
        joint = likelihood * fit_weights(likelihood, pseudocounts=level_pseudocounts(len(levels)), counts=weight)
        members = weight[:, None] * joint / joint.sum(axis=1, keepdims=True)
        somatic, other = members[:, : len(levels)].sum(axis=1), members[:, len(levels) :]
        artifact = other[:, ARTIFACTS].sum(axis=1)
        states = fit_weights(normalise(by_state), pseudocounts=10 * USUAL_STATES, counts=other[:, Other.HET])
        return replace(
            self.priors,
            somatic=self._tumor.learn(self.priors.somatic, somatic, self.context.dilution.known_ratio),
            artifact=self._tumor.learn(self.priors.artifact, artifact),
            states=states,
        )


def level_pseudocounts(n_levels: int) -> Floats:
    return np.concatenate([np.full(n_levels - 1, PSEUDOCOUNTS[0]), PSEUDOCOUNTS])


def _beta_marginal(alt: Floats, ref: Floats, alpha: float, beta: float) -> Floats:
    return betaln(alt + alpha, ref + beta) - betaln(alpha, beta)
