"""Files from Excel, Windows and R give the same result as clean ones, or a message that names the cause."""

import gzip
import re

import numpy as np
import pandas as pd
import pytest

from somatin.errors import InputError
from somatin.formats import text
from somatin.formats.counts.depth import read_depth
from somatin.formats.counts.hets import read_allele_counts
from somatin.formats.segments import read_segments
from somatin.formats.sheet import read_sheet
from somatin.formats.tables import read_table, write_table
from tests.formats.builders import contents, save, tsv

TABLES = {
    "sheet": (
        lambda path: read_sheet(path, check_files=False),
        tsv("patient sample status bam purity", "7 001 1 a 0.75", "7 NA 0 b NA"),
    ),
    "segments": (
        read_segments,
        tsv("Chromosome Start.bp End.bp n_hets f tau", "1 1001 154000000 1200 0.25 2.125", "2 1 5000 0 NA 1.5"),
    ),
    "hets": (
        read_allele_counts,
        tsv("CONTIG POSITION REF_COUNT ALT_COUNT", "1 154000000 1200 30", "2 2000 12 9"),
    ),
    "depth": (read_depth, tsv("chrom start end gc 001 2", "1 1000 154000000 0.45 1200 120.125", "2 0 9 NA 3 4.5")),
}


def cells(change):
    return lambda table: re.sub(r"[^\t\n]+", lambda match: change(match[0]), table)


def rows(change):
    def apply(table):
        header, *body = table.splitlines()
        return "\n".join([header, *(change(number, row) for number, row in enumerate(body, 1))]) + "\n"

    return apply


def grouped(mark):
    return lambda table: re.sub(r"(?<=\t)[1-9]\d{3,}", lambda match: f"{int(match[0]):,}".replace(",", mark), table)


def decimal_commas(table):
    return re.sub(r"(?<=\d)\.(?=\d)", ",", table)


