"""Reads as the bytes of BAM records, which can be moved and dealt by the million without a call to pysam for each."""

import gzip
import struct
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain
from pathlib import Path
from tempfile import TemporaryDirectory

import deflate
import numpy as np
import pysam
from numpy.typing import NDArray

# Offsets in a record, from section 4.2 of the SAM specification.
_CONTIG, _POS, _BIN, _MATE_CONTIG, _MATE_POS = 4, 8, 14, 24, 28
_READ_GROUP = -2  # the one letter of the only tag, before its terminator
_BLOCK, _BLOCK_START = 65_280, bytes.fromhex("1f8b08040000000000ff060042430200")
_END_OF_FILE = _BLOCK_START + bytes.fromhex("1b0003000000000000000000")


def _encoded(reads: Sequence[pysam.AlignedSegment]) -> Iterator[bytes]:
    with TemporaryDirectory() as folder:
        with pysam.AlignmentFile(f"{folder}/reads.bam", "wb0", header=reads[0].header) as bam:
            for read in reads:
                read.set_tags([("RG", "-")])
                bam.write(read)
        data = gzip.decompress(Path(folder, "reads.bam").read_bytes())
    at = 8 + struct.unpack_from("<i", data, 4)[0]
    (n_contigs,), at = struct.unpack_from("<i", data, at), at + 4
    for _ in range(n_contigs):
        at += 8 + struct.unpack_from("<i", data, at)[0]
    while at < len(data):
        end = at + 4 + struct.unpack_from("<i", data, at)[0]
        yield data[at:end]
        at = end


def _index_bins(start: NDArray[np.int64], end: NDArray[np.int64]) -> NDArray[np.int64]:
    bins = np.zeros_like(start)
    for level, shift in enumerate((26, 23, 20, 17, 14), 1):
        bins = np.where(start >> shift == (end - 1) >> shift, (8**level - 1) // 7 + (start >> shift), bins)
    return bins


class Records:
    """Reads of one contig, with no tag but a read group. A mate on any other contig is `elsewhere`."""

    def __init__(self, reads: Sequence[pysam.AlignedSegment]) -> None:
        self.encoded = list(_encoded(reads)) if reads else []
        self.sizes = np.array([len(record) for record in self.encoded], dtype=np.int64)
        places = [(r.reference_start, r.reference_end, r.next_reference_start, r.next_reference_id) for r in reads]
        self.start, self.end, self.mate_start, self.mate_contig = np.array(places, dtype=np.int64).reshape(-1, 4).T

    def followed_by(self, other: "Records") -> "Records":
        both = Records([])
        both.encoded = self.encoded + other.encoded
        for column in ("sizes", "start", "end", "mate_start", "mate_contig"):
            setattr(both, column, np.concatenate([getattr(self, column), getattr(other, column)]))
        return both

    def moved(self, rows: NDArray[np.intp], contig: int, offset: int, elsewhere: int, read_group: str) -> bytes:
        """These rows in order of position, on another contig and `offset` bases further along."""
        rows = rows[np.argsort(self.start[rows], kind="stable")]
        data = np.frombuffer(bytearray().join([self.encoded[row] for row in rows.tolist()]), dtype=np.uint8)
        ends = np.cumsum(self.sizes[rows])
        starts, beside = ends - self.sizes[rows], self.mate_contig[rows] == 0
        fields = (
            (_CONTIG, "<i4", np.full(len(rows), contig)),
            (_POS, "<i4", self.start[rows] + offset),
            (_BIN, "<u2", _index_bins(self.start[rows] + offset, self.end[rows] + offset)),
            (_MATE_CONTIG, "<i4", np.where(beside, contig, elsewhere)),
            (_MATE_POS, "<i4", np.where(beside, self.mate_start[rows] + offset, 0)),
        )
        for at, dtype, values in fields:
            size = np.dtype(dtype).itemsize
            data[starts[:, None] + at + np.arange(size)] = values.astype(dtype).view(np.uint8).reshape(-1, size)
        data[ends + _READ_GROUP] = ord(read_group)
        return data.tobytes()


def _header(sample: str, lengths: Mapping[str, int]) -> Iterable[bytes]:
    lines = ["@HD\tVN:1.6\tSO:coordinate", *(f"@SQ\tSN:{name}\tLN:{length}" for name, length in lengths.items())]
    text = "".join(f"{line}\n" for line in (*lines, f"@RG\tID:{sample}\tSM:{sample}\tPL:ILLUMINA")).encode()
    yield b"BAM\1" + struct.pack("<i", len(text)) + text + struct.pack("<i", len(lengths))
    for name, length in lengths.items():
        yield struct.pack("<i", len(name) + 1) + name.encode() + b"\0" + struct.pack("<i", length)


def _blocks(data: bytes, compression: int) -> Iterator[bytes]:
    """BGZF by libdeflate, which is several times as fast as the zlib in pysam."""
    for at in range(0, len(data), _BLOCK):
        plain = data[at : at + _BLOCK]
        packed = deflate.deflate_compress(plain, compression)
        yield _BLOCK_START + struct.pack("<H", len(_BLOCK_START) + len(packed) + 9)
        yield bytes(packed) + struct.pack("<II", deflate.crc32(plain), len(plain))


def write_bam(path: Path, sample: str, lengths: Mapping[str, int], records: Iterable[bytes], compression: int) -> None:
    """Write and index what `Records.moved` gives, which must come in order of position."""
    Path(f"{path}.bai").unlink(missing_ok=True)
    with path.open("wb") as bam:
        for data in chain([b"".join(_header(sample, lengths))], records):
            bam.writelines(_blocks(data, compression))
        bam.write(_END_OF_FILE)
    pysam.index(str(path))
