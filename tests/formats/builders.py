"""Small files, so that a test states only what it is about."""

import dataclasses
from pathlib import Path

import numpy as np
import pysam.bcftools

COLUMNS = "#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT"
MUTECT2 = ("##source=Mutect2", "##tumor_sample=TUMOR", "##normal_sample=NORMAL")


def record(pos=100, filter="PASS", *, chrom="chr1", ref="A", alt="C", info=".", format="AD", cells=("30,10", "40,2")):
    return "\t".join([chrom, str(pos), ".", ref, alt, ".", filter, info, format, *cells])


def vcf_text(*records, header=MUTECT2, samples=("TUMOR", "NORMAL")):
    return "\n".join(["##fileformat=VCFv4.2", *header, "\t".join([COLUMNS, *samples]), *records]) + "\n"


def save(folder, content, name="input.txt"):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def tsv(*rows):
    """Rows written with spaces, as tab-separated text."""
    return "".join(row.replace(" ", "\t") + "\n" for row in rows)


def contents(value):
    """A reader's result as plain data that can be compared, with NaN as None."""
    if dataclasses.is_dataclass(value):
        return {f.name: contents(getattr(value, f.name)) for f in dataclasses.fields(value) if f.name != "line"}
    if isinstance(value, np.ndarray):
        return contents(value.tolist())
    if isinstance(value, list | tuple):
        return [contents(item) for item in value]
    return None if value != value else value


def bcftools_records(path):
    """The records after a round trip through BCF, which needs every contig and field declared and rightly typed."""
    bcf = str(path.with_suffix(".bcf"))
    pysam.bcftools.view("-Ob", "-o", bcf, str(path), catch_stdout=False)
    pysam.bcftools.view("-H", "-o", f"{bcf}.txt", bcf, catch_stdout=False)
    return [line.split("\t") for line in Path(f"{bcf}.txt").read_text(errors="replace").split("\n") if line]
