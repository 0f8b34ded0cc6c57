"""The posterior class of every site, averaged over its region's states and the place of the nearest breakpoint."""

from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np

from somatin.genome import Bools, Floats, Ints, Rows
from somatin.joint.background import FIRST_PRIVATE_ARTIFACT, Broad
from somatin.joint.imbalance import group_sums
from somatin.joint.landscape import Landscape
from somatin.joint.mixture import Candidates
from somatin.joint.noise import Counts, evenly, likelihood
from somatin.joint.observations import Observations, first_rates
from somatin.joint.states import EARLY, HET, LATE, N_HET_HYPOTHESES

_CHUNK = 20_000
_MOST_LEARNT_FROM = 60_000
_LEAST_STATE_CHANCE = 0.003
_FOREIGN_SHARE = 0.03  # of a known allele's prior as a het
_CHANGE_PSEUDOCOUNT = 40
_CHANGES = ("CA", "CG", "CT", "TA", "TC", "TG")  # indels follow these
_COMPLEMENT = str.maketrans("ACGT", "TGCA")


class Kind(IntEnum):
    SOMATIC = 0
    GERMLINE_HET = 1
    GERMLINE_HOM = 2
    ARTIFACT = 3
    REFERENCE = 4
    NORMAL_OWN = 5


@dataclass(frozen=True)
class Classes(Rows):
    posterior: Floats  # [sites, kinds]
    clone: Ints  # if somatic; -1 for a mutation that fits no clone
    multiplicity: Ints
    copies: Floats  # [sites, samples]: of the locus, in the average cell


@dataclass(frozen=True)
class _Weighed(Rows):
    likelihoods: Floats  # [sites, classes]
    clone_multiplicity: Ints  # [sites, clone-aware classes]: under each one's likeliest hypothesis


def _kinds_of_classes(n_broad: int, n_classes: int) -> Ints:
    kinds = np.full(n_classes, Kind.ARTIFACT)
    kinds[[Broad.REFERENCE, Broad.HOMOZYGOUS, Broad.NORMAL_OWN]] = Kind.REFERENCE, Kind.GERMLINE_HOM, Kind.NORMAL_OWN
    kinds[n_broad + EARLY :] = kinds[Broad.UNCLUSTERED] = Kind.SOMATIC
    kinds[[Broad.STRAY_HET, n_broad + HET]] = Kind.GERMLINE_HET
    return kinds


def _change_types(seen: Observations, rows: Ints) -> Ints:
    codes = {change: code for code, change in enumerate(_CHANGES)}
    codes |= {change.translate(_COMPLEMENT): code for change, code in codes.items()}
    loci = seen.sites.loci
    return np.array([codes.get(change, len(_CHANGES)) for change in loci.ref[rows] + loci.alt[rows]], dtype=int)


