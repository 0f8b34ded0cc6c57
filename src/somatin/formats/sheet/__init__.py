"""Sample sheets: nf-core/sarek's, ours, and lumosVar's configuration."""

from somatin.formats.sheet.rows import Sheet, SheetSample
from somatin.formats.sheet.table import read_sheet

__all__ = ["Sheet", "SheetSample", "read_sheet"]
