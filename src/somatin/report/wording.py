"""The answer in plain words, and the way that numbers are written."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from somatin.answer import Answer
from somatin.answer.consequences import changes_protein
from somatin.answer.notable import in_hotspots, possible_mutations
from somatin.model.alleles.filters import MEANINGS, RESCUE_MEANINGS
from somatin.results.joint import JointSummary
from somatin.results.tin import TinEstimate, TinSummary

MISSING = "\N{EN DASH}"

_MOST_NAMED = 4
_PATTERNS = {
    "sibling": "It carries only some of the tumor's changes, as an earlier or sibling clone would.",
    "mixture": "Some of the tumor's changes are stronger in it than others, so it seems to hold more than one clone.",
}
FILTERS = MEANINGS | RESCUE_MEANINGS


@dataclass(frozen=True)
class Fact:
    label: str
    value: str
    note: str = ""
    starts_row: bool = False


@dataclass(frozen=True)
class Statement:
    status: str  # a TiN status, or "plain"
    subject: str
    headline: str
    text: str
    facts: tuple[Fact, ...]


def percent(fraction: float | None, decimals: int = 1) -> str:
    if fraction is None or math.isnan(fraction):
        return MISSING
    text = f"{100 * fraction:.{decimals}f}"
    if float(text) == 0 and fraction > 0:
        return f"<{10**-decimals:g}%"
    return f"{text if fraction else 0}%"


def whole(count: float | None) -> str:
    return MISSING if count is None or math.isnan(count) else f"{count:,.0f}"


def decimal(value: float | None, decimals: int = 2) -> str:
    return MISSING if value is None or math.isnan(value) else f"{value:.{decimals}f}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def interval(estimate: TinEstimate) -> str:
    return MISSING if estimate.ci is None else f"{percent(estimate.ci[0])} to {percent(estimate.ci[1])}"


def sentence(text: str) -> str:
    """A stage's message with its full stop. Its first word may be a name, and so keeps its case."""
    return text if text.endswith((".", "?", "!")) else f"{text}."


def filter_meaning(name: str) -> str:
    return FILTERS.get(name) or name.replace("_", " ").capitalize()


def _roughly(count: float) -> str:
    return "under 1" if count < 1 else f"about {whole(count)}"


def _is_clean(tin: TinSummary) -> bool:
    """A small sibling clone can leave most of the tumor's changes at a TiN of zero."""
    return tin.status == "clean" and tin.pattern not in _PATTERNS


def _verdict(tin: TinSummary) -> tuple[str, list[str]]:
    if tin.overall is None:
        reason = sentence(tin.reason or "There is too little evidence")
        return "These data cannot tell whether the normal is contaminated", [reason, "Do not take the normal as clean."]
    if _is_clean(tin):
        text = ["The normal shows no sign of tumor DNA."]
        if tin.detection_limit is not None:
            text.append(f"These data could have shown contamination of {percent(tin.detection_limit)} or more.")
        return "The normal is clean", text
    text = [f"The normal holds about {percent(tin.overall.tin)} as much tumor DNA as the tumor sample does."]
    if tin.pattern in _PATTERNS:
        text = [_PATTERNS[tin.pattern]]
        if tin.further_levels:
            levels = " and ".join(map(percent, tin.further_levels))
            text.append(f"One set of changes gives the TiN below, and the rest give {levels}.")
    elif tin.tumor_cell_fraction is not None:
        text.append(f"About {percent(tin.tumor_cell_fraction)} of its cells are tumor cells.")
    if tin.n_rescued:
        text.append(f"Allowing for this recovered {counted(tin.n_rescued, 'mutation')} that the caller had rejected.")
    else:
        text.append("A caller that takes the normal as clean can reject real mutations.")
    unsure = tin.status == "contaminated" and tin.p_contaminated is not None and tin.p_contaminated < 0.95
    return f"The normal is {'probably ' if unsure else ''}contaminated with tumor", text


