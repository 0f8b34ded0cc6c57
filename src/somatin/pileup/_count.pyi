from collections.abc import Iterable, Mapping, Sequence
from enum import IntFlag
from typing import Any

import numpy as np
import pysam
from numpy.typing import NDArray

from somatin.genome import Ints, Strings

TALLY: np.dtype[Any]
FACTS: np.dtype[Any]
ROW_SUMS: np.dtype[Any]
RUN: np.dtype[Any]
LONGEST_DELETION: int
USE_LIBDEFLATE: bool  # when false, htslib decodes BAM files as it does CRAM

class Reason(IntFlag):
    FOUND = 1
    HINTED = 2
    COMMON = 4
    FORCED = 8
    SUPERSEDED = 16
    POSSIBLE = 32

class DamagedInput(Exception): ...

class Counter:
    cancelled: bool
    fasta: pysam.FastaFile
    def __init__(
        self, files: Sequence[pysam.AlignmentFile], fasta: pysam.FastaFile, limits: Mapping[str, float]
    ) -> None: ...
    def count(
        self,
        contig: bytes,
        length: int,
        tids: Sequence[int],
        *,
        regions: tuple[Ints, Ints],
        search: tuple[Ints, Ints],
        rows: tuple[Ints, Ints],
        given: Iterable[tuple[int, str, str, int]],
        hotspots: Ints,
    ) -> tuple[
        tuple[NDArray[Any], Strings, Strings, Strings, NDArray[Any]], tuple[NDArray[Any], Ints, NDArray[Any], Ints]
    ]:
        """Count part of one contig. `tids` has its number in each file, or -1.

        Spans are (starts, ends): sorted, disjoint, int64 and from 0. `regions` must hold `rows` and `given`, and lie
        at least 2,048 bases apart. Candidates are sought where they meet `search`, with fewer reads needed at the
        sorted positions `hotspots`. Each of `given` (position from 0, REF, ALT, Reason) is counted too.

        Returns each site's FACTS, REF, ALT, repeat unit and TALLY [sites, samples]. Then the coverage: for `rows`
        their ROW_SUMS [rows, samples] and bases [rows, (not N, G or C)], each RUN of a sample's callable bases in
        them, and the depth [hotspots, samples, (well mapped, the rest)].
        """

    def census(self) -> tuple[Ints, Ints, Ints]:
        """The last task's reads [6, samples]: all, those left out as duplicates, as failed and by each limit, and the
        spliced. Then its bases [samples, 65] by trinucleotide, the last for those beside an N, and the mismatches
        among them that make no candidate [samples, 65, 4].
        """

def index_offsets(file: pysam.AlignmentFile, tid: int, length: int, step: int) -> Ints:
    """For each `step` bases of a BAM's contig, the virtual offsets between which its reads lie; zeros if none do."""
