"""The report stage: from a patient's results to the page, the summary and MultiQC's files."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from somatin.formats.output import Outputs
from somatin.formats.results.headlines import SUFFIX, PatientSummary, write_patient
from somatin.formats.results.multiqc import write_section
from somatin.formats.results.patient import read_results
from somatin.report.alerts import collect_alerts
from somatin.report.headline import headlines
from somatin.report.multiqc import sections

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class ReportResult:
    page: Path
    summary: Path
    multiqc: tuple[Path, ...]


def report(inputs: Sequence[Path], *, prefix: str | Path, patient: str | None = None) -> ReportResult:
    """Write `<prefix>.report.html`, `<prefix>.summary.json` and `<prefix>.*_mqc.json` for one patient.

    `inputs` are outputs of segment, estimate-tin (for any number of pairs) and joint-call, or folders that hold them.
    Any subset will do: the page shows what they allow. `patient` defaults to the last part of the prefix.
    """
    from somatin.report.page import render_page  # matplotlib is slow to import, and `cohort` has no use for it

    results = read_results(inputs)
    name = patient or Path(prefix).name
    alerts = collect_alerts(results)
    notices = [alert.notice for alert in alerts]
    summary = PatientSummary(name, tuple(headlines(results, notices)))
    # Prefixes such as out/result repeat between patients, so without a patient's name the tumor's is added.
    content = sections(name, summary.rows, with_tumor=not patient)
    with Outputs(prefix) as outputs:
        page = render_page(name, results, alerts)
        outputs.path("report.html").write_text(page, encoding="utf-8", errors="replace")
        write_patient(outputs.path(SUFFIX), summary, warnings=notices, files=[path.name for path in results.files])
        for suffix, section in content.items():
            if section["data"]:
                write_section(outputs.path(suffix), section)
    written = tuple(outputs.final(suffix) for suffix, section in content.items() if section["data"])
    for stale in {outputs.final(suffix) for suffix in content} - set(written):
        stale.unlink(missing_ok=True)  # an earlier run's plot would contradict this run's row
    log.info("Report: %s", outputs.final("report.html"))
    return ReportResult(outputs.final("report.html"), outputs.final(SUFFIX), written)
