"""The class of every site under a fitted tumor, averaged over its region's states and the nearest breakpoint."""

from dataclasses import dataclass, replace

import numpy as np

from somatin.genome import Floats, Ints, Rows
from somatin.joint.observations import Observations, first_rates
from somatin.joint.region_states import RegionStates
from somatin.joint.states import N_HET_HYPOTHESES
from somatin.model.alleles.background import Background
from somatin.model.alleles.classes import Kind, Variants, lowest_fraction, trial_mutations
from somatin.model.alleles.mixture import EARLY, HET, LATE
from somatin.model.alleles.noise import Counts, likelihood
from somatin.model.alleles.priors import Priors, unknown_sites
from somatin.model.alleles.rates import ClassRates, Traits
from somatin.model.counts import evenly, sum_by

_CHUNK = 20_000
_MOST_LEARNT_FROM = 60_000
_LEAST_STATE_CHANCE = 0.003
_SPARE_MUTATIONS = 6  # that may fit no clone; more than the fit allows, which must find the clones
_NEW_HETS, _NEW_HET_SHARE = 2, 0.15  # the most hets that a population lacks: a few, and a share of those it knows
_HEMIZYGOUS = 0.85  # pooled fraction above which a variant on a single chromosome is on its only copy


@dataclass(frozen=True)
class Classes(Rows):
    posterior: Floats  # [sites, kinds]
    clone: Ints  # if somatic; -1 for a mutation that fits no clone
    multiplicity: Ints
    copies: Floats  # [sites, samples]: of the locus, in the average cell


