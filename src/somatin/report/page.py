"""The patient's page: one HTML file that needs nothing else."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import jinja2

from somatin import __version__
from somatin.answer import Answer
from somatin.formats.results.patient import PairResults, Results
from somatin.report import wording
from somatin.report.alerts import Alert
from somatin.report.calls import call_table, held_table
from somatin.report.canvas import house_style
from somatin.report.joint_figures import joint_pictures
from somatin.report.tin_figures import tin_pictures
from somatin.report.tumors import FileToUse, Gaps, about_tumor
from somatin.results import PatientSummary

_ROWS_SHOWN = 25


def _flatten(settings: Mapping[str, Any], parent: str = "") -> Iterator[tuple[str, str]]:
    """Nested parameters or inputs as names and texts, without those that were not given."""
    for name, value in settings.items():
        if isinstance(value, Mapping):
            yield from _flatten(value, f"{parent}{name}.")
        elif value is not None and value != []:
            yield f"{parent}{name}", ", ".join(map(str, value)) if isinstance(value, list) else str(value)


def _pair_label(pair: PairResults) -> str:
    return f"{pair.summary.tumor} and {pair.summary.normal}" if pair.summary else pair.name


def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("somatin.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    for write in (wording.percent, wording.whole, wording.decimal, wording.interval, wording.sentence):
        environment.filters[write.__name__] = write
    environment.filters.update(flatten=lambda settings: list(_flatten(settings)), label=_pair_label)
    environment.filters["meaning"] = wording.filter_meaning
    return environment


def render_page(
    summary: PatientSummary,
    results: Results,
    answer: Answer,
    *,
    answer_file: str,
    alerts: Sequence[Alert],
    gaps: Gaps | None,
    files: Sequence[FileToUse],
) -> str:
    known = answer.complete and answer.judged
    mutations = wording.about_mutations(answer, answer_file, results.joint, results.tin_summaries) if known else None
    statements = [wording.about_pair(tin) for tin in results.tin_summaries]
    if results.joint:
        statements.append(about_tumor(results.joint, summary.rows))
    with house_style(n_panels=3 * len(results.pairs) + 2 * len(results.samples)):
        pairs = [(pair, tin_pictures(pair)) for pair in results.pairs]
        genome = joint_pictures(results)
    template = _environment().get_template("page.html")
    return template.render(
        patient=summary.patient,
        version=__version__,
        results=results,
        alerts=alerts,
        statements=statements,
        pairs=[(pair, pictures) for pair, pictures in pairs if pair.summary or pictures],
        genome=genome,
        mutations=mutations,
        held=held_table(answer),
        gaps=gaps,
        files=files,
        calls=call_table(answer),
        rows_shown=_ROWS_SHOWN,
    )
