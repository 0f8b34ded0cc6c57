"""Somatic callers' files: VCF and BCF, MuTect's call-stats, and MAF. The content decides which, not the name."""

import re
from collections.abc import Sequence
from pathlib import Path

from somatin.data import Calls
from somatin.formats.calls.from_table import read_table_calls, read_table_loci
from somatin.formats.calls.from_vcf import read_vcf_calls, read_vcf_loci
from somatin.formats.calls.rescued import InfoColumn, write_rescued
from somatin.formats.output import safe_name
from somatin.formats.vcf import is_vcf
from somatin.genome import Loci

__all__ = ["InfoColumn", "calls_name", "calls_names", "read_call_loci", "read_calls", "write_rescued"]


def read_calls(
    path: Path,
    *,
    tumor: str | None = None,
    normal: str | None = None,
    rescue_filters: Sequence[str] | str | None = None,
) -> Calls:
    """Read one tumor and normal from a caller's file.

    `tumor` and `normal` pick the samples, and name them in the result. Where the file knows them by other names, its
    own word on which is which is taken. `rescue_filters` replaces the caller's list of filters that mean "seen in the
    normal". A rescued VCF is read as the caller had it, so a second run starts from the same place as the first.
    """
    filters = None
    if rescue_filters:
        text = rescue_filters if isinstance(rescue_filters, str) else ",".join(rescue_filters)
        filters = frozenset(re.findall(r"[^,;\s]+", text))
    read = read_vcf_calls if is_vcf(path) else read_table_calls
    return read(path, tumor, normal, filters)


def read_call_loci(path: Path) -> Loci:
    """Every variant of a caller's file, passed or not, in file order. No samples or counts are needed."""
    return read_vcf_loci(path) if is_vcf(path) else read_table_loci(path)


def calls_name(path: Path) -> str:
    """The `<name>` of `P.<name>.rescued.vcf.gz`: the file's name without the extensions of its format."""
    name = re.sub(r"(\.(gz|bgz|vcf|bcf|maf|txt|tsv|csv|rescued))+$", "", Path(path).name, flags=re.IGNORECASE)
    return safe_name(name or "calls")


def calls_names(paths: Sequence[Path]) -> list[str]:
    """Files of one name, from different folders, are numbered from the second."""
    names: list[str] = []
    for path in paths:
        name, copy = calls_name(path), 1
        while name in names:
            copy += 1
            name = f"{calls_name(path)}-{copy}"
        names.append(name)
    return names
