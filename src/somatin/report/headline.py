"""A patient's headline values: the rows of `P.summary.json`, of the cohort table and of MultiQC."""

from dataclasses import replace

from somatin.answer import Answer
from somatin.errors import Notice
from somatin.formats.results.patient import Results
from somatin.results import JointSummary, TinSummary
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


def _with_joint(rows: list[Headline], joint: JointSummary) -> list[Headline]:
    tumors = [name for name, fit in joint.samples.items() if not fit.is_normal] or list(joint.samples)
    normal = next((name for name in joint.samples if name not in tumors), None)
    # A caller's VCF may name the only tumor differently from its BAM, as TUMOR for one.
    alias = {rows[0].tumor: tumors[0]} if len(rows) == len(tumors) == 1 else {}
    paired = {alias.get(row.tumor, row.tumor) for row in rows}
    joined = []
    for row in [*rows, *(Headline(name, normal) for name in tumors if name not in paired)]:
        if fit := joint.samples.get(alias.get(row.tumor, row.tumor) or ""):
            row = replace(row, purity=fit.purity, ploidy=fit.ploidy)
        joined.append(row)
    return joined


def headlines(results: Results, answer: Answer, notices: list[Notice]) -> list[Headline]:
    """A row for each pair and for each other tumor sample; at least one."""
    rows = [_of_pair(tin) for tin in results.tin_summaries]
    if results.joint:
        rows = _with_joint(rows, results.joint)
    codes = ",".join(dict.fromkeys(notice.code for notice in notices))
    counts = (len(answer.passed), len(answer.held_hotspots)) if answer.complete and answer.judged else (None, None)
    return [
        replace(row, warnings=codes or None, somatic_calls=counts[0], held_hotspots=counts[1])
        for row in rows or [Headline()]
    ]
