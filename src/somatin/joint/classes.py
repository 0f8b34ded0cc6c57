"""The class of every site, averaged over the fits, its region's states and the nearest breakpoint."""

from dataclasses import dataclass

import numpy as np

from somatin.genome import Bools, Floats, Ints, Rows
from somatin.joint.mutations import Trials, by_clone, mixture_with_tumor, n_classes
from somatin.joint.observations import Observations
from somatin.joint.region_states import RegionStates
from somatin.joint.states import EARLY, HET, LATE
from somatin.model.alleles.classifier import Evidence, Posterior, Rates, average
from somatin.model.alleles.limits import lowest_fraction, trial_mutations
from somatin.model.alleles.mixture import Kind
from somatin.model.alleles.noise import Counts
from somatin.model.alleles.priors import unknown_sites
from somatin.model.alleles.traits import Traits
from somatin.model.counts import sum_by

_CHUNK = 10_000
_MOST_LEARNT_FROM = 8_000
_PLAINLY_LACKED = 50  # reads at a common SNP, none of which shows it
_HEMIZYGOUS = 0.85  # pooled VAF above which a variant on a single chromosome is on its only copy


@dataclass(frozen=True)
class Classes(Rows):
    posterior: Floats  # [sites, kinds]
    clone: Ints  # if somatic; -1 for a mutation that fits no clone
    multiplicity: Ints
    copies: Floats  # [sites, samples]: of the locus, in the average cell


@dataclass(frozen=True)
class _Placed:
    """Some sites in their own regions, and those of them that may lie beyond a breakpoint, in the region there."""

    sites: Evidence
    region: Ints
    near: Bools
    chance: Floats  # of lying beyond it
    crossed: Evidence
    neighbour: Ints


