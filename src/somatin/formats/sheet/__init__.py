"""Sample sheets: nf-core/sarek's, ours, and lumosVar's configuration; and lists of controls."""

from somatin.formats.sheet.controls import Control, read_controls
from somatin.formats.sheet.places import Places
from somatin.formats.sheet.rows import Sheet, SheetSample
from somatin.formats.sheet.table import read_sheet

__all__ = ["Control", "Places", "Sheet", "SheetSample", "read_controls", "read_sheet"]
