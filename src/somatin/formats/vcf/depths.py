"""The reads of each allele, from FORMAT/AD."""

from collections.abc import Iterable

import numpy as np

from somatin.formats.vcf.records import Records
from somatin.genome import Floats


def allele_depths(records: Records, samples: Iterable[int]) -> Floats:
    """FORMAT/AD as [alleles, samples, 2], NaN where missing. VarScan's RD beside a lone AD is understood."""
    alleles = records.alleles
    pairs = []
    for sample in samples:
        depths = records.counts(sample, "AD")
        ref, alt = depths.at(alleles.record, 0), depths.at(alleles.record, alleles.index)
        lone = (depths.width[alleles.record] == 1) & ~np.isnan(ref)
        if lone.any() and records.has_format("RD"):
            alt = np.where(lone & (alleles.index == 1), ref, alt)
            ref = np.where(lone, records.counts(sample, "RD").at(alleles.record, 0), ref)
        unknown = np.isnan(ref) | np.isnan(alt)  # half a count would read as a fraction of 0 or 1
        pairs.append(np.where(unknown[:, None], np.nan, np.column_stack([ref, alt])))
    return np.stack(pairs, axis=1)
