import gzip
import resource

import numpy as np
import pytest

from somatin.errors import InputError
from somatin.formats import text
from somatin.formats.calls import InfoColumn, read_calls, write_rescued
from somatin.formats.output import Outputs
from tests.formats.builders import MUTECT2, bcftools_records, contents, record, save, tsv, vcf_text
from tests.formats.test_calls import MAF, PUBLIC, counts


def rescue(source, path, which=True, **names):
    calls = read_calls(source, **names)
    rescued = calls.rescuable & which
    write_rescued(path, source, calls, rescued, [InfoColumn("TIN_P", "Float", "p", np.where(rescued, 0.75, np.nan))])
    return path


def rows(path):
    return [line.split("\t") for _, line in text.read_lines(path) if not line.startswith("#")]


@pytest.mark.parametrize("name", PUBLIC)
def test_public_files_keep_their_records(public_data, tmp_path, name):
    source = public_data / name
    path = rescue(source, tmp_path / "out.vcf.gz")
    before, after = read_calls(source), read_calls(path)
    assert (counts(after), contents(after.rescuable)) == (counts(before), contents(before.rescuable))
    rescued = [row for row in bcftools_records(path) if "TIN_RESCUED" in row[7]]
    assert [row[6] for row in rescued] == ["PASS"] * before.rescuable.sum()
    if ".vcf" in name:
        for old, new in zip(rows(source), rows(path), strict=True):
            if "TIN_RESCUED" in new[7]:
                old[6:8] = "PASS", f"{old[7]};TIN_RESCUED;TIN_OLD_FILTER={old[6].replace(';', ',')};TIN_P=0.75"
            assert new == old


@pytest.mark.parametrize("block", [1, text.BLOCK])
def test_a_bare_unsorted_file(tmp_path, monkeypatch, block):
    monkeypatch.setattr(text, "BLOCK", block)
    records = (
        record(900, "germline", alt="G,*,T", info="X=a;FLAG", cells=("9,0,1,5", "9,0,0,1")),
        record(5, "odd", chrom="2", alt="<DEL>"),
        record("1e+02", "germline", chrom="1", info="N=1.5", format="AD:Q:NEW", cells=("9,9:0.5:x", "9,1")),
    )
    header = (*MUTECT2, '##FORMAT=<ID=Q,Number=1,Type=Integer,Description="M\xfcller">')
    source = save(tmp_path, vcf_text(*records, header=header).encode("latin-1"))
    path = rescue(source, tmp_path / "out.vcf.gz")
    assert [[*row[:2], *row[6:8]] for row in bcftools_records(path)] == [
        ["chr1", "100", "PASS", "N=1.5;TIN_RESCUED;TIN_OLD_FILTER=germline;TIN_P=0.75"],
        *[["chr1", "900", "germline", "X=a;FLAG"]] * 2,
        ["chr1", "900", "PASS", "X=a;FLAG;TIN_RESCUED;TIN_OLD_FILTER=germline;TIN_P=0.75"],
        ["2", "5", "odd", "."],
    ]
    assert b"M\xfcller" in gzip.decompress(path.read_bytes())


