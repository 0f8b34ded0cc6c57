"""Copy-number segments that all of a patient's samples share."""

from somatin.model.segmentation.segments import find_segments

__all__ = ["find_segments"]
