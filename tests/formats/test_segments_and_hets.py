import numpy as np
import pytest

from somatin.data import Segments
from somatin.errors import InputError
from somatin.formats.counts.hets import read_allele_counts, read_hets
from somatin.formats.counts.sites import read_sites
from somatin.formats.reference.builds import check_same_build
from somatin.formats.segments import read_segments, write_igv, write_segments
from somatin.genome import Spans
from tests.formats.builders import contents, record, save, tsv, vcf_text

HETS = "CONTIG POSITION REF_COUNT ALT_COUNT REF_NUCLEOTIDE ALT_NUCLEOTIDE"
# The tool, the number of segments, and the first one's start from 0, copy ratio and minor fraction.
PUBLIC = {
    "segments/cnvkit.call.cns": ("CNVkit", 163, 30334, 2**0.397727, np.nan),
    "segments/cnvkit.cns": ("CNVkit", 80, 160786623, 2**-1.87949, np.nan),
    "segments/facets.cncf.tsv": ("FACETS", 73, 13482, 2**-1.07728, 0.0648),
    "segments/gatk.modelFinal.seg": ("GATK", 8, 68099, 2**0.661499, 0.3152),
    "segments/purple-colo829.cnv.somatic.tsv": ("PURPLE", 252, 0, 2.8129 / 3.015, 1 - 0.7105),
    "hcc1143-mixture/HCC-1143_100_T-sim-final.acs.seg": ("AllelicCapSeg", 284, 12190, 2.20758 / 2, 0.5),
}


@pytest.mark.parametrize("name", PUBLIC)
def test_public_segments(public_data, name):
    segments = read_segments(public_data / name)
    assert (segments.source, len(segments.spans), segments.spans.start[0]) == PUBLIC[name][:3]
    measured = segments.copy_ratio[0, 0], segments.minor_fraction[0, 0]
    assert measured == pytest.approx(PUBLIC[name][3:], abs=1e-3, nan_ok=True)


def test_the_other_public_segment_files(public_data):
    folder = public_data / "segments"
    others = {path.name for path in folder.iterdir() if f"segments/{path.name}" not in PUBLIC}
    assert others == {"ascat.segments.txt", "gatk.hets.tsv", "gatk.hets.normal.tsv"}
    with pytest.raises(InputError, match="--purity"):
        read_segments(folder / "ascat.segments.txt")
    assert read_segments(folder / "ascat.segments.txt", purity=0.5).minor_fraction[0, 0] == pytest.approx(0.2)
    with pytest.raises(InputError, match="--tumor-hets"):
        read_segments(folder / "gatk.hets.tsv")
    hets = read_hets(folder / "gatk.hets.tsv", folder / "gatk.hets.normal.tsv", tumor="t", normal="n")
    assert (hets.ref_count[0].tolist(), hets.contig_lengths["20"]) == ([85, 54], 63025520)


def test_copy_numbers_are_diluted_by_normal_cells(tmp_path):
    table = tsv("sample chr startpos endpos nMajor nMinor", "a 1 1 100 1 0", "a 23 1 100 2 1", "b 1 1 100 1 1")
    path = save(tmp_path, table)
    segments = read_segments(path, purity=0.5, tumor="a")
    assert (segments.spans.contigs, segments.ploidy) == (("1", "X"), 2)
    assert segments.copy_ratio[:, 0] == pytest.approx([0.75, 1.25])
    assert segments.minor_fraction[:, 0] == pytest.approx([1 / 3, 0.4])
    with pytest.raises(InputError, match=r"several samples .*--tumor"):
        read_segments(path, purity=0.5)


def test_purple_gives_away_its_purity(tmp_path):
    rows = [
        f"{chrom} 1 100 {total} {minor} 500 {1 - (0.6 * minor + 0.4) / (0.6 * total + 0.8)}"
        for chrom, (total, minor) in enumerate([(1, 0), (2, 0), (4, 1), (2, 1)], 1)
    ]
    header = "chromosome start end copyNumber minorAlleleCopyNumber bafCount observedBAF"
    assert read_segments(save(tmp_path, tsv(header, *rows))).purity == pytest.approx(0.6)
    with pytest.raises(InputError, match="--purity"):
        read_segments(save(tmp_path, tsv(header, rows[-1])))


