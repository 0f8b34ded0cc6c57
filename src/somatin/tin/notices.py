"""The warnings of estimate-tin that are its own."""

from collections import Counter

import numpy as np

from somatin.data import Calls
from somatin.errors import Notice
from somatin.tin.ascna import SegmentResults
from somatin.tin.estimate import Estimate
from somatin.tin.pair import Pair
from somatin.tin.regions import Genome
from somatin.tin.rescue import Verdicts

OWN_IMBALANCE = ("normal_own", "opposite_allele")
# Less than this on one chromosome is usually an inherited copy-number variant or a badly mapped region.
_NOTABLE_HETS, _NOTABLE_BASES = 50, 10_000_000
_HIGH_TIN = 0.6
_FITS_TIN = 0.9  # probability of being somatic
_MANY_HELD, _MANY_HELD_SHARE = 5, 0.3  # calls, and as a share of those that pass


def about_levels(estimate: Estimate) -> list[Notice]:
    notices = []
    if estimate.pattern in ("sibling", "mixture"):
        levels = " and ".join(f"{level.tin:.2f}" for level in estimate.levels)
        message = (
            f"The tumor's events show in the normal at more than one level ({levels}), so the normal holds a clone "
            "that has only some of them. TiN is the first level; rescue allows for all. "
            "Quote the levels rather than one figure"
        )
        notices.append(Notice("several_levels", message))
    if estimate.tin is not None and estimate.tin > _HIGH_TIN:
        message = (
            f"At a TiN of {estimate.tin:.2f} many mutations cannot be told from inherited variants, and stay rejected. "
            "Check that the normal is not a second tumor sample, and sequence another normal if there is one"
        )
        notices.append(Notice("high_tin", message))
    return notices


def about_omission(pair: Pair, estimate: Estimate, n_unwritten: int | None) -> list[Notice]:
    """`n_unwritten` is how many of our own somatic sites no caller wrote; None if our sites had no candidates."""
    omitting = [called for called in pair.call_sets if called.omission is not None]
    if not omitting or estimate.status == "clean" or n_unwritten == 0:
        return []
    calls = omitting[0].calls
    if calls.omission is not None and not calls.passed.all():
        cause, remedy = f"The caller ({calls.caller}) does not write", calls.omission_remedy
    else:
        cause = f"The {calls.caller} file has only passed calls, and lacks"
        remedy = f"Give the caller's file with its rejected records in it. {calls.omission_remedy}"
    if n_unwritten is None:
        effect = "TiN allows for that, and is the less certain for it, but those mutations cannot be rescued"
        remedy = f"{remedy.strip().rstrip('.')}. With the reads, `somatin run` recovers them".lstrip(". ")
    else:
        effect = f"The reads show {n_unwritten} likely mutations that it lacks"
        remedy = f"The patient's .somatic.vcf.gz has them. {remedy}".strip().rstrip(".")
    return [Notice("omitted_sites", f"{cause} the sites that show most in the normal. {effect}. {remedy}")]


def about_other_filters(calls: Calls, verdicts: Verdicts) -> list[Notice]:
    """Filters outside the caller's list that hold back many calls with just the reads in the normal that TiN gives."""
    held = (verdicts.reason == "other_filters") & (verdicts.p_somatic > _FITS_TIN) & (calls.normal_alt > 0)
    filters = Counter([] if calls.other_filters is None else calls.other_filters[held].tolist())
    many = max(_MANY_HELD, _MANY_HELD_SHARE * (verdicts.reason == "").sum())
    message = (
        "The caller's filter {} holds back at least {} calls that look like mutations with tumor in the normal, and "
        "TiN may be too low without them. If it can follow from reads in the normal, add it to --rescue-filters"
    )
    return [
        Notice("filter_holds_calls", message.format(*found))
        for found in filters.items()
        if found[0] and found[1] >= many
    ]


def own_imbalance_contigs(genome: Genome, results: SegmentResults) -> list[str]:
    """The chromosomes on which the normal has a sizeable imbalance that is not the tumor's."""
    rows = np.isin(results.status, OWN_IMBALANCE)
    spans, n_hets = genome.segments.spans.take(rows), genome.imbalance.n_hets[rows]
    lengths = np.bincount(genome.segments.spans.contig, genome.segments.spans.end - genome.segments.spans.start)
    return [
        name
        for name, here in spans.by_contig()
        if n_hets[here].sum() >= _NOTABLE_HETS
        and (spans.end - spans.start)[here].sum() >= min(_NOTABLE_BASES, lengths[spans.contig[here[0]]] / 4)
    ]


def about_own_imbalance(genome: Genome, results: SegmentResults) -> list[Notice]:
    contigs = own_imbalance_contigs(genome, results)
    if not contigs:
        return []
    names = ", ".join(name if name.lower().startswith("chr") else f"chromosome {name}" for name in contigs)
    message = (
        f"The normal has allelic imbalance of its own on {names}, which was kept out of the estimate. It can mean "
        "mosaicism, clonal haematopoiesis or a cultured normal. Distrust copy ratios against this normal there"
    )
    return [Notice("normal_own_imbalance", message)]


def about_unused_segments(pair: Pair, genome: Genome) -> list[Notice]:
    if pair.segments is None or len(genome.hets) < 100 or (genome.het_segment >= 0).mean() >= 0.1:
        return []
    message = (
        f"Only {(genome.het_segment >= 0).sum()} of {len(genome.hets)} hets lie in a segment. Check that both files "
        "name contigs alike, or leave the segments out so that they are found from the hets"
    )
    return [Notice("hets_outside_segments", message)]
