"""Refusing inputs that were made on different genome builds."""

import re
from collections.abc import Mapping
from itertools import permutations
from pathlib import Path
from typing import Any

import numpy as np

from somatin.data import Calls, Depth, Segments, Sites
from somatin.errors import InputError
from somatin.genome import Loci, Spans, contig_key

Placed = Sites | Calls | Segments | Depth | Loci | Spans | Mapping[str, int]

_REMEDY = "They come from different genome builds. Use one build for all inputs"
_COMPARED_LOCI = 200_000
# Two builds agree on a quarter of the bases by chance, and one build on all but a few patched ones.
_MIN_DISAGREEING, _MIN_DISAGREEING_SHARE = 3, 0.25
_REFSEQ = {f"NC_{number:06}": str(name) for number, name in enumerate([*range(1, 23), "X", "Y"], 1)} | {
    "NC_012920": "MT"
}


def chromosome_key(name: str) -> str:
    """`contig_key`, which also knows RefSeq's names of the human chromosomes: dbSNP's `NC_000023.11` is `X`."""
    return _REFSEQ.get(re.sub(r"\.\d+$", "", name)) or contig_key(name)


def check_same_build(inputs: Mapping[Any, Placed | None]) -> None:
    """Raise InputError if two inputs cannot be on one build.

    Each entry is a file's path and what was read from it: a table, or just its contig lengths. The signs are a contig
    with two lengths, a row beyond a contig's end, and reference alleles that disagree. The mitochondrion is ignored,
    because hg19 and GRCh37 differ in nothing else.
    """
    given = [(str(path), table) for path, table in inputs.items() if table is not None]
    for (path, table), (other_path, other) in permutations(given, 2):
        lengths = {contig_key(name): length for name, length in _lengths(other).items() if contig_key(name) != "MT"}
        for name, length in _lengths(table).items():
            if lengths.get(contig_key(name), length) != length:
                there = lengths[contig_key(name)]
                raise InputError(f"{name} has {length:,} bases here but {there:,} in {other_path}. {_REMEDY}", path)
        places, other_places = _places(table), _places(other)
        if places is not None and not _lengths(table):
            _check_reach(path, places, other_path, lengths)
        if isinstance(places, Loci) and isinstance(other_places, Loci) and len(places) <= len(other_places):
            _check_alleles(path, places, other_path, other_places)


def check_shared_contig(sites: Sites, sites_path: Path, spans: Spans, path: Path, remedy: str) -> None:
    """Raise InputError if both have rows, and no span lies on a contig of the sites."""
    if len(sites) and len(spans) and not spans.on(*sites.loci.contigs).any():
        raise InputError(f"shares no contig with {sites_path}. {remedy}", path)


def _lengths(table: Placed) -> Mapping[str, int]:
    return table if isinstance(table, Mapping) else getattr(table, "contig_lengths", {})


def _places(table: Placed) -> Loci | Spans | None:
    if isinstance(table, Sites | Calls):
        return table.loci
    if isinstance(table, Segments | Depth):
        return table.spans
    return table if isinstance(table, Loci | Spans) else None


def _check_reach(path: str, places: Loci | Spans, other_path: str, lengths: Mapping[str, int]) -> None:
    # Padding and whole bins may carry an interval's end past the contig, so only its start counts.
    position = places.pos if isinstance(places, Loci) else places.start
    limit = np.array([lengths.get(contig_key(name), np.inf) for name in places.contigs], dtype=float)[places.contig]
    beyond = np.flatnonzero(position > limit)
    if len(beyond):
        row = beyond[0]
        name = places.contigs[places.contig[row]]
        message = f"has a row at {name}:{position[row]:,}, but {name} ends at {limit[row]:,.0f} in {other_path}"
        raise InputError(f"{message}. {_REMEDY}", path)


def _check_alleles(path: str, loci: Loci, other_path: str, other: Loci) -> None:
    loci = loci.take(slice(None, None, len(loci) // _COMPARED_LOCI + 1))
    loci = loci.take(~loci.on("MT"))
    found = other.find(loci, alleles=False)
    loci, found = loci.take(found >= 0), found[found >= 0]
    here, there = loci.ref.astype("U1"), other.ref[found].astype("U1")
    known = (here != "N") & (there != "N")
    differing = np.flatnonzero(known & (here != there))
    if len(differing) >= max(_MIN_DISAGREEING, _MIN_DISAGREEING_SHARE * known.sum()):
        row = differing[0]
        example = f"{loci.contigs[loci.contig[row]]}:{loci.pos[row]} is {here[row]} here and {there[row]} there"
        message = f"{len(differing):,} of {known.sum():,} reference alleles differ from those in {other_path}"
        raise InputError(f"{message} ({example}). {_REMEDY}", path)
