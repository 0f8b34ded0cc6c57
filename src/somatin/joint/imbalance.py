"""Each region's hets, reduced to one allelic imbalance a sample and its precision."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.special import expit, logit

from somatin.genome import Bools, Floats, Ints, Rows
from somatin.joint.noise import Counts, Noise, fit_noise, residuals, total
from somatin.model.counts import with_errors

_MOST_HETS = 250  # a region; with more, systematic error outweighs sampling error
_EXTREME = 0.88  # pooled fraction beyond which a het is hard to tell from a homozygous site
_ITERATIONS = 14


@dataclass(frozen=True)
class Imbalance(Rows):
    shift: Floats  # [regions, samples]: one parental chromosome's fraction less a half; signs agree within a region
    precision: Floats  # [regions, samples, samples]
    n_hets: Ints  # that were used
    homozygous: Bools  # no sample shows a second allele: lost in a pure tumor, or inherited that way


def group_sums(group: Ints, n_groups: int) -> csr_array:
    """A matrix that sums the rows of whatever it multiplies, by group."""
    return csr_array((np.ones(len(group)), (group, np.arange(len(group)))), shape=(n_groups, len(group)))


def _capped(rows: Ints, region: Ints, n_regions: int) -> Ints:
    """`rows`, thinned evenly within each region."""
    rows = rows[np.argsort(region[rows], kind="stable")]
    sizes = np.bincount(region[rows], minlength=n_regions)
    rank = np.arange(len(rows)) - (np.cumsum(sizes) - sizes)[region[rows]]
    share = np.minimum(1, _MOST_HETS / sizes[region[rows]])
    return rows[np.floor((rank + 1) * share) > np.floor(rank * share)]


def _first_guess(counts: Counts, sums: csr_array) -> Floats:
    """The leading direction of each region's scatter about a half."""
    shift = (counts.alt - counts.depth / 2) / (counts.depth + 2)
    n_samples = shift.shape[1]
    moments = sums @ (shift[:, :, None] * shift[:, None, :]).reshape(len(shift), n_samples**2)
    moments /= np.maximum(sums.sum(axis=1), 1)[:, None]
    values, vectors = np.linalg.eigh(moments.reshape(-1, n_samples, n_samples))
    return 0.5 + np.clip(np.sqrt(np.abs(values[:, -1:])) * vectors[:, :, -1], -0.47, 0.47)


def measure_imbalance(
    counts: Counts, region: Ints, n_regions: int, is_het: Bools, is_common: Bools, noise: Noise
) -> Imbalance:
    """Maximum likelihood over each het's unknown phase.

    Where a nearly pure tumor has lost one parent's copy, hets cannot be picked out. There the common SNPs that are
    nearly all alternative reads are taken as a mixture of such hets and of homozygous sites.
    """
    pooled = counts.pooled_fraction
    plain = is_het & (np.abs(pooled - 0.5) < _EXTREME - 0.5)
    nearly_all = is_common & (pooled >= _EXTREME)
    n_plain, n_nearly_all = (np.bincount(region[rows], minlength=n_regions) for rows in (plain, nearly_all))
    extreme = (n_nearly_all >= 8) & (n_plain < 0.15 * n_nearly_all)

    rows = _capped(np.flatnonzero(np.where(extreme[region], nearly_all, is_het)), region, n_regions)
    counts, region = counts.take(rows), region[rows]
    sums, n_samples = group_sums(region, n_regions), counts.alt.shape[1]
    log_odds = logit(np.where(extreme[:, None], 0.95, _first_guess(counts, sums)))
    mirrored = ~extreme[region]
    sign = np.array([np.ones(len(rows)), -1.0 * mirrored])

    for _ in range(_ITERATIONS):
        major = expit(log_odds)[region]
        found = residuals(counts, np.array([major, np.where(mirrored[:, None], 1 - major, 1)]), noise)
        share = np.exp(found.log_likelihood)
        share /= share.sum(axis=(0, 1)) + 1e-5  # what is left is the chance that the site is no het
        member, offset = share.sum(axis=0), (share * found.offset).sum(axis=0)
        pull = np.einsum("pi,pij->ij", sign, member[..., None] * found.pull - offset[..., None] * found.information)
        information = np.einsum("pi,pij->ij", member * sign**2, found.information)
        shared = information / np.sqrt(noise.offset_sd[0] ** -2 + total(information))[:, None]
        outer = (shared[:, :, None] * shared[:, None, :]).reshape(len(rows), n_samples**2)
        precision = (sums @ information + 1e-3)[:, :, None] * np.eye(n_samples)
        precision -= (sums @ outer).reshape(precision.shape)
        step = np.linalg.solve(precision, (sums @ pull)[..., None])[..., 0]
        log_odds = np.clip(log_odds + np.clip(step, -1, 1), -7, 7)

    major = expit(log_odds)
    seen = with_errors(major, noise.error_rate)
    slope = np.maximum(seen * (1 - seen), 0.01)
    n_hets = np.rint(sums @ (member * sign**2).sum(axis=0)).astype(int)
    homozygous = extreme & (major.min(axis=1) > 0.98)
    return Imbalance(major - 0.5, precision / slope[:, :, None] / slope[:, None, :], n_hets, homozygous)


def noise_of_balanced_regions(hets: Counts, region: Ints, error_rate: Floats) -> Noise:
    """The noise of the regions whose hets scatter least, before anything is known of copy number.

    Every other het chooses the regions and the rest are fitted, so that the choice does not favour lucky noise.
    """
    choosing = np.arange(len(hets)) % 2 == 0
    distance = np.abs(hets.fraction - 0.48) * (hets.depth > 0)
    sums = group_sums(region[choosing], int(region.max(initial=0)) + 1)
    sizes = sums.sum(axis=1)
    scatter = (sums @ distance[choosing]).sum(axis=1) / np.maximum(sizes, 1) * (1 + 1 / np.sqrt(sizes + 0.1))
    order = np.argsort(scatter, kind="stable")
    quietest = order[: np.searchsorted(np.cumsum(sizes[order]), 0.2 * sizes.sum()) + 1]
    chosen = hets.take(np.isin(region, quietest) & ~choosing)
    noise = fit_noise(chosen, np.full(chosen.alt.shape, 0.5), error_rate)
    nothing_is_balanced = np.hypot(noise.offset_sd[0], noise.scatter.max()) > 0.45
    return Noise.typical(error_rate) if nothing_is_balanced else noise
