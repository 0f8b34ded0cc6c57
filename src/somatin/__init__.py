"""Somatic mutations when the normal sample is contaminated with tumor, or missing.

Each stage is a function of files. A name is imported when it is first used, so that commands start quickly.
"""

import importlib
import sys
from types import ModuleType
from typing import TYPE_CHECKING, Any

__version__ = "0.2.0"

if TYPE_CHECKING:
    from somatin.errors import InputError, Notice, UsageError
    from somatin.formats.results.summaries import read_joint_summary, read_tin_summary
    from somatin.joint import JointOptions, JointResult, joint_call
    from somatin.pileup import PileupResult, gather, pileup
    from somatin.report import CohortResult, ReportResult, cohort, report  # type: ignore[no-redef]
    from somatin.results import JointSummary, TinSummary
    from somatin.segment import SegmentResult, segment
    from somatin.tin import TinOptions, TinResult, estimate_tin

__all__ = [
    "CohortResult",
    "InputError",
    "JointOptions",
    "JointResult",
    "JointSummary",
    "Notice",
    "PileupResult",
    "ReportResult",
    "SegmentResult",
    "TinOptions",
    "TinResult",
    "TinSummary",
    "UsageError",
    "cohort",
    "estimate_tin",
    "gather",
    "joint_call",
    "pileup",
    "read_joint_summary",
    "read_tin_summary",
    "report",
    "segment",
]

_HOMES = {
    "errors": ("InputError", "Notice", "UsageError"),
    "formats.results.summaries": ("read_joint_summary", "read_tin_summary"),
    "joint": ("JointOptions", "JointResult", "joint_call"),
    "pileup": ("PileupResult", "gather"),
    "report": ("CohortResult", "ReportResult", "cohort"),
    "results": ("JointSummary", "TinSummary"),
    "segment": ("SegmentResult",),
    "tin": ("TinOptions", "TinResult", "estimate_tin"),
}


def __getattr__(name: str) -> Any:
    if name in ("pileup", "report", "segment"):
        return importlib.import_module(f"somatin.{name}")
    for home, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"somatin.{home}"), name)
    raise AttributeError(f"module 'somatin' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


def _call_like_its_function(package: str) -> None:
    """Three stages share their name with their package. `somatin.pileup(...)` must be the function, while
    `somatin.pileup.gather` stays what it was, so the package takes the function's call, signature and text.
    """
    module = sys.modules[package]
    function = getattr(module, package.rpartition(".")[2])
    module.__class__ = type("Stage", (ModuleType,), {"__call__": staticmethod(function)})
    module.__wrapped__, module.__doc__ = function, function.__doc__  # type: ignore[attr-defined]
