"""The part of a sample's mutation burden that changes a protein."""

from collections import defaultdict
from pathlib import Path

import numpy as np

from somatin.answer.consequences import changes_protein
from somatin.answer.tumors import Tumor
from somatin.formats.counts.territory import read_callable
from somatin.formats.reference.builds import chromosome_key
from somatin.formats.reference.gene_models import Stretch, joined, read_gene_models
from somatin.genome import Spans

_LEAST_VAF = 0.1  # as in `results.joint.Burden`


def protein_changing_share(tumor: Tumor) -> float | None:
    """Among the burden's mutations that have a consequence, with a possible one counted by its probability."""
    known = changing = 0.0
    for found in (tumor.passed, tumor.possible):
        _, alt, depth = np.nan_to_num(found.counts[:, 0]).T
        counted = (alt >= _LEAST_VAF * depth) & found.variants["consequence"].notna().to_numpy()
        weights = found.variants["p_somatic"].astype(float).fillna(1).to_numpy() * counted
        known, changing = known + weights.sum(), changing + weights[changes_protein(found.variants)].sum()
    return float(changing / known) if known else None


def _bases_within(spans: Spans, stretches: dict[str, list[Stretch]]) -> float:
    total = 0.0
    for name, rows in spans.by_contig():
        if own := joined(stretches.get(chromosome_key(name), ())):
            edges = (np.array(own) - [1, 0]).ravel()
            covered = np.cumsum(np.diff(edges, prepend=0) * (np.arange(len(edges)) % 2))  # up to each edge
            total += (np.interp(spans.end[rows], edges, covered) - np.interp(spans.start[rows], edges, covered)).sum()
    return float(total)


def coding_share(territory: Path, sample: str, gtf: Path) -> float | None:
    """Of the bases at which the sample has the reads for a call; None if no such base codes."""
    spans = read_callable(territory, sample)
    coding: dict[str, list[Stretch]] = defaultdict(list)
    for transcript in read_gene_models(gtf).transcripts:
        coding[transcript.contig] += transcript.coding if transcript.makes_protein else ()
    inside = _bases_within(spans, coding)
    return inside / float((spans.end - spans.start).sum()) if inside else None
