"""The best that a blood cancer's counts allow: a classifier, and a measure of purity, that are told the rest.

The classifier knows the clones, TiN, the donor's share, how many variants there are of each kind, and the noise.
Only which site is which is hidden from it.
"""

import numpy as np

from benchmarks.joint.oracle import T5_SD, histogram, log_likelihood
from somatin.genome import Floats
from somatin.model.counts import log_sum, normalise
from somatin.simulate import Kind, Patient
from somatin.simulate.variants import allele_fractions

_PURITIES = np.linspace(0.4, 0.95, 56)  # as they are drawn
_ARTIFACT_LEVEL, _ARTIFACT_SD, _STEPS = 0.03, 0.7, np.linspace(-3.5, 3.5, 57)  # as the simulator draws them
_LOPSIDED = np.array([[1, 1], [2.3, 1], [3.5, 1], [1, 2.3], [1, 3.5]])
_LISTED = {"hotspot": (0.5, -3.5), "other": (0.03, -4.5)}  # a mutation's chance of being in the population, and its top


class Oracle:
    def __init__(self, patient: Patient) -> None:
        self.patient, self.everything = patient, patient.truth.all_variants
        self.rows = np.flatnonzero(patient.sites.pop_af < 0.01)
        self.sites, self.noise = patient.sites.take(self.rows), patient.scenario.noise
        self.donor = np.array([sample.foreign_dna for sample in patient.scenario.samples])
        self.bias, self.bias_weight = histogram(self.everything.bias[self.everything.kind != Kind.ARTIFACT], 0.05)

    def at(self, fraction: Floats) -> Floats:
        """Each site's log likelihood at `fraction` [sites or 1, samples], over its bias."""
        counts, scatter = (self.sites.alt_count, self.sites.ref_count), T5_SD * self.noise.scatter
        return log_sum(log_likelihood(*counts, fraction[:, None], self.bias, scatter) + self.bias_weight)

    def _frequency_prior(self, share: Floats | float, low: float, high: Floats | float) -> Floats:
        """When a `share` of some variants are in the population, evenly from 10^`low` to 10^`high`."""
        power = np.log10(self.sites.pop_af + 1e-30)
        listed = share * ((power >= low) & (power <= high)) / (high - low)
        return np.log(np.where(self.sites.pop_af > 0, listed, 1 - share) + 1e-300)

    def _mutations(self) -> Floats:
        """Each mutation's own fractions stand for a class of one, on segments that are like its own."""
        tumor, hotspot = self.patient.truth.tumor, self.sites.hotspot_count > 0
        mutations = self.everything.take(self.everything.somatic)
        altered = (tumor.copies != tumor.normal_copies).any(axis=1) + 2 * tumor.normal_copies.sum(axis=1)
        here, there = (altered[tumor.segments.locate(loci)] for loci in (self.sites.loci, mutations.loci))
        terms = [np.full(len(self.sites), -np.inf)]
        for fraction, state in zip(allele_fractions(tumor, mutations), there, strict=True):
            crowding = tumor.n_targets.sum() / tumor.n_targets[altered == state].sum()
            found = self.at((1 - self.donor) * fraction[None]) + np.log(crowding)
            terms.append(np.where(here == state, found, -np.inf))
        share, top = np.where(hotspot[:, None], _LISTED["hotspot"], _LISTED["other"]).T
        return log_sum(np.array(terms), axis=0) + self._frequency_prior(share, -5.4, top)

    def _inherited(self) -> list[Floats]:
        scenario, tumor = self.patient.scenario, self.patient.truth.tumor
        dosage, n = tumor.dosage[tumor.segments.locate(self.sites.loci)], scenario.n_private_germline
        prior = np.log(n + scenario.n_rare_germline)
        prior += self._frequency_prior(scenario.n_rare_germline / np.exp(prior), -5, -2)
        shares = (1 - self.donor) * np.moveaxis(dosage / np.maximum(dosage.sum(axis=2, keepdims=True), 1e-9), 2, 0)
        weighed = [(shares[0], 0.5), (shares[1], 0.5), (shares.sum(axis=0), 0.02), (self.donor[None] / 2, 1)]
        return [self.at(fraction) + prior + np.log(weight) for fraction, weight in weighed[: 3 + self.donor.any()]]

    def _artifacts(self) -> list[Floats]:
        scenario, counts = self.patient.scenario, (self.sites.alt_count, self.sites.ref_count)
        levels, odd = np.minimum(_ARTIFACT_LEVEL * np.exp(_ARTIFACT_SD * _STEPS), 0.3), self.noise.lopsided_share
        spread, terms = np.hypot(self.noise.artifact_spread, T5_SD * self.noise.scatter), []
        for factor in _LOPSIDED:
            found = log_likelihood(*counts, np.minimum(levels[:, None] * factor, 0.4)[None], np.zeros(1), spread)
            number = scenario.assay.n_artifacts * (1 - odd if factor.max() == 1 else odd / (len(_LOPSIDED) - 1))
            terms.append(log_sum(found + np.log(number * normalise(-0.5 * _STEPS**2) + 1e-12)))
        paralogs = np.linspace(0.15, 0.3, 8)[None, :, None]
        found = log_likelihood(*counts, paralogs, np.zeros(1), np.hypot(0.05, T5_SD * self.noise.scatter))
        terms.append(log_sum(found) + np.log(scenario.n_paralogs / 8 + 1e-9))
        return [term + self._frequency_prior(0, -5, -2) for term in terms]

    def posterior(self) -> Floats:
        """The chance that each of the patient's sites is somatic. At a hotspot there is nothing else."""
        terms = np.array([self._mutations(), *self._inherited(), *self._artifacts()])
        posterior = np.zeros(len(self.patient.sites))
        posterior[self.rows] = np.maximum(normalise(terms, axis=0)[0], self.sites.hotspot_count > 0)
        return posterior

    def purity(self) -> float:
        """From the sites that truly are the trunk's. Where there is an LOH, it is granted the truth."""
        truth, scenario = self.patient.truth, self.patient.scenario
        if scenario.n_neutral_losses:
            return float(truth.tumor.purity[0])
        trunk, fraction = truth.variants.clone[self.rows] == 0, truth.allele_fraction[self.rows]
        per_cell = (1 - self.donor) * fraction / truth.tumor.purity[0]
        chance = normalise(np.array([self.at(purity * per_cell)[trunk].sum() for purity in _PURITIES]))
        return float(_PURITIES[np.convolve(chance, np.ones(11), "same").argmax()])
