"""The joint fit's copy number as the next tools take it: by tumor sample, in whole copies of each parent's allele."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from somatin.answer.consequences import loci_of
from somatin.answer.decide import Answer
from somatin.answer.tumors import Tumor
from somatin.formats.results.patient import Results
from somatin.genome import Ints, OnContigs, Spans, encode_contigs

_MOST_CELLS = 0.5  # share of a sample's tumor cells, from which a subclone's copy number stands for the sample's


def _spans(table: pd.DataFrame) -> Spans:
    start, end = (table[name].to_numpy(dtype=np.int64) for name in ("start", "end"))
    return Spans(*encode_contigs(table["chrom"]), start - 1, end)


def _inherited_copies(places: OnContigs, results: Results) -> Ints:
    is_male = results.joint is not None and results.joint.sex == "XY"
    return np.where(places.on("X", "Y") & is_male, 1, 2)


def sample_copies(results: Results, tumor: Tumor) -> pd.DataFrame:
    """`chrom start end major minor` in most of the sample's tumor cells. `minor` is NaN where no het shows it."""
    regions, joint = results.copy_number, results.joint
    purity = tumor.fit.purity if tumor.fit else None
    regions = regions[regions["total_cn"].notna() & bool(purity)]
    total, minor = regions["total_cn"].to_numpy(), regions["minor_cn"].to_numpy()
    if joint and purity:
        few = [clone.name for clone in joint.clones if (clone.fractions.get(tumor.name) or 0) < _MOST_CELLS * purity]
        unchanged, inherited = regions["clone"].isin(few).to_numpy(), _inherited_copies(_spans(regions), results)
        doubling = 2 if joint.genome_doubled else 1
        total = np.where(unchanged, doubling * inherited, total)
        minor = np.where(unchanged, doubling * (inherited - 1), minor)
    minor = np.where(total < 2, 0, minor)
    return regions[["chrom", "start", "end"]].assign(major=total - np.nan_to_num(minor), minor=minor)


def measured_copies(results: Results, tumor: Tumor) -> pd.DataFrame:
    """The rows of `sample_copies` that have both alleles, and none if copy number was only assumed."""
    copies = sample_copies(results, tumor)
    return copies[copies["minor"].notna() & bool(tumor.fit and tumor.fit.ploidy)]


def mutations_with_copies(answer: Answer, results: Results, tumors: Sequence[Tumor]) -> pd.DataFrame:
    """A row for each passing mutation in each tumor sample that has a purity, whether or not it has a read there.

    A mutation is left out if some sample has no copy of its region, or none that is known. Where only the total is
    known, all copies count as the major allele's.
    """
    found, tables = answer.for_vcf, []
    passed = (found.variants["filter"] == "PASS").to_numpy()
    loci = loci_of(found.variants[passed])
    for tumor in tumors:
        if tumor.fit and tumor.fit.purity:
            copies = sample_copies(results, tumor).reset_index(drop=True)
            at = copies[["major", "minor"]].reindex(_spans(copies).locate(loci)).fillna(0).to_numpy(dtype=int)
            reads = np.nan_to_num(found.counts[passed, found.samples.index(tumor.name)]).astype(int)
            columns: dict[str, Any] = {"sample": tumor.name, "ref_count": reads[:, 0], "alt_count": reads[:, 1]}
            columns |= {"major": at[:, 0], "minor": at[:, 1], "inherited": _inherited_copies(loci, results)}
            tables.append(
                found.variants.loc[passed, ["chrom", "pos", "ref", "alt"]].assign(**columns, purity=tumor.fit.purity)
            )
    if not tables:
        return pd.DataFrame()
    table = pd.concat(tables).sort_index(kind="stable")
    return table[table["major"].groupby(level=0).transform("min").to_numpy() > 0]


def tumor_segments(results: Results, tumors: Sequence[Tumor]) -> pd.DataFrame:
    """The tumors' rows of `P.segments.tsv`. A tumor that the others' depth was set against has no ratios of its own."""
    segments = results.segments
    wanted = segments["sample"].isin([tumor.name for tumor in tumors]) & (segments["sample"] != segments["baseline"])
    return segments[wanted & segments["log2_ratio"].notna() & segments["n_targets"].gt(0)]
