"""The report stage: from a patient's results to the answer, the page, the summary and MultiQC's files."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from somatin import __version__
from somatin.answer import Answer, find_answer
from somatin.answer.consequences import with_consequences
from somatin.answer.gaps import gaps_by_gene
from somatin.answer.handoff import optional_suffixes, write_handoff
from somatin.answer.tumors import tumors_of
from somatin.formats.output import Outputs
from somatin.formats.results import somatic_vcf
from somatin.formats.results.headlines import SUFFIX
from somatin.formats.results.multiqc import write_section
from somatin.formats.results.patient import read_results
from somatin.formats.results.summary import save_summary
from somatin.report.alerts import collect_alerts
from somatin.report.headline import headlines
from somatin.report.multiqc import sections
from somatin.report.tumors import describe_gaps, files_to_use
from somatin.report.wording import FILTERS, counted
from somatin.results import PatientSummary
from somatin.results.patient import Headline

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class ReportResult:
    """The paths of `P.report.html`, `P.summary.json`, the MultiQC content and `P.somatic.vcf.gz`."""

    page: Path
    summary: Path
    multiqc: tuple[Path, ...]
    somatic: Path | None = None  # the answer; None when summaries were given without their tables
    handoff: tuple[Path, ...] = ()  # the files for the next tool: each tumor's VCF and MAF, and copy number


def report(
    inputs: Sequence[Path],
    *,
    prefix: str | Path,
    patient: str | None = None,
    hotspots: Path | Sequence[Path] | None = None,
    intervals: Path | None = None,
    gtf: Path | None = None,
    fasta: Path | None = None,
) -> ReportResult:
    """Join one patient's results into one answer, and write it, its page and the files for the next tool.

    Args:
        inputs: outputs of pileup, segment, estimate-tin (for any number of pairs) and joint-call, or folders that hold
            them. Any subset will do: the page shows what they allow.
        prefix: start of the outputs' paths, such as `.somatic.vcf.gz`, `.<sample>.maf` and `.report.html`.
        patient: the patient's name. By default, the last part of the prefix.
        hotspots: one or more files of recurrent mutations, to name genes where the caller's file does not.
        intervals: the targets, for the same purpose.
        gtf: gene models, as a GTF or GFF3. They name genes too.
        fasta: the reference. With `gtf`, each mutation gets its consequence and its protein change.
    """
    from somatin.report.page import render_page  # matplotlib is slow to import, and `cohort` has no use for it

    results, name = read_results(inputs), patient or Path(prefix).name
    hotspot_files = [Path(hotspots)] if isinstance(hotspots, str | Path) else list(hotspots or ())
    genes: dict[str, Any] = {"hotspots": hotspot_files, "gtf": gtf, "targets": intervals}
    if fasta and not gtf:
        log.warning("--fasta serves only to find consequences, which need gene models. Give --gtf too")
    if gtf and not fasta:
        log.info("The gene models only name genes. With --fasta they also give consequences and protein changes")
    answer = with_consequences(find_answer(results, **genes), gtf=gtf, fasta=fasta)
    tumors, alerts = tumors_of(answer, results), collect_alerts(results)
    notices = [alert.notice for alert in alerts]
    rows = tuple(headlines(results, answer, tumors, notices, gtf))
    tumor_names = [sample for sample in results.samples if not results.is_normal(sample)]
    gaps = describe_gaps(gaps_by_gene(results.unassessed, tumor_names, **genes) if results.unassessed else None)
    # Prefixes such as out/result repeat between patients, so without a patient's name the tumor's is added.
    content = sections(name, rows, with_tumor=not patient)
    plots = [suffix for suffix, section in content.items() if section["data"]]
    with Outputs(prefix) as outputs:
        somatic = outputs.final(somatic_vcf.SUFFIX)
        if answer.complete:
            somatic_vcf.write_somatic_vcf(outputs.path(somatic_vcf.SUFFIX), answer.for_vcf, FILTERS)
        handoff = write_handoff(outputs, answer, results, tumors, FILTERS)
        summary = PatientSummary(
            name,
            rows,
            mafs={sample: outputs.final(suffix).name for sample, suffix in handoff.mafs.items()},
            seg=handoff.segments and outputs.final(handoff.segments).name,
            warnings=tuple(notices),
            version=__version__,
            inputs={"files": [path.name for path in results.files]},
        )
        files = files_to_use(Path(prefix).name, somatic.name if tumors else None, handoff)
        page = render_page(summary, results, answer, answer_file=somatic.name, alerts=alerts, gaps=gaps, files=files)
        outputs.path("report.html").write_text(page, encoding="utf-8", errors="replace")
        save_summary(outputs.path(SUFFIX), summary)
        for suffix in plots:
            write_section(outputs.path(suffix), content[suffix])
    for stale in {*content, *optional_suffixes(tumors)} - {*plots, *handoff.suffixes}:
        outputs.final(stale).unlink(missing_ok=True)  # an earlier run's file would contradict this run's
    _announce(answer, rows[0], somatic)
    log.info("Report: %s", outputs.final("report.html"))
    return ReportResult(
        page=outputs.final("report.html"),
        summary=outputs.final(SUFFIX),
        multiqc=tuple(map(outputs.final, plots)),
        somatic=somatic if answer.complete else None,
        handoff=tuple(map(outputs.final, handoff.suffixes)),
    )


def _announce(answer: Answer, row: Headline, somatic: Path) -> None:
    if row.somatic_calls is not None:
        possible = f", {row.possible_calls:,} more possible" if row.possible_calls else ""
        held = f", and {counted(row.held_hotspots, 'hotspot')} under a filter" if row.held_hotspots else ""
        log.info("%s%s%s: %s", counted(row.somatic_calls, "somatic mutation"), possible, held, somatic)
    elif not answer.complete:
        log.info("No %s is written, because a stage's table of variants was not given", somatic.name)
