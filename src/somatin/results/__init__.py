"""The JSON summaries as typed values. A field here is a field of the file, for its writer and its readers alike.

A field with a default may be missing from a file, which is how those of earlier releases open.
"""

from somatin.results.joint import JointSummary
from somatin.results.patient import PatientSummary
from somatin.results.summary import Summary
from somatin.results.tin import TinSummary

__all__ = ["JointSummary", "PatientSummary", "Summary", "TinSummary"]