class Classifier:
    """Learns the patient's class rates and their spectra of base changes, then weighs any site."""

    def __init__(self, seen: Observations, landscape: Landscape, other_side: tuple[Ints, Floats]) -> None:
        self.seen, self.landscape, self.other_side = seen, landscape, other_side
        options, fractions = seen.options, landscape.fit.tumor.fractions
        self.may_be_somatic = (seen.sites.pop_af <= options.max_somatic_frequency) | (seen.sites.hotspot_count > 0)
        self.purity = fractions[0]

        rows = np.flatnonzero(seen.unseen & seen.trusted & seen.sites.alt_count.any(axis=1))
        rows = rows[evenly(len(rows), _MOST_LEARNT_FROM)]
        self.mixture = replace(first_rates(seen, seen.candidates(rows, self.purity))[0], cautious=True)
        likelihoods = self._weigh_rows(rows).likelihoods
        rates = landscape.fit.tumor.rates
        self.rates = self.mixture.update(rates * self.mixture.n_alleles / rates[0], likelihoods, fractions, 30)
        self.kinds = _kinds_of_classes(self.mixture.n_broad, len(self.rates))
        self.spectra = self._fit_spectra(likelihoods, _change_types(seen, rows))

    def _fit_spectra(self, likelihoods: Floats, change: Ints) -> Floats:
        """[types of change, classes]: factors on the rates. Damage and mutation each favour some changes."""
        options = self.seen.options
        groups = np.where(self.kinds == Kind.GERMLINE_HOM, Kind.GERMLINE_HET, self.kinds)
        groups[FIRST_PRIVATE_ARTIFACT : self.mixture.n_broad] = len(Kind)  # artifacts of one sample
        same_group = groups[:, None] == groups
        indel_odds = np.where(
            self.kinds == Kind.SOMATIC,
            options.somatic_indel_rate / options.somatic_rate,
            options.unseen_indel_frequency / options.unseen_frequency,
        )
        prior = np.vstack([np.full((len(_CHANGES), len(groups)), 1 / len(_CHANGES)), indel_odds]) / (1 + indel_odds)
        sums, spectra = group_sums(change, len(prior)), prior
        for _ in range(8):
            members = likelihoods * self.rates * spectra[change]
            counted = sums @ (members / (members.sum(axis=1, keepdims=True) + 1e-300)) @ same_group
            spectra = (counted + _CHANGE_PSEUDOCOUNT * prior) / (counted.sum(axis=0) + _CHANGE_PSEUDOCOUNT)
        return len(_CHANGES) * spectra

    def _weigh(self, candidates: Candidates, may_be_somatic: Bools) -> _Weighed:
        landscape, hypotheses = self.landscape, self.landscape.hypotheses
        chance = landscape.chance * (landscape.chance >= np.minimum(_LEAST_STATE_CHANCE, landscape.chance[:, :1]))
        chance = (chance / chance.sum(axis=1, keepdims=True))[candidates.region]
        site, rank = np.nonzero(chance)
        state = landscape.state[candidates.region[site], rank]
        found = np.zeros((len(site), hypotheses.fraction.shape[1]))
        for pairs, tried in ((may_be_somatic[site], slice(None)), (~may_be_somatic[site], slice(N_HET_HYPOTHESES))):
            counts = candidates.counts.take(site[pairs]).against_many()
            fraction, variance = hypotheses.fraction[state[pairs], tried], hypotheses.variance[state[pairs], tried]
            found[pairs, tried] = likelihood(counts, fraction, self.seen.noise, variance)
        weighted = (found * chance[site, rank][:, None])[:, :, None] * hypotheses.weight[state]
        by_class = group_sums(site, len(candidates)) @ weighted.sum(axis=1)
        multiplicity = np.take_along_axis(
            hypotheses.multiplicity[state[rank == 0]], weighted[rank == 0].argmax(axis=1), 1
        )
        return _Weighed(candidates.likelihoods(by_class), multiplicity)

    def _weigh_rows(self, rows: Ints) -> _Weighed:
        weighed = self._weigh(self.seen.candidates(rows, self.purity), self.may_be_somatic[rows])
        neighbour, chance = self.other_side[0][rows], self.other_side[1][rows]
        near = chance > 0
        crossed = self._weigh(
            self.seen.candidates(rows[near], self.purity, neighbour[near]), self.may_be_somatic[rows[near]]
        )
        weighed.likelihoods[near] += chance[near, None] * (crossed.likelihoods - weighed.likelihoods[near])
        return weighed

    def _priors(self, rows: Ints) -> Floats:
        seen, het = self.seen, self.mixture.n_broad + HET
        frequency, options = np.clip(seen.sites.pop_af[rows], 0, 0.999), seen.options
        priors = self.rates * self.spectra[_change_types(seen, rows)]
        unseen = np.where(seen.counts.is_indel[rows], options.unseen_indel_frequency, options.unseen_frequency)
        known = priors[:, het] * frequency / unseen
        priors[:, het] += known * np.where(seen.haploid[seen.region[rows]], 0.5, 1 - frequency)
        priors[:, Broad.HOMOZYGOUS] += known * frequency / 2
        priors[:, Broad.FOREIGN] = known * _FOREIGN_SHARE
        priors[:, Broad.REFERENCE] = self.rates[Broad.REFERENCE] * (1 - frequency) ** 2
        acquired = np.isin(self.kinds, [Kind.SOMATIC, Kind.NORMAL_OWN])
        priors[:, acquired] *= ((1 + seen.sites.hotspot_count[rows]) * self.may_be_somatic[rows])[:, None]
        return priors

    def _classify(self, rows: Ints) -> Classes:
        seen, landscape, n_broad = self.seen, self.landscape, self.mixture.n_broad
        weighed = self._weigh_rows(rows)
        members = weighed.likelihoods * self._priors(rows)
        members[:, Broad.REFERENCE] += 1e-300
        members /= members.sum(axis=1, keepdims=True)
        posterior = members @ (self.kinds[:, None] == np.arange(len(Kind)))
        hemizygous = seen.haploid[seen.region[rows]] & (seen.counts.take(rows).pooled_fraction > 0.85)
        posterior[hemizygous, Kind.GERMLINE_HOM] += posterior[hemizygous, Kind.GERMLINE_HET]
        posterior[hemizygous, Kind.GERMLINE_HET] = 0

        of_clones = members[:, n_broad:]
        in_clone = np.column_stack(
            [members[:, Broad.UNCLUSTERED], of_clones[:, EARLY] + of_clones[:, LATE], of_clones[:, LATE + 1 :]]
        )
        clone = in_clone.argmax(axis=1) - 1
        column = np.where(clone > 0, LATE + clone, np.where(of_clones[:, EARLY] > of_clones[:, LATE], EARLY, LATE))
        multiplicity = weighed.clone_multiplicity[np.arange(len(rows)), column]
        copies = landscape.dosage[landscape.state[seen.region[rows], 0]].sum(axis=1)
        # A mutation in no clone is given the fewest copies that the purest sample's tumor cells can account for.
        purity = landscape.fit.tumor.fractions[0]
        in_each_cell = (seen.counts.take(rows).fraction * copies)[:, purity.argmax()] / (purity.max() or np.inf)
        multiplicity = np.where(clone < 0, np.maximum(1, np.rint(in_each_cell)), multiplicity)
        return Classes(posterior, clone, multiplicity.astype(int), copies)

    def classify(self, rows: Ints) -> Classes:
        parts = [self._classify(chunk) for chunk in np.array_split(rows, len(rows) // _CHUNK + 1)]
        return Classes(*(np.concatenate([getattr(part, name) for part in parts]) for name in vars(parts[0])))

    def resolvable_share(self) -> float:
        """The part of the genome where a clonal mutation on one copy, with typical counts, would be called."""
        seen, landscape = self.seen, self.landscape
        state, regions = landscape.state[:, 0], np.arange(len(seen.regions))
        copies = landscape.dosage[state].sum(axis=1)
        depth = np.rint(seen.typical_depth * copies / np.average(copies, axis=0, weights=seen.share + 1e-12))
        fraction = np.clip(landscape.fit.tumor.fractions[0] / np.maximum(copies, 1e-6), 0, 1)
        alt = np.rint(depth * fraction * np.exp(seen.noise.offset_mean[0] * (1 - fraction)).clip(max=1))
        counts = Counts.of(depth - alt, alt, np.zeros(len(regions), dtype=bool))
        typical = seen.weigh(counts, regions, self.purity, np.full(len(regions), seen.stray_share))
        members = self._weigh(typical, np.ones(len(regions), dtype=bool)).likelihoods * self.rates
        somatic = members[:, self.kinds == Kind.SOMATIC].sum(axis=1) / (members.sum(axis=1) + 1e-300)
        return float(np.average(somatic >= seen.options.somatic_threshold, weights=seen.share + 1e-12))


def with_damage(classes: Classes, artifact: Floats) -> Classes:
    """Move the share `artifact` of each site's posterior, other than that of no variant, to artifacts."""
    moved = classes.posterior * artifact[:, None]
    moved[:, Kind.REFERENCE] = 0
    posterior = classes.posterior - moved
    posterior[:, Kind.ARTIFACT] += moved.sum(axis=1)
    return replace(classes, posterior=posterior)
