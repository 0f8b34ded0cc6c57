"""A caller's VCF of one sample, from rows that state only what a test is about."""

from dataclasses import dataclass

import pysam

MUTECT2 = ("##source=Mutect2",)


@dataclass
class Site:
    pos: int
    info: str = "."
    filter: str = "PASS"
    reads: str = "50,50"
    ref: str = "A"
    alt: str = "C"


def write_vcf(path, sites, header=()):
    columns = "#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\tT"
    rows = [f"chr1\t{s.pos}\t.\t{s.ref}\t{s.alt}\t.\t{s.filter}\t{s.info}\tAD\t{s.reads}" for s in sites]
    path.write_text("\n".join(["##fileformat=VCFv4.2", *header, columns, *rows, ""]))
    return path


def common_hets(n=60):
    return [Site(100_000 + 1000 * row, "POPAF=0.5", "germline", f"{46 + row % 9},{54 - row % 9}") for row in range(n)]


def by_position(path):
    with pysam.VariantFile(path) as stream:
        return {record.pos: record for record in stream}


def filters(path):
    return {pos: next(iter(record.filter)) for pos, record in by_position(path).items()}
