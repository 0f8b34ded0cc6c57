"""How many mutations a sample has, which is known even where no single one can be called."""

import numpy as np
from scipy.special import ndtr

from somatin.genome import Floats
from somatin.joint.classes import Classifier
from somatin.model.counts import evenly, normalise
from somatin.results.joint import Burden

LEAST_VAF = 0.1
_MOST_PLACES = 1_000
# No class's shape is exact, so the log odds of all sites may be wrong together. The standard deviation of that is
# set so that the interval holds in simulated tumors and in four real ones; it is summed over in these steps.
_SHARED_ERROR, _STEPS = 0.7, np.arange(-3, 4)


def mixture_interval(means: Floats, errors: Floats, weights: Floats) -> tuple[float, float]:
    """The central 95% of a mixture of normals."""
    places = np.sort((means[:, None] + errors[:, None] * np.linspace(-4, 4, 33)).ravel())
    places = places[evenly(len(places), _MOST_PLACES)]
    below = ndtr((places[:, None] - means) / errors) @ weights / weights.sum()
    low, high = np.interp([0.025, 0.975], below, places)
    return float(low), float(high)


def _doubt(classifier: Classifier, sample: int) -> tuple[float, float]:
    """How far the number may lie below and above its mean, over the fits, their rates and each site's own class."""
    sites, means, variances, weights = classifier.learnt_from, [], [], []
    counted = classifier.stands_for * (sites.reads.counts.fraction[:, sample] >= LEAST_VAF)
    for rates, weight in zip(classifier.rates, classifier.weights, strict=True):
        for step, chance in zip(_STEPS, normalise(-(_STEPS**2) / 2), strict=True):
            somatic = rates.somatic * np.exp(_SHARED_ERROR * step)
            somatic /= somatic + 1 - rates.somatic
            doubtful = somatic * (1 - somatic) @ counted
            means += list(somatic @ counted)
            variances += list(doubtful + (_SHARED_ERROR * doubtful) ** 2 / 12)  # the second part fills a step
            weights += list(weight * chance * rates.chances)
    low, high = mixture_interval(np.array(means), np.sqrt(np.array(variances) + 0.1), np.array(weights))
    mean = float(classifier.weights @ [rates.chances @ rates.somatic @ counted for rates in classifier.rates])
    return low - mean, high - mean


def burden_of(classifier: Classifier, p_somatic: Floats, sample: int) -> Burden:
    observed = classifier.observed
    expected = float(p_somatic @ (observed.counts.fraction[:, sample] >= LEAST_VAF))
    low, high = (max(expected + offset, 0) for offset in _doubt(classifier, sample))
    megabases = observed.megabases[sample]
    return Burden(
        round(expected, 1),
        (float(np.floor(low)), float(np.ceil(high))),
        None if megabases is None else round(megabases, 3),
        round(expected / megabases, 2) if megabases else None,
    )
