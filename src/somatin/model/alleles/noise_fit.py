"""A patient's own noise: each sample's error rate, and the scatter of its hets."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from somatin.data import Sequenced
from somatin.genome import Bools, Floats, Ints
from somatin.model.alleles.noise import (
    LEAST_ALT,
    USUAL_ERROR_RATE,
    USUAL_HET_FRACTION,
    WRONG_BASES,
    Counts,
    Noise,
    Residuals,
    residuals,
)
from somatin.model.alleles.options import COMMON_FREQUENCY
from somatin.model.counts import evenly, normalise, sum_by, total

NOT_A_HET = 3e-5  # likelihood of a site that only looks like a het: 0.3% of sites, at any fractions
_MOST_HETS = 8_000  # give the offsets' standard deviation to within 3%
_HOMOZYGOUS = 0.03  # share of stray reads under which a site has one allele
_INHERITED, _LEAST_HOMOZYGOUS = 0.3, 0.05  # with a smaller share of the variants above that, they are hets that strayed
_UNCOMMON = 0.1  # frequency of SNPs that other people's DNA seldom adds reads to
_MEASURED_READS = 20_000  # hold about ten errors at the usual rate
_PRIOR_ERRORS = 2
_ERROR_RANGE = (1e-5, 1e-2)  # from duplex consensus to the worst library worth calling
_LEAST_TAILS = np.array([0, 0.01, 0.002])  # hets were chosen for looking like hets, so the tails are never empty
# Prior standard deviations: log weights of the two tails, means and log sds of the first two parts, the indels' shift.
_PRIOR_SD = np.array([1, 1, 0.08, 0.15, 0.6, 0.25, 0.1])
_SCATTER_PRIOR_SD, _SAMPLE_OFFSET_PRIOR_SD = 0.6, 0.02
_QUIET_SHARE = 0.2  # of the hets: nearly every tumor leaves this much balanced
_ENOUGH_QUIET, _MOST_QUIET_SHARE = 30, 0.7  # on a panel a fifth is too few to fit, and biases then pass for imbalance
_WIDEST_NOISE = 0.45  # in log odds; what scatters more is imbalance


def measure_errors(counts: Counts, pop_af: Floats, sequenced: Sequence[Sequenced] = ()) -> tuple[Floats, Bools]:
    """Each sample's error rate at SNVs where the patient has one allele, and whether there were reads enough.

    Where they are few it stays near the rate over all that was `sequenced`, or else near the usual one.
    """
    snv, fraction = ~counts.is_indel, counts.fraction
    stray = (fraction < _HOMOZYGOUS) | (counts.alt < LEAST_ALT)
    lacked = snv & (pop_af >= COMMON_FREQUENCY) & stray.all(axis=1) & (counts.pooled_fraction < 0.1)
    # A file that lists a site only when some reads show it would overstate the rate.
    lacked &= (counts.alt[lacked] < 2).all(axis=1).sum() > 0.1 * lacked.sum()
    homozygous = snv & (counts.pooled_fraction > 1 - _HOMOZYGOUS)
    homozygous &= homozygous.sum() > _LEAST_HOMOZYGOUS * (counts.pooled_fraction > _INHERITED).sum()
    rows = lacked & (pop_af < _UNCOMMON)
    if counts.depth[rows].sum(axis=0).min(initial=np.inf) < 5 * _MEASURED_READS:
        rows = lacked | homozygous
    wrong = np.where(homozygous[rows, None], (counts.depth - counts.alt)[rows], counts.alt[rows]).sum(axis=0)
    depth = counts.depth[rows].sum(axis=0)
    stray, bases = np.array([(seen.stray_bases, seen.bases) for seen in sequenced] or [(0, 0)]).T
    expected = (stray + _PRIOR_ERRORS) / (WRONG_BASES * bases + _PRIOR_ERRORS / USUAL_ERROR_RATE)
    rate = (wrong + _PRIOR_ERRORS) / (depth + _PRIOR_ERRORS / expected)
    return np.clip(rate, *_ERROR_RANGE), depth >= _MEASURED_READS


def memberships(found: Residuals) -> tuple[Floats, Floats]:
    """For hets tried in [phases]: the chance of each [part, phase, het], and each het's log likelihood."""
    share = np.exp(found.log_likelihood) / len(found.pull)
    likelihood = share.sum(axis=(0, 1)) + NOT_A_HET
    return share / likelihood, np.log(likelihood)


