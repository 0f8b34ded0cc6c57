"""A patient's HTML page and MultiQC content, and a cohort's table, from the other stages' outputs."""

from somatin import _call_like_its_function
from somatin.report.cohort import CohortResult, cohort
from somatin.report.stage import ReportResult, report

__all__ = ["CohortResult", "ReportResult", "cohort", "report"]

_call_like_its_function(__name__)
