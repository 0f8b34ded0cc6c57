import gzip
from dataclasses import replace

import numpy as np
import pysam
import pysam.bcftools
import pytest

from somatin.data import ControlQuality, Depth, ReadQuality, Sites
from somatin.errors import InputError
from somatin.formats import text, vcf
from somatin.formats.counts.depth import read_depth, write_depth
from somatin.formats.counts.sites import read_sites, write_sites
from somatin.formats.reference.intervals import read_intervals
from somatin.genome import Loci, Spans
from tests.formats.builders import bcftools_records, contents, record, save, tsv, vcf_text

LENGTHS = {"chr1": 10**6, "chr2": 10**6}


def random_sites(size=200):
    rng = np.random.default_rng(0)
    alleles = [rng.choice(np.array(choices, dtype=object), size) for choices in (["A", "GT"], ["C", "GA"])]
    loci = Loci(tuple(LENGTHS), np.sort(rng.integers(0, 2, size)), np.arange(1, size + 1), *alleles)
    quality = ReadQuality(*rng.integers(0, 99, (2, size, 3)), *rng.integers(0, 10**6, (7, size, 3, 2)))
    control = ControlQuality(*rng.choice([np.nan, 0, 0.5, 30], (4, size)))
    frequency, hotspot = rng.choice([0, 1e-6, 0.25], size), rng.choice([0.0, 12], size)
    counts = rng.integers(0, 99, (2, size, 3))
    return Sites(loci, ("a b", "001", "NA"), *counts, frequency, hotspot, True, quality, control, LENGTHS)


def write(path, sites, *chunks):
    write_sites(path, chunks, samples=sites.samples, contig_lengths=LENGTHS, has_population=sites.has_population)
    return path


@pytest.mark.parametrize("block", [700, text.BLOCK])
def test_sites_round_trip(tmp_path, monkeypatch, block):
    monkeypatch.setattr(text, "BLOCK", block)
    sites = random_sites()
    parts = (sites.take(rows) for rows in (slice(0), slice(50), slice(50, None)))
    path = write(tmp_path / "sites.vcf.gz", sites, *parts)
    assert contents(read_sites(path)) == contents(sites)
    assert contents(read_sites(path, quality=False)) == contents(replace(sites, quality=None))
    assert len(bcftools_records(path)) == len(sites)


def test_no_sites(tmp_path):
    sites = read_sites(write(tmp_path / "sites.vcf.gz", random_sites()))
    assert (sites.ref_count.shape, sites.contig_lengths) == ((0, 3), LENGTHS)


@pytest.mark.parametrize("name", ["mutect2-early.vcf", "mutect2-unfiltered.vcf", "sage-colo829.vcf.gz"])
def test_counts_agree_with_htslib(public_data, name):
    with pysam.VariantFile(public_data / "callers" / name) as stream:
        expected = [
            (row.chrom, row.pos, [[sample["AD"][0], sample["AD"][index]] for sample in row.samples.values()])
            for row in stream
            for index in range(1, len(row.alleles))
        ]
    sites = read_sites(public_data / "callers" / name)
    counts = np.dstack([sites.ref_count, sites.alt_count]).tolist()
    assert list(zip(sites.loci.chrom, sites.loci.pos, counts, strict=True)) == expected


def test_every_container(tmp_path):
    sites = random_sites(20)
    bgzip = write(tmp_path / "sites.vcf.gz", sites, sites)
    plain = gzip.decompress(bgzip.read_bytes())
    forms = [save(tmp_path, plain, "a.gz"), save(tmp_path, gzip.compress(plain), "b.vcf")]
    forms.append(save(tmp_path, plain.decode().replace("\n", "\r\n").encode("utf-16"), "c"))
    for kind in ("b", "u"):
        forms.append(tmp_path / f"{kind}.bcf")
        pysam.bcftools.view(f"-O{kind}", "-o", str(forms[-1]), str(bgzip), catch_stdout=False)
    assert [contents(read_sites(path)) for path in forms] == [contents(sites)] * len(forms)
    with pytest.raises(InputError, match="cut short"):
        read_sites(save(tmp_path, bgzip.read_bytes()[:-28]))


def test_untidy_records(tmp_path):
    records = (
        record(500, chrom="2", format="GT:DP:AD", cells=("0/1:9:5,4", "./.")),
        record("1.54e+08", alt="*,G,<DEL>,at", info="POP_AF=.,0.1,.,0.2", cells=("9,1,2,3,4", ".,.,.,.,.")),
        record(7, chrom="1", format="AD:GT", cells=("1,.:0/1", "3,4")),
        record(9, alt="."),
    )
    sites = read_sites(save(tmp_path, vcf_text(*records, "", header=())))
    assert sites.loci.chrom.tolist() == ["2", "chr1", "chr1", "chr1"]
    assert sites.loci.pos.tolist() == [500, 7, 154_000_000, 154_000_000]
    assert sites.loci.alt.tolist() == ["C", "C", "G", "AT"]
    assert sites.ref_count.tolist() == [[5, 0], [0, 3], [9, 0], [9, 0]]
    assert sites.alt_count.tolist() == [[4, 0], [0, 4], [2, 0], [4, 0]]
    assert sites.has_population and sites.pop_af.tolist() == [0, 0, 0.1, 0.2]


