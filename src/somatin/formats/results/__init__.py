"""What the stages write about a patient, and what the report reads back."""

from typing import Any


def __getattr__(name: str) -> Any:
    """Release 0.1.0 had the names of `patient` here. They need pandas, which estimate-tin does without."""
    if name not in ("OUTCOMES", "PairResults", "Results", "find_files", "read_results"):
        raise AttributeError(name)
    from somatin.formats.results import patient

    return getattr(patient, name)
