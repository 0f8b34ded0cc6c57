"""The many faint artifacts of real libraries: at the same places in an assay, and at each library's own level."""

from dataclasses import replace
from functools import lru_cache

import numpy as np
from numpy.random import Generator

from somatin.genome import Floats, Loci
from somatin.simulate.layout import Catalogue, build_layout, draw_loci
from somatin.simulate.scenario import Assay

_MEDIAN_VAF, _LOG_SPREAD, _HIGHEST_VAF = 0.007, 1.0, 0.3
_SLIP_SHARE = 0.25  # of new candidates in real reads, a quarter are indels, nearly all of one unit of a repeat
_UNITS = ("A", "T", "A", "T", "A", "T", "C", "G", "AC", "TG", "AT", "AAT", "TTTC")
# Between the two libraries of a real exome pair, log VAF has a spread of 0.5 each at a VAF of 1%, and of 0.2 at 12%.
_SPREAD_AT = ((0.01, 0.12), (0.5, 0.2))
_LIBRARY_SPREAD, _CHANGE_SPREAD = 0.15, 0.25  # of all of a library's artifacts together, and of those of one change


def _as_slips(rng: Generator, loci: Loci) -> Loci:
    slips = rng.random(len(loci)) < _SLIP_SHARE
    longer, is_deletion = loci.ref + rng.choice(np.array(_UNITS, dtype=object), len(loci)), rng.random(len(loci)) < 0.7
    ref = np.where(slips & is_deletion, longer, loci.ref)
    return replace(loci, ref=ref, alt=np.where(slips, np.where(is_deletion, loci.ref, longer), loci.alt))


@lru_cache(maxsize=2)
def noisy_places(assay: Assay, per_megabase: float) -> Catalogue:
    rng, genome = np.random.default_rng([assay.seed, 11]), build_layout(assay).genome
    n = round(per_megabase * assay.megabases)
    loci = draw_loci(rng, genome, n) if genome.sequence else _as_slips(rng, draw_loci(rng, genome, n))
    return Catalogue(loci, np.minimum(rng.lognormal(np.log(_MEDIAN_VAF), _LOG_SPREAD, n), _HIGHEST_VAF), np.zeros(n))


def library_levels(rng: Generator, places: Catalogue, n_samples: int) -> Floats:
    """[places, samples]: the share of each library's reads that show the artifact."""
    loci = places.loci
    changes, change = np.unique(np.where(loci.is_indel, "slip", loci.ref + loci.alt).astype(str), return_inverse=True)
    shared = rng.normal(0, _LIBRARY_SPREAD, n_samples) + rng.normal(0, _CHANGE_SPREAD, (len(changes), n_samples))
    spread = np.interp(np.log(places.level), np.log(_SPREAD_AT[0]), _SPREAD_AT[1])[:, None]
    own = spread * rng.standard_t(8, (len(loci), n_samples)) * np.sqrt(6 / 8)  # heavy tails, with that spread
    return np.minimum(places.level[:, None] * np.exp(shared[change] + own), 0.4)
