"""Classes of variant whose likelihood needs no copy number: noise, artifacts, and variants that fit nothing else.

Each sample's counts are tabulated over a ladder of allele fractions, and a class is a set of weights on that ladder.
"""

from enum import IntEnum

import numpy as np
from scipy.special import expit, logit, pdtr

from somatin.genome import Floats
from somatin.joint.noise import Counts
from somatin.model.counts import beta_binomial_kernel

_RUNG = 0.4
_LOG_ODDS = np.arange(-14, 15) * _RUNG
_FRACTIONS = expit(_LOG_ODDS)
_VISIBLE = 0.02  # a mutation outside every clone must reach this fraction in some sample
SHARED_LEVELS = (0.008, 0.014, 0.025, 0.042, 0.07, 0.115, 0.18)  # allele fractions of artifacts
_SHARED_SPREADS = (0.1, 0.35)  # between samples, in log odds
_PRIVATE_LEVEL = 0.012


class Broad(IntEnum):
    """The first columns of `broad_likelihoods`. Shared and private artifacts follow."""

    REFERENCE = 0
    HOMOZYGOUS = 1
    STRAY_HET = 2  # a het in a copy-number change that the segments missed
    FOREIGN = 3  # a known allele at a low fraction: another person's DNA, or a paralog
    UNCLUSTERED = 4  # a mutation in no clone
    NORMAL_OWN = 5
    UNEVEN_ARTIFACT = 6  # low in every sample, but far from equal


SHARED_ARTIFACTS = slice(len(Broad), len(Broad) + len(_SHARED_SPREADS) * len(SHARED_LEVELS))  # by spread, then level
FIRST_PRIVATE_ARTIFACT = SHARED_ARTIFACTS.stop  # one for each sample


def _bell(centre: Floats | float, sd: float) -> Floats:
    weights = np.exp(-0.5 * ((_LOG_ODDS - np.asarray(centre)[..., None]) / sd) ** 2)
    return weights / weights.sum(axis=-1, keepdims=True)


def _ladder(counts: Counts, sample: int, error_rate: float) -> tuple[Floats, Floats, Floats]:
    """Likelihood of each rung [sites, rungs], of no variant, and of no reference. Equal counts are computed once."""
    alt, depth = counts.alt[:, sample], counts.depth[:, sample]
    _, first, inverse = np.unique(depth * (depth.max(initial=0) + 1) + alt, return_index=True, return_inverse=True)
    alt, ref = alt[first, None], (depth - alt)[first, None]
    fractions = np.array([*_FRACTIONS, error_rate, 1 - error_rate])
    concentration = np.array([*(4 / _RUNG**2 / (_FRACTIONS * (1 - _FRACTIONS))), 1 / error_rate, 1 / error_rate])
    table = np.exp(beta_binomial_kernel(alt, ref, fractions, concentration) - counts.best[first, sample, None])
    return table[inverse, :-2], table[inverse, -2], table[inverse, -1]


def _mutation_weights(ceiling: float) -> Floats:
    """Over the rungs, for a mutation in a sample that is `ceiling` tumor DNA. Low fractions are the commoner."""
    weights = (1 - _FRACTIONS) * (0.25 + _FRACTIONS) * expit(8 * np.log(ceiling / _FRACTIONS))
    weights *= np.minimum(min(_VISIBLE, ceiling / 10), _FRACTIONS) ** 2
    weights[-1] += 0.03 * weights.sum() * (ceiling > 0.95)  # every copy in a pure tumor
    return weights / weights.sum()


def _ceilings(purity: Floats, normal: int | None) -> Floats:
    """The highest fraction that a sample's tumor cells could give a mutation. Only a normal's may be very low."""
    is_normal = np.arange(len(purity)) == normal
    if not purity.any():
        return np.where(is_normal, 0.25, 1.0)
    return np.clip(2.5 * purity / (1 + purity) * (purity > 0.005), np.where(is_normal, 0, 0.2), 1)


def _subclonal_tail(rungs: Floats, absent: Floats, purity: Floats) -> Floats:
    """Mutations in a minority of the tumor cells, and in a roughly like share of them in each sample."""
    shares = np.array([0.15, 0.22, 0.33, 0.5])
    shares = shares[shares * purity.max() / 2 >= _VISIBLE]
    found = np.ones((rungs.shape[1], len(shares)))
    for sample, cells in enumerate(purity):
        present = rungs[sample] @ _bell(logit(shares * max(cells, 1e-3) / 2), 0.35).T
        chance = 0 if cells < 0.01 else 1 if sample == purity.argmax() else 0.85
        found *= chance * present + (1 - chance) * absent[sample, :, None]
    return found.sum(axis=1) / max(len(shares), 1)


