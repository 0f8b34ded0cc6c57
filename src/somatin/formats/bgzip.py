"""Packing and unpacking bgzip with libdeflate, which is much quicker than the zlib in Python and in pysam."""

import gzip
import io
import struct
from collections.abc import Iterator
from typing import IO, Any

import deflate

BGZIP_END = bytes.fromhex("1f8b08040000000000ff0600424302001b0003000000000000000000")

_HEADER = 18  # bytes; the last two are the block's size, less one
_LARGEST_BLOCK = 2**16
_PACKED_AT_ONCE = 65_280  # as in htslib; it leaves room for data that does not shrink
_LEVEL = 2  # the default takes several times as long, for a slightly smaller file


def is_bgzip(start: bytes) -> bool:
    return start[:4] == BGZIP_END[:4] and start[12:14] == b"BC"


def bgzip_blocks(data: bytes) -> Iterator[bytes]:
    """`data` as blocks of a bgzip file, which BGZIP_END must close."""
    for start in range(0, len(data), _PACKED_AT_ONCE):
        part = data[start : start + _PACKED_AT_ONCE]
        body = deflate.deflate_compress(part, _LEVEL) + struct.pack("<II", deflate.crc32(part), len(part))
        yield BGZIP_END[: _HEADER - 2] + struct.pack("<H", _HEADER + len(body) - 1) + body


class BgzipReader(io.RawIOBase):
    """The unpacked bytes of a file, from its start. Damage raises what `gzip.GzipFile` raises."""

    def __init__(self, packed: IO[bytes]) -> None:
        self._packed = packed
        self._blocks = self._unpack()
        self._pending = memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        if not self._pending:
            self._pending = memoryview(next(filter(None, self._blocks), b""))
        size = min(len(buffer), len(self._pending))
        buffer[:size], self._pending = self._pending[:size], self._pending[size:]
        return size

    def _unpack(self) -> Iterator[bytes | bytearray]:
        while is_bgzip(block := self._packed.read(_HEADER)):
            block += self._packed.read(max(int.from_bytes(block[-2:], "little") + 1 - _HEADER, 0))
            if block == BGZIP_END:
                continue
            if not 0 < int.from_bytes(block[-4:], "little") <= _LARGEST_BLOCK:
                break
            try:
                yield deflate.gzip_decompress(block)
            except (deflate.DeflateError, ValueError):
                break
        # Whatever is not an ordinary block, gzip either reads or refuses.
        self._packed.seek(-len(block), io.SEEK_CUR)
        with gzip.GzipFile(fileobj=self._packed, mode="rb") as rest:
            yield from iter(lambda: rest.read(_LARGEST_BLOCK), b"")
