"""A patient's headline values: the rows of `P.summary.json`, of the cohort table and of MultiQC."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from somatin.answer import Answer
from somatin.answer.burden import coding_share, protein_changing_share
from somatin.answer.consequences import changes_protein
from somatin.answer.notable import hotspots_not_passed, possible_mutations
from somatin.answer.tumors import Tumor
from somatin.errors import Notice
from somatin.formats.names import match_name
from somatin.formats.results.patient import Results
from somatin.results import JointSummary, TinSummary
from somatin.results.joint import SampleFit
from somatin.results.patient import Headline


def _of_pair(tin: TinSummary) -> Headline:
    low, high = (tin.overall and tin.overall.ci) or (None, None)
    return Headline(
        tumor=tin.tumor,
        normal=tin.normal,
        status=tin.status,
        tin=tin.overall.tin if tin.overall else None,
        tin_low=low,
        tin_high=high,
        detection_limit=tin.detection_limit,
        calls_before=tin.n_passed_before if tin.has_calls else None,
        rescued=tin.n_rescued if tin.has_calls else None,
        calls_after=tin.calls_after if tin.has_calls else None,
    )


def _with_fit(row: Headline, fit: SampleFit) -> Headline:
    low, high = fit.purity_ci or (None, None)
    row = replace(row, purity=fit.purity, purity_low=low, purity_high=high, ploidy=fit.ploidy)
    if fit.burden is None:
        return row
    (low, high), rate = fit.burden.ci, fit.burden.per_megabase
    return replace(row, burden=fit.burden.mutations, burden_low=low, burden_high=high, burden_per_mb=rate)


def _with_mutations(row: Headline, tumor: Tumor, territory: Path | None, gtf: Path | None) -> Headline:
    passed, share = tumor.passed.variants, protein_changing_share(tumor)
    changing = int(changes_protein(passed).sum()) if passed["consequence"].notna().any() else None
    row = replace(row, sample_calls=len(passed), protein_changing_calls=changing)
    if row.burden is None or share is None:
        return row
    coding = coding_share(territory, tumor.name, gtf) if territory and gtf else None
    rate = row.burden_per_mb * share / coding if coding and row.burden_per_mb is not None else None
    return replace(row, protein_changing_burden=row.burden * share, protein_changing_per_mb=rate)


def _by_sample(rows: list[Headline], joint: JointSummary | None) -> list[tuple[str, Headline]]:
    """The pairs' rows and one for each other tumor, with the name that the reads give each row's tumor."""
    fits = joint.samples if joint else {}
    tumors = [name for name, fit in fits.items() if not fit.is_normal] or list(fits)
    normal = next((name for name in fits if name not in tumors), None)
    # A caller's VCF may name the only tumor differently from its BAM, as TUMOR for one.
    names = tumors if len(rows) == len(tumors) == 1 else [row.tumor or "" for row in rows]
    names = [match_name(name, tumors) or name for name in names]
    return [*zip(names, rows, strict=True), *((name, Headline(name, normal)) for name in tumors if name not in names)]


def headlines(
    results: Results, answer: Answer, tumors: Sequence[Tumor], notices: list[Notice], gtf: Path | None
) -> list[Headline]:
    """A row for each pair and for each other tumor sample; at least one."""
    rows, by_name = [], {tumor.name: tumor for tumor in tumors}
    for name, row in _by_sample([_of_pair(tin) for tin in results.tin_summaries], results.joint):
        if fit := results.joint and results.joint.samples.get(name):
            row = _with_fit(row, fit)
        rows.append(_with_mutations(row, by_name[name], results.callable, gtf) if name in by_name else row)
    codes = ",".join(dict.fromkeys(notice.code for notice in notices))
    tables = (answer.passed, possible_mutations(answer), hotspots_not_passed(answer))
    passed, possible, held = (len(table) if answer.complete and answer.judged else None for table in tables)
    return [
        replace(row, warnings=codes or None, somatic_calls=passed, possible_calls=possible, held_hotspots=held)
        for row in rows or [Headline()]
    ]
