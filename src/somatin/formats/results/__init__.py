"""What the stages write about a patient, and what the report reads back."""

from somatin.formats.results.patient import PairResults, Results, find_files, read_results

__all__ = ["PairResults", "Results", "find_files", "read_results"]
