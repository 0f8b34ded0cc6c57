"""Each region's hets, reduced to one allelic imbalance a sample, over each het's unknown phase and offset."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from somatin.genome import Bools, Floats, Ints, Rows
from somatin.model.alleles.noise import Counts, Noise, residuals
from somatin.model.alleles.noise_fit import fit_noise, memberships, noise_of_balanced_regions
from somatin.model.counts import sum_by, total, with_errors

BALANCED = 4.0  # log likelihood ratio under which a region's imbalance is within chance
REGIONAL_VARIANCE = 0.1  # how far a region's offsets differ from the genome's in variance, as a share of it
_EXTREME = 0.88  # pooled fraction beyond which a het is hard to tell from a homozygous site
_LEAST_EXTREME_SITES, _MOST_PLAIN_SHARE = 8, 0.15  # make a region one whose hets are hidden among such sites
_MAX_LOG_ODDS = 7.0
_MOST_HETS = 250  # a region; with more, a model of copy number errs by more than sampling does
_FIRST_HETS = 120  # enough to fit the noise about
_NEARLY_LOST = 0.4  # a shift beyond which hets say more of errors than of offsets
_VARIANCE_PRIOR_SD = 0.03  # how far patients differ in the variance of their offsets


@dataclass(frozen=True)
class Imbalance(Rows):
    shift: Floats  # [regions, samples]: one parental chromosome's fraction less a half; signs agree within a region
    precision: Floats  # [regions, samples, samples], had each het's phase been known
    covariance: Floats  # the same shape, as it is not
    sensitivity: Floats  # [regions, samples]: what the shift would gain if the offsets' variance were 1 more
    evidence: Floats  # log likelihood ratio against balance in every sample
    alt_share: Floats  # of hets, whose alternative allele is on that parental chromosome
    n_hets: Ints  # that were used
    homozygous: Bools  # no sample shows a second allele: lost in a pure tumor, or inherited that way
    noise: Noise
    variance_error: float  # standard error of the offsets' variance


def _capped(rows: Ints, region: Ints, n_regions: int, most: int) -> Ints:
    """`rows`, thinned evenly within each region."""
    rows = rows[np.argsort(region[rows], kind="stable")]
    sizes = np.bincount(region[rows], minlength=n_regions)
    rank = np.arange(len(rows)) - (np.cumsum(sizes) - sizes)[region[rows]]
    share = np.minimum(1, most / sizes[region[rows]])
    return rows[np.floor((rank + 1) * share) > np.floor(rank * share)]


def _outer(values: Floats) -> Floats:
    return values[..., :, None] * values[..., None, :]


def _first_guess(counts: Counts, region: Ints, n_regions: int, noise: Noise) -> Floats:
    """The leading direction of each region's scatter beyond the noise. It is never 0, where the slope vanishes."""
    depth = np.maximum(counts.depth, 2)
    shift = (counts.fraction - expit(noise.reference_bias)) * (counts.depth > 0)
    counting = ((0.25 - shift**2) / (depth - 1) * (counts.depth > 0))[:, :, None] * np.eye(shift.shape[1])
    sizes = np.maximum(np.bincount(region, minlength=n_regions), 1)[:, None, None]
    moments = sum_by(region, n_regions, _outer(shift) - counting) / sizes - noise.offset_sd[0] ** 2 / 16
    values, vectors = np.linalg.eigh(moments)
    return 0.5 + np.clip(np.sqrt(np.maximum(values[:, -1:], 0.02**2)) * vectors[:, :, -1], -0.49, 0.49)


class _Slopes:
    """By region, at some log odds: the log likelihood and its derivatives, by Louis's identity.

    A het that is not `mirrored` is either on the major chromosome or homozygous.
    """

    def __init__(self, counts: Counts, region: Ints, mirrored: Bools, log_odds: Floats, noise: Noise) -> None:
        def by_region(values: Floats) -> Floats:
            return sum_by(region, len(log_odds), values)

        major, spread = expit(log_odds)[region], noise.offset_sd[:, None, None] ** 2
        found = residuals(counts, np.array([major, np.where(mirrored[:, None], 1 - major, 1)]), noise)
        share, log_likelihood = memberships(found)
        sign, member = np.array([np.ones(len(region)), -1.0 * mirrored]), share.sum(axis=0)
        offset = (share * found.offset).sum(axis=0) / (member + 1e-300)
        square = (share * (found.offset**2 + spread * (1 - spread * found.offset_information))).sum(axis=0)
        slope = sign[..., None] * (found.pull - offset[..., None] * found.information)
        score, member = np.einsum("pi,pij->ij", member, slope), member * sign**2
        information = np.einsum("pi,pij->ij", member, found.information)
        core = information / np.sqrt(noise.offset_sd[0] ** -2 + total(information))[:, None]
        diagonal = (by_region(information) + 1e-3)[:, :, None] * np.eye(log_odds.shape[1])
        hidden = np.einsum("pi,pij,pik->ijk", square * sign**2 - member * offset**2, *[found.information] * 2)
        hidden += np.einsum("pi,pij,pik->ijk", member, slope, slope) - _outer(score)
        of_variance = (share * (found.offset_pull**2 - found.offset_information)).sum(axis=(0, 1)) / 2

        self.log_likelihood, self.score = by_region(log_likelihood), by_region(score)
        self.phased, self.observed = diagonal - by_region(_outer(core)), diagonal - by_region(hidden)
        self.coupling, self.variance_information = by_region(score * of_variance[:, None]), by_region(of_variance**2)
        self.n_major, self.n_hets = by_region(member[0]), by_region(member.sum(axis=0))

    def covariance(self, floor: float) -> Floats:
        """Of the log odds, with the information raised where needed to `floor` of what known phases would give."""
        whitener = np.linalg.inv(np.linalg.cholesky(self.phased))
        values, vectors = np.linalg.eigh(whitener @ self.observed @ whitener.swapaxes(1, 2))
        basis = whitener.swapaxes(1, 2) @ vectors
        return basis / np.clip(np.abs(values), floor, 1)[:, None] @ basis.swapaxes(1, 2)


