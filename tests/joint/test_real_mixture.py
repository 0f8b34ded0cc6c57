"""The HCC1143 line and its normal with a tenth of the line mixed in, as het counts and MuTect's candidates."""

import numpy as np
import pytest

from somatin.data import Sites
from somatin.formats.calls import read_calls
from somatin.formats.counts.hets import read_hets
from somatin.formats.segments import read_segments
from somatin.genome import Loci, encode_contigs
from somatin.joint import call_patient


def test_a_real_cell_line_is_pure_and_its_normal_is_contaminated(public_data):
    folder = public_data / "hcc1143-mixture"
    hets = read_hets(folder / "HCC_10_90.tumor.hets.tsv", folder / "HCC_10_90.normal.hets.tsv", tumor="T", normal="N")
    found = read_calls(folder / "HCC_10_90.call_stats.pon_removed.txt")
    found = found.take((found.passed | found.rescuable) & (hets.loci.find(found.loci, alleles=False) < 0))
    chrom, *columns = (
        np.append(getattr(hets.loci, key), getattr(found.loci, key)) for key in ("chrom", "pos", "ref", "alt")
    )
    loci = Loci(*encode_contigs(chrom), *columns)
    sites = Sites(
        loci,
        hets.samples,
        np.vstack([hets.ref_count, np.column_stack([found.tumor_ref, found.normal_ref])]),
        np.vstack([hets.alt_count, np.column_stack([found.tumor_alt, found.normal_alt])]),
        pop_af=np.append(np.full(len(hets), 0.3), 0.005 * found.in_dbsnp),
        hotspot_count=np.zeros(len(loci)),
        has_population=True,
    ).take(np.lexsort((loci.pos, loci.contig)))

    segments = read_segments(folder / "HCC-1143_100_T-sim-final.acs.seg", tumor="T")
    calls = call_patient(sites, segments=segments, normal="N")
    tumor, normal = calls.samples
    assert tumor.purity > 0.98
    assert calls.doubled
    assert normal.tumor_dna == pytest.approx(0.12, abs=0.02)
    assert (tumor.purity, tumor.ploidy, normal.tumor_dna) == pytest.approx((0.998, 3.7, 0.13), rel=0.02)
    assert 180 < calls.passed.sum() < 260  # MuTect passes 39, and deTiN adds 192
