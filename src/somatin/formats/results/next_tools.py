"""Copy number in the columns that PyClone-VI, PCGR, cBioPortal and GISTIC read, and the joining of patients' tables."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import pandas as pd

from somatin.errors import InputError
from somatin.formats.table_writer import format_cell
from somatin.formats.tables import write_table
from somatin.formats.text import create_text, read_lines
from somatin.genome import contig_key

PYCLONE, COPIES, SEGMENTS = "pyclone.tsv", "allelic_cn.tsv", "tumors.seg"  # the files' suffixes
SEG_COLUMNS = ("ID", "chrom", "loc.start", "loc.end", "num.mark", "seg.mean")

_PYCLONE_COLUMNS = {
    "sample": "sample_id",
    "ref_count": "ref_counts",
    "alt_count": "alt_counts",
    "inherited": "normal_cn",
    "major": "major_cn",
    "minor": "minor_cn",
    "purity": "tumour_content",
}
_PCGR_COLUMNS = {"chrom": "Chromosome", "start": "Start", "end": "End", "major": "nMajor", "minor": "nMinor"}


def write_pyclone(path: Path, table: pd.DataFrame) -> None:
    ids = [":".join(map(str, variant)) for variant in table[["chrom", "pos", "ref", "alt"]].to_numpy()]
    write_table(path, {"mutation_id": ids} | {new: table[old] for old, new in _PYCLONE_COLUMNS.items()})


def write_allelic_copies(path: Path, copies: pd.DataFrame) -> None:
    write_table(path, {new: copies[old] for old, new in _PCGR_COLUMNS.items()})


def write_seg(path: Path, segments: pd.DataFrame) -> None:
    """By sample. cBioPortal knows only the numbered chromosomes, X and Y, and those without `chr`."""
    table = segments.assign(chrom=[contig_key(name) for name in segments["chrom"]])
    table = table[[name.isdecimal() or name in ("X", "Y") for name in table["chrom"]]].sort_values(
        "sample", kind="stable"
    )
    columns = ("sample", "chrom", "start", "end", "n_targets", "log2_ratio")
    write_table(path, {new: table[old] for old, new in zip(columns, SEG_COLUMNS, strict=True)})


def join_tables(
    path: Path, columns: Sequence[str], sample_column: str, parts: Iterable[tuple[Path, Mapping[str, str]]]
) -> None:
    """Write tables of ours one below another. With each comes the new name of any sample that needs one."""
    header, at = "\t".join(columns), columns.index(sample_column)
    with create_text(path) as joined:
        print(header, file=joined)
        for part, names in parts:
            renamed = {format_cell(old): format_cell(new) for old, new in names.items()}
            for number, line in read_lines(part):
                cells = line.split("\t")
                if line != header if number == 1 else len(cells) != len(columns):
                    raise InputError("is not as report wrote it. Run report again for this patient", part, number)
                if number > 1:
                    cells[at] = renamed.get(cells[at], cells[at])
                    print(*cells, sep="\t", file=joined)
