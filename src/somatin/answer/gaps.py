"""By gene, the hotspots and targets at which a tumor sample lacks the reads for a call."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from somatin.formats.counts.territory import HOTSPOT, read_unassessed
from somatin.formats.reference.gene_names import gene_names
from somatin.genome import Loci
from somatin.hotspots import is_hotspot

_LEAST_SHARE = 0.2  # of a target; most have a few thin bases at their ends


def gaps_by_gene(
    path: Path, tumors: Sequence[str], *, hotspots: Sequence[Path], gtf: Path | None, targets: Path | None
) -> pd.DataFrame:
    """A row for each gene, from the best known hotspot on and then by `bases`.

    `hotspots` has their positions, `n_targets` and `bases` are those of the worst sample, and `samples` and `reasons`
    list all. A hotspot in no known gene stands alone under an empty name; such a target is left out.
    """
    found = read_unassessed(path)
    known, length = found.kind == HOTSPOT, found.spans.end - found.spans.start
    wanted = np.where(known, is_hotspot(found.hotspot_count), found.bases >= _LEAST_SHARE * length)
    found = found.take(wanted & np.isin(found.sample, list(tumors)))
    spans, known, no_allele = found.spans, found.kind == HOTSPOT, np.full(len(found), "N", dtype=object)
    middles = Loci(spans.contigs, spans.contig, (spans.start + spans.end) // 2 + 1, no_allele, no_allele)
    genes = gene_names(middles, hotspots=hotspots, gtf=gtf, targets=targets) if len(found) else no_allele

    groups: dict[tuple[str, str], list[int]] = {}
    places = [f"{chrom}:{start + 1}" for chrom, start in zip(spans.chrom, spans.start, strict=True)]
    for row in np.argsort(-found.hotspot_count, kind="stable").tolist():
        if genes[row] or known[row]:
            groups.setdefault((genes[row], "" if genes[row] else places[row]), []).append(row)
    rows = []
    for (gene, _), own in groups.items():
        samples = [name for name in tumors if name in found.sample[own]]
        in_targets = [[row for row in own if found.sample[row] == name and not known[row]] for name in samples]
        bases, n_targets = max(
            (int(found.bases[some].sum()), len({places[row] for row in some})) for some in in_targets
        )
        positions = tuple(dict.fromkeys(places[row] for row in own if known[row]))
        reasons = tuple(sorted(set(found.reason[own])))
        rows.append((gene, found.hotspot_count[own[0]], positions, n_targets, bases, tuple(samples), reasons))
    table = pd.DataFrame(rows, columns=["gene", "count", "hotspots", "n_targets", "bases", "samples", "reasons"])
    return table.sort_values(["count", "bases"], ascending=False, kind="stable")
