"""The segment stage."""

from somatin.segment.stage import SegmentResult, segment

__all__ = ["SegmentResult", "segment"]
