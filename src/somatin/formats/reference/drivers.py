"""Driver regions: the BEDs among the files of hotspots."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from somatin.errors import InputError
from somatin.formats import vcf
from somatin.formats.reference.builds import check_same_build, chromosome_key
from somatin.formats.reference.intervals import read_intervals, starts_with_interval
from somatin.formats.reference.population import open_hotspot_table
from somatin.formats.text import refuse_archive
from somatin.genome import Bools, Loci, Spans

_OF_ALLELES = ("Probability", "position", "pos", "ref", "alt")  # columns that make a table a list of single mutations


def lists_regions(path: Path) -> bool:
    """Whether a file of hotspots is a BED or another list of intervals. The content decides, not the name."""
    refuse_archive(path)
    if vcf.is_vcf(path):
        return False
    try:
        table = open_hotspot_table(path)
    except InputError:
        return starts_with_interval(path)
    return table.has("start") and table.has("end", "stop") and not table.has(*_OF_ALLELES)


def split_hotspot_files(paths: Sequence[Path]) -> tuple[list[Path], list[Path]]:
    """The catalogues of alleles, and the lists of regions."""
    regions = [path for path in paths if lists_regions(path)]
    return [path for path in paths if path not in regions], regions


@dataclass(frozen=True)
class DriverRegions:
    path: Path
    spans: Spans  # sorted and disjoint

    @classmethod
    def read(cls, path: Path, contig_lengths: Mapping[str, int]) -> "DriverRegions":
        """A region that starts beyond its contig's end shows another genome build, which is refused."""
        spans = read_intervals(path)
        if not len(spans):
            raise InputError("has no region of one base or more. A BED counts from 0 and leaves out the end", path)
        check_same_build({path: spans, "the other inputs": contig_lengths})
        return cls(Path(path), spans)

    @property
    def contigs(self) -> set[str]:
        """Through `chromosome_key`."""
        return set(map(chromosome_key, self.spans.contigs))

    def touch(self, loci: Loci) -> Bools:
        """Which variants change a base of a region. An insertion stands for the bases that it would duplicate.

        Left alignment moves a duplication to the start of its first copy, which may lie before the region.
        """
        found, change = np.zeros(len(loci), dtype=bool), loci.length_change
        starts = loci.pos - 1 + (change < 0)  # a deletion keeps its first base
        ends = loci.pos - 1 + np.fromiter(map(len, loci.ref), int, len(loci)) + change.clip(0)
        wanted = {chromosome_key(name): rows for name, rows in loci.by_contig()}
        for name, own in self.spans.by_contig():
            if (rows := wanted.get(chromosome_key(name))) is not None:
                n_begun = np.searchsorted(self.spans.start[own], ends[rows])
                found[rows] |= n_begun > np.searchsorted(self.spans.end[own], starts[rows], "right")
        return found


def in_driver_regions(files: Sequence[DriverRegions], loci: Loci) -> Bools:
    return np.any([np.zeros(len(loci), dtype=bool), *(file.touch(loci) for file in files)], axis=0)
