"""The one place that opens and decodes a text file: plain, gzip or bgzip; UTF-8, -16 or -32; any line ending."""

import codecs
import gzip
import io
import os
import stat
import sys
import zlib
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any, TextIO

import numpy as np

from somatin.errors import InputError
from somatin.formats.bgzip import BGZIP_END, BgzipReader, is_bgzip
from somatin.formats.limits import GIGABYTE, MAX_BYTES, MAX_LINE, MAX_LINES, MEGABYTE

BLOCK = 2 * MEGABYTE

_GZIP = b"\x1f\x8b"
_TAR_MARK = slice(257, 263)
_LINES_BLOCK = 50_000  # for those who go line by line, and often want only the header
_SAMPLED_BYTES = 200_000  # of the file as it is stored, from which its unpacked size is foreseen
_SAFE_SHARE = 0.5  # of a limit; the start of a file is only a rough guide to the rest
_CUT_SHORT = "the compressed data is damaged or cut short. Copy or make the file again"
_OTHER_FORMATS = {
    b"PK\x03\x04": "is an Excel workbook or a zip archive. Save it as CSV, or unpack it",
    b"\xd0\xcf\x11\xe0": "is an Excel workbook. Save it as CSV",
    b"BZh9": "is compressed with bzip2. Unpack it, or use gzip",
    b"\xfd7zXZ": "is compressed with xz. Unpack it, or use gzip",
    b"\x28\xb5\x2f\xfd": "is compressed with zstd. Unpack it, or use gzip",
    b"BAM\x01": "is a BAM file, where a table or VCF is needed. Check the order of the arguments",
    b"CRAM\x03": "is a CRAM file, where a table or VCF is needed. Check the order of the arguments",
    b"\x89HDF": "is an HDF5 file. Have the tool write TSV",
    _GZIP: "is compressed twice. Unpack it once",
}
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def _too_large(path: Path, max_bytes: int) -> InputError:
    limit = f"{max_bytes // GIGABYTE} GB" if max_bytes >= GIGABYTE else f"{max_bytes / MEGABYTE:g} MB"
    return InputError(f"holds more than {limit}, the limit for this kind of file. Check that it is the right one", path)


def too_many_lines(path: Path, max_lines: int) -> InputError:
    message = f"has more than {max_lines:,} lines, the limit for this kind of file"
    return InputError(f"{message}. Check that it is the right one, or keep only the regions that you need", path)


@contextmanager
def open_bytes(path: Path, max_bytes: int = MAX_BYTES) -> Iterator[IO[bytes] | gzip.GzipFile]:
    """The file's bytes, unpacked if they are gzip. The content decides, not the name."""
    with _open_stored(path, max_bytes) as (_, stream):
        yield stream


@contextmanager
def _open_stored(path: Path, max_bytes: int) -> Iterator[tuple[IO[bytes], IO[bytes] | gzip.GzipFile]]:
    """The file as it is stored, and its unpacked bytes."""
    try:
        status = os.stat(path)  # noqa: PTH116 - callers outside the package may pass a str
    except (FileNotFoundError, NotADirectoryError, ValueError) as error:
        raise InputError("no such file. Check the path", path) from error
    if stat.S_ISDIR(status.st_mode):
        raise InputError("is a folder. Name a file", path)
    if not stat.S_ISREG(status.st_mode):
        raise InputError("is a pipe or device, and somatin reads its inputs more than once. Save it to a file", path)
    if status.st_size > max_bytes:
        raise _too_large(path, max_bytes)
    with ExitStack() as stack:
        raw = stack.enter_context(Path(path).open("rb"))
        start = raw.read(14)
        if is_bgzip(start):
            # A bgzip file that is cut between two blocks is still valid gzip; only its end marker shows the loss.
            raw.seek(max(0, status.st_size - len(BGZIP_END)))
            if raw.read() != BGZIP_END:
                raise InputError(_CUT_SHORT, path)
        raw.seek(0)
        try:
            if is_bgzip(start):
                yield raw, stack.enter_context(io.BufferedReader(BgzipReader(raw)))
            else:
                yield raw, stack.enter_context(gzip.GzipFile(fileobj=raw)) if start.startswith(_GZIP) else raw
        except (EOFError, zlib.error, gzip.BadGzipFile) as error:
            raise InputError(_CUT_SHORT, path) from error


def require_within(path: Path, max_bytes: int, max_lines: int) -> None:
    """Refuse a file that is over its limits, before any of it is parsed or kept.

    Its start shows how much it will unpack to, and only a file that threatens to be too large is counted on.
    """
    size, newlines, returns = 0, 0, 0
    with _open_stored(path, max_bytes) as (stored, stream):
        stored_size = os.fstat(stored.fileno()).st_size
        while block := stream.read(_SAMPLED_BYTES):
            size += len(block)
            if block.startswith(b"BCF\2") and size == len(block):
                return  # its records have no line ends, so they are counted as they are read
            newlines += int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord("\n")))
            returns += block.count(b"\r") if not newlines else 0
            lines = newlines or returns
            if size > max_bytes:
                raise _too_large(path, max_bytes)
            if lines > max_lines:
                raise too_many_lines(path, max_lines)
            allowed = _SAFE_SHARE * stored.tell() / stored_size
            if _SAMPLED_BYTES <= stored.tell() < stored_size and max(size / max_bytes, lines / max_lines) <= allowed:
                return


