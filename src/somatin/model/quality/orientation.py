"""Damage to one strand of the DNA, as by formalin (C>T) or oxidation (G>T).

A damaged base is read only in pairs of one orientation, where a true mutation is read in both. Where copying has mixed
the orientations, `spectrum` finds it.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from somatin.data import Sites
from somatin.genome import Floats, Ints
from somatin.model.alleles.options import COMMON_FREQUENCY
from somatin.model.counts import beta_binomial_kernel, binomial_kernel, fit_weights, log_sum
from somatin.model.quality.spectrum import USUAL_RATIO, unoriented_damage
from somatin.model.quality.territory import callable_bases, is_callable

SUBSTITUTIONS = ("C>A", "C>G", "C>T", "T>A", "T>C", "T>G")

_COMPLEMENT = str.maketrans("ACGT", "TGCA")
_CHANGES = [change for name in SUBSTITUTIONS for change in (name, name.translate(_COMPLEMENT))]
_CODES = {(change[0], change[2]): code for code, change in enumerate(_CHANGES)}
_ONE_SIDED = 0.99  # of a damaged site's reads
_READ_COUNT_STEPS, _HIGH_FRACTION = (3, 4, 5, 7, 10), 0.15  # these part the sites into strata
_PRIOR_SITES = (2, 0.01, 0.01)  # of a stratum: real, and damaged in either orientation
_MOST_LOG_RATIO = 50  # keeps the mixture's sums finite
_MOST_REFERENCE_READS = 100  # more do not make a site's mix of orientations any surer
_MIN_LOG_LIKELIHOOD_GAIN = 10
_MISFIT_GAIN = 0.01  # for each site: slight misfit of the real class adds up over a genome. Damage gives over 1.
_UNDAMAGED_LOG_ODDS, _STRAY_READS = -4.0, 1.5  # for each read of the variant in an undamaged sample, beyond so many
_STRAY_SHARE = 0.002  # and beyond this share of the reads, which errors give at great depth


@dataclass(frozen=True)
class Damage:
    sample: str
    substitution: str  # named by its pyrimidine, so that oxidation is C>A
    n_sites: float  # expected number of candidate sites that it made
    oriented: bool = True  # False where it shows in both orientations, and is known by its spectrum


def _fit_class(log_ratio: Floats, stratum: Ints) -> Floats | None:
    """Each site's log odds of being damage, or None when the sample shows no such damage.

    `log_ratio` is [sites, 2], for damage read in either orientation. Damage makes many sites with three reads and few
    with ten, in a way that depends on depth and library, so its share is fitted for each stratum of sites.
    """
    log_likelihood = np.column_stack([np.zeros(len(log_ratio)), np.clip(log_ratio, -_MOST_LOG_RATIO, _MOST_LOG_RATIO)])
    log_odds = np.zeros(len(log_ratio))
    gain = 0.0
    for value in np.unique(stratum):
        rows = stratum == value
        patterns, counts = np.unique(log_likelihood[rows].round(1), axis=0, return_counts=True)
        weights = fit_weights(np.exp(patterns), counts=counts, pseudocounts=_PRIOR_SITES)
        gain += counts @ np.log(np.exp(patterns) @ weights)
        log_odds[rows] = log_sum(log_likelihood[rows, 1:] + np.log(weights[1:] / weights[0]))
    return log_odds if gain > _MIN_LOG_LIKELIHOOD_GAIN + _MISFIT_GAIN * len(log_ratio) else None


def orientation_artifacts(sites: Sites, sound: Floats | None = None) -> tuple[Floats, list[Damage]]:
    """The log odds that each site's alternative reads are damage in every sample that has them, and the damage found.

    They are minus infinity where no sample shows damage of the site's kind. `sound` is each site's chance of being
    no other artifact, by which it counts in the sample's spectrum.
    """
    by_site, found = np.full(len(sites), -np.inf), list[Damage]()
    if sites.quality is None:
        return by_site, found
    rows = np.flatnonzero((sites.pop_af < COMMON_FREQUENCY) & (sites.alt_count >= 2).any(axis=1))
    code = np.array([_CODES.get(pair, -1) for pair in zip(sites.loci.ref[rows], sites.loci.alt[rows], strict=True)])
    rows, code = rows[code >= 0], code[code >= 0].astype(int)
    log_odds, damaged = np.zeros(len(rows)), np.zeros(len(rows), dtype=bool)
    for sample, name in enumerate(sites.samples):
        ref, alt = sites.ref_count[rows, sample], sites.alt_count[rows, sample]
        ref_f1r2, alt_f1r2 = np.clip(sites.quality.f1r2[rows, sample], 0, np.column_stack([ref, alt])).T
        # The reference reads show how the orientations mix here: capture of one strand, or single reads, skew it.
        sureness = np.minimum(ref + 2, _MOST_REFERENCE_READS)
        real = beta_binomial_kernel(alt_f1r2, alt - alt_f1r2, (ref_f1r2 + 1) / (ref + 2), sureness)
        with_pyrimidine = np.where(code % 2 == 0, alt_f1r2, alt - alt_f1r2)[:, None]
        log_ratio = binomial_kernel(with_pyrimidine, alt[:, None] - with_pyrimidine, [_ONE_SIDED, 1 - _ONE_SIDED])
        log_ratio -= real[:, None]
        stratum = 2 * np.digitize(alt, _READ_COUNT_STEPS) + (alt > _HIGH_FRACTION * (ref + alt))
        seen, megabases = alt >= 2, (callable_bases(sites, sample) or 0) / 1e6
        fraction = alt[seen] / (alt + sites.not_alt_count[rows, sample])[seen]
        for index, substitution in enumerate(SUBSTITUTIONS):
            members = (code // 2 == index) & seen
            odds = _fit_class(log_ratio[members], stratum[members])
            if odds is not None:
                found.append(Damage(name, substitution, float(expit(odds).sum())))
            if substitution in USUAL_RATIO and megabases:
                weight = is_callable(sites, sample)[rows] * (1.0 if sound is None else sound[rows])
                weight[members] *= 1 if odds is None else expit(-odds)
                more = unoriented_damage(fraction, weight[seen], members[seen], substitution, megabases)
                if more is not None:
                    found.append(Damage(name, substitution, float(expit(more) @ weight[members]), oriented=False))
                    odds = more if odds is None else np.logaddexp(odds, more)
            if odds is None:
                beyond_errors = alt - _STRAY_READS - _STRAY_SHARE * (ref + alt)
                log_odds[members] += _UNDAMAGED_LOG_ODDS * np.maximum(beyond_errors[members], 0)
            else:
                log_odds[members] += odds
                damaged |= members
    by_site[rows[damaged]] = log_odds[damaged]
    return by_site, found
