"""Scores a patient's answer against the true mutations."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

from benchmarks.scoreboard.figures import EXPECTED, FAULTS, FOUND, SHARE, UNJUDGED, Figure, Score, Verdict
from benchmarks.scoreboard.outputs import Outputs, Record

# The labels that tell a user that a site is no mutation.
DENIALS = ("germline", "artifact")


@dataclass(frozen=True)
class Mutation:
    """A true variant. With only a place given, any allele there matches it."""

    chrom: str
    pos: int
    name: str = ""
    alt: str | None = None
    gain: int | None = None  # bases gained, or lost if negative; for an indel that can be written in several ways
    reach: int = 0  # how far from `pos` it may be written

    def matches(self, record: Record) -> bool:
        near = record.chrom == self.chrom and abs(record.pos - self.pos) <= self.reach
        return near and self.alt in (None, record.alt) and self.gain in (None, len(record.alt) - len(record.ref))


@dataclass(frozen=True)
class Peer:
    """The calls of another tool, or of a plain rule."""

    name: str
    calls: Sequence[Record]


def match(mutations: Iterable[Mutation], records: Iterable[Record]) -> dict[Mutation, Record]:
    """The record of each mutation that has one. Of several, a passing one is taken, or else the first."""
    by_place = defaultdict(list)
    for record in records:
        by_place[record.chrom, record.pos].append(record)
    matched = {}
    for mutation in mutations:
        places = range(mutation.pos - mutation.reach, mutation.pos + mutation.reach + 1)
        near = (record for pos in places for record in by_place.get((mutation.chrom, pos), ()))
        if own := [record for record in near if mutation.matches(record)]:
            matched[mutation] = max(own, key=lambda record: record.passed)
    return matched


def unmatched(mutations: Iterable[Mutation], records: Sequence[Record]) -> list[Record]:
    true = {record.key for record in match(mutations, records).values()}
    return [record for record in records if record.key not in true]


def f1(found: int, false: int, n_true: int) -> float:
    return 2 * found / max(n_true + found + false, 1)


def best_f1(mutations: Collection[Mutation], candidates: Sequence[Record]) -> float:
    """F1 at the best threshold on P_SOMATIC. Sites with the same probability are taken together."""
    true = {record.key for record in match(mutations, candidates).values()}
    by_probability = defaultdict(list)
    for record in candidates:
        by_probability[record.number("P_SOMATIC")].append(record.key in true)
    best, found, false = 0.0, 0, 0
    for _, tied in sorted(by_probability.items(), reverse=True):
        found, false = found + sum(tied), false + len(tied) - sum(tied)
        best = max(best, f1(found, false, len(mutations)))
    return best


def _verdict(outcome: str, record: Record, name: str = "") -> Verdict:
    reads = " ".join(f"{alt}/{depth}" for alt, depth in record.reads)
    change, probability = f"{record.ref}>{record.alt}", record.info.get("P_SOMATIC", "")
    return Verdict(outcome, record.chrom, record.pos, change, record.filter, probability, reads, name)


def _true_verdicts(outputs: Outputs, mutations: Collection[Mutation]) -> list[Verdict]:
    called, labelled = match(mutations, outputs.calls), match(mutations, [*outputs.answer, *outputs.candidates])
    verdicts = []
    for mutation in mutations:
        if mutation in called:
            verdicts.append(_verdict("found", called[mutation], mutation.name))
        elif record := labelled.get(mutation):
            denied = any(label in DENIALS for label in record.filter.split(";"))
            verdicts.append(_verdict("denied" if denied else "missed", record, mutation.name))
        else:
            verdicts.append(Verdict("missed", mutation.chrom, mutation.pos, "", "unlisted", "", "", mutation.name))
    return verdicts


def score_calls(
    outputs: Outputs, mutations: Collection[Mutation], peer: Peer | None = None, *, complete: bool = True
) -> Score:
    """Found, denied, false, expected to be false, and F1. Unless the truth is `complete`, no call counts as false."""
    verdicts, others = _true_verdicts(outputs, mutations), unmatched(mutations, outputs.calls)
    found, denied = (sum(verdict.outcome == outcome for verdict in verdicts) for outcome in ("found", "denied"))
    name, peer_found, peer_false, peer_f1 = "", None, None, None
    if peer:
        name, peer_found, peer_false = (
            peer.name,
            len(match(mutations, peer.calls)),
            len(unmatched(mutations, peer.calls)),
        )
        peer_f1 = f1(peer_found, peer_false, len(mutations))
    figures = []
    if mutations:
        figures += [
            Figure("found", FOUND, found, len(mutations), peer_found, name),
            Figure("denied", FAULTS, denied, 0),
        ]
    if complete:
        expected = sum(1 - record.number("P_SOMATIC") for record in outputs.calls if "P_SOMATIC" in record.info)
        figures.append(Figure("false", FAULTS, len(others), 0, peer_false, name))
        figures.append(Figure("expected false", EXPECTED, expected, len(others)))
    else:
        figures.append(Figure("other calls" if mutations else "calls", UNJUDGED, len(others), None, peer_false, name))
    if complete and mutations and peer:
        figures.append(Figure("F1", SHARE, f1(found, len(others), len(mutations)), 1, peer_f1, name))
    return Score(figures, verdicts + [_verdict("false" if complete else "called", record) for record in others])
