"""Real hets from the public test files, for the tests of segment and the measure of real noise."""

from pathlib import Path

import numpy as np
import pandas as pd

from somatin.data import Segments, Sites
from somatin.formats.counts.hets import read_hets
from somatin.formats.segments import read_segments
from somatin.genome import Floats, Loci, encode_contigs


def hcc1143(data: Path) -> tuple[Sites, Segments]:
    """The pair's hets, and the segments that AllelicCapSeg found in the tumor from depth and hets."""
    folder = data / "hcc1143-mixture"
    tumor, normal = (folder / f"HCC_10_90.{name}.hets.tsv" for name in ("tumor", "normal"))
    hets = read_hets(tumor, normal, tumor="tumor", normal="normal")
    return hets, read_segments(folder / "HCC-1143_100_T-sim-final.acs.seg")


def differences(ours: Segments, theirs: Segments, hets: Loci) -> Floats:
    """How far apart the tumor's minor fractions are, at each het that both cover."""
    our_rows, their_rows = ours.spans.locate(hets), theirs.spans.locate(hets)
    apart = np.abs(ours.minor_fraction[our_rows, 0] - theirs.minor_fraction[their_rows, 0])
    return apart[(our_rows >= 0) & (their_rows >= 0) & np.isfinite(apart)]


def mixture(path: Path) -> Sites:
    """One of GATK's pileup summaries, as a sample named `mixture`. They name no alleles, so all are given as A>G."""
    table = pd.read_csv(path, sep="\t", comment="#", dtype={"contig": str})
    ref, alt = (np.full(len(table), base, dtype=object) for base in "AG")
    loci = Loci(*encode_contigs(table["contig"]), table["position"].to_numpy(), ref, alt)
    counts = table[["ref_count"]].to_numpy(), table[["alt_count"]].to_numpy()
    return Sites(loci, ("mixture",), *counts, table["allele_frequency"].to_numpy(), np.zeros(len(table)), True)
