"""Whether a site's reads can be believed, from their quality and from whose they are."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from somatin.data import Sites
from somatin.genome import Bools, Floats, Rows
from somatin.model.alleles.donor import MOST_FOREIGN_CHANCE
from somatin.model.alleles.options import LEAST_TRUST
from somatin.model.alleles.priors import hotspot_factor
from somatin.model.quality import Quality


@dataclass(frozen=True)
class Trust(Rows):
    poor_reads: Bools
    uncounted: Bools
    damage: Floats  # chance that the variant is damage to one strand
    foreign: Floats  # chance that the allele is another person's
    artifact: Floats  # chance of either, or of poor reads

    @property
    def sound(self) -> Bools:
        """Fit to learn from."""
        return ~self.poor_reads & ~self.uncounted & (self.damage < 0.5) & (self.foreign < MOST_FOREIGN_CHANCE)


def trust_of(sites: Sites, quality: Quality, foreign: Floats, least: float = LEAST_TRUST) -> Trust:
    """A hotspot's prior counts against damage as it does against any other class, and enough reads outweigh it."""
    log_odds = np.full(len(sites), -np.inf) if quality.damage_log_odds is None else quality.damage_log_odds
    damage, poor = expit(log_odds - np.log(hotspot_factor(sites.hotspot_count))), quality.trust < least
    uncounted = np.zeros(len(sites), dtype=bool) if sites.uncounted is None else sites.uncounted
    return Trust(poor, uncounted, damage, foreign, 1 - (1 - damage) * (1 - foreign) * np.where(poor, quality.trust, 1))
