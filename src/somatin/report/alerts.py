"""The stages' warnings, each once, and the report's own."""

import logging
from dataclasses import dataclass

from somatin.errors import Notice
from somatin.formats.results.patient import Results

log = logging.getLogger(__name__)

# After these, no number on the page can be taken at face value, so they go above the answer.
_WRONG_SAMPLE = ("different_individuals", "swapped_samples", "foreign_dna", "sex_mismatch", "unrelated_results")


@dataclass(frozen=True)
class Alert:
    notice: Notice
    pairs: tuple[str, ...]  # which pairs raised it, when the patient has several

    @property
    def wrong_sample(self) -> bool:
        return self.notice.code in _WRONG_SAMPLE


def _unrelated(results: Results) -> list[Notice]:
    """Pairs of one patient share a sample, or were called jointly."""
    pairs = [{tin.tumor, tin.normal} for tin in results.tin_summaries]
    if len(pairs) < 2:
        return []
    together = set(results.samples)
    for index, pair in enumerate(pairs):
        if not pair & together.union(*pairs[:index], *pairs[index + 1 :]):
            message = (
                f"The pair {' and '.join(sorted(pair))} shares no sample with the other results. "
                "If it is another patient's, run report for each patient separately."
            )
            log.warning("%s", message)
            return [Notice("unrelated_results", message)]
    return []


def collect_alerts(results: Results) -> list[Alert]:
    raised: dict[Notice, list[str]] = {notice: [] for notice in _unrelated(results)}
    for tin in results.tin_summaries:
        for notice in tin.warnings:
            raised.setdefault(notice, []).append(f"{tin.tumor} and {tin.normal}")
    for notice in results.joint.warnings if results.joint else ():
        raised.setdefault(notice, [])
    several = len(results.tin_summaries) > 1
    return [Alert(notice, tuple(pairs) if several else ()) for notice, pairs in raised.items()]