def _unclustered(rungs: Floats, absent: Floats, full: Floats, purity: Floats, normal: int | None) -> Floats:
    """Any fraction in each sample, or none, so long as it is visible in one that is not the normal."""
    ceilings = _ceilings(purity, normal)
    weights = np.array([_mutation_weights(max(ceiling, 0.004)) for ceiling in ceilings])
    present = np.where(ceilings > 0, 0.7, 0)[:, None]
    faint_weights = weights * ((_FRACTIONS < _VISIBLE) | (np.arange(len(purity)) == normal)[:, None])
    faint = present * np.einsum("jir,jr->ji", rungs, faint_weights) + (1 - present) * absent
    visible = present * (
        np.einsum("jir,jr->ji", rungs, weights - faint_weights) + (weights - faint_weights)[:, -1:] * full
    )
    all_faint, some_visible = np.ones(rungs.shape[1]), np.zeros(rungs.shape[1])
    for sample in range(len(ceilings)):
        some_visible = some_visible * (faint[sample] + visible[sample]) + all_faint * visible[sample]
        all_faint = all_faint * faint[sample]
    chance = 1 - np.prod(1 - present[:, 0] * (weights - faint_weights).sum(axis=1))
    return some_visible / max(chance, 0.1)


def _normal_own(rungs: Floats, absent: Floats, normal: int) -> Floats:
    """At 2% to 35% in the normal, and absent or at a lower fraction elsewhere, as blood in a tumor is."""
    own = ((_FRACTIONS > _VISIBLE) & (_FRACTIONS < 0.35)).astype(float)
    lower = _bell(_LOG_ODDS - 1.8, 0.8).T
    others = np.delete(np.arange(len(rungs)), normal)
    elsewhere = np.prod(0.4 * absent[others, :, None] + 0.6 * rungs[others] @ lower, axis=0)
    return (rungs[normal] * elsewhere) @ (own / own.sum())


def _noticed(fraction: float, depths: Floats) -> float:
    """The chance of the three reads, in one of these samples, that a site usually needs to be listed at all."""
    return max(float(1 - pdtr(2, 1.2 * fraction * depths).prod()), 0.03)


def broad_likelihoods(counts: Counts, error_rate: Floats, depths: Floats, normal: int | None, purity: Floats) -> Floats:
    """[sites, classes], on the scale of `noise.likelihood`.

    `depths` is each sample's typical depth, and `purity` is all 0 while it is not known.
    """
    n_samples = len(error_rate)
    tables = [_ladder(counts, sample, error_rate[sample]) for sample in range(n_samples)]
    rungs, absent, full = (np.array(part) for part in zip(*tables, strict=True))
    found = np.zeros((FIRST_PRIVATE_ARTIFACT + n_samples, len(counts)))

    found[Broad.REFERENCE] = absent.prod(axis=0)
    found[Broad.HOMOZYGOUS] = (0.98 * full + 0.02 * rungs @ _bell(logit(0.97), 0.8)).prod(axis=0)
    found[Broad.FOREIGN] = (0.5 * absent + 0.5 * rungs @ _bell(logit(0.02), 0.8)).prod(axis=0)
    found[Broad.UNCLUSTERED] = _unclustered(rungs, absent, full, purity, normal)
    if purity.any():
        found[Broad.UNCLUSTERED] = 0.4 * found[Broad.UNCLUSTERED] + 0.6 * _subclonal_tail(rungs, absent, purity)
    if normal is not None and n_samples > 1:
        found[Broad.NORMAL_OWN] = _normal_own(rungs, absent, normal)

    # One sample, the normal if there is one, still looks like a het. The rest may show anything.
    het_like, anything = rungs @ _bell(-0.1, 0.4), 0.9 * rungs @ _bell(0.0, 1.6) + 0.05 * (absent + full)
    anchors = range(n_samples) if normal is None else [normal]
    for anchor in anchors:
        found[Broad.STRAY_HET] += het_like[anchor] * np.delete(anything, anchor, axis=0).prod(axis=0) / len(anchors)
    if n_samples == 1:
        found[Broad.STRAY_HET] = anything[0]

    low = _FRACTIONS < 0.4
    levels = np.array([_bell(logit(level), 0.25)[low] / _noticed(level, depths) for level in SHARED_LEVELS])
    *alike, uneven = ((rungs @ _bell(_LOG_ODDS[low], sd).T).prod(axis=0).T for sd in (*_SHARED_SPREADS, 0.7))
    found[SHARED_ARTIFACTS] = np.vstack([levels @ table for table in alike])
    found[Broad.UNEVEN_ARTIFACT] = levels[1:4].mean(axis=0) @ uneven
    for sample in range(n_samples):
        elsewhere = np.delete(absent, sample, axis=0).prod(axis=0)
        level = _bell(logit(_PRIVATE_LEVEL), 0.45) / _noticed(_PRIVATE_LEVEL, depths[[sample]])
        found[FIRST_PRIVATE_ARTIFACT + sample] = rungs[sample] @ level * elsewhere
    return found.T