class Classifier:
    """Learns the patient's rates under each fit, and then weighs any site. The best fit is first.

    The fit of no tumor stands also for a tumor whose mutations are too few to show a cluster.
    """

    def __init__(
        self, observed: Observations, fits: list[RegionStates], weights: Floats, other_side: tuple[Ints, Floats]
    ) -> None:
        self.observed, self.fits, self.weights, self.other_side = observed, fits, weights, other_side
        rows, self.stands_for = observed.representatives(observed.informs, _MOST_LEARNT_FROM)
        placed, assay = self._place(rows), observed.assay
        self.learnt_from, self.rates = placed.sites, list[Rates]()
        for fit in fits:
            tumor = fit.fit.tumor
            start = Rates.usual(mixture_with_tumor(assay, tumor.fractions), assay, tumor.rates)
            self.rates.append(start.learn(self._likelihoods(placed, fit), placed.sites.traits, self.stands_for))

    def _place(self, rows: Ints) -> _Placed:
        observed, neighbour, chance = self.observed, self.other_side[0][rows], self.other_side[1][rows]
        near = chance > 0
        crossed = observed.evidence(rows[near], neighbour[near])
        return _Placed(observed.evidence(rows), observed.region[rows], near, chance[near], crossed, neighbour[near])

    def _weigh(self, sites: Evidence, region: Ints, fit: RegionStates) -> Floats:
        assay, purity = self.observed.assay, fit.fit.tumor.fractions[0]
        if sites.priors.acquired.any():
            trials = Trials.of(sites, fit.state[region], fit.chance[region], fit.hypotheses, assay)
            return trials.likelihoods(sites, fit.hypotheses, purity, assay)
        hypotheses = fit.hypotheses.of_hets()
        trials = Trials.of(sites, fit.state[region], fit.chance[region], hypotheses, assay)
        het = sum_by(trials.site, len(sites), (trials.likelihood * hypotheses.weight[trials.state, :, HET]).sum(axis=1))
        return sites.likelihoods(het, np.zeros((len(sites), n_classes(assay, fit.fit.tumor.fractions))), assay)

    def _likelihoods(self, placed: _Placed, fit: RegionStates) -> Floats:
        found = self._weigh(placed.sites, placed.region, fit)
        crossed = self._weigh(placed.crossed, placed.neighbour, fit)
        found[placed.near] += placed.chance[:, None] * (crossed - found[placed.near])
        return found

    def _clones(self, placed: _Placed, likelihoods: Floats) -> tuple[Ints, Ints]:
        """Each site's clone and multiplicity if it is a mutation, under the best fit."""
        fit, sites = self.fits[0], placed.sites
        fractions, state = fit.fit.tumor.fractions, fit.state[placed.region, 0]
        members = self.rates[0].members(likelihoods, sites.traits)
        in_clones = by_clone(members, len(fractions)) * fractions.any()
        in_none = members @ (self.rates[0].mixture.kinds == Kind.SOMATIC) - in_clones.sum(axis=1)
        clone = np.column_stack([in_none, in_clones]).argmax(axis=1) - 1
        trials = Trials.of(sites, state[:, None], np.ones((len(state), 1)), fit.hypotheses, self.observed.assay)
        early, late = members[:, -len(fractions) - 1 :][:, :2].T
        column = np.where(clone > 0, LATE + clone, np.where(early > late, EARLY, LATE))
        likeliest = (trials.likelihood * fit.hypotheses.weight[state, :, column]).argmax(axis=1)
        # A mutation in no clone is given the fewest copies that the purest sample's tumor cells can account for.
        purest = fractions[0].argmax()
        in_each_cell = (sites.reads.counts.fraction * fit.hypotheses.copies[state])[:, purest] / (
            fractions.max() or np.inf
        )
        multiplicity = np.where(clone < 0, np.rint(in_each_cell).clip(1), fit.hypotheses.multiplicity[state, likeliest])
        return clone, multiplicity.astype(int)

    def classify(self) -> tuple[Posterior, Classes]:
        """A common SNP is inherited under every fit, so the best one alone judges it."""
        observed, n = self.observed, len(self.observed.sites)
        posterior = Posterior(np.zeros((n, len(Kind))), np.zeros(n), np.zeros(n))
        clone, multiplicity, rare = (
            np.full(n, -1, dtype=np.int16),
            np.ones(n, dtype=np.int16),
            observed.priors.acquired > 0,
        )
        lacked = ~rare & ~observed.counts.alt.any(axis=1) & (observed.counts.depth.sum(axis=1) >= _PLAINLY_LACKED)
        posterior.kinds[lacked, Kind.REFERENCE] = 1
        for group, weights in ((rare, self.weights), (~rare & ~lacked, np.ones(1))):
            for rows in np.array_split(np.flatnonzero(group), group.sum() // _CHUNK + 1):
                placed = self._place(rows)
                likelihoods = [self._likelihoods(placed, fit) for fit in self.fits[: len(weights)]]
                each = zip(self.rates, likelihoods, strict=False)
                found = average((rates.posterior(one, placed.sites) for rates, one in each), weights)
                posterior.put(rows, found)
                if (possible := found.somatic > 0.01).any():
                    some = self._place(rows[possible])
                    clone[rows[possible]], multiplicity[rows[possible]] = self._clones(some, likelihoods[0][possible])
        hemizygous = observed.haploid[observed.region] & (observed.counts.pooled_fraction > _HEMIZYGOUS)
        posterior.kinds[hemizygous, Kind.GERMLINE_HOM] += posterior.kinds[hemizygous, Kind.GERMLINE_HET]
        posterior.kinds[hemizygous, Kind.GERMLINE_HET] = 0
        copies = self.fits[0].hypotheses.copies[self.fits[0].state[observed.region, 0]]
        return posterior, Classes(posterior.kinds, clone, multiplicity, copies)

    def _would_call(self, counts: Counts, regions: Ints) -> Bools:
        observed, n = self.observed, len(counts)
        traits = Traits.plain(n, examined=observed.assay.measured)
        stray = observed.stray_share[traits.blemishes]
        sites = observed.evidence_of(counts, unknown_sites(n, observed.priors), traits, regions, stray)
        pairs = zip(self.rates, self.fits, strict=True)
        found = average(
            (rates.posterior(self._weigh(sites, regions, fit), sites, trials=True) for rates, fit in pairs),
            self.weights,
        )
        return (found.somatic >= observed.options.somatic_threshold) & (
            counts.alt.sum(axis=1) >= observed.assay.least_called
        )

    def resolvable_share(self) -> float:
        """The part of the genome where a clonal mutation on one copy, with typical counts, would be called."""
        observed, weights, fit = self.observed, self.observed.share + 1e-12, self.fits[0]
        copies = fit.hypotheses.copies[fit.state[:, 0]]
        depth = np.rint(observed.assay.depth * copies / np.average(copies, axis=0, weights=weights))
        vaf = np.clip(fit.fit.tumor.fractions[0] / np.maximum(copies, 1e-6), 0, 1)
        alt = np.rint(depth * vaf * np.exp(observed.noise.offset_mean[0] * (1 - vaf)).clip(max=1))
        counts = Counts.of(depth - alt, alt, np.zeros(len(alt), dtype=bool))
        return float(np.average(self._would_call(counts, np.arange(len(alt))), weights=weights))

    def lowest_fraction(self) -> float | None:
        """In the purest sample and the largest region, at which a mutation that is no hotspot would be called."""
        observed, purity = self.observed, self.fits[0].fit.tumor.fractions[0]
        if not len(observed.regions):
            return None
        tumors = np.arange(len(purity)) != observed.assay.normal
        trials = trial_mutations(observed.assay, purity / purity.max() if purity.any() else 1.0 * tumors)
        return lowest_fraction(self._would_call(trials, np.full(len(trials), observed.share.argmax())))
