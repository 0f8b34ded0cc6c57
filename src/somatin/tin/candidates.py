"""Candidate mutations, from callers' records or from our own sites."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from somatin.data import Calls, Sites
from somatin.frequencies import without_stand_in
from somatin.genome import Bools, Floats, Ints, Loci, Rows, join_loci
from somatin.model.alleles.priors import population_covers
from somatin.model.alleles.trust import trust_of
from somatin.model.quality import Quality
from somatin.model.quality.blemishes import UNEXAMINED

COUNTS = ("tumor_ref", "tumor_alt", "normal_ref", "normal_alt")
_DBSNP_FREQUENCY = 3e-4  # stands in for the frequency of a site that is only known to be in dbSNP
_LEAST_RECOUNTED = 0.7  # share of a caller's reads that we must see, for our counts to replace them


@dataclass(frozen=True)
class Candidates(Rows):
    loci: Loci
    tumor_ref: Ints
    tumor_alt: Ints
    normal_ref: Ints
    normal_alt: Ints
    pop_af: Floats  # 0 when not in the population, or not known
    hotspot: Floats
    covered: Bools  # the population has data here
    passed: Bools  # by the caller
    rescuable: Bools  # rejected only for what the normal showed; every one of our own sites
    judge_tumor: Bools  # no caller vouches for the tumor's reads
    trusted: Bools  # the reads show no sign of an artifact
    slippage: Floats  # [candidates, 2]: the fraction that a repeat's errors give
    blemishes: Ints

    def __len__(self) -> int:
        return len(self.loci)

    @property
    def tumor_depth(self) -> Ints:
        return self.tumor_ref + self.tumor_alt

    @property
    def normal_depth(self) -> Ints:
        return self.normal_ref + self.normal_alt

    @property
    def tumor_fraction(self) -> Floats:
        """0 where there are no reads."""
        return self.tumor_alt / np.maximum(self.tumor_depth, 1)

    @property
    def normal_fraction(self) -> Floats:
        return self.normal_alt / np.maximum(self.normal_depth, 1)

    def as_sites(self, samples: tuple[str, str]) -> Sites:
        ref, alt = (
            np.column_stack([self.tumor_ref, self.normal_ref]),
            np.column_stack([self.tumor_alt, self.normal_alt]),
        )
        return Sites(self.loci, samples, ref, alt, self.pop_af, self.hotspot, bool(self.covered.any()))


def _caller_frequencies(calls: Calls) -> Floats:
    """The caller's population frequencies, without the constant that it gives to every allele that it did not find."""
    frequency = without_stand_in(calls.pop_af)
    return np.where(calls.in_dbsnp & (frequency == 0), _DBSNP_FREQUENCY, frequency)


def from_calls(calls: Calls, pop_af: Floats | None = None, hotspot: Floats | None = None) -> Candidates:
    """One candidate a row. `pop_af` is from the user's population file, and adds to what the caller knew."""
    frequency, everywhere = _caller_frequencies(calls), np.ones(len(calls), dtype=bool)
    called = Candidates(
        calls.loci,
        **{name: np.maximum(getattr(calls, name), 0) for name in COUNTS},
        pop_af=np.maximum(frequency, 0 if pop_af is None else np.nan_to_num(pop_af)),
        hotspot=np.zeros(len(calls)) if hotspot is None else np.nan_to_num(hotspot),
        covered=everywhere & (pop_af is not None or frequency.any()),
        passed=calls.passed,
        rescuable=calls.rescuable & ~calls.passed,
        judge_tumor=calls.judge_tumor & ~calls.passed,
        trusted=everywhere,
        slippage=np.zeros((len(calls), 2)),
        blemishes=np.full(len(calls), UNEXAMINED),
    )
    return replace(called, covered=population_covers(called.as_sites(("", ""))))


def from_sites(sites: Sites, columns: list[int], quality: Quality) -> Candidates:
    """`columns` are those of the tumor and the normal."""
    (tumor_ref, normal_ref), (tumor_alt, normal_alt) = sites.not_alt_count.T[columns], sites.alt_count.T[columns]
    everywhere = np.ones(len(sites), dtype=bool)
    return Candidates(
        *(sites.loci, tumor_ref, tumor_alt, normal_ref, normal_alt, sites.pop_af, sites.hotspot_count),
        covered=population_covers(sites),
        passed=~everywhere,
        rescuable=everywhere,
        judge_tumor=everywhere,
        trusted=trust_of(sites, quality, np.zeros(len(sites))).sound,
        slippage=np.zeros((len(sites), 2)) if quality.slippage is None else quality.slippage[:, columns],
        blemishes=quality.blemish_counts,
    )


def recount(called: Candidates, own: Candidates) -> Candidates:
    """A caller's candidates with what our own sites add: counts, annotation and read quality.

    Indels keep the caller's counts, which come from realigned reads, and so do sites where we saw far fewer reads,
    or none of those for which the caller rejected it.
    """
    if not len(own):
        return called
    row = own.loci.find(called.loci)
    ours, found = own.take(row), row >= 0
    complete = ours.tumor_alt >= _LEAST_RECOUNTED * called.tumor_alt
    better = found & complete & (ours.normal_depth >= _LEAST_RECOUNTED * called.normal_depth) & ~called.loci.is_indel
    better &= (ours.normal_alt > 0) | (called.normal_alt == 0)
    changes: dict[str, Any] = {name: np.where(better, getattr(ours, name), getattr(called, name)) for name in COUNTS}
    for name in ("pop_af", "hotspot", "covered"):
        changes[name] = np.maximum(getattr(called, name), found * getattr(ours, name))
    trusted = ~(found & complete) | ours.trusted | called.passed
    changes["blemishes"] = np.where(found & complete, ours.blemishes, UNEXAMINED)
    return replace(called, trusted=trusted, slippage=found[:, None] * ours.slippage, **changes)


def join(parts: Sequence[Candidates]) -> Candidates:
    """The rows of every part, in order."""
    columns = (np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(Candidates)[1:])
    return Candidates(join_loci([part.loci for part in parts]), *columns)


def first_of_each(loci: Loci) -> Ints:
    """The rows that no earlier row repeats, as happens when several callers found a variant."""
    return np.flatnonzero(loci.find(loci) == np.arange(len(loci)))