def _unpack(values: Floats, typical: Noise) -> Noise:
    """The noise that lies `values` away from the typical one, in the order of `_scores`."""
    weight = normalise(np.log(typical.offset_weight) + np.append(0, values[:2]))
    scatter, sample_offset = values[len(_PRIOR_SD) :].reshape(2, -1)
    return replace(
        typical,
        offset_weight=(1 - _LEAST_TAILS.sum()) * weight + _LEAST_TAILS,
        offset_mean=typical.offset_mean + np.append(values[2:4], 0),
        offset_sd=typical.offset_sd * np.exp(np.append(values[4:6], 0)),
        indel_shift=typical.indel_shift + values[6],
        scatter=typical.scatter * np.exp(scatter),
        sample_offset=sample_offset,
    )


def _scores(hets: Counts, phases: Floats, noise: Noise) -> Floats:
    """[hets, parameters]: the slope of each het's log likelihood."""
    found = residuals(hets, phases, noise)
    share, spread = memberships(found)[0], noise.offset_sd[:, None, None] ** 2
    by_part, by_phase = share.sum(axis=1), share.sum(axis=0)
    of_weight = by_part - noise.offset_weight[:, None] * by_part.sum(axis=0)
    of_mean = (share * found.offset_pull).sum(axis=1)
    of_sd = (share * spread * (found.offset_pull**2 - found.offset_information)).sum(axis=1)
    offset = (share * found.offset).sum(axis=0)[..., None]
    square = (share * (found.offset**2 + spread * (1 - spread * found.offset_information))).sum(axis=0)[..., None]
    pull, information, member = found.pull, found.information, by_phase[..., None]
    of_scatter = member * (pull**2 - information) - 2 * pull * information * offset + information**2 * square
    shared = [*of_weight[1:], *of_mean[:2], *of_sd[:2], of_mean.sum(axis=0) * hets.is_indel]
    own = [of_scatter.sum(axis=0) * noise.scatter**2, (member * pull - offset * information).sum(axis=0)]
    return np.column_stack([*shared, *own])


def fit_noise(hets: Counts, major_fraction: Floats, error_rate: Floats) -> Noise:
    """The most probable noise, given the fraction [hets, samples] of one parental chromosome at each het."""
    typical, rows = Noise.typical(error_rate), evenly(len(hets), _MOST_HETS)
    hets, major_fraction = hets.take(rows), major_fraction[rows]
    phases = np.array([major_fraction] if np.allclose(major_fraction, 0.5) else [major_fraction, 1 - major_fraction])
    prior_sd = np.append(_PRIOR_SD, np.repeat([_SCATTER_PRIOR_SD, _SAMPLE_OFFSET_PRIOR_SD], len(error_rate)))
    values = np.zeros(len(prior_sd))  # in prior standard deviations
    for _ in range(8 * bool(len(hets))):  # Fisher scoring
        scores = _scores(hets, phases, _unpack(values * prior_sd, typical)) * prior_sd
        step = np.linalg.solve(scores.T @ scores + np.eye(len(values)), scores.sum(axis=0) - values)
        values = np.clip(values + step / max(1, np.abs(step).max()), -4, 4)
        if np.abs(step).max() < 0.1:
            break
    return _unpack(values * prior_sd, typical)


def noise_of_balanced_regions(hets: Counts, region: Ints, error_rate: Floats) -> Noise:
    """The noise of the regions whose hets scatter least, before anything is known of copy number.

    Every other het chooses the regions and the rest are fitted, so that the choice does not favour lucky noise.
    """
    choosing = np.arange(len(hets)) % 2 == 0
    distance = total(np.abs(hets.fraction - USUAL_HET_FRACTION) * (hets.depth > 0))
    n_regions = int(region.max(initial=0)) + 1
    sizes = np.bincount(region[choosing], minlength=n_regions)
    scatter = sum_by(region[choosing], n_regions, distance[choosing]) / np.maximum(sizes, 1)
    order = np.argsort(scatter * (1 + 1 / np.sqrt(sizes + 0.1)), kind="stable")  # a small region may be lucky
    wanted = np.clip(_ENOUGH_QUIET, _QUIET_SHARE * sizes.sum(), _MOST_QUIET_SHARE * sizes.sum())
    quietest = order[: np.searchsorted(np.cumsum(sizes[order]), wanted) + 1]
    chosen = hets.take(np.isin(region, quietest) & ~choosing)
    noise = fit_noise(chosen, np.full(chosen.alt.shape, 0.5), error_rate)
    return Noise.typical(error_rate) if np.hypot(noise.offset_sd[0], noise.scatter.max()) > _WIDEST_NOISE else noise
