"""What the VCF and table readers share: judging filters, and gathering chunks into `Calls`."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from somatin.data import Calls
from somatin.errors import Notice
from somatin.formats.columns import AlleleCodes, Column, ContigCodes, Growing
from somatin.formats.text import GIGABYTE
from somatin.genome import Bools, Floats, Ints, Loci

MAX_CALLS_BYTES = 20 * GIGABYTE


@dataclass(frozen=True)
class Verdicts:
    passed: Bools
    normal_only: Bools  # rejected, and by none but the given filters


def judge_filters(filters: Sequence[str], normal_filters: frozenset[str]) -> Verdicts:
    """Sort FILTER values. `.` means that no filtering was done, which is not the same as PASS."""
    known = {}
    for text in set(filters):
        failed = {name.strip() for name in text.replace(",", ";").split(";")} - {"PASS", ".", ""}
        known[text] = "PASS" in text and not failed, bool(failed) and failed <= normal_filters
    return Verdicts(*np.array([known[text] for text in filters], dtype=bool).reshape(-1, 2).T)


def unfiltered_notice(path: Path, step: str) -> Notice:
    message = f"{path.name} has not been filtered (FILTER is '.'), so none of its records is a call or can be rescued"
    return Notice("unfiltered_calls", f"{message}. Run {step} first")


class LociBuilder:
    def __init__(self) -> None:
        self._contigs, self._bases, self._arrays = ContigCodes(), AlleleCodes(), Growing()

    def add(self, chrom: Column, rows: Ints, pos: Ints, ref: Sequence[str], alt: Sequence[str]) -> None:
        """Add a chunk's variants. `rows` gives each one's place in `chrom`."""
        contig = self._contigs.encode(chrom)[rows]
        self._arrays.append(contig=contig, pos=pos, ref=self._bases.encode(ref), alt=self._bases.encode(alt))

    def build(self) -> Loci:
        pop, decode = self._arrays.pop, self._bases.decode
        return Loci(self._contigs.names, pop("contig"), pop("pos"), decode(pop("ref")), decode(pop("alt")))


class CallsBuilder:
    def __init__(self) -> None:
        self.loci = LociBuilder()
        self.has_counts = np.zeros(2, dtype=bool)  # of the tumor, and of the normal
        self._arrays = Growing()

    def add(self, record: Ints, counts: Floats, passed: Bools, rescuable: Bools, pop_af: Floats, dbsnp: Bools) -> None:
        """`counts` is [rows, tumor and normal, ref and alt], NaN where missing."""
        known = ~np.isnan(counts.sum(axis=2))
        self.has_counts |= known.any(axis=0)
        whole = np.where(known[:, :, None], counts, 0).astype(np.int32)
        rescuable = rescuable & ~passed & known.all(axis=1) & (whole[:, 0, 1] > 0)
        self._arrays.append(record=record, passed=passed, rescuable=rescuable, pop_af=pop_af, in_dbsnp=dbsnp)
        self._arrays.append(tumor_ref=whole[:, 0, 0], tumor_alt=whole[:, 0, 1])
        self._arrays.append(normal_ref=whole[:, 1, 0], normal_alt=whole[:, 1, 1])

    def build(self, *, judge_tumor: bool, **description: Any) -> Calls:
        counts = "tumor_ref", "tumor_alt", "normal_ref", "normal_alt"
        arrays: dict[str, Any] = {
            name: self._arrays.pop(name) for name in ("record", *counts, "passed", "rescuable", "pop_af", "in_dbsnp")
        }
        return Calls(loci=self.loci.build(), judge_tumor=arrays["rescuable"] & judge_tumor, **arrays, **description)
