"""Writing a VCF that htslib takes: header lines, escaped text, bgzip and an index."""

import errno
import re
import shutil
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import chain, islice
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO

from somatin.errors import InputError
from somatin.formats.bgzip import BGZIP_END, bgzip_blocks
from somatin.formats.vcf.reader import quiet_htslib
from somatin.formats.vcf.records import FIXED_COLUMNS, POS

_BATCH = 20_000
_TABIX_REACH = 2**29
_INFO_CODES = {code: f"%{code:02X}" for code in [*range(ord(" ") + 1), *b"%;=,"]}


def escape_header(text: str) -> str:
    """Text made fit to stand between the quotes of a header line, or after its `=`."""
    return re.sub(r"[\x00-\x1f]", " ", text).replace("\\", "\\\\").replace('"', '\\"')


def escape_info(text: str) -> str:
    """Text made fit to be an INFO value, with the percent codes of VCF 4.3."""
    return text.translate(_INFO_CODES)


def info_fields(key: str, texts: list[str]) -> list[str]:
    """`key=text` for each text, escaped; empty where the text is."""
    joined = "".join(texts)
    if escape_info(joined) != joined:
        texts = list(map(escape_info, texts))
    return [f"{key}={text}" if text else "" for text in texts]


def field_line(kind: str, key: str, number: str | int, type: str, description: str) -> str:
    """The header line of an INFO or FORMAT field."""
    return f'##{kind}=<ID={key},Number={number},Type={type},Description="{escape_header(description)}">'


def filter_line(key: str, description: str) -> str:
    return f'##FILTER=<ID={key},Description="{escape_header(description)}">'


def contig_lines(contigs: Iterable[str], lengths: Mapping[str, int]) -> list[str]:
    """Header lines for the contigs of `lengths`, and for any others of `contigs`."""
    return [
        f"##contig=<ID={name},length={lengths[name]}>" if name in lengths else f"##contig=<ID={name}>"
        for name in dict.fromkeys([*lengths, *contigs])
    ]


def column_line(samples: Sequence[str]) -> str:
    """The `#CHROM` line."""
    names = [re.sub(r"[\x00-\x1f]", " ", name) for name in samples]
    return "\t".join([*FIXED_COLUMNS, "FORMAT", *names] if names else FIXED_COLUMNS)


def write_vcf(
    path: Path,
    header_lines: Sequence[str],
    records: Iterable[str],
    *,
    late_lines: Callable[[], Sequence[str]] | None = None,
) -> None:
    """Write a bgzipped VCF and its index. The header ends with the `#CHROM` line, and records come sorted.

    `late_lines` gives the header lines that are known only once the last record has been taken.
    The index is `.tbi`, or `.csi` where positions pass the 512 Mb that tabix can address.
    """
    import pysam

    path = Path(path)
    if not header_lines[0].startswith("##fileformat="):
        header_lines = ["##fileformat=VCFv4.2", *header_lines]
    reach = 0

    def batches() -> Iterator[Sequence[str]]:
        nonlocal reach
        pending = iter(records)
        while batch := list(islice(pending, _BATCH)):
            reach = max(reach, *(int(line.split("\t", 2)[POS]) for line in batch))
            yield batch

    stream = path.open("wb")
    try:
        if late_lines is None:
            _write_lines(stream, chain([header_lines], batches()), path)
        else:
            with TemporaryFile(dir=path.parent) as body:  # bgzip's blocks can be joined as they are
                _write_lines(body, batches(), path)
                _write_lines(stream, [[*header_lines[:-1], *late_lines(), header_lines[-1]]], path)
                body.seek(0)
                with _write_errors(path):
                    shutil.copyfileobj(body, stream)
        with _write_errors(path):
            stream.write(BGZIP_END)
    finally:
        with _write_errors(path):
            stream.close()
    with quiet_htslib():
        try:
            pysam.tabix_index(str(path), preset="vcf", force=True, csi=reach >= _TABIX_REACH - 10**6)
        except OSError as error:
            message = "could not be indexed. Check that the disk has room and that the input's records are valid"
            raise InputError(message, path.name) from error


def _write_lines(stream: IO[bytes], batches: Iterable[Sequence[str]], path: Path) -> None:
    for batch in batches:
        with _write_errors(path):
            stream.writelines(bgzip_blocks(("\n".join(batch) + "\n").encode(errors="surrogateescape")))
            stream.flush()


@contextmanager
def _write_errors(path: Path) -> Iterator[None]:
    """A failed write does not name its file. A full disk or quota is the usual reason."""
    try:
        yield
    except OSError as error:
        raise OSError(errno.ENOSPC, "could not be written; the disk may be full", Path(path).name) from error
