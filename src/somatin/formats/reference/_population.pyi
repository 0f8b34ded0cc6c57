from enum import IntEnum
from typing import Any

import numpy as np
import pysam
from numpy.typing import NDArray

from somatin.genome import Ints, Strings

ALLELE: np.dtype[Any]

class Screen(IntEnum):
    ANY = 0
    GENOME = 1
    TARGETED = 2

class RowParser:
    def __init__(self, *, counts: bool) -> None: ...
    def add_row(self, row: bytes) -> None: ...
    def add_spans(self, file: pysam.TabixFile, contig: bytes, starts: Ints, ends: Ints) -> None: ...
    def take(self) -> NDArray[Any]: ...

def allele_ids(positions: Ints, refs: Strings, alts: Strings) -> NDArray[np.uint64]: ...
