"""Copy-number segments: our own, other tools', and IGV's."""

from somatin.formats.segments.files import COLUMNS, read_segments, write_igv, write_segments

__all__ = ["COLUMNS", "read_segments", "write_igv", "write_segments"]
