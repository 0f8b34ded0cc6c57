"""Everything that is known of a tumor and its normal, and which of it serves as hets and as candidates."""

from dataclasses import dataclass

import numpy as np

from somatin.data import Calls, Segments, Sites
from somatin.genome import Floats, Loci
from somatin.model.alleles.hets import HET_FREQUENCY
from somatin.model.alleles.options import COMMON_FREQUENCY
from somatin.tin.candidates import Candidates, first_of_each, from_calls, join
from somatin.tin.omission import normal_read_limit

_MIN_CALLED_SNPS = 40  # with fewer, a caller has written only the odd inherited site
_PREFILTERED = 20  # a file of this many records, all passed, has had its rejected ones removed


@dataclass(frozen=True)
class CallSet:
    """A caller's records, with what the user's population and hotspot files say of each."""

    calls: Calls
    pop_af: Floats | None = None
    hotspot: Floats | None = None

    @property
    def candidates(self) -> Candidates:
        return from_calls(self.calls, self.pop_af, self.hotspot)

    @property
    def omission(self) -> str | None:
        """As in `Calls`."""
        return "all" if len(self.calls) >= _PREFILTERED and self.calls.passed.all() else self.calls.omission


@dataclass(frozen=True)
class Pair:
    tumor: str
    normal: str
    call_sets: tuple[CallSet, ...] = ()
    sites: Sites | None = None  # has both samples, and perhaps others
    hets: Sites | None = None  # the tumor and then the normal
    segments: Segments | None = None
    tissue: str | None = None  # of the normal: "blood" or "adjacent"
    sex: str | None = None


def two_samples(sites: Sites, tumor: str, normal: str) -> Sites:
    """The counts of the tumor and then the normal."""
    columns = [sites.samples.index(tumor), sites.samples.index(normal)]
    ref, alt = sites.not_alt_count[:, columns], sites.alt_count[:, columns]
    return Sites(sites.loci, (tumor, normal), ref, alt, sites.pop_af, sites.hotspot_count, sites.has_population)


def called_snps(pair: Pair, candidates: list[Candidates]) -> Sites:
    """The known SNPs among the callers' records, each once and in order."""
    none = np.zeros(0, dtype=np.int64)
    if not candidates:
        loci, table = Loci((), none, none, none.astype(object), none.astype(object)), none.reshape(0, 2)
        return Sites(loci, (pair.tumor, pair.normal), table, table, np.zeros(0), np.zeros(0), False)
    snps = join([part.take((part.pop_af >= HET_FREQUENCY) & (part.passed | part.rescuable)) for part in candidates])
    snps = snps.take(first_of_each(snps.loci))
    snps = snps.take(np.argsort(snps.loci.linear(snps.loci.pos, snps.loci.contigs), kind="stable"))
    return snps.as_sites((pair.tumor, pair.normal))


def germline_sites(pair: Pair, candidates: list[Candidates]) -> Sites:
    """The best source of hets: the files made for the purpose, our own sites, or a caller's germline records."""
    if pair.hets is not None and len(pair.hets):
        return pair.hets
    if pair.sites is not None:
        return two_samples(pair.sites, pair.tumor, pair.normal)
    complete = [part for part, called in zip(candidates, pair.call_sets, strict=True) if called.omission is None]
    snps = called_snps(pair, complete)
    return snps if (snps.pop_af >= COMMON_FREQUENCY).sum() >= _MIN_CALLED_SNPS else snps.take(slice(0))


def pooled_calls(pair: Pair, candidates: list[Candidates]) -> tuple[Candidates, Floats | None]:
    """Each variant once, from a caller that omits nothing if one found it, and `normal_read_limit` for the others."""
    order = sorted(range(len(candidates)), key=lambda index: pair.call_sets[index].omission is not None)
    parts, limits = [], []
    for index in order:
        part, omission = candidates[index], pair.call_sets[index].omission
        parts.append(part.take(part.passed | part.rescuable))
        limits.append(np.full(len(parts[-1]), np.inf) if omission is None else normal_read_limit(parts[-1], omission))
    pooled = join(parts)
    rows = first_of_each(pooled.loci)
    limit = np.concatenate(limits)[rows]
    pooled = pooled.take(rows)
    return pooled, np.minimum(limit, pooled.normal_depth) if np.isfinite(limit).any() else None
