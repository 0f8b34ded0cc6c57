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
_SHARED_LEVELS = (0.01, 0.025, 0.06, 0.15)  # allele fractions of artifacts
_PRIVATE_LEVEL = 0.012


class Broad(IntEnum):
    """Columns of `broad_likelihoods`. One column of artifacts private to each sample follows them."""

    REFERENCE = 0
    HOMOZYGOUS = 1
    STRAY_HET = 2  # a het in a copy-number change that the segments missed
    FOREIGN = 3  # a known allele at a low fraction: another person's DNA, or a paralog
    UNCLUSTERED = 4  # a mutation in no clone
    NORMAL_OWN = 5
    FAINT_ARTIFACT = 6
    LOW_ARTIFACT = 7
    MIDDLE_ARTIFACT = 8
    HIGH_ARTIFACT = 9
    UNEVEN_ARTIFACT = 10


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


def _unclustered(rungs: Floats, absent: Floats, full: Floats, ceilings: Floats) -> Floats:
    weights = np.array([_mutation_weights(max(ceiling, 0.004)) for ceiling in ceilings])
    present = np.where(ceilings > 0, 0.7, 0)[:, None]
    faint_weights = weights * (_FRACTIONS < _VISIBLE)
    faint = present * np.einsum("jir,jr->ji", rungs, faint_weights) + (1 - present) * absent
    visible = present * (np.einsum("jir,jr->ji", rungs, weights - faint_weights) + weights[:, -1:] * full)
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


def broad_likelihoods(
    counts: Counts, error_rate: Floats, depths: Floats, normal: int | None, ceilings: Floats
) -> Floats:
    """[sites, classes], on the scale of `noise.likelihood`.

    `depths` is each sample's typical depth, and `ceilings` the most tumor DNA that it may hold.
    """
    n_samples = len(error_rate)
    tables = [_ladder(counts, sample, error_rate[sample]) for sample in range(n_samples)]
    rungs, absent, full = (np.array(part) for part in zip(*tables, strict=True))
    found = np.zeros((len(Broad) + n_samples, len(counts)))

    found[Broad.REFERENCE] = absent.prod(axis=0)
    found[Broad.HOMOZYGOUS] = (0.98 * full + 0.02 * rungs @ _bell(logit(0.97), 0.8)).prod(axis=0)
    found[Broad.FOREIGN] = (0.5 * absent + 0.5 * rungs @ _bell(logit(0.02), 0.8)).prod(axis=0)
    found[Broad.UNCLUSTERED] = _unclustered(rungs, absent, full, ceilings)
    if normal is not None and n_samples > 1:
        found[Broad.NORMAL_OWN] = _normal_own(rungs, absent, normal)

    # One sample, the normal if there is one, still looks like a het. The rest may show anything.
    het_like, anything = rungs @ _bell(-0.1, 0.4), 0.96 * rungs @ _bell(0.0, 1.6) + 0.02 * (absent + full)
    anchors = range(n_samples) if normal is None else [normal]
    for anchor in anchors:
        found[Broad.STRAY_HET] += het_like[anchor] * np.delete(anything, anchor, axis=0).prod(axis=0) / len(anchors)
    if n_samples == 1:
        found[Broad.STRAY_HET] = anything[0]

    low = _FRACTIONS < 0.4
    alike, uneven = ((rungs @ _bell(_LOG_ODDS[low], sd).T).prod(axis=0) for sd in (0.25, 0.7))
    levels = np.array([_bell(logit(level), 0.4)[low] / _noticed(level, depths) for level in _SHARED_LEVELS])
    found[Broad.FAINT_ARTIFACT : Broad.UNEVEN_ARTIFACT] = levels @ alike.T
    found[Broad.UNEVEN_ARTIFACT] = uneven @ levels[1]
    for sample in range(n_samples):
        elsewhere = np.delete(absent, sample, axis=0).prod(axis=0)
        level = _bell(logit(_PRIVATE_LEVEL), 0.45) / _noticed(_PRIVATE_LEVEL, depths[[sample]])
        found[len(Broad) + sample] = rungs[sample] @ level * elsewhere
    return found.T
