"""Why an allele recurs among patients: it is an artifact, it is inherited, or tumors select it.

Each cause is a mixture of a few kinds of allele fraction, and each patient is one draw from it. A patient whose pileup
does not list the allele had too few reads of it for a candidate. Log likelihoods add up over patients, so one patient
is left out by subtracting its own.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import betaln, gammaln, softmax
from scipy.stats import binom

from somatin.data import Depth, Sites
from somatin.formats.counts.panel import ALLELE, allele_hashes, position_ids
from somatin.genome import Floats, Ints
from somatin.model.alleles.options import COMMON_FREQUENCY
from somatin.pileup.options import Limits

# Kinds of allele fraction, as beta distributions. Between libraries, a faint artifact's level varies by about half of
# itself, and a strong one's by a quarter.
_FAINT, _STRONG = np.array([0.002, 0.004, 0.008, 0.015, 0.03]), np.array([0.06, 0.12, 0.2, 0.3])
# Reads that belong elsewhere are a share that follows each tumor's copy number in both places. So among tumors a strong
# artifact may also vary by half, and be anything in a few. At higher levels than these, that describes a driver.
_UNEVEN, _FAR_OFF = _STRONG[:2], 0.05
_KINDS: dict[Any, tuple[float, float]] = {
    "error": (0.5, 0.5 / Limits.error_rate),
    "het": (48, 52),
    "imbalanced het": (2, 2),
    "homozygous": (50, 1),
    "clone": (2, 4.5),
    "subclone": (1, 15),
    "trace": (1, 60),
    **{level: (4, 4 / level - 4) for level in _FAINT},
    **{level: (16, 16 / level - 16) for level in _STRONG},
    **{("uneven", level): (4, 4 / level - 4) for level in _UNEVEN},
}
_ALPHA, _BETA = np.array(list(_KINDS.values())).T
_OWN_VARIANT = 1e-5  # the chance that a patient has a given allele for a reason of its own
_IMBALANCED = 0.3  # of a tumor's hets
# A driver's kinds of fraction in a cohort of usual tumors, of impure ones, and of plasma.
_TUMOR_LEVELS = (
    {"clone": 0.75, "subclone": 0.25},
    {"clone": 0.1, "subclone": 0.9},
    {"clone": 0.1, "subclone": 0.4, "trace": 0.5},
)

# The shares of patients that show an artifact: nearly all, or for a faint one perhaps only some batches.
_NEARLY_ALL, _SOME_BATCHES = 0.95, 0.4
_FREQUENCIES = (0.01, 0.03, 0.1, 0.25, 0.5, 0.75, 0.95)
_MUTATED_SHARES = (0.03, 0.1, 0.4, 0.9)
# Priors, for one of the alleles that a mutation could give. A public panel of normals lists about one in a thousand.
# An exome has some 1e8 such alleles: 1e5 SNPs, of which a population lacks few, and tens of drivers that recur.
_FAINT_PRIOR, _STRONG_PRIOR = 1e-3, 3e-5
_SNP_PRIOR, _UNLISTED_SNP_PRIOR = 1e-3, 3e-6
_DRIVER_PRIOR, _HOTSPOT_PRIOR = 3e-7, 0.1

_NEGLIGIBLE = 1e-3  # a chance of an artifact that lowers no site's trust
_SURELY_INHERITED, _FEWEST_CARRIERS = 0.9, 2  # since a frequency in the cohort forbids a somatic call
_CARRIER_FRACTION = 0.2
_DEPTHS = np.unique(np.geomspace(1, Limits.max_depth, 120).round())
_BATCH = 200_000  # patients' alleles that are weighed at once

_SEEN = np.dtype(
    [("id", "<i8"), ("hash", "<u4"), *((name, "<i4") for name in ("patient", "row", "alt", "depth", "row_depth"))]
)


@dataclass(frozen=True)
class _Cause:
    name: str
    prior: float
    shares: dict[Any, float]  # of patients, by kind; the rest lack the allele
    level: float = 0.0  # an artifact's allele fraction
    hotspot_prior: float | None = None  # where it differs

    @property
    def mixture(self) -> list[float]:
        rest = 1 - sum(self.shares.values())
        lacking = {"error": rest * (1 - _OWN_VARIANT), "imbalanced het": rest * _OWN_VARIANT}
        return [self.shares.get(kind, 0) + lacking.get(kind, 0) for kind in _KINDS]


def _causes(has_population: bool) -> Iterator[_Cause]:
    """At a hotspot, neither a clone's fraction in every patient nor a faint one in some is a sign of an artifact."""
    yield _Cause("none", 1, {})
    for level in _FAINT:
        prior = _FAINT_PRIOR / (2 * len(_FAINT))
        yield _Cause("artifact", prior, {level: _NEARLY_ALL}, level)
        yield _Cause("artifact", prior, {level: _SOME_BATCHES}, level, hotspot_prior=0)
    for level in _STRONG:
        yield _Cause("artifact", _STRONG_PRIOR / len(_STRONG), {level: _NEARLY_ALL}, level, hotspot_prior=0)
    for level in _UNEVEN:
        shares = {("uneven", level): _NEARLY_ALL - _FAR_OFF, "imbalanced het": _FAR_OFF}
        yield _Cause("artifact", _STRONG_PRIOR / len(_STRONG), shares, level, hotspot_prior=0)
    for frequency in _FREQUENCIES:
        het = 2 * frequency * (1 - frequency)
        shares = {"het": het * (1 - _IMBALANCED), "imbalanced het": het * _IMBALANCED, "homozygous": frequency**2}
        yield _Cause("inherited", (_UNLISTED_SNP_PRIOR if has_population else _SNP_PRIOR) / len(_FREQUENCIES), shares)
    drivers = list(product(_MUTATED_SHARES, _TUMOR_LEVELS))
    for share, levels in drivers:
        shares = {kind: share * part for kind, part in levels.items()}
        yield _Cause("driver", _DRIVER_PRIOR / len(drivers), shares, hotspot_prior=_HOTSPOT_PRIOR / len(drivers))
    both = list(product(_FAINT, _MUTATED_SHARES[1:3]))  # a driver at a noisy place
    for level, share in both:
        shares = {level: _NEARLY_ALL * (1 - share)} | {kind: share * part for kind, part in _TUMOR_LEVELS[0].items()}
        prior = _FAINT_PRIOR / (2 * len(both))
        yield _Cause("artifact", prior * _DRIVER_PRIOR, shares, level, hotspot_prior=prior * _HOTSPOT_PRIOR)


