"""Reading VCF in any form that tools write it, and writing it so that htslib takes it.

htslib's own reader refuses plain gzip, undeclared contigs and more, and gives one Python object a value. Here records
are split into columns a chunk at a time, and only the fields that are asked for are parsed.
"""

from somatin.formats.vcf.reader import Vcf, is_vcf, open_vcf, quiet_htslib
from somatin.formats.vcf.records import ALT, CHROM, FILTER, FORMAT, ID, INFO, POS, QUAL, REF, Records
from somatin.formats.vcf.writer import (
    column_line,
    contig_lines,
    escape_header,
    escape_info,
    field_line,
    filter_line,
    info_fields,
    write_vcf,
)

__all__ = [
    "ALT",
    "CHROM",
    "FILTER",
    "FORMAT",
    "ID",
    "INFO",
    "POS",
    "QUAL",
    "REF",
    "Records",
    "Vcf",
    "column_line",
    "contig_lines",
    "escape_header",
    "escape_info",
    "field_line",
    "filter_line",
    "info_fields",
    "is_vcf",
    "open_vcf",
    "quiet_htslib",
    "write_vcf",
]
