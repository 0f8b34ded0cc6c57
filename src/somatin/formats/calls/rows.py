"""What the VCF and table readers share: gathering chunks into `Calls`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from somatin.data import Calls
from somatin.errors import Notice
from somatin.formats.calls.filters import Verdicts
from somatin.formats.columns import AlleleCodes, Column, ContigCodes, Growing
from somatin.genome import Bools, Floats, Ints, Loci, Strings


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
        self._other_filters: list[Strings] = []

    def add(self, record: Ints, counts: Floats, verdicts: Verdicts, pop_af: Floats, dbsnp: Bools) -> None:
        """`counts` is [rows, tumor and normal, ref and alt], NaN where missing."""
        known = ~np.isnan(counts.sum(axis=2))
        self.has_counts |= known.any(axis=0)
        whole = np.where(known[:, :, None], counts, 0).astype(np.int32)
        passed = verdicts.passed
        rescuable = verdicts.normal_only & ~passed & known.all(axis=1) & (whole[:, 0, 1] > 0)
        self._arrays.append(record=record, passed=passed, rescuable=rescuable, pop_af=pop_af, in_dbsnp=dbsnp)
        self._arrays.append(judge_tumor=verdicts.judge_tumor)
        self._other_filters.append(verdicts.other_filters)
        self._arrays.append(tumor_ref=whole[:, 0, 0], tumor_alt=whole[:, 0, 1])
        self._arrays.append(normal_ref=whole[:, 1, 0], normal_alt=whole[:, 1, 1])

    def build(self, *, judge_tumor: bool, **description: Any) -> Calls:
        counts = "tumor_ref", "tumor_alt", "normal_ref", "normal_alt"
        arrays: dict[str, Any] = {
            name: self._arrays.pop(name) for name in ("record", *counts, "passed", "rescuable", "pop_af", "in_dbsnp")
        }
        arrays["judge_tumor"] = arrays["rescuable"] & (self._arrays.pop("judge_tumor") | judge_tumor)
        return Calls(loci=self.loci.build(), other_filters=np.concatenate(self._other_filters), **arrays, **description)