def first_bytes(path: Path, count: int = 4096) -> bytes:
    with open_bytes(path, sys.maxsize) as stream:  # a genome's BAM is larger than any text that is read whole
        return stream.read(count)


def refuse_archive(path: Path) -> None:
    """COSMIC's downloads are tar archives, which hold a VCF beside a README."""
    if first_bytes(path, _TAR_MARK.stop)[_TAR_MARK] in (b"ustar\0", b"ustar "):
        raise InputError("is a tar archive. Unpack it with tar -xf, and give the file that it holds", path)


def _encoding(start: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if start.startswith(mark):
            return encoding
    if start[1:6:2] == b"\0\0\0" and all(start[0:6:2]):
        return "utf-16-le"
    if start[0:6:2] == b"\0\0\0" and all(start[1:6:2]):
        return "utf-16-be"
    return "utf-8-sig"


@contextmanager
def open_text(path: Path, max_bytes: int = MAX_BYTES) -> Iterator[TextIO]:
    """The file as text with `\\n` line ends.

    Bytes of a legacy code page pass through as surrogates, so that one in a comment does no harm and can be written
    back as it was. Readers call `require_unicode` on the names that they keep.
    """
    with open_bytes(path, max_bytes) as stream:
        refuse_archive(path)
        start = first_bytes(path, 8)
        for magic, message in _OTHER_FORMATS.items():
            if start.startswith(magic):
                raise InputError(message, path)
        buffer: Any = stream
        try:
            yield io.TextIOWrapper(buffer, encoding=_encoding(start), errors="surrogateescape")
        except UnicodeError as error:
            raise InputError("the text is damaged. Save it again as UTF-8", path) from error


def read_texts(
    path: Path, max_bytes: int = MAX_BYTES, max_lines: int = MAX_LINES, *, block_size: int | None = None
) -> Iterator[tuple[int, str]]:
    """The file's lines, a few megabytes at a time and without the last line end, and the number of the first."""
    number, size = 1, 0
    with open_text(path, max_bytes) as stream:
        while block := stream.read(block_size or BLOCK):
            rest = stream.readline(MAX_LINE)
            if "\0" in block or "\0" in rest:
                line = number + (block + rest).partition("\0")[0].count("\n")
                raise InputError("holds binary data, where text is needed. Check that it is the right file", path, line)
            if len(rest) == MAX_LINE:
                message = f"a line is longer than {MAX_LINE // MEGABYTE} MB. Check that it is the right file"
                raise InputError(message, path, number + block.count("\n"))
            size += len(block) + len(rest)
            if size > max_bytes:
                raise _too_large(path, max_bytes)
            # Joined files carry byte-order marks in the middle, and DOS programs end a file with Ctrl-Z.
            text = (block + rest).replace("\ufeff", "").removesuffix("\n")
            text = text.replace("\x1a", "") if "\x1a" in text else text
            first, number = number, number + text.count("\n") + 1
            if number - 1 > max_lines:
                raise too_many_lines(path, max_lines)
            yield first, text


def below_line(texts: Iterable[tuple[int, str]], number: int) -> Iterator[tuple[int, str]]:
    """What `read_texts` gives after a header's line. There is always one text, though it may be empty."""
    is_empty = True
    for first, text in texts:
        if first <= number:
            parts = text.split("\n", number + 1 - first)
            if len(parts) <= number + 1 - first:
                continue
            first, text = number + 1, parts[-1]
        is_empty = False
        yield first, text
    if is_empty:
        yield number + 1, ""


def read_blocks(path: Path, max_bytes: int = MAX_BYTES, max_lines: int = MAX_LINES) -> Iterator[tuple[int, list[str]]]:
    """The file's lines without their ends, some at a time, each block with the number of its first line."""
    for first, text in read_texts(path, max_bytes, max_lines, block_size=_LINES_BLOCK):
        yield first, text.split("\n")


def read_lines(path: Path, max_bytes: int = MAX_BYTES, max_lines: int = MAX_LINES) -> Iterator[tuple[int, str]]:
    """Each line without its end, and its number from 1."""
    for first, lines in read_blocks(path, max_bytes, max_lines):
        yield from enumerate(lines, first)


def require_unicode(text: str, path: Path, line: int | None = None) -> str:
    """`text`, unless it came in a legacy code page, which cannot be told from the bytes."""
    try:
        text.encode()
    except UnicodeEncodeError as error:
        raise InputError(
            f"{quoted(text)} is not UTF-8. Save the file as UTF-8 (Excel: CSV UTF-8)", path, line
        ) from error
    return text


def quoted(text: str) -> str:
    """A user's value, short and printable, for a message."""
    return repr(text if len(text) <= 60 else f"{text[:57]}...")


@contextmanager
def create_text(path: Path) -> Iterator[TextIO]:
    """A UTF-8 file to write, gzipped if its name ends in `.gz`. The same text gives the same bytes."""
    with ExitStack() as stack:
        stream: Any = stack.enter_context(Path(path).open("wb"))
        if Path(path).suffix == ".gz":
            stream = stack.enter_context(gzip.GzipFile("", "wb", compresslevel=4, fileobj=stream, mtime=0))
        yield stack.enter_context(io.TextIOWrapper(stream, encoding="utf-8", errors="surrogateescape", newline=""))