def test_overlaps(tmp_path):
    header = "chromosome start end log2"
    spans = read_segments(save(tmp_path, tsv(header, "1 990 2000 0", "1 0 1000 1"))).spans
    assert (spans.start.tolist(), spans.end.tolist()) == ([0, 1000], [1000, 2000])
    for second in ("1 1000000 8000000 1", "1 0 9000000 1"):
        with pytest.raises(InputError, match=r"line 3: .*one segmentation"):
            read_segments(save(tmp_path, tsv(header, "1 0 9000000 0", second)))


@pytest.mark.parametrize("baseline", ["NA", None])
def test_our_segments_round_trip(tmp_path, baseline):
    spans = Spans(("chr2", "chr1"), np.array([0, 1]), np.array([0, 10]), np.array([50, 154_000_001]))
    ratio, fraction = np.array([[2, 1], [np.nan, 0.5]]), np.array([[0.25, 0.5], [np.nan, 0.125]])
    segments = Segments(spans, ("=T", "NA"), ratio, fraction, np.array([9, -1]), np.array([4, 0]), baseline=baseline)
    write_segments(tmp_path / "a.tsv", segments)
    assert contents(read_segments(tmp_path / "a.tsv")) == contents(segments)
    write_igv(tmp_path / "a.seg", segments)
    assert read_segments(tmp_path / "a.seg", tumor="NA").copy_ratio.tolist() == [[1], [0.5]]
    write_segments(tmp_path / "none.tsv", segments.take(slice(0)))
    assert read_segments(tmp_path / "none.tsv", tumor="T").copy_ratio.shape == (0, 1)


def pair(folder, tumor, normal):
    paths = save(folder, tsv(HETS, *tumor), "t.tsv"), save(folder, tsv(HETS, *normal), "n.tsv")
    return read_hets(*paths, tumor="t", normal="n")


def test_hets_are_joined_by_position(tmp_path):
    tumor = ["chr1 30 50 1 A G", "chr1 10 5 6 A C", "chr1 20 50 0 A N", "chr1 40 1 1 A C", "chr1 50 NA 1 A C"]
    hets = pair(tmp_path, tumor, ["1 10 7 8 A C", "1 10 7 8 A C", "1 20 9 9 A T", "1 30 9 9 A T", "1 50 9 9 A C"])
    assert (hets.loci.pos.tolist(), hets.loci.alt.tolist()) == ([10, 20, 30], ["C", "T", "T"])
    assert hets.alt_count.tolist() == [[6, 8], [0, 9], [0, 9]]
    assert not hets.has_population


def test_pileup_summaries_carry_frequencies(public_data):
    counts = read_allele_counts(public_data / "foreign-dna" / "NA12891_0.01_NA12892_0.99.table")
    assert (counts.has_population, counts.pop_af[0], counts.alt_count[0, 0]) == (True, 0.136, 47)


def test_hets_of_two_builds_are_refused(tmp_path):
    with pytest.raises(InputError, match="shares only 0 of 300"):
        pair(tmp_path, *([f"1 {2 * pos + shift} 5 5 A C" for pos in range(300)] for shift in (0, 1)))
    with pytest.raises(InputError, match="9 of 9 reference alleles differ"):
        pair(tmp_path, *([f"1 {pos} 5 5 {ref} C" for pos in range(9)] for ref in "AG"))


def test_builds_by_length_and_reach(tmp_path):
    hg19 = {"chr1": 249250621, "chrM": 16571}
    sites = read_sites(save(tmp_path, vcf_text(record(249_000_000))))
    check_same_build({"a": hg19, "b": {"1": 249250621, "MT": 16569, "2": 5}, "c": sites, "d": None})
    with pytest.raises(InputError, match="a: chr1 has 249,250,621 bases here but 248,956,422 in b"):
        check_same_build({"a": hg19, "b": {"1": 248956422}})
    with pytest.raises(InputError, match="c: has a row at chr1:249,000,000"):
        check_same_build({"b": {"1": 248956422}, "c": sites})


def test_the_command_refuses_two_builds(somatin, public_data, tmp_path):
    calls, segments = public_data / "callers/sage-colo829.vcf.gz", public_data / "segments/gatk.modelFinal.seg"
    run = somatin("estimate-tin", "--calls", calls, "--segments", segments, "--prefix", tmp_path / "p", expect=1)
    assert "different genome builds" in run.err
    assert not list(tmp_path.iterdir())
