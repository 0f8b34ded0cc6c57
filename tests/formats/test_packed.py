"""The compiled columns, the table writer and bgzip, each against the slow and obvious way."""

import gzip
import math
import random
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from somatin.errors import InputError
from somatin.formats import text
from somatin.formats._packed import Packed, join_info, join_rows, split_rows
from somatin.formats.bgzip import BGZIP_END, bgzip_blocks
from somatin.formats.tables import format_cell, write_table
from somatin.formats.vcf import info_fields
from tests.formats.builders import contents, save


def random_cells(rng, letters, count=300):
    return ["".join(rng.choices(letters, k=rng.choice([0, 1, 2, 3, 6, 15, 16, 25]))) for _ in range(count)]


def slow_number(cell):
    value = math.nan if cell in ("", ".", "NA") else float(cell)
    return value if math.isfinite(value) else None


@pytest.mark.parametrize("seed", range(5))
def test_cells_are_split_and_joined_as_python_does(seed):
    rng = random.Random(seed)
    columns = [random_cells(rng, "AAB=;;:,% é\udcfc") for _ in range(1 + seed)]
    lines = ["\t".join(row) for row in zip(*columns, strict=True)]
    packed = split_rows("\n".join(lines), len(columns), ord("\t"))
    assert [column.tolist() for column in packed] == columns
    assert join_rows(packed, ord("\t")).tolist() == lines
    assert split_rows("\n".join(lines), len(columns) + 1, ord("\t")) is None
    assert split_rows("\n".join(lines) + "\t", len(columns), ord("\t")) is None
    fields = [info_fields(f"K{n}", [cell.strip() for cell in cells]) for n, cells in enumerate(columns)]
    tags = [f"K{n}=".encode() for n in range(len(columns))]
    assert join_info(tags, packed).tolist() == [";".join(filter(None, row)) for row in zip(*fields, strict=True)]

    cells = columns[0]
    for column in (packed[0], Packed.of(cells)):
        distinct, codes = column.distinct()
        assert distinct == list(dict.fromkeys(cells)) and [distinct[code] for code in codes] == cells
        assert column.count(ord(",")).tolist() == [cell.count(",") for cell in cells]
        parts = [[*cell.split(":"), "", ""] for cell in cells]
        assert column.split(ord(":"), 3).tolist() == [row[n] for n in range(3) for row in parts]
        values, found = column.after(b"A=")
        assert values.tolist() == [f";{cell}".partition(";A=")[2].partition(";")[0] for cell in cells]
        assert found.tolist() == [";A=" in f";{cell}" for cell in cells]
        assert column.after(b"A", whole=True)[1].tolist() == ["A" in cell.split(";") for cell in cells]


@pytest.mark.parametrize("letters", ["0123456789", "0123456789" * 2 + ".", "0123456789.e-+", "1NA. x"])
def test_a_number_is_read_exactly_or_left_to_the_slow_way(letters):
    for cell in random_cells(random.Random(0), letters, 3000):
        single = Packed.of([cell]).numbers()
        listed = Packed.of([f"7,{cell},8"]).nth_numbers(np.array([0, 0]), np.array([1, 3]), -np.inf, np.inf, False)
        try:
            expected = slow_number(cell)
        except ValueError:
            assert single is None and listed is None
        else:
            if " " not in cell:
                assert (contents(single), contents(listed)) == ([expected], [expected, None])


def test_a_table_is_the_same_from_arrays_lists_and_pandas(tmp_path):
    rng, size = np.random.default_rng(0), 50_003
    numbers = rng.normal(size=size) * 10.0 ** rng.integers(-20, 20, size)
    numbers[:5] = np.nan, np.inf, 0, 1e5, 999_999.5
    missing = rng.random(size) < 0.1
    columns = {
        "float": numbers,
        "short": numbers.astype(np.float32),
        "int": np.append([-(2**63), 0], rng.integers(-(10**12), 10**12, size - 2)),
        "flag": missing,
        "text": rng.choice(np.array(["a", "=b", 'c"', None, "é", np.nan, 3], dtype=object), size),
        "letters": rng.choice(["chr1", "-x"], size),
        "masked": np.ma.array(np.arange(size), mask=missing),
        "masked flag": np.ma.array(numbers > 0, mask=missing),
    }
    lists = {name: values.tolist() for name, values in columns.items()}
    expected = ["\t".join(lists), *("\t".join(map(format_cell, row)) for row in zip(*lists.values(), strict=True))]
    nullable = {"masked": pd.array(lists["masked"], "Int64"), "masked flag": pd.array(lists["masked flag"], "boolean")}
    for table in (columns, lists, pd.DataFrame(columns | nullable)):
        write_table(tmp_path / "a.tsv.gz", table)
        assert gzip.decompress((tmp_path / "a.tsv.gz").read_bytes()).decode().splitlines() == expected
    write_table(tmp_path / "a.tsv", {"a": np.zeros(0), "b": []})
    assert (tmp_path / "a.tsv").read_text() == "a\tb\n"


def test_bgzip_agrees_with_gzip_and_damage_is_refused(tmp_path):
    data = random.Random(0).randbytes(100_000) + b"row\n" * 50_000
    blocks = b"".join(bgzip_blocks(data))
    assert gzip.decompress(blocks + BGZIP_END) == data
    with text.open_bytes(save(tmp_path, blocks + BGZIP_END + gzip.compress(b"plain") + blocks + BGZIP_END)) as stream:
        assert stream.read() == data + b"plain" + data
    for damaged in (blocks[:500] + b"x" + blocks[501:], blocks[:-4] + bytes(4), blocks[:-9]):
        with pytest.raises(InputError, match="damaged"), text.open_bytes(save(tmp_path, damaged + BGZIP_END)) as stream:
            stream.read()


def test_the_readers_import_neither_pandas_nor_pysam():
    modules = ", ".join(f"somatin.formats.{name}" for name in ("calls", "counts.hets", "segments", "tables"))
    script = f"import sys, {modules}; print({{'pandas', 'pysam'}} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"