def measure_imbalance(
    counts: Counts,
    region: Ints,
    n_regions: int,
    is_het: Bools,
    is_common: Bools,
    noise: Noise,
    most_hets: int = _MOST_HETS,
    start: Floats | None = None,
) -> Imbalance:
    """Maximum likelihood, from at most `most_hets` a region. `start` is a guess of the shift, or 0 for none.

    Where a nearly pure tumor has lost one parent's copy, hets cannot be picked out. There the common SNPs that are
    nearly all alternative reads are taken as a mixture of such hets and of homozygous sites.
    """
    pooled = counts.pooled_fraction
    plain, nearly_all = is_het & (np.abs(pooled - 0.5) < _EXTREME - 0.5), is_common & (pooled >= _EXTREME)
    n_plain, n_nearly_all = (np.bincount(region[rows], minlength=n_regions) for rows in (plain, nearly_all))
    extreme = (n_nearly_all >= _LEAST_EXTREME_SITES) & (n_plain < _MOST_PLAIN_SHARE * n_nearly_all)

    rows = _capped(np.flatnonzero(np.where(extreme[region], nearly_all, is_het)), region, n_regions, most_hets)
    counts, region = counts.take(rows), region[rows]
    guess = _first_guess(counts, region, n_regions, noise)
    guess = guess if start is None else np.where(start.any(axis=1, keepdims=True), 0.5 + start, guess)
    log_odds = logit(np.where(extreme[:, None], 0.95, guess))
    moving = np.ones(n_regions, dtype=bool)
    for _ in range(10):  # Newton's method, in the regions that are not yet within a fifth of a standard error
        here = moving[region]
        slopes = _Slopes(counts.take(here), region[here], ~extreme[region[here]], log_odds, noise)
        step = np.einsum("gij,gj->gi", slopes.covariance(0.1), slopes.score)
        moving = total(step * slopes.score) > 0.2**2
        step /= np.maximum(np.abs(step / (0.15 + 0.25 * np.abs(log_odds))).max(axis=1, keepdims=True), 1)
        log_odds = np.clip(log_odds + step, -_MAX_LOG_ODDS, _MAX_LOG_ODDS)
        if not moving.any():
            break

    slopes, major = _Slopes(counts, region, ~extreme[region], log_odds, noise), expit(log_odds)
    balanced = memberships(residuals(counts, np.full((1, *counts.alt.shape), 0.5), noise))[1]
    evidence, covariance = slopes.log_likelihood - sum_by(region, n_regions, balanced), slopes.covariance(0.02)
    sensitivity = -np.einsum("gij,gj->gi", covariance, slopes.coupling)
    absorbed = -total(sensitivity * slopes.coupling) * (evidence >= BALANCED)
    observed = with_errors(major, noise.error_rate)
    slope = np.maximum(observed * (1 - observed), 0.01)
    return Imbalance(
        shift=major - 0.5,
        precision=slopes.phased / _outer(slope),
        covariance=covariance * _outer(slope),
        sensitivity=sensitivity * slope,
        evidence=evidence,
        alt_share=slopes.n_major / np.maximum(slopes.n_hets, 1e-9),
        n_hets=np.rint(slopes.n_hets).astype(int),
        homozygous=extreme & (major.min(axis=1) > 0.98),
        noise=noise,
        variance_error=(np.maximum(slopes.variance_information - absorbed, 0).sum() + _VARIANCE_PRIOR_SD**-2) ** -0.5,
    )


def clear_shift(imbalance: Imbalance) -> Floats:
    """The shift, or 0 where it is within chance, or is slight and alike in all samples, as more site bias would be."""
    shift, variance = imbalance.shift, imbalance.noise.shared_variance / 16
    like_bias = (np.abs(shift).max(axis=1) ** 2 < variance) & (np.ptp(shift, axis=1) < 0.5 * variance**0.5)
    return shift * ((imbalance.evidence >= BALANCED) & ~like_bias)[:, None]


def minor_fractions(imbalance: Imbalance) -> Floats:
    """Folded noise always looks like a slight imbalance, so a sample that is not clearly off balance gets 0.5."""
    shift = np.abs(clear_shift(imbalance))
    return 0.5 - shift * (shift**2 * np.einsum("gii->gi", imbalance.precision) > 2**2)


def refit_noise(hets: Counts, shift: Floats, noise: Noise) -> Noise:
    """The noise of hets about a known `shift` [hets, samples]."""
    rows = np.abs(shift).max(axis=1) < _NEARLY_LOST
    return fit_noise(hets.take(rows), 0.5 + shift[rows], noise.error_rate)


def fit_hets(hets: Counts, region: Ints, n_regions: int, error_rate: Floats, most_hets: int) -> Imbalance:
    """Imbalance and noise together, with no model of copy number."""
    everything = np.ones(len(hets), dtype=bool)
    noise = noise_of_balanced_regions(hets, region, error_rate)
    shift = clear_shift(measure_imbalance(hets, region, n_regions, everything, ~everything, noise, _FIRST_HETS))
    noise = refit_noise(hets, shift[region], noise)
    return measure_imbalance(hets, region, n_regions, everything, ~everything, noise, most_hets, shift)
