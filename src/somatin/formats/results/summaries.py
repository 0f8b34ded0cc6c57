"""The summaries of estimate-tin and joint-call."""

from pathlib import Path

from somatin.formats.results.summary import load_summary
from somatin.results import JointSummary, TinSummary


def read_tin_summary(path: Path) -> TinSummary:
    """Open a summary that any release wrote.

    Args:
        path: a `P.tin.json`.
    """
    return load_summary(path, TinSummary)


def read_joint_summary(path: Path) -> JointSummary:
    """Open a summary that any release wrote.

    Args:
        path: a `P.joint.json`.
    """
    return load_summary(path, JointSummary)