def _chances(alt: NDArray[Any], depth: NDArray[Any]) -> Floats:
    """[alleles, kinds]: the chance of so many reads."""
    alt, rest = alt[:, None], (depth - alt)[:, None]
    orders = gammaln(alt + rest + 1) - gammaln(alt + 1) - gammaln(rest + 1)
    return np.exp(orders + betaln(alt + _ALPHA, rest + _BETA) - betaln(_ALPHA, _BETA))


@cache
def _chances_unlisted() -> Floats:
    """[depths, kinds]: the chance of too few reads for a candidate. The first row is for no depth at all."""
    chances = [np.ones(len(_KINDS))]
    for depth in _DEPTHS:
        beyond_errors = binom.isf(Limits.significance, depth, Limits.error_rate) + 1
        too_few = np.arange(min(max(beyond_errors, 2, np.ceil(Limits.min_allele_fraction * depth)), depth + 1))
        chances.append(_chances(too_few, np.full(len(too_few), depth)).sum(axis=0))
    return np.array(chances)


def _depth_step(depth: NDArray[Any]) -> Ints:
    return np.searchsorted(_DEPTHS, depth, side="right")


class Recurrence:
    """Gathers the patients' alleles that the population does not explain, and then judges them."""

    def __init__(self, n_rows: int, contigs: tuple[str, ...], *, has_population: bool) -> None:
        self._contigs, self._causes = contigs, list(_causes(has_population))
        self._mixtures = np.array([cause.mixture for cause in self._causes]).T
        self._unlisted = np.log(_chances_unlisted() @ self._mixtures)  # [depths, causes]
        self._all_unlisted = np.zeros((n_rows, len(self._causes)))  # if no patient listed the allele
        self._n_covered = np.zeros(n_rows, dtype=int)
        self._seen: list[NDArray[Any]] = []

    def add(self, sites: Sites, depth: Depth) -> None:
        """One more patient. At each site, its sample with the most reads of the allele speaks for it."""
        row_depth, row = depth.depth.max(axis=1), depth.spans.locate(sites.loci)
        self._all_unlisted += self._unlisted[_depth_step(row_depth)]
        self._n_covered += row_depth >= 1
        kept = (row >= 0) & (sites.pop_af < COMMON_FREQUENCY)
        sites = sites.take(kept)
        speaks = np.arange(len(sites)), sites.alt_count.argmax(axis=1)
        seen = np.zeros(len(sites), _SEEN)
        seen["id"], seen["hash"] = position_ids(sites.loci, self._contigs), allele_hashes(sites.loci)
        seen["patient"], seen["row"], seen["row_depth"] = len(self._seen), row[kept], row_depth[row[kept]]
        seen["alt"], seen["depth"] = sites.alt_count[speaks], (sites.alt_count + sites.not_alt_count)[speaks]
        self._seen.append(seen)

    def judge(self) -> tuple[NDArray[Any], Sequence[NDArray[Any]]]:
        """The panel's alleles: by all patients, and for each patient's own alleles by the others."""
        seen = np.concatenate(self._seen)
        seen = seen[np.lexsort((seen["hash"], seen["id"]))]
        by_all, by_others, patients = [], [], []
        for batch in np.split(seen, np.searchsorted(seen["id"], seen["id"][_BATCH::_BATCH])):
            is_first = np.ones(len(batch), dtype=bool)
            is_first[1:] = (np.diff(batch["id"]) != 0) | (np.diff(batch["hash"]) != 0)
            first, allele = np.flatnonzero(is_first), np.cumsum(is_first) - 1
            own = np.log(_chances(batch["alt"], batch["depth"]) @ self._mixtures + np.finfo(float).tiny)
            total = np.add.reduceat(own - self._unlisted[_depth_step(batch["row_depth"])], first)
            total += self._all_unlisted[batch["row"][first]]
            carries = (batch["alt"] > _CARRIER_FRACTION * batch["depth"]).astype(int)
            copies = carries * (1 + (batch["alt"] > (1 - _CARRIER_FRACTION / 2) * batch["depth"]))
            tally = np.column_stack([batch["alt"] > 0, carries, copies])
            tallies, covered = np.add.reduceat(tally, first), self._n_covered[batch["row"]]
            judged = self._verdicts(batch[first], total, tallies, covered[first])
            by_all.append(judged[_tells(judged)])
            judged = self._verdicts(batch, total[allele] - own, tallies[allele] - tally, covered - 1)
            by_others.append(judged[_tells(judged)])
            patients.append(batch["patient"][_tells(judged)])
        patient = np.concatenate(patients)
        ends = np.cumsum(np.bincount(patient, minlength=len(self._seen)))
        return np.concatenate(by_all), np.split(
            np.concatenate(by_others)[np.argsort(patient, kind="stable")], ends[:-1]
        )

    def _verdicts(self, seen: NDArray[Any], log_likelihood: Floats, tallies: Ints, n_covered: Ints) -> NDArray[Any]:
        causes, (n_listed, n_carriers, n_copies) = self._causes, tallies.T
        names = np.array([cause.name for cause in causes])
        artifact, inherited, real = names == "artifact", names == "inherited", np.isin(names, ["inherited", "driver"])
        priors = [
            (cause.prior, cause.prior if cause.hotspot_prior is None else cause.hotspot_prior) for cause in causes
        ]
        with np.errstate(divide="ignore"):
            usual, at_hotspot = (softmax(log_likelihood + prior, axis=1) for prior in np.log(priors).T)
        judged = np.zeros(len(seen), ALLELE)
        judged["id"], judged["hash"] = seen["id"], seen["hash"]
        for suffix, posterior in (("", usual), ("_at_hotspot", at_hotspot)):
            chance = posterior @ artifact
            # Even a slight chance lowers a site's trust, so it is dropped where a real allele is likelier.
            judged[f"artifact{suffix}"] = chance * (n_listed > 0) * (chance > posterior @ real)
            judged[f"level{suffix}"] = (posterior @ [cause.level for cause in causes]) / np.maximum(chance, 1e-300)
        is_snp = (usual @ inherited > _SURELY_INHERITED) & (n_carriers >= _FEWEST_CARRIERS)
        judged["frequency"] = is_snp * n_copies / (2 * np.maximum(n_covered, n_listed) + 1)
        return judged


def _tells(judged: NDArray[Any]) -> NDArray[np.bool_]:
    chance = np.maximum(judged["artifact"], judged["artifact_at_hotspot"])
    return np.asarray((chance > _NEGLIGIBLE) | (judged["frequency"] > 0))
