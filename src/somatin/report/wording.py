"""The answer in plain words, and the way that numbers are written."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from somatin.formats.results_summaries import Estimate, JointSummary, TinSummary

MISSING = "\N{EN DASH}"

_PATTERNS = {
    "sibling": "The normal carries only some of the tumor's copy-number changes, as an earlier or sibling clone would. "
    "Mutations that this clone lacks were not lost.",
    "mixture": "Some of the tumor's copy-number changes are stronger in the normal than others, so more than one clone "
    "seems to be present, and one TiN figure is a simplification.",
}
_FILTERS = {
    "germline": "Inherited",
}


@dataclass(frozen=True)
class Fact:
    label: str
    value: str
    note: str = ""


@dataclass(frozen=True)
class Answer:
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
    return f"{float(text):g}%"


def whole(count: float | None) -> str:
    return MISSING if count is None or math.isnan(count) else f"{count:,.0f}"


def decimal(value: float | None, decimals: int = 2) -> str:
    return MISSING if value is None or math.isnan(value) else f"{value:.{decimals}f}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def interval(estimate: Estimate) -> str:
    return MISSING if estimate.ci is None else f"{percent(estimate.ci[0])} to {percent(estimate.ci[1])}"


def sentence(text: str) -> str:
    """A stage's reason as a sentence. A first word that may be a name keeps its case."""
    first = text.partition(" ")[0]
    text = text[0].upper() + text[1:] if first.isalpha() and first.islower() else text
    return text if text.endswith((".", "?", "!")) else f"{text}."


def filter_meaning(name: str) -> str:
    return _FILTERS.get(name) or name.replace("_", " ").capitalize()


def _verdict(tin: TinSummary) -> tuple[str, list[str]]:
    if tin.overall is None:
        reason = sentence(tin.reason or "there is too little evidence")
        return "These data cannot tell whether the normal is contaminated", [reason, "Do not take the normal as clean."]
    if tin.status == "clean":
        text = ["The normal shows no sign of tumor DNA."]
        if tin.detection_limit is not None:
            text.append(f"These data could have shown contamination of {percent(tin.detection_limit)} or more.")
        return "The normal is clean", text
    text = [f"The normal holds {percent(tin.overall.tin)} as much tumor DNA as the tumor sample does."]
    if tin.tumor_cell_fraction is not None:
        text.append(f"About {percent(tin.tumor_cell_fraction)} of its cells are tumor cells.")
    if tin.n_rescued:
        text.append(f"Allowing for this recovered {counted(tin.n_rescued, 'mutation')} that the caller had rejected.")
    else:
        text.append("A caller that takes the normal as clean can reject real mutations.")
    if tin.pattern in _PATTERNS:
        text.append(_PATTERNS[tin.pattern])
    return "The normal is contaminated with tumor", text


def has_calls(tin: TinSummary) -> bool:
    """Whether estimate-tin was given a caller's file; without one there was nothing to rescue."""
    return tin.n_rescued is not None and bool(tin.run.inputs.get("calls", True) or tin.n_rescued)


def pair_answer(tin: TinSummary) -> Answer:
    headline, text = _verdict(tin)
    facts = []
    if tin.overall is not None:
        note = f"95% interval {interval(tin.overall)}" if tin.overall.ci else ""
        facts.append(Fact("Tumor in normal (TiN)", percent(tin.overall.tin), note))
    if has_calls(tin):
        rescued, errors = tin.n_rescued or 0, tin.expected_false_rescues
        note = ""
        if rescued and errors is not None:
            note = f"{'fewer than 1' if errors < 1 else f'about {whole(errors)}'} expected to be false"
        facts.append(Fact("Mutations recovered", whole(rescued), note))
        if (before := tin.n_passed_before) is not None:
            note = f"up from {whole(before)}" if rescued else "unchanged"
            facts.append(Fact("Caller's calls, after rescue", whole(before + rescued), note))
    if tin.n_normal_own:
        facts.append(Fact("The normal's own variants", whole(tin.n_normal_own), "not from this tumor; not rescued"))
    return Answer(tin.status, f"Normal {tin.normal} against tumor {tin.tumor}", headline, " ".join(text), tuple(facts))


def joint_answer(joint: JointSummary, pairs: Sequence[TinSummary]) -> Answer:
    facts = []
    for name, fit in joint.samples.items():
        label = f"Tumor cells in {name}" + (" (normal)" if fit.is_normal else "")
        if fit.purity is None:
            facts.append(Fact(label, "not determined", fit.reason or ""))
        else:
            ploidy = "" if fit.ploidy is None or fit.is_normal else f"tumor ploidy {fit.ploidy:.1f}"
            facts.append(Fact(label, percent(fit.purity, 0), ploidy or fit.reason or ""))
    text = []
    if not pairs and not any(fit.is_normal for fit in joint.samples.values()):
        text.append("There is no normal, so inherited variants were told from mutations by their allele fractions.")
    if joint.resolvable_share is not None and joint.resolvable_share < 0.995:
        text.append(
            f"Mutations can be told from inherited variants over {percent(joint.resolvable_share, 0)} of the genome; "
            "elsewhere, doubtful calls are marked ambiguous and are not counted."
        )
    if joint.clones:
        text.append(f"The data fit {counted(len(joint.clones), 'tumor clone')}.")
    if joint.rivals:
        text.append("Other values of purity and ploidy were also considered; they are listed under Copy number.")
    headline = "Purity" if joint.n_somatic is None else counted(joint.n_somatic, "confident somatic mutation")
    subject = "Called from the reads" + (f" of all {len(joint.samples)} samples" if len(joint.samples) > 1 else "")
    return Answer("plain", subject, headline, " ".join(text), tuple(facts))
