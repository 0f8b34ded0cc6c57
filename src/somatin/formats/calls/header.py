"""Completing a VCF's header from its records, so that bcftools reads the file."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import chain

from somatin.formats import vcf
from somatin.genome import contig_key

_UNDECLARED = "Not declared by the caller"
_KEY = re.compile(r'[^\s,"<>]+')
_PLAIN_LINE = re.compile(
    r"##(FILTER=<ID=[\w.]+|(INFO|FORMAT)=<ID=[\w.]+,Number=(\d{1,4}|[.ARG]),Type=(Integer|Float|String|Flag))"
    r',Description="[^"\\]*">',
    re.ASCII,
)
_INFO_FIELD = re.compile(r";([^=;]+)(?:=([^;]*))?")
_USUAL_FORMATS = {"GT": ("1", "String"), "AD": (".", "Integer"), "DP": ("1", "Integer")}
_NUMBERS = {  # with atomic groups, since early releases of Python 3.11 misread possessive ones
    "Integer": re.compile(r"(?>(?:[+-]?\d++|\.)?,)*", re.ASCII),
    "Float": re.compile(r"(?>(?:[+-]?(?:(?:\d++\.?+\d*+|\.\d++)(?:e[+-]?\d++)?|nan|inf(?:inity)?)|\.)?,)*", re.I),
}


def _fitting_type(declared: str, values: Iterable[str]) -> str:
    """The declared type, or the next wider one that holds all the values."""
    if declared not in _NUMBERS:
        return declared
    text = ",".join(set(values)) + ","
    choices = ("Integer", "Float") if declared == "Integer" else ("Float",)
    return next((name for name in choices if _NUMBERS[name].fullmatch(text)), "String")


def _is_readable(line: str) -> bool:
    """Whether htslib takes a header line. One that it would skip is dropped, and what it declared is declared anew."""
    if not line.startswith(("##INFO", "##FORMAT", "##FILTER")):
        return True
    if _PLAIN_LINE.fullmatch(line):
        return True
    import pysam

    try:
        with vcf.quiet_htslib():
            pysam.VariantHeader().add_line(line.encode(errors="replace").decode())
    except ValueError:
        return False
    return True


class HeaderMender:
    """Sees every record, then declares the contigs, filters and fields that the header lacks or has wrongly typed."""

    def __init__(self, source: vcf.Vcf) -> None:
        self._source = source = replace(source, header=tuple(filter(_is_readable, source.header)))
        self._filters: dict[str, None] = {}
        self._declared = {
            (kind, key): match[1] if (match := re.search(r"[<,]\s*Type=(\w+)", text)) else "String"
            for kind in ("INFO", "FORMAT")
            for key, text in source.declared(kind).items()
        }
        self._types = dict(self._declared)

    def see_filters(self, records: vcf.Records) -> None:
        for text in records.packed[vcf.FILTER].distinct()[0]:
            self._filters |= dict.fromkeys(text.split(";"))

    def see_fields(self, records: vcf.Records) -> None:
        infos: dict[str, set[str]] = {}
        for key, value in dict.fromkeys(_INFO_FIELD.findall(";" + ";".join(records.packed[vcf.INFO].tolist()))):
            infos.setdefault(key, set()).add(value)
        for key, values in infos.items():
            known = self._types.get(("INFO", key), "Flag")
            if known == "Flag" and values != {""} and ("INFO", key) not in self._declared:
                known = "Integer"
            self._types["INFO", key] = _fitting_type(known, values)
        for sample in range(len(self._source.samples)):
            for key in dict.fromkeys(chain(*records.format_layouts.values())):
                cells = records.field(sample, key).packed.distinct()[0]
                known = self._types.get(("FORMAT", key), _USUAL_FORMATS.get(key, (".", "Integer"))[1])
                self._types["FORMAT", key] = _fitting_type(known, cells)

    @property
    def has_plain_filters(self) -> bool:
        return all(map(_KEY.fullmatch, self._filters))

    def lines(self, contigs: Sequence[str]) -> list[str]:
        """The `##` lines."""
        source = self._source
        version = [line for line in source.header if line.startswith("##fileformat=VCF")][:1] or [
            "##fileformat=VCFv4.2"
        ]
        lines = version + [self._retyped(line) for line in source.header if not line.startswith("##fileformat=")]
        known = source.declared("contig")
        lengths = {contig_key(name): length for name, length in source.contig_lengths.items()}
        added = [name for name in contigs if name not in known]
        lines += vcf.contig_lines(
            added, {name: lengths[contig_key(name)] for name in added if contig_key(name) in lengths}
        )
        known_filters = {"PASS", ".", *source.declared("FILTER")}
        lines += [
            vcf.filter_line(key, _UNDECLARED)
            for key in self._filters
            if key not in known_filters and _KEY.fullmatch(key)
        ]
        for (kind, key), type in self._types.items():
            if (kind, key) not in self._declared and key != "." and _KEY.fullmatch(key):
                number = "0" if type == "Flag" else _USUAL_FORMATS.get(key, ".")[0] if kind == "FORMAT" else "."
                lines.append(vcf.field_line(kind, key, number, type, _UNDECLARED))
        return lines

    def _retyped(self, line: str) -> str:
        match = re.match(r"##(INFO|FORMAT)=<(?:.*?,)??\s*ID=([^,>]+)", line)
        field = (match[1], match[2].strip()) if match else ("", "")
        if self._types.get(field) == self._declared.get(field):
            return line
        return re.sub(r"Type=\w+", f"Type={self._types[field]}", line, count=1)
