"""Everything that is known of a tumor and its normal, and which of it serves as hets and as candidates."""

from dataclasses import dataclass, replace

import numpy as np

from somatin.data import Calls, Segments, Sites
from somatin.errors import Notice
from somatin.genome import Bools, Floats, Loci
from somatin.model.hets import select_hets
from somatin.tin.candidates import Candidates, first_of_each, from_calls, from_sites, join
from somatin.tin.omission import normal_read_limit

_MIN_CALLED_HETS = 200
_MOST_CANDIDATES = 100_000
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
    ref, alt = sites.ref_count[:, columns], sites.alt_count[:, columns]
    return replace(sites, samples=(tumor, normal), ref_count=ref, alt_count=alt, quality=None, control=None)


def called_snps(pair: Pair) -> Sites:
    """The known SNPs among the records of callers that write germline sites, if they are enough to segment."""
    parts = [called.candidates for called in pair.call_sets if called.omission is None]
    if parts:
        snps = join(parts)
        snps = snps.take(first_of_each(snps.loci))
        snps = snps.take((snps.pop_af >= 1e-4) & (snps.hotspot == 0) & (snps.passed | snps.rescuable))
        snps = snps.take(np.argsort(snps.loci.linear(snps.loci.pos, snps.loci.contigs), kind="stable"))
        if len(snps) >= _MIN_CALLED_HETS:
            ref = np.column_stack([snps.tumor_ref, snps.normal_ref])
            alt = np.column_stack([snps.tumor_alt, snps.normal_alt])
            return Sites(snps.loci, (pair.tumor, pair.normal), ref, alt, snps.pop_af, snps.hotspot, True)
    none = np.zeros(0, dtype=np.int64)
    loci, table = Loci((), none, none, none.astype(object), none.astype(object)), np.zeros((0, 2), dtype=np.int64)
    return Sites(loci, (pair.tumor, pair.normal), table, table, np.zeros(0), np.zeros(0), False)


def germline_sites(pair: Pair) -> Sites:
    """The best source of hets: the files made for the purpose, our own sites, or a caller's germline records."""
    if pair.hets is not None and len(pair.hets):
        return pair.hets
    return called_snps(pair) if pair.sites is None else two_samples(pair.sites, pair.tumor, pair.normal)


def choose_hets(sites: Sites) -> Sites:
    """Indels are left out: their reference bias is larger, and varies with their length."""
    hets = sites.take(select_hets(sites))
    return hets.take(~hets.loci.is_indel)


def own_candidates(pair: Pair) -> tuple[Candidates | None, list[Notice]]:
    """Every one of our own sites, judged by its read quality."""
    if pair.sites is None:
        return None, []
    sites, notices = pair.sites, []
    trusted = np.ones(len(sites), dtype=bool)
    if sites.quality is not None:
        from somatin.model.quality import assess_quality

        quality = assess_quality(sites)
        trusted, notices = (quality.trust >= 0.5) & (quality.orientation_artifact < 0.5), list(quality.notices)
    return from_sites(sites, sites.samples.index(pair.tumor), sites.samples.index(pair.normal), trusted), notices


def worth_judging(own: Candidates, max_frequency: float) -> Bools:
    """Sites with reads of an uncommon allele. Of a genome without a population, not the millions of plain hets."""
    rows = ((own.tumor_alt >= 3) | (own.normal_alt >= 3)) & ((own.pop_af < max_frequency) | (own.hotspot > 0))
    if rows.sum() > _MOST_CANDIDATES:
        rows &= own.normal_fraction < np.maximum(0.2, 0.6 * own.tumor_fraction)
    return rows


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
