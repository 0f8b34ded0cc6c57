"""The segment stage."""

from somatin import _call_like_its_function
from somatin.segment.stage import SegmentResult, segment

__all__ = ["SegmentResult", "segment"]

_call_like_its_function(__name__)
