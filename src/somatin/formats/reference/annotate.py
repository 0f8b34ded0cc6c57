"""Give calls and sites their population frequencies and hotspot counts. The readers are imported only when needed."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from somatin.data import Calls, Sites
from somatin.errors import Notice
from somatin.frequencies import without_stand_in
from somatin.genome import Bools, Floats, Loci
from somatin.hotspots import with_driver_regions

Frequencies = Callable[[Loci], Floats]


@dataclass(frozen=True)
class Annotator:
    population: Sequence[Path]
    hotspots: Sequence[Path]
    frequencies: Frequencies | None

    def pop_af(self, table: Calls | Sites) -> Floats | None:
        found = [] if self.frequencies is None else [self.frequencies(table.loci)]
        if self.population:
            from somatin.formats.reference.population import lookup_frequencies

            found.append(lookup_frequencies(self.population, table.loci, contig_lengths=table.contig_lengths))
        return np.max(found, axis=0) if found else None

    def _counts_and_regions(self, table: Calls | Sites) -> tuple[Floats, Bools | None]:
        """The catalogues' counts; and which rows lie in a driver region, if there is a file of those."""
        from somatin.formats.reference.drivers import DriverRegions, in_driver_regions, split_hotspot_files
        from somatin.formats.reference.population import lookup_hotspots

        catalogues, beds = split_hotspot_files(self.hotspots)
        counts = lookup_hotspots(catalogues, table.loci, contig_lengths=table.contig_lengths)
        regions = [DriverRegions.read(path, table.contig_lengths) for path in beds]
        return counts, in_driver_regions(regions, table.loci) if regions else None

    def hotspot(self, calls: Calls) -> Floats | None:
        """A caller has judged the reads already, so a rare allele in a driver region is simply a hotspot."""
        if not self.hotspots:
            return None
        counts, in_region = self._counts_and_regions(calls)
        if in_region is None or not in_region.any():
            return counts
        pop_af = without_stand_in(calls.pop_af)
        if (given := self.pop_af(calls.take(in_region))) is not None:
            pop_af[in_region] = np.fmax(pop_af[in_region], given)
        return with_driver_regions(counts, pop_af, in_region)

    def annotate(self, sites: Sites) -> Sites:
        """Add to what pileup was given."""
        if (pop_af := self.pop_af(sites)) is not None:
            sites = replace(sites, pop_af=np.maximum(sites.pop_af, pop_af), has_population=True)
        if self.hotspots:
            counts, in_region = self._counts_and_regions(sites)
            sites = replace(sites, hotspot_count=np.maximum(sites.hotspot_count, counts))
            if in_region is not None:
                known = sites.driver_region
                sites = replace(sites, driver_region=in_region if known is None else known | in_region)
        return sites

    def notices(self, sites: Sites | None, calls: Sequence[Calls]) -> list[Notice]:
        """Of what the population lacks, unless pileup has said so."""
        if not self.population or any(
            notice.code == "population_incomplete" for notice in (sites.notices if sites else ())
        ):
            return []
        from somatin.formats.reference.population import population_warnings

        loci = [table.loci for table in calls] + ([] if sites is None else [sites.loci])
        contigs = dict.fromkeys(name for some in loci for name in some.contigs)
        return population_warnings(self.population, contigs)