def test_alleles_lose_the_padding_of_their_neighbours(tmp_path):
    loci = read_sites(save(tmp_path, vcf_text(record(ref="CTT", alt="C,CT,GTT,CTTT,GAA")))).loci
    assert (loci.ref.tolist(), loci.alt.tolist()) == (["CTT", "CT", "C", "C", "CTT"], ["C", "C", "G", "CT", "GAA"])


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (record(format="GT", cells=("0/1", "0/0")), "no record has FORMAT/AD"),
        (record(cells=("3,x", "1,1")), "line 6: AD of TUMOR is 'x'"),
        (record(cells=("3,1",)), "line 6: has 10 columns"),
        (record(info="POP_AF=7"), "line 6: INFO/POP_AF is '7'"),
    ],
)
def test_bad_sites(tmp_path, row, message):
    with pytest.raises(InputError, match=message):
        read_sites(save(tmp_path, vcf_text(row)))


def test_a_chromosome_too_long_for_tabix(tmp_path):
    header = ["##contig=<ID=chr1>", vcf.field_line("FORMAT", "AD", "R", "Integer", 'a "b"\n'), vcf.column_line("TN")]
    vcf.write_vcf(tmp_path / "wheat.vcf.gz", header, [record(800_000_000)])
    with pysam.VariantFile(tmp_path / "wheat.vcf.gz") as stream:
        assert [row.pos for row in stream.fetch("chr1", 799_000_000, 801_000_000)] == [800_000_000]


@pytest.mark.parametrize("samples", [("T", "N"), ("control", "=1+1"), ("gc", "start")])
@pytest.mark.parametrize("control", [None, np.array([3.0, 4.0])])
def test_depth_round_trip(tmp_path, samples, control):
    spans = Spans(("chr1",), np.zeros(2, dtype=int), np.array([0, 154_000_001]), np.array([9, 154_000_100]))
    depth = Depth(spans, samples, np.array([[1.5, 0], [120.25, 7]]), np.array([0.5, np.nan]), control)
    write_depth(tmp_path / "depth.tsv.gz", [depth.take(slice(1)), depth.take(slice(1, 2))], samples=samples)
    assert contents(read_depth(tmp_path / "depth.tsv.gz")) == contents(depth)


def test_depth_is_sorted_and_complete(tmp_path):
    depth = read_depth(save(tmp_path, tsv("#chrom start end gc T", "1 50 60 40 2", "1 20 30 50 NA", "1 0 9 60 1")))
    assert contents([depth.spans.start, depth.depth, depth.gc]) == [[0, 50], [[1], [2]], [0.6, 0.4]]


@pytest.mark.parametrize(
    "content",
    [
        "browser position\ntrack name=x\n" + tsv("1 20 30 a", "1 12 20 b", "1 9 15 c", "1 10 11 d", "1 40 40 e"),
        "Panel v2\r\nchrom;start;end\r\n1;9;2e+01\r\n1;20;30\r\n",
        tsv("@HD VN:1.6", "1 10 20 + a", "1 21 30 + b"),
        "1:10-20\n1:21-30\n",
    ],
)
def test_intervals(tmp_path, content):
    spans = read_intervals(save(tmp_path, content))
    assert (spans.start.tolist(), spans.end.tolist()) == ([9, 20], [20, 30])


def test_merged_intervals_cover_the_same_bases(tmp_path):
    rng = np.random.default_rng(0)
    given = [(rng.choice(["1", "2"]), start, start + rng.integers(1, 9)) for start in rng.integers(0, 300, 80)]
    spans = read_intervals(save(tmp_path, tsv(*(" ".join(map(str, row)) for row in given))))
    read = [
        (c, base)
        for c, start, end in zip(spans.chrom, spans.start, spans.end, strict=True)
        for base in range(start, end)
    ]
    assert sorted(read) == sorted({(chrom, base) for chrom, start, end in given for base in range(start, end)})


@pytest.mark.parametrize(
    ("name", "first"), [("agilent.bed", 69090), ("baits-funky.bed", 11872), ("nv2_baits.interval_list", 1508982)]
)
def test_public_intervals(public_data, name, first):
    assert read_intervals(public_data / "intervals" / name).start[0] == first


@pytest.mark.parametrize("content", [tsv("1 30 20"), tsv("1 10 20", "1 30"), "no intervals here\n"])
def test_bad_intervals(tmp_path, content):
    with pytest.raises(InputError, match=r"line \d"):
        read_intervals(save(tmp_path, content))
