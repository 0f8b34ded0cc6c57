"""Give calls and sites their population frequencies and hotspot counts. The readers are imported only when needed."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from somatin.data import Calls, Sites
from somatin.errors import Notice
from somatin.genome import Floats, Loci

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

    def hotspot(self, table: Calls | Sites) -> Floats | None:
        if not self.hotspots:
            return None
        from somatin.formats.reference.population import lookup_hotspots

        return lookup_hotspots(self.hotspots, table.loci, contig_lengths=table.contig_lengths)

    def annotate(self, sites: Sites) -> Sites:
        """Add to what pileup was given."""
        if (pop_af := self.pop_af(sites)) is not None:
            sites = replace(sites, pop_af=np.maximum(sites.pop_af, pop_af), has_population=True)
        if (hotspot := self.hotspot(sites)) is not None:
            sites = replace(sites, hotspot_count=np.maximum(sites.hotspot_count, hotspot))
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