@pytest.mark.parametrize("block", [1, text.BLOCK])
def test_only_the_rescued_allele_of_a_record_is_marked(tmp_path, monkeypatch, block):
    monkeypatch.setattr(text, "BLOCK", block)
    header = (
        *MUTECT2,
        '##INFO=<ID=MBQ,Number=R,Type=Integer,Description="">',
        '##FORMAT=<ID=PL,Number=G,Type=Integer,Description="">',
    )
    info = "AS_FilterStatus=SITE|base_qual,position;AS_SB_TABLE=1,2|3,4|5,6;MBQ=30,31,32;POPAF=6,0.5;OTHER=1,2;DB"
    cells = ("0/1/2:20,35,45:0,1,2,3,4,5", "0/0:27,3,30:.")
    mixed = record(5, "germline", alt="C,G", info=info, format="GT:AD:PL", cells=cells)
    both = record(9, "germline", alt="C,*,G", cells=("20,9,1,9", "30,1,0,1"))
    source = save(tmp_path, vcf_text(mixed, both, header=header))
    path = rescue(source, tmp_path / "out.vcf.gz")
    marked = "TIN_RESCUED;TIN_OLD_FILTER=germline;TIN_P=0.75"
    assert [" ".join([row[4], *row[6:8], *row[9:]]) for row in bcftools_records(path)] == [
        f"C PASS AS_FilterStatus=SITE;AS_SB_TABLE=1,2|3,4;MBQ=30,31;POPAF=6;OTHER=1,2;DB;{marked} "
        "0/1/0:20,35:0,1,2 0/0:27,3:.",
        "G germline;base_qual;position AS_FilterStatus=base_qual,position;AS_SB_TABLE=1,2|5,6;MBQ=30,32;POPAF=0.5;"
        "OTHER=1,2;DB 0/0/1:20,45:0,3,5 0/0:27,30:.",
        f"C,*,G PASS {marked},.,0.75 20,9,1,9 30,1,0,1",
    ]
    before, after = read_calls(source), read_calls(path)
    for name in ("loci", "tumor_alt", "normal_alt", "pop_af", "rescuable", "other_filters"):
        assert contents(getattr(after, name)) == contents(getattr(before, name))
    assert rows(rescue(path, tmp_path / "twice.vcf.gz")) == rows(path)


def test_an_invalid_record_is_named(tmp_path):
    source = save(tmp_path, vcf_text(record(9, format="GT:AD", cells=("x:1,1", "0:1,1")), record(1)))
    with pytest.raises(InputError, match="line 6: this is not valid VCF"):
        rescue(source, tmp_path / "out.vcf.gz")


def test_a_broken_header_line_is_replaced(tmp_path):
    source = save(tmp_path, vcf_text(record(info="X=1"), header=["##INFO=<ID=X,Number=1,Type=Integer,no value"]))
    assert bcftools_records(rescue(source, tmp_path / "out.vcf.gz"))[0][7] == "X=1"


def test_a_second_run_starts_from_the_callers_file(tmp_path):
    source = save(
        tmp_path, vcf_text(record(1), record(2, "germline;normal_artifact"), record(3, "germline", info="DB"))
    )
    once = rescue(source, tmp_path / "once.vcf.gz")
    assert rescue(once, tmp_path / "twice.vcf.gz").read_bytes() == once.read_bytes()
    assert rows(rescue(once, tmp_path / "undone.vcf.gz", which=False)) == rows(source)


@pytest.mark.parametrize("block", [1, text.BLOCK])
def test_a_table_keeps_its_columns(tmp_path, monkeypatch, block):
    monkeypatch.setattr(text, "BLOCK", block)
    table = ["1 5 A C other 1 1 1 1 PASS x", "1 7 A ? t 1 1 1 1 PASS x", "1 9 A C t 9 8 7 6 germline a;b=c"]
    source = save(tmp_path, tsv(f"{MAF} n_ref_count n_alt_count FILTER 1st-note", *table))
    unusable, rescued = bcftools_records(rescue(source, tmp_path / "out.vcf.gz", tumor="t"))
    assert (unusable[1], unusable[4], rescued[6], rescued[9:]) == ("7", ".", "PASS", ["9,8", "7,6"])
    assert "_1st_note=a%3Bb%3Dc;TIN_RESCUED" in rescued[7]


@pytest.mark.parametrize("table", [vcf_text(), tsv(f"{MAF} n_ref_count n_alt_count")])
def test_no_records(tmp_path, table):
    assert bcftools_records(rescue(save(tmp_path, table), tmp_path / "out.vcf.gz")) == []


def test_a_full_disk_leaves_nothing(tmp_path):
    source = save(tmp_path, vcf_text(*(record(pos) for pos in range(1, 3000))))
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (2000, limits[1]))
    try:
        with pytest.raises(OSError, match="disk may be full"), Outputs(tmp_path / "out" / "p") as outputs:
            rescue(source, outputs.path("vcf.gz"))
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert not list((tmp_path / "out").iterdir())
