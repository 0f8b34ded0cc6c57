"""Candidate mutations, from callers' records or from our own sites."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from somatin.data import Calls, Sites
from somatin.genome import Bools, Floats, Ints, Loci, contig_key
from somatin.model.counts import binomial_kernel
from somatin.tin.counts import PairCounts, pair_counts

_DBSNP_FREQUENCY = 3e-4  # stands in for the frequency of a site that is only known to be in dbSNP
_NOISE = 0.001  # of reads, where the tumor's evidence is judged afresh
_MIN_EVIDENCE = 6.3


@dataclass(frozen=True)
class Candidates(PairCounts):
    pop_af: Floats  # 0 when not in the population, or not known
    hotspot: Floats
    passed: Bools  # by the caller
    rescuable: Bools  # rejected only for what the normal showed; every one of our own sites
    judge_tumor: Bools
    trusted: Bools  # the reads show no sign of an artifact
    least_alt: Ints  # with fewer alternative reads in the tumor, it would not have been a candidate

    @property
    def weak_in_tumor(self) -> Bools:
        """Those that no caller vouches for in the tumor, and whose reads there could be noise."""
        weak = (_tumor_evidence(self.tumor_alt, self.tumor_depth) < _MIN_EVIDENCE) | (self.tumor_fraction < 0.03)
        return self.judge_tumor & ~self.passed & weak


def _tumor_evidence(alt: Ints, depth: Ints) -> Floats:
    """Log10 odds that the reads are not errors, as MuTect works them out."""
    fraction = np.maximum(alt / np.maximum(depth, 1), _NOISE)
    return (binomial_kernel(alt, depth - alt, fraction) - binomial_kernel(alt, depth - alt, _NOISE)) / np.log(10)


def _least_alt(alt: Ints, depth: Ints, evidence: float) -> Ints:
    """The fewest alternative reads that give so much evidence at each depth, and no more than were seen."""
    depths, row = np.unique(depth, return_inverse=True)
    reads = np.minimum(np.arange(1, 60), depths[:, None])
    return np.minimum(1 + (_tumor_evidence(reads, depths[:, None]) < evidence).sum(axis=1)[row], alt)


def _caller_frequencies(calls: Calls) -> Floats:
    """The caller's population frequencies, without the constant that it gives to every allele that it did not find."""
    frequency = np.nan_to_num(calls.pop_af)
    rare = frequency[(frequency > 0) & (frequency < 0.01)]
    if len(rare):
        values, counts = np.unique(rare, return_counts=True)
        typical = values[counts.argmax()]
        if counts.max() >= max(0.2 * len(rare), 2):
            frequency = np.where(frequency == typical, 0, frequency)
    frequency = np.where(frequency <= 1e-6 * 1.01, 0, frequency)
    return np.where(calls.in_dbsnp & (frequency == 0), _DBSNP_FREQUENCY, frequency)


def from_calls(calls: Calls, pop_af: Floats | None = None, hotspot: Floats | None = None) -> Candidates:
    """One candidate a row. `pop_af` is from the user's population file, and adds to what the caller knew."""
    alt = np.maximum(calls.tumor_alt, 0)
    depth, usable = alt + np.maximum(calls.tumor_ref, 0), (calls.passed | calls.rescuable) & (alt > 0)
    # The weakest records show where the caller draws its line.
    line = np.quantile(_tumor_evidence(alt[usable], depth[usable]), 0.005) if usable.any() else 0
    return Candidates(
        calls.loci,
        depth - alt,
        alt,
        np.maximum(calls.normal_ref, 0),
        np.maximum(calls.normal_alt, 0),
        pop_af=np.maximum(_caller_frequencies(calls), 0 if pop_af is None else np.nan_to_num(pop_af)),
        hotspot=np.zeros(len(calls)) if hotspot is None else np.nan_to_num(hotspot),
        passed=calls.passed,
        rescuable=calls.rescuable & ~calls.passed,
        judge_tumor=calls.judge_tumor,
        trusted=np.ones(len(calls), dtype=bool),
        least_alt=_least_alt(alt, depth, min(float(line), _MIN_EVIDENCE)),
    )


def from_sites(sites: Sites, tumor: int, normal: int, trusted: Bools) -> Candidates:
    counts, everywhere = pair_counts(sites, tumor, normal), np.ones(len(sites), dtype=bool)
    return Candidates(
        **vars(counts),
        pop_af=sites.pop_af,
        hotspot=sites.hotspot_count,
        passed=~everywhere,
        rescuable=everywhere,
        judge_tumor=everywhere,
        trusted=trusted,
        least_alt=_least_alt(counts.tumor_alt, counts.tumor_depth, _MIN_EVIDENCE),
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
    complete = (ours.tumor_alt >= 0.7 * called.tumor_alt) & (ours.normal_depth >= 0.7 * called.normal_depth)
    complete &= (ours.normal_alt > 0) | (called.normal_alt == 0)
    better = found & complete & ~called.loci.is_indel
    counts = ("tumor_ref", "tumor_alt", "normal_ref", "normal_alt")
    changes: dict[str, Any] = {name: np.where(better, getattr(ours, name), getattr(called, name)) for name in counts}
    changes |= {name: np.maximum(getattr(called, name), found * getattr(ours, name)) for name in ("pop_af", "hotspot")}
    return replace(called, trusted=~found | ours.trusted | called.passed, **changes)


def join(parts: Sequence[Candidates]) -> Candidates:
    """The rows of every part, in order."""
    names: dict[str, str] = {}
    for part in parts:
        for name in part.loci.contigs:
            names.setdefault(contig_key(name), name)
    rank = {key: index for index, key in enumerate(names)}
    contig = [np.array([rank[contig_key(n)] for n in part.loci.contigs], dtype=int)[part.loci.contig] for part in parts]
    columns = (np.concatenate([getattr(part.loci, name) for part in parts]) for name in ("pos", "ref", "alt"))
    fields = {name: np.concatenate([getattr(p, name) for p in parts]) for name in vars(parts[0]) if name != "loci"}
    return Candidates(Loci(tuple(names.values()), np.concatenate(contig), *columns), **fields)


def first_of_each(loci: Loci) -> Ints:
    """The rows that no earlier row repeats, as happens when several callers found a variant."""
    return np.flatnonzero(loci.find(loci) == np.arange(len(loci)))
