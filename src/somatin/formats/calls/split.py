"""Parting a record's alleles into a record each. FILTER and flags hold for a whole record, and a rescue may not."""

import re
from collections.abc import Sequence

import numpy as np

from somatin.formats import vcf
from somatin.formats.calls.filters import allele_filters, filter_names
from somatin.genome import Bools

# Fields with a value for each allele, which some callers declare with no fixed number, or not at all.
_BY_ALLELE = frozenset(
    {"AD", "AF", "AO", "F1R2", "F2R1", "FAD", "GND_FREQ", "NLOD", "POPAF", "POP_AF", "QSS", "TLOD", "VD", "gnomAD_AF"}
)


def split_records(records: vcf.Records, wanted: Bools) -> vcf.Records:
    """The chunk, with each wanted record as one for each of its alleles. The alleles keep their order."""
    if not wanted.any():
        return records
    by_allele = {
        kind: _BY_ALLELE
        | {key for key, text in records.vcf.declared(kind).items() if re.search(r"[<,]\s*Number=[ARG]\b", text)}
        for kind in ("INFO", "FORMAT")
    }
    places = zip(records.alleles.record.tolist(), records.alleles.index.tolist(), strict=True)
    filters = dict(zip(places, allele_filters(records), strict=True))
    copies = np.where(wanted, records.n_alts, 1)
    source = np.repeat(np.arange(len(records)), copies)
    columns = [column.take(source).tolist() for column in records.packed]
    for record, first in zip(np.flatnonzero(wanted).tolist(), (np.cumsum(copies) - copies)[wanted], strict=True):
        whole = [column[first] for column in columns]
        for allele in range(1, copies[record] + 1):
            cells = _one_allele(whole, allele, by_allele["INFO"], by_allele["FORMAT"])
            cells[vcf.FILTER] = ";".join(filter_names(filters.get((record, allele), ""))) or cells[vcf.FILTER]
            for column, cell in zip(columns, cells, strict=True):
                column[first + allele - 1] = cell
    return vcf.Records(records.vcf, columns, records.lines[source])


def _one_allele(whole: Sequence[str], allele: int, infos: frozenset[str], formats: frozenset[str]) -> list[str]:
    cells = list(whole)
    alts = whole[vcf.ALT].split(",")
    cells[vcf.ALT] = alts[allele - 1]

    def own(key: str, text: str, by_allele: frozenset[str]) -> str:
        if key == "GT":  # as in `bcftools norm`, the other alleles count as the reference
            return re.sub(r"\d+", lambda match: "1" if match[0] == str(allele) else "0", text)
        if key.startswith("AS_") and "|" in text:  # GATK's lists of lists
            return _own_values(text, "|", allele, len(alts))
        return _own_values(text, ",", allele, len(alts)) if key in by_allele else text

    entries = (entry.partition("=") for entry in whole[vcf.INFO].split(";"))
    cells[vcf.INFO] = ";".join(key + mark + own(key, text, infos) for key, mark, text in entries)
    keys = whole[vcf.FORMAT].split(":")
    for index in range(vcf.FORMAT + 1, len(whole)):
        fields = zip(keys, whole[index].split(":"), strict=False)
        cells[index] = ":".join(own(key, text, formats) for key, text in fields)
    return cells


def _own_values(text: str, separator: str, allele: int, n_alts: int) -> str:
    """One allele's part of a list that has a value for each ALT, for each allele or for each diploid genotype."""
    values = text.split(separator)
    first_genotype = allele * (allele + 1) // 2
    places = {
        n_alts: [allele - 1],
        n_alts + 1: [0, allele],
        (n_alts + 1) * (n_alts + 2) // 2: [0, first_genotype, first_genotype + allele],
    }
    return separator.join(values[place] for place in places.get(len(values), range(len(values))))
