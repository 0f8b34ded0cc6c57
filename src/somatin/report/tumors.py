"""What the page says of each tumor sample: its purity and burden, where it could not be assessed, and its files."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import pandas as pd

from somatin.answer.handoff import Handoff
from somatin.formats.counts.territory import FEW_READS, NOT_UNIQUE
from somatin.report.wording import Fact, Statement, counted, percent, whole
from somatin.results.joint import JointSummary, SampleFit
from somatin.results.patient import Headline

_MOST_GENES, _MOST_PLACES = 200, 4
_REASONS = {FEW_READS: "too few reads", NOT_UNIQUE: "reads map to several places"}


@dataclass(frozen=True)
class Gaps:
    rows: list[tuple[str, ...]]  # a gene, its hotspots, its targets, the samples and the reasons
    total: int
    n_with_hotspots: int


@dataclass(frozen=True)
class FileToUse:
    names: list[str]
    use: str


def _purity(name: str, fit: SampleFit) -> Fact:
    label = f"Tumor cells in {name}" if fit.is_normal else f"Purity of {name}"
    if fit.purity is None:
        return Fact(label, "not determined", fit.reason or "")
    if fit.is_normal:
        return Fact(label, percent(fit.purity, 0), "share of the normal's cells")
    interval = fit.purity_ci and f"95% interval {percent(fit.purity_ci[0], 0)} to {percent(fit.purity_ci[1], 0)}"
    ploidy = fit.reason if fit.ploidy is None else f"ploidy {fit.ploidy:.1f}"
    return Fact(label, percent(fit.purity, 0), "; ".join(filter(None, (interval, ploidy))))


def _rate(per_megabase: float) -> str:
    return f"{per_megabase:,.{1 if per_megabase < 100 else 0}f} per Mb"


def _burdens(row: Headline) -> list[Fact]:
    if row.burden is None:
        return []
    number = f"{whole(row.burden)} mutations"
    interval = f"95% interval {whole(row.burden_low)} to {whole(row.burden_high)}"
    value, note = (
        (number, interval) if row.burden_per_mb is None else (_rate(row.burden_per_mb), f"{number}; {interval}")
    )
    facts = [Fact(f"Burden of {row.tumor}", value, note)]
    if row.protein_changing_burden is not None:
        number, rate = f"{whole(row.protein_changing_burden)} mutations", row.protein_changing_per_mb
        value, note = (number, "") if rate is None else (_rate(rate), f"of coding sequence; {number}")
        facts.append(Fact(f"Protein-changing in {row.tumor}", value, note))
    return facts


def about_tumor(joint: JointSummary, rows: Sequence[Headline]) -> Statement:
    found = any(fit.purity for fit in joint.samples.values())
    headline = f"The tumor has {counted(len(joint.clones), 'clone')}" if found else "Purity could not be determined"
    text = ["Purity is the share of a sample's cells that are tumor cells."] * found
    burdens = {row.tumor: _burdens(row) for row in rows}
    if any(burdens.values()):
        text.append("Burden is the expected number of mutations at a VAF of 10% or more, called or not.")
    facts = []
    for name, fit in joint.samples.items():
        own = burdens.pop(name, [])
        if fit.burden_reason:
            own = [Fact(f"Burden of {name}", "not determined", fit.burden_reason)]
        facts += [replace(_purity(name, fit), starts_row=bool(own)), *own]
    facts += [fact for others in burdens.values() for fact in others]  # a caller's file may name the tumor otherwise
    return Statement(
        "plain", f"Fitted to {counted(len(joint.samples), 'sample')}", headline, " ".join(text), tuple(facts)
    )


def describe_gaps(genes: pd.DataFrame | None) -> Gaps | None:
    if genes is None or genes.empty:
        return None
    rows: list[tuple[str, ...]] = []
    for gene in genes.head(_MOST_GENES).to_dict("records"):
        places, more = gene["hotspots"][:_MOST_PLACES], len(gene["hotspots"]) - _MOST_PLACES
        hotspots = ", ".join(places) + f" and {more:,} more" * (more > 0)
        targets = f"{counted(gene['bases'], 'base')} in {gene['n_targets']:,}" if gene["bases"] else ""
        reasons = "; ".join(_REASONS.get(reason, reason) for reason in gene["reasons"])
        rows.append((gene["gene"], hotspots, targets, ", ".join(gene["samples"]), reasons))
    return Gaps(rows, len(genes), int(genes["hotspots"].map(bool).sum()))


def files_to_use(stem: str, answer_file: str | None, handoff: Handoff) -> list[FileToUse]:
    """The few of a patient's files that a user goes on with."""
    uses = (
        (
            handoff.vcfs.values(),
            "One tumor's passing mutations only, for PCGR, vcf2maf or any tool that ignores FILTER",
        ),
        (handoff.mafs.values(), "The same, for maftools, cBioPortal and SigProfiler"),
        (handoff.copies.values(), "Major and minor copies, for PCGR"),
        (filter(None, [handoff.pyclone]), "Input of PyClone-VI"),
    )
    files = [FileToUse([answer_file], "All of the patient's mutations: its PASS records")] if answer_file else []
    files += [FileToUse([f"{stem}.{suffix}" for suffix in suffixes], use) for suffixes, use in uses]
    return [file for file in files if file.names]