class Classifier:
    """Learns the patient's class rates, then weighs any site."""

    def __init__(self, observed: Observations, by_region: RegionStates, other_side: tuple[Ints, Floats]) -> None:
        self.observed, self.by_region, self.other_side = observed, by_region, other_side
        tumor = by_region.fit.tumor
        self.purity = tumor.fractions[0]
        rows = np.flatnonzero(observed.informs)
        rows = rows[evenly(len(rows), _MOST_LEARNT_FROM)]
        mixture = replace(
            first_rates(observed, observed.variants(rows, self.purity))[0], cautious=True, spare=_SPARE_MUTATIONS
        )
        likelihoods, weight = self._weigh_rows(rows)[0], observed.priors.take(rows).weight
        rates = tumor.rates * mixture.n_alleles / tumor.rates[0]
        traits, options = observed.traits(rows), observed.priors.options
        self.rates = ClassRates.fit(mixture, rates, tumor.fractions, likelihoods, traits, options, weight)
        self.hidden_odds = self._hidden_odds(len(rows) / max(observed.informs.sum(), 1))

    def _hidden_odds(self, sampled: float) -> float:
        """That a lone sample's new het is a mutation in all of its cells: no reads tell, but too many of them do."""
        observed = self.observed
        if len(self.purity) > 1 or not observed.priors.covered.all():
            return 0.0
        inherited = sampled * (_NEW_HETS + _NEW_HET_SHARE * observed.is_het.sum())
        return float(np.clip(self.rates.rates[self.rates.n_background + HET] / inherited - 1, 0, 1))

    def _weigh(self, variants: Variants) -> tuple[Floats, Ints]:
        """The likelihoods [sites, classes], and the multiplicity under each fitted class's likeliest hypothesis."""
        by_region, hypotheses = self.by_region, self.by_region.hypotheses
        chance = by_region.chance * (by_region.chance >= np.minimum(_LEAST_STATE_CHANCE, by_region.chance[:, :1]))
        chance = (chance / chance.sum(axis=1, keepdims=True))[variants.region]
        site, rank = np.nonzero(chance)
        state, may_be_somatic = by_region.state[variants.region[site], rank], variants.priors.acquired[site] > 0
        found = np.zeros((len(site), hypotheses.fraction.shape[1]))
        for trials, tried in ((may_be_somatic, slice(None)), (~may_be_somatic, slice(N_HET_HYPOTHESES))):
            counts = variants.counts.take(site[trials]).against_many()
            fraction, variance = hypotheses.fraction[state[trials], tried], hypotheses.variance[state[trials], tried]
            found[trials, tried] = likelihood(counts, fraction, self.observed.noise, variance)
        weighted = (found * chance[site, rank][:, None])[:, :, None] * hypotheses.weight[state]
        likeliest = weighted[rank == 0].argmax(axis=1)
        multiplicity = np.take_along_axis(hypotheses.multiplicity[state[rank == 0]], likeliest, 1)
        return variants.likelihoods(sum_by(site, len(variants), weighted.sum(axis=1))), multiplicity

    def _weigh_rows(self, rows: Ints) -> tuple[Floats, Ints]:
        likelihoods, multiplicity = self._weigh(self.observed.variants(rows, self.purity))
        neighbour, chance = self.other_side[0][rows], self.other_side[1][rows]
        near = chance > 0
        crossed = self._weigh(self.observed.variants(rows[near], self.purity, neighbour[near]))[0]
        likelihoods[near] += chance[near, None] * (crossed - likelihoods[near])
        return likelihoods, multiplicity

    def _with_hidden_mutations(self, posterior: Floats, priors: Priors, traits: Traits) -> Floats:
        """`hidden_odds` holds at an unknown site with no blemish, and each site's priors scale it."""
        factors = self.rates.by_blemishes
        spotless = factors[:, Background.UNCLUSTERED] / factors[:, self.rates.n_background + HET]
        odds = self.hidden_odds * (spotless / spotless.max())[traits.blemishes] * priors.acquired / priors.het
        moved = posterior[:, Kind.GERMLINE_HET] * odds / (1 + odds)
        posterior[:, Kind.SOMATIC] += moved
        posterior[:, Kind.GERMLINE_HET] -= moved
        return posterior

    def _classify(self, rows: Ints) -> Classes:
        observed, by_region, counts = self.observed, self.by_region, self.observed.counts.take(rows)
        likelihoods, multiplicities = self._weigh_rows(rows)
        priors, traits = observed.priors.take(rows), observed.traits(rows)
        members = self.rates.members(likelihoods, priors, traits)
        posterior = self._with_hidden_mutations(self.rates.by_kind(members), priors, traits)
        hemizygous = observed.haploid[observed.region[rows]] & (counts.pooled_fraction > _HEMIZYGOUS)
        posterior[hemizygous, Kind.GERMLINE_HOM] += posterior[hemizygous, Kind.GERMLINE_HET]
        posterior[hemizygous, Kind.GERMLINE_HET] = 0

        of_clones = members[:, self.rates.n_background :]
        in_none = members[:, Background.UNCLUSTERED] + members[:, Background.PERSISTING]
        in_clone = np.column_stack([in_none, of_clones[:, EARLY] + of_clones[:, LATE], of_clones[:, LATE + 1 :]])
        clone = in_clone.argmax(axis=1) - 1
        column = np.where(clone > 0, LATE + clone, np.where(of_clones[:, EARLY] > of_clones[:, LATE], EARLY, LATE))
        copies = by_region.dosage[by_region.state[observed.region[rows], 0]].sum(axis=1)
        # A mutation in no clone is given the fewest copies that the purest sample's tumor cells can account for.
        in_each_cell = (counts.fraction * copies)[:, self.purity.argmax()] / (self.purity.max() or np.inf)
        multiplicity = multiplicities[np.arange(len(rows)), column]
        multiplicity = np.where(clone < 0, np.maximum(1, np.rint(in_each_cell)), multiplicity)
        return Classes(posterior, clone, multiplicity.astype(int), copies)

    def classify(self, rows: Ints) -> Classes:
        parts = [self._classify(chunk) for chunk in np.array_split(rows, len(rows) // _CHUNK + 1)]
        return Classes(*(np.concatenate([getattr(part, name) for part in parts]) for name in vars(parts[0])))

    def _would_call(self, counts: Counts, regions: Ints) -> np.ndarray:
        observed, priors = self.observed, unknown_sites(len(counts), self.observed.priors)
        likelihoods = self._weigh(observed.weigh(counts, priors, regions, self.purity, observed.stray_share))[0]
        somatic = self.rates.by_kind(self.rates.members(likelihoods, priors, None))[:, Kind.SOMATIC]
        return (somatic >= observed.options.somatic_threshold) & (counts.alt.sum(axis=1) >= observed.assay.least_called)

    def resolvable_share(self) -> float:
        """The part of the genome where a clonal mutation on one copy, with typical counts, would be called."""
        observed, weights = self.observed, self.observed.share + 1e-12
        copies = self.by_region.dosage[self.by_region.state[:, 0]].sum(axis=1)
        depth = np.rint(observed.assay.depth * copies / np.average(copies, axis=0, weights=weights))
        fraction = np.clip(self.purity / np.maximum(copies, 1e-6), 0, 1)
        alt = np.rint(depth * fraction * np.exp(observed.noise.offset_mean[0] * (1 - fraction)).clip(max=1))
        counts = Counts.of(depth - alt, alt, np.zeros(len(alt), dtype=bool))
        return float(np.average(self._would_call(counts, np.arange(len(alt))), weights=weights))

    def lowest_fraction(self) -> float | None:
        """In the purest sample and the largest region, at which a mutation that is no hotspot would be called."""
        observed = self.observed
        if not len(observed.regions):
            return None
        tumors = np.arange(len(self.purity)) != observed.assay.normal
        trials = trial_mutations(observed.assay, self.purity / self.purity.max() if self.purity.any() else 1.0 * tumors)
        return lowest_fraction(self._would_call(trials, np.full(len(trials), observed.share.argmax())))
