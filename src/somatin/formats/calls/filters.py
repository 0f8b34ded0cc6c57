"""Sorting a record's filters into those that the normal brought about, and the rest."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from somatin.formats import vcf
from somatin.formats._packed import Packed
from somatin.formats.calls.callers import DRAGEN
from somatin.genome import Bools, Ints, Strings

_NORMAL_ARTIFACT = frozenset({"normal_artifact", "artifact_in_normal"})
_HAPLOTYPE = frozenset({"haplotype", "bad_haplotype"})  # renamed in 4.1.1.0
_NO_ARTIFACTS = frozenset({"weak_evidence", "t_lod", "contamination"})  # Mutect2 passes none of these to a neighbour
_HAPLOTYPE_REACH = 100  # bases; Mutect2's --distance-on-haplotype


@dataclass(frozen=True)
class Companion:
    """Filters that a caller adds to a call because it has one of the `leaders`."""

    filters: frozenset[str]
    leaders: frozenset[str]
    judge_tumor: bool  # they also cover calls that are weak in the tumor


# Each leader is named by no other caller that has its companion, so these also serve a MAF or an unknown caller.
COMPANIONS = (
    Companion(frozenset({"weak_evidence"}), DRAGEN.normal_filters, judge_tumor=True),  # one score covers both samples
    Companion(_HAPLOTYPE, _NORMAL_ARTIFACT, judge_tumor=False),  # a phased record counts among its own neighbours
)


@dataclass(frozen=True)
class Verdicts:
    passed: Bools
    normal_only: Bools  # rejected, and by none but the given filters and their companions
    judge_tumor: Bools  # a companion may stand for a weakness of the tumor's
    other_filters: Strings  # those that are neither, joined by ";"


def filter_names(text: str) -> list[str]:
    """The filters that a FILTER column lists."""
    names = dict.fromkeys(name.strip() for name in text.replace(",", ";").split(";"))
    return [name for name in names if name not in ("PASS", ".", "")]


def judge_filters(filters: Sequence[str] | Packed, normal_filters: frozenset[str]) -> Verdicts:
    """Sort FILTER values. `.` means that no filtering was done, which is not the same as PASS."""
    distinct, codes = Packed.of(filters).distinct()
    flags, others = [], []
    for text in distinct:
        failed = filter_names(text)
        of_normal = normal_filters.intersection(failed)
        brought = [entry for entry in COMPANIONS if entry.leaders & of_normal and entry.filters.intersection(failed)]
        excused = of_normal.union(*(entry.filters for entry in brought))
        others.append(";".join(name for name in failed if name not in excused))
        is_doubtful = any(entry.judge_tumor for entry in brought)
        flags.append(("PASS" in text and not failed, bool(failed) and not others[-1], is_doubtful))
    passed, normal_only, judge_tumor = np.array(flags, dtype=bool).reshape(-1, 3)[codes].T
    return Verdicts(passed, normal_only, judge_tumor, np.array(others, dtype=object)[codes])


def allele_filters(records: vcf.Records) -> list[str]:
    """Each allele's filters. At a site with several, Mutect2 lists in FILTER only those that they all failed."""
    alleles = records.alleles
    filters = records.packed[vcf.FILTER].take(alleles.record).tolist()
    if records.has_info("AS_FilterStatus"):
        status = records.info("AS_FilterStatus")
        for row in np.flatnonzero(records.n_alts[alleles.record] > 1).tolist():
            own, index = status[alleles.record[row]].split("|"), alleles.index[row]
            if len(own) > 1 and index <= len(own) and own[index - 1] != "SITE":
                filters[row] += f";{own[index - 1]}"
    return filters


class Haplotypes:
    """Finds the calls whose `haplotype` filter has a cause besides the normal: an artifact on the same reads."""

    def __init__(self, normal_filters: frozenset[str]) -> None:
        self._normal_filters = normal_filters
        self._artifacts: dict[tuple[str, str, str], list[int]] = {}  # positions, by contig, phase set and phase
        self._excused: list[tuple[int, tuple[str, str, str], int, str]] = []

    def see(self, records: vcf.Records, tumor: int, first_row: int, filters: Sequence[str], verdicts: Verdicts) -> None:
        if not records.has_format("PID"):
            return
        record, pos = records.alleles.record, records.column(vcf.POS).positions()
        chrom, sets, phases = records.column(vcf.CHROM).cells, *(records.field(tumor, k).cells for k in ("PID", "PGT"))
        is_phased = records.field(tumor, "PID").each(lambda text: text not in ("", "."), bool)
        for row in np.flatnonzero(is_phased[record]).tolist():
            at = record[row]
            haplotype = chrom[at], sets[at], phases[at]
            if set(filter_names(verdicts.other_filters[row])) - _HAPLOTYPE - _NO_ARTIFACTS:
                self._artifacts.setdefault(haplotype, []).append(pos[at])
            elif verdicts.normal_only[row]:
                for name in _HAPLOTYPE.intersection(filter_names(filters[row])) - self._normal_filters:
                    self._excused.append((first_row + row, haplotype, pos[at], name))

    def tainted(self) -> tuple[Ints, list[str]]:
        """Those rows, and the filter's name in each."""
        found = [
            (row, name)
            for row, haplotype, pos, name in self._excused
            if any(abs(pos - other) <= _HAPLOTYPE_REACH for other in self._artifacts.get(haplotype, ()))
        ]
        return np.array([row for row, _ in found], dtype=np.int64), [name for _, name in found]