def about_pair(tin: TinSummary) -> Statement:
    headline, text = _verdict(tin)
    facts = []
    if tin.overall is None:
        facts.append(Fact("Tumor in normal (TiN)", "not determined"))
    else:
        note = f"95% interval {interval(tin.overall)}" if tin.overall.ci else ""
        facts.append(Fact("Tumor in normal (TiN)", percent(tin.overall.tin), note))
    if tin.has_calls:
        rescued, errors = tin.n_rescued or 0, tin.expected_false_rescues
        note = f"{_roughly(errors)} expected to be false" if rescued and errors is not None else ""
        facts.append(Fact("Rejected calls recovered", whole(rescued), note))
    if tin.normal_own_variants:
        facts.append(
            Fact("The normal's own variants", whole(tin.normal_own_variants), "higher there than in the tumor")
        )
    status = "contaminated" if tin.overall and not _is_clean(tin) else tin.status
    return Statement(
        status, f"Tumor: {tin.tumor} \N{MIDDLE DOT} Normal: {tin.normal}", headline, " ".join(text), tuple(facts)
    )


def _by_name(variants: pd.DataFrame) -> str:
    """The first few, as in BRAF p.V600E."""
    named = (
        " ".join(word for word in row if isinstance(word, str)) for row in variants[["gene", "protein"]].to_numpy()
    )
    names = [name for name in named if name]
    return ", ".join(names[:_MOST_NAMED]) + ", ..." * (len(names) > _MOST_NAMED)


def about_mutations(answer: Answer, file: str, joint: JointSummary | None, pairs: Sequence[TinSummary]) -> Statement:
    passed, possible = answer.passed, possible_mutations(answer)
    text = [f"They are the PASS records of {file}." if len(passed) else f"No record of {file} passed."]
    if len(passed) and passed["p_somatic"].notna().any():
        text.append(f"The expected number of false calls is {_roughly((1 - passed['p_somatic']).sum())}.")
    limits = [stage.lowest_fraction for stage in (joint, *pairs) if stage and stage.lowest_fraction]
    if limits:
        text.append(
            f"At a typical site, a mutation is called from about {percent(min(limits), int(min(limits) < 0.03))} of "
            "the tumor's reads; a hotspot needs less."
        )
    if joint and not pairs and not any(fit.is_normal for fit in joint.samples.values()):
        text.append("There is no normal, so inherited variants were told from mutations by their allele fractions.")
    if joint and joint.resolvable_share is not None and joint.resolvable_share < 0.95:
        text.append(
            f"Mutations can be told from inherited variants over {percent(joint.resolvable_share, 0)} of the genome; "
            "elsewhere some are missed."
        )
    kept, rescued = (int(passed[name].sum()) for name in ("kept", "rescued"))
    hotspots = passed[in_hotspots(passed)].sort_values("hotspot", ascending=False, kind="stable")
    has_calls = any(tin.has_calls for tin in pairs)
    parts = [
        ("Passed by the caller", kept, "", has_calls),
        ("Rescued", rescued, "rejected for the normal's reads", has_calls),
        ("Found only in the reads", len(passed) - kept - rescued, "", has_calls and len(passed) > kept + rescued),
        ("Hotspots", len(hotspots), _by_name(hotspots), len(hotspots)),
        ("Protein-changing", int(changes_protein(passed).sum()), "", passed["consequence"].notna().any()),
        ("Persisting", lasting := int(passed["persisting"].sum()), "far more in the normal than TiN gives", lasting),
        (
            "Possible, besides",
            len(possible),
            f"FILTER ambiguous; {in_hotspots(possible).sum():,} in hotspots",
            len(possible),
        ),
    ]
    facts = tuple(Fact(label, whole(count), note) for label, count, note, shown in parts if shown)
    headline = counted(len(passed), "somatic mutation")
    return Statement("plain", "The answer", headline, " ".join(text), facts)
