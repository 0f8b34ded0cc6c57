"""The population frequency of an allele of several changes, which gnomAD and its like list one by one."""

from collections.abc import Iterator

import numpy as np
import pysam

from somatin.formats.reference.population import Alleles
from somatin.genome import Floats, Loci
from somatin.pileup.forced import Allele, normalise

REACH = 64  # bases from an allele's position within which its parts are looked up


def frequencies(loci: Loci, population: Alleles, reference: pysam.FastaFile) -> Floats:
    """Each allele's frequency. One that is not listed whole is as common as its rarest part."""
    found = population.lookup(loci.pos, loci.ref, loci.alt)
    if not len(population.ids):
        return found
    for row in np.flatnonzero(found == 0).tolist():
        start, ref, alt = int(loci.pos[row]) - 1, loci.ref[row], loci.alt[row]
        if len(ref) + len(alt) == 2 or (min(len(ref), len(alt)) == 1 and ref[0] == alt[0]):
            continue
        for parts in _ways_to_split(start, ref, alt):
            pos, refs, alts = zip(*(normalise(reference, loci.contigs[0], *part) for part in parts), strict=True)
            if start - REACH <= min(pos) and max(pos) < start + REACH:
                each = population.lookup(np.array(pos) + 1, np.array(refs, dtype=object), np.array(alts, dtype=object))
                found[row] = max(found[row], each.min())
    return found


def _ways_to_split(start: int, ref: str, alt: str) -> Iterator[list[Allele]]:
    """As single bases, and at most one gap, which may lie anywhere among them."""
    shared = min(len(ref), len(alt))
    deleted, inserted = len(ref) - shared, len(alt) - shared
    for at in range(min(shared, REACH) + 1) if deleted or inserted else [shared]:
        columns = [(index + deleted * (index >= at), index + inserted * (index >= at)) for index in range(shared)]
        parts = [(start + old, ref[old], alt[new]) for old, new in columns if ref[old] != alt[new]]
        if deleted or inserted:
            if at < shared:  # the gap is written with the base after it, or else with the one before
                after = ref[at + deleted]
                parts.append((start + at, ref[at : at + deleted] + after, alt[at : at + inserted] + after))
            else:
                parts.append((start + at - 1, ref[at - 1 :], ref[at - 1] + alt[at:]))
        yield parts
