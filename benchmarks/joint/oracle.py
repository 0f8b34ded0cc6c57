"""A classifier that is given the true copy number, clones, class sizes and noise. It shares no model code with joint.

It is the ceiling for a caller that sees the same counts. Site bias is integrated over its true distribution, and
artifacts over a log-normal fitted to their true fractions.
"""

import numpy as np

from somatin.genome import Floats, Ints
from somatin.model.counts import beta_binomial_kernel, log_sum, with_bias, with_errors
from somatin.simulate import Kind, Patient

_ERROR_RATE = 5e-4
T5_SD = 1.3  # of the Student distribution that the simulator scales by `scatter`
_UNSEEN_FREQUENCY = 1e-5


def log_likelihood(alt: Ints, ref: Ints, fraction: Floats, bias: Floats, scatter: float) -> Floats:
    """[sites, nodes]: counts [sites, samples] at `fraction` [sites or 1, nodes or 1, samples], under each bias."""
    expected = with_errors(with_bias(np.clip(fraction, 0, 1), bias[:, None]), _ERROR_RATE)
    spread = expected * (1 - expected)
    concentration = 1 / (spread * scatter**2 + _ERROR_RATE**2 / spread)
    return beta_binomial_kernel(alt[:, None], ref[:, None], expected, concentration).sum(axis=2)


def histogram(values: Floats, width: float) -> tuple[Floats, Floats]:
    """A histogram's centres and log weights."""
    bins, counts = np.unique(np.rint(values / width), return_counts=True)
    return bins * width, np.log(counts / counts.sum())


def oracle_posterior(patient: Patient) -> Floats:
    """The chance that each site is somatic."""
    truth, everything, tumor = patient.truth, patient.truth.all_variants, patient.truth.tumor
    sites, noise = patient.sites, patient.scenario.noise
    scatter = T5_SD * noise.scatter
    rows = np.flatnonzero(truth.variants.pop_af < 0.01)
    alt, ref, frequency = sites.alt_count[rows], sites.ref_count[rows], truth.variants.pop_af[rows]
    segment = tumor.segments.locate(sites.loci.take(rows))
    dosage, copies = tumor.dosage[segment], tumor.copies[segment]
    all_copies = np.maximum(dosage.sum(axis=2), 1e-9)
    bias, bias_weight = histogram(everything.bias[everything.kind == Kind.GERMLINE_HET], 0.1)

    def at(carried: Floats) -> Floats:
        return log_sum(log_likelihood(alt, ref, (carried / all_copies)[:, None], bias, scatter) + bias_weight)

    def log_count(selected: np.ndarray) -> float:
        return float(np.log(selected.sum() + 1e-9))

    somatic = [at(np.broadcast_to(cells, all_copies.shape)) for cells in tumor.fractions]
    trunk = everything.somatic & (everything.clone == 0)
    somatic = [term + log_count(everything.somatic & (everything.clone == k)) for k, term in enumerate(somatic)]
    somatic[0] += np.log(0.5)  # half of the trunk's mutations came before the copy-number changes
    for parent in (0, 1):
        early = dosage[:, :, parent] - (1 - tumor.purity) * tumor.normal_copies[segment, parent][:, None]
        share = copies[:, parent] / np.maximum(copies.sum(axis=1), 1)
        somatic.append(at(early) + log_count(trunk) + np.log(share / 2 + 1e-12))
    for_somatic = log_sum(np.array(somatic), axis=0) + np.log1p(sites.hotspot_count[rows])

    private = log_count((everything.kind == Kind.GERMLINE_HET) & (everything.pop_af == 0))
    inherited = private + np.log1p(frequency / _UNSEEN_FREQUENCY)
    others = [at(dosage[:, :, parent]) + inherited + np.log(0.5) for parent in (0, 1)]
    others.append(at(all_copies) + inherited + np.log(0.03))
    if (is_artifact := everything.kind == Kind.ARTIFACT).any():
        levels = np.log(everything.carriers[is_artifact][:, :, 0]).mean(axis=1)
        steps = np.linspace(-3.5, 3.5, 29)
        fractions = np.exp(levels.mean() + levels.std() * steps)[None, :, None]
        terms = log_likelihood(alt, ref, fractions, np.zeros(1), noise.artifact_spread) - steps**2 / 2
        others.append(log_sum(terms) - log_sum(-(steps**2) / 2) + log_count(is_artifact))

    posterior = np.zeros(len(sites))
    posterior[rows] = np.exp(for_somatic - log_sum(np.array([for_somatic, *others]), axis=0))
    return posterior
