import pytest

from somatin.errors import InputError
from somatin.formats.reference.intervals import read_intervals
from somatin.segment import segment
from tests.formats.builders import record, save, tsv, vcf_text


@pytest.mark.parametrize(
    "row",
    [
        "chr1\tl00\t200",
        "chr1 100",
        "chr1,100,2OO",
        "1\t\t200",
        "chr7",
        "X;;5",
        "chr1:100..200",
        "ctg\tx\ty",
        "\t100\t200x",
    ],
)
def test_a_bad_first_interval_is_no_title(tmp_path, row):
    with pytest.raises(InputError, match=r"line 1: .* is not an interval"):
        read_intervals(save(tmp_path, f"{row}\nctg\t300\t400\n"))


@pytest.mark.parametrize(
    "title",
    ["Targets of kit 2, 2024", "chr\tstart\tend", "Exported\t\t2024-03-01", "My panel\nchrom,from,to", "50 genes"],
)
def test_a_title_above_intervals_is_passed_over(tmp_path, title):
    assert read_intervals(save(tmp_path, f"{title}\nchr1\t300\t400\n")).start.tolist() == [300]


def test_segment_finds_a_name_as_the_other_commands_do(tmp_path):
    records = [record(1000 * pos, cells=("30,30", "20,20")) for pos in range(1, 60)]
    sites = save(tmp_path, vcf_text(*records, header=(), samples=("P1_T1", "P1_N1")), "sites.vcf")
    rows = [f"chr1 {start} {start + 1000} {60 + start % 7} {40 + start % 3}" for start in range(0, 60_000, 1000)]
    depth = save(tmp_path, tsv("chrom start end P1_T1 P1_N1", *rows), "depth.tsv")
    for name in ("P1_N1", "N1", "p1_n1"):
        assert segment(sites=sites, depth=depth, normal=name, prefix=tmp_path / "p").segments.baseline == "P1_N1"
    with pytest.raises(InputError, match=r"has no sample 'N2'\. Give --normal one of 'P1_T1', 'P1_N1'"):
        segment(sites=sites, depth=depth, normal="N2", prefix=tmp_path / "p")
