"""The report stage: from a patient's results to the answer, the page, the summary and MultiQC's files."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from somatin import __version__
from somatin.answer import find_answer
from somatin.formats.output import Outputs
from somatin.formats.results import somatic_vcf
from somatin.formats.results.headlines import SUFFIX
from somatin.formats.results.multiqc import write_section
from somatin.formats.results.patient import read_results
from somatin.formats.results.summary import save_summary
from somatin.report.alerts import collect_alerts
from somatin.report.headline import headlines
from somatin.report.multiqc import sections
from somatin.report.wording import FILTERS, counted
from somatin.results import PatientSummary

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class ReportResult:
    """The paths of `P.report.html`, `P.summary.json`, the MultiQC content and `P.somatic.vcf.gz`."""

    page: Path
    summary: Path
    multiqc: tuple[Path, ...]
    somatic: Path | None = None  # the answer; None when summaries were given without their tables


def report(
    inputs: Sequence[Path],
    *,
    prefix: str | Path,
    patient: str | None = None,
    hotspots: Path | Sequence[Path] | None = None,
    intervals: Path | None = None,
    gtf: Path | None = None,
) -> ReportResult:
    """Join one patient's results into one answer, and write its page and its MultiQC content.

    Args:
        inputs: outputs of segment, estimate-tin (for any number of pairs) and joint-call, or folders that hold them.
            Any subset will do: the page shows what they allow.
        prefix: start of the outputs' paths: `.somatic.vcf.gz`, `.report.html`, `.summary.json` and `.*_mqc.json`.
        patient: the patient's name. By default, the last part of the prefix.
        hotspots: one or more files of recurrent mutations, to name genes where the caller's file does not.
        intervals: the targets, for the same purpose.
        gtf: a GTF or GFF3, for the same purpose.
    """
    from somatin.report.page import render_page  # matplotlib is slow to import, and `cohort` has no use for it

    results, name = read_results(inputs), patient or Path(prefix).name
    hotspot_files = [Path(hotspots)] if isinstance(hotspots, str | Path) else list(hotspots or ())
    answer = find_answer(results, hotspots=hotspot_files, gtf=gtf, targets=intervals)
    alerts = collect_alerts(results)
    notices = [alert.notice for alert in alerts]
    rows, files = tuple(headlines(results, answer, notices)), {"files": [path.name for path in results.files]}
    summary = PatientSummary(name, rows, warnings=tuple(notices), version=__version__, inputs=files)
    # Prefixes such as out/result repeat between patients, so without a patient's name the tumor's is added.
    content = sections(name, rows, with_tumor=not patient)
    with Outputs(prefix) as outputs:
        somatic = outputs.final(somatic_vcf.SUFFIX)
        if answer.complete:
            meanings = {"PASS": "A somatic mutation", **FILTERS}
            somatic_vcf.write_somatic_vcf(outputs.path(somatic_vcf.SUFFIX), answer.for_vcf, meanings)
        page = render_page(name, results, answer, somatic.name, alerts)
        outputs.path("report.html").write_text(page, encoding="utf-8", errors="replace")
        save_summary(outputs.path(SUFFIX), summary)
        for suffix, section in content.items():
            if section["data"]:
                write_section(outputs.path(suffix), section)
    written = tuple(outputs.final(suffix) for suffix, section in content.items() if section["data"])
    for stale in {outputs.final(suffix) for suffix in content} - set(written):
        stale.unlink(missing_ok=True)  # an earlier run's plot would contradict this run's row
    if answer.complete and answer.judged:
        held = f", and {counted(len(answer.held_hotspots), 'hotspot')} under a filter" * bool(len(answer.held_hotspots))
        log.info("%s%s: %s", counted(len(answer.passed), "somatic mutation"), held, somatic)
    elif not answer.complete:
        log.info("No %s is written, because a stage's table of variants was not given", somatic.name)
    log.info("Report: %s", outputs.final("report.html"))
    return ReportResult(
        outputs.final("report.html"), outputs.final(SUFFIX), written, somatic if answer.complete else None
    )
