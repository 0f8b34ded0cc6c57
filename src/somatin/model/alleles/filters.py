"""The one table of filters: from a site's posterior to PASS, or to the reason why not."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from somatin.genome import Bools, Strings
from somatin.model.alleles.classifier import Posterior
from somatin.model.alleles.mixture import Kind
from somatin.model.alleles.options import GERMLINE_THRESHOLD, POSSIBLE
from somatin.model.alleles.trust import Trust

# The Bayes factor that a label needs from the site itself. Under any rates, at most one mutation in ten reaches it.
_OWN_EVIDENCE = 10


@dataclass(frozen=True)
class Judgement:
    """All that a filter may look at."""

    posterior: Posterior
    trust: Trust
    enough_reads: Bools
    misplaced: Bools  # on a virus, a decoy or an unplaced contig, and no hotspot
    two_people: bool
    threshold: float
    germline_threshold: float = GERMLINE_THRESHOLD

    def with_flaws(self) -> Self:
        """With the chance of poor reads, of damage and of another person's allele moved to the artifacts."""
        kinds, trust = self.posterior.kinds, self.trust
        trust = replace(trust, foreign=1 - (1 - trust.foreign) * (1 - np.nan_to_num(kinds[:, Kind.DONOR])))
        moved = kinds * self.trust.artifact[:, None]
        moved[:, Kind.REFERENCE], moved[:, Kind.DONOR] = 0, kinds[:, Kind.DONOR]
        moved[:, Kind.ARTIFACT] -= moved.sum(axis=1)
        return replace(self, posterior=replace(self.posterior, kinds=np.subtract(kinds, moved, out=moved)), trust=trust)

    def most_likely(self, kind: Kind) -> Bools:
        return self.posterior.kinds[:, kind] > 0.5

    @property
    def somatic(self) -> Bools:
        return (self.posterior.somatic >= self.threshold) & self.enough_reads

    @property
    def unlikely(self) -> Bools:
        """Not even a possible mutation."""
        return (self.posterior.somatic < POSSIBLE) | ~self.enough_reads

    @property
    def errors(self) -> Bools:
        return self.most_likely(Kind.REFERENCE) & self.unlikely

    @property
    def inherited(self) -> Bools:
        likely = self.posterior.germline >= self.germline_threshold
        return likely & (self.posterior.for_germline >= _OWN_EVIDENCE) & self.unlikely

    @property
    def damaged(self) -> Bools:
        return (self.posterior.noise > 0.5) & (self.trust.damage > 0.5)

    @property
    def artifact(self) -> Bools:
        return (self.posterior.noise > 0.5) & (self.posterior.for_artifact >= _OWN_EVIDENCE) & self.unlikely


@dataclass(frozen=True)
class Filter:
    name: str
    holds: Callable[[Judgement], Bools | bool]
    meaning: str


FILTERS = (  # in order; this also writes the VCFs' headers, the report's words and the manual's table
    Filter("uncounted", lambda site: site.trust.uncounted, "Its reads could not be counted"),
    Filter("foreign_dna", lambda site: site.trust.foreign > 0.5, "Could be another person's DNA"),
    Filter("reference", lambda site: site.errors, "No more reads than sequencing errors give"),
    Filter("low_quality", lambda site: site.trust.poor_reads, "Poor reads"),
    Filter("different_individuals", lambda site: site.somatic & site.two_people, "Samples from different people"),
    Filter("off_chromosomes", lambda site: site.somatic & site.misplaced, "On a virus, a decoy or an unplaced contig"),
    Filter("PASS", lambda site: site.somatic, "A somatic mutation"),
    Filter("germline", lambda site: site.inherited, "Inherited, by the population, the normal or its VAF"),
    Filter("orientation", lambda site: site.damaged, "Damage to the DNA, as in FFPE"),
    Filter("artifact", lambda site: site.artifact, "Probably an artifact, by its reads or its VAFs"),
    Filter("normal_own", lambda site: site.most_likely(Kind.NORMAL_OWN), "The normal's own variant"),
    Filter("ambiguous", lambda site: True, "Could be a mutation, but is not likely enough"),
)
MEANINGS = {one.name: one.meaning for one in FILTERS}
# estimate-tin's tables have other names for two of those, and say why a caller's rejection stands.
RESCUE_NAMES = {"reference": "weak_in_tumor", "low_quality": "read_quality"}
RESCUE_MEANINGS = {released: MEANINGS[name] for name, released in RESCUE_NAMES.items()} | {
    "other_filters": "Rejected by the caller for another reason",
    "population": "Common in the population",
    "tin_undetermined": "TiN is not known",
    "shallow_normal": "Too few reads in the normal",
    "excess_in_normal": "More in the normal than TiN explains",
    "normal_is_clean": "The normal is clean",
    "absent_from_normal": "Not seen in the normal",
}


def first_rule(rules: dict[str, Bools], otherwise: str = "") -> Strings:
    """The name of the first rule that holds for each site."""
    return np.array([*rules, otherwise], dtype=object)[np.select(list(rules.values()), range(len(rules)), len(rules))]


def decide(sites: Judgement) -> Strings:
    return first_rule({one.name: np.broadcast_to(one.holds(sites), sites.enough_reads.shape) for one in FILTERS})
