"""The marks that a rescue leaves in a VCF, and reading such a file as its caller had it."""

import re
from collections.abc import Iterator
from urllib.parse import unquote

from somatin.formats import vcf

RESCUED = "TIN_RESCUED"
OLD_FILTER = "TIN_OLD_FILTER"
VERSION_KEY = "somatin_version"
OWN_HEADER = ("##INFO=<ID=TIN_", f"##{VERSION_KEY}=")

_OWN_INFO = re.compile(r"(^|;)TIN_[^;]*")


def old_filter_value(filters: str) -> str:
    """A FILTER column as an INFO value, which may not hold a semicolon."""
    return ",".join(map(vcf.escape_info, filters.split(";")))


def callers_records(source: vcf.Vcf) -> Iterator[vcf.Records]:
    """The file's chunks with any earlier rescue undone."""
    was_rescued = RESCUED in source.declared("INFO")
    for records in source.chunks():
        if was_rescued:
            columns = list(records.columns)
            pairs = zip(records.info(OLD_FILTER), columns[vcf.FILTER], strict=True)
            # A filter that was added after the rescue stays.
            columns[vcf.FILTER] = [
                now if not old else unquote(old.replace(",", ";")) + ("" if now == "PASS" else f";{now}")
                for old, now in pairs
            ]
            columns[vcf.INFO] = [_OWN_INFO.sub("", info).lstrip(";") or "." for info in columns[vcf.INFO]]
            records = vcf.Records(source, columns, records.lines)
        yield records