FORMS = {
    "bom": lambda table: table.encode("utf-8-sig"),
    "utf16": lambda table: table.encode("utf-16"),
    "utf16 with no mark": lambda table: table.encode("utf-16-le"),
    "utf32": lambda table: table.encode("utf-32"),
    "gzip": lambda table: gzip.compress(table.encode()),
    "crlf": lambda table: table.replace("\n", "\r\n"),
    "cr": lambda table: table.replace("\n", "\r"),
    "no last line end": str.rstrip,
    "commas": lambda table: table.replace("\t", ","),
    "spaces": lambda table: table.replace("\t", "  "),
    "semicolons and decimal commas": lambda table: "sep=;\n" + decimal_commas(table).replace("\t", ";"),
    "quoted": lambda table: cells('"{}"'.format)(decimal_commas(table)).replace("\t", ","),
    "stray spaces": cells(" {}\xa0".format),
    "header case": lambda table: table[: table.index("\n")].swapcase() + table[table.index("\n") :],
    "empty rows": lambda table: "\n" + table.replace("\n", "\n\t\t\n\n"),
    "title": lambda table: "Results of run 4, March\n\n" + table,
    "code page in a comment": lambda table: b"# M\xfcller\n" + table.encode(),
    "@ and # lines": lambda table: "@HD\tVN:1.6\n# chrom start end\n" + table + "# the end\n",
    "trailing delimiter": lambda table: table.replace("\n", "\t\n"),
    "repeated header": lambda table: table + table.splitlines()[0],
    "r exponents": lambda table: table.replace("154000000", "1.54e+08"),
    "r row names": rows(lambda number, row: f'"{number}"\t{row}'),
    "nan": lambda table: re.sub(r"NA(?=\n|\t[13])", "NaN", table),
    "thousands commas": grouped(","),
    "thousands points": lambda table: grouped(".")(decimal_commas(table)),
    "contigs as decimals": lambda table: re.sub(r"\n([12])\t", r"\n\1.0\t", table),
    "remarks": lambda table: (
        table.replace("\n", "\tremarks\n", 1)[:-1].replace("\n2", '\t"a\nb"\n2').replace("5\n7", "5\tok\n7") + "\t\n"
    ),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("kind", TABLES)
def test_same_result_as_the_clean_file(tmp_path, kind, form):
    read, clean = TABLES[kind]
    assert contents(read(save(tmp_path, FORMS[form](clean)))) == contents(read(save(tmp_path, clean)))


@pytest.mark.parametrize("kind", TABLES)
def test_block_size_does_not_matter(tmp_path, monkeypatch, kind):
    read, clean = TABLES[kind]
    path = save(tmp_path, "A title\n" + clean)
    whole = contents(read(path))
    monkeypatch.setattr(text, "BLOCK", 1)
    assert contents(read(path)) == whole


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (tsv("chrom start end T", "1 0 9 1,234"), "line 2: T is '1,234', where the comma could mark"),
        (tsv("chrom start end T", "1 0 9 5", "1 10 19 #DIV/0!"), "line 3: T is '#DIV/0!', which is not a number"),
        (tsv("chrom start end T", "1 0 9 -5"), "line 2: T is '-5', but must be"),
        (tsv("chrom start end T", "1 0.5 9 5"), "line 2: start is '0.5', but must be a whole number"),
        (tsv("chrom start end T", "1 9 0 5"), "line 2: end is '0', but must be above the start"),
        (tsv("chrom start end T", "1 0 9 5", "Total 0 9 5"), "line 3: chrom is 'Total'"),
        (tsv("chrom start end T", "1 0 9 5", "NA 0 9 5"), "line 3: chrom is 'NA'"),
        (tsv("chrom start end T N", "1 0 9 5 6", "1 10 19"), "line 3: has 3 cells, but the header has 5"),
        (tsv("chrom start end T T", "1 0 9 5 6"), "two samples are named 'T'"),
        (tsv("chrom start end T", '1 0 9 "5'), "line 2: a quote is opened and never closed"),
        ("chrom,start,end,T\n1,0,9,5,5\n1,10,19,5,5\n", "line 2: has 5 cells, but the header has 4"),
        (b"chrom\tstart\tend\tM\xfcller\n1\t0\t9\t5\n", "is not UTF-8"),
        (b"PK\x03\x04rest", "Excel workbook"),
        (gzip.compress(tsv("chrom start end T", "1 0 9 5").encode(), mtime=0)[:-6], "cut short"),
        ("", "is empty"),
    ],
)
def test_a_fault_is_named(tmp_path, content, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read_depth(save(tmp_path, content))


def test_size_limits(tmp_path):
    huge = tmp_path / "huge.csv"
    with huge.open("wb") as stream:
        stream.truncate(21 * text.MEGABYTE)
    with pytest.raises(InputError, match="more than 20 MB"):
        read_sheet(huge)
    with pytest.raises(InputError, match="more than 1 MB"):
        list(text.read_lines(save(tmp_path, gzip.compress(b"row\n" * 10**6)), text.MEGABYTE))
    with pytest.raises(InputError, match="a line is longer"):
        read_depth(save(tmp_path, gzip.compress(b"x" * 20 * text.MEGABYTE, 1)))


@pytest.mark.parametrize("name", ["table.tsv", "table.tsv.gz"])
def test_our_tables_keep_text_as_text(tmp_path, name):
    samples = ["=1+1", "@cmd", "-x", "'=quoted", "001", "NA", 'a "b"', "#tag", "<script>"]
    frame = pd.DataFrame({"sample": samples, "=value": [np.nan, -1e-7, *range(6), 123456789], "used": True})
    write_table(tmp_path / name, frame)
    lines = [line for _, line in text.read_lines(tmp_path / name)]
    assert lines[:3] == ["sample\t'=value\tused", "'=1+1\tNA\ttrue", "'@cmd\t-1e-07\ttrue"]
    pd.testing.assert_frame_equal(read_table(tmp_path / name), frame, check_dtype=False)
