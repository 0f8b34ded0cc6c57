"""BAM, CRAM and FASTA files: finding their indexes, opening them, and what their headers say."""

import os
import re
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pysam
from numpy.typing import NDArray

from somatin.errors import InputError
from somatin.formats.text import first_bytes, read_lines
from somatin.genome import Ints, contig_key

_CRAM_ENDS = (
    b"\x05\xbd\xd9\x4f\x00\x01\x00\x06\x06\x01\x00\x01\x00\x01\x00\xee\x63\x01\x4b",
    b"\x01\x00\x01\x00\x01\x00",
)
_CRAM_OPTIONS = [b"required_fields=0x6ff", b"decode_md=0"]  # every field but the template length and the tags
_LEGACY_BYTE = re.compile("[\udc80-\udcff]")  # one that is not UTF-8, as Python escapes it
_NEAR = 10_000  # bases; reading through a shorter gap is quicker than seeking over it


@dataclass(frozen=True)
class Fasta:
    path: Path  # as the user gave it
    indexed: Path  # the same file, with its indexes beside it
    lengths: Mapping[str, int]

    @cached_property
    def _by_key(self) -> dict[str, str]:
        return {contig_key(name): name for name in self.lengths}

    def spelling(self, contig: str) -> str | None:
        """The reference's own name for a contig, if it has it."""
        return contig if contig in self.lengths else self._by_key.get(contig_key(contig))

    def open(self) -> pysam.FastaFile:
        return pysam.FastaFile(str(self.indexed))

    def bases_at(self, contig: str, positions: Ints) -> NDArray[np.str_]:
        """The base, in upper case, at each of the sorted positions (from 0) of a contig."""
        found = [np.zeros(0, dtype="S1")]
        if len(positions):
            try:
                with self.open() as reference:
                    for run in np.split(positions, np.flatnonzero(np.diff(positions) > _NEAR) + 1):
                        text = reference.fetch(contig, int(run[0]), int(run[-1]) + 1).encode()
                        found.append(np.frombuffer(text, dtype="S1")[run - run[0]])
            except (OSError, ValueError, IndexError) as error:
                raise InputError(
                    f"{contig} cannot be read. Check it, and run samtools faidx again", self.path
                ) from error
        return np.char.upper(np.concatenate(found).astype(np.str_))


@contextmanager
def prepare_fasta(path: Path) -> Iterator[Fasta]:
    """A reference that is ready for random access. A missing index is built in a scratch folder, never beside it."""
    path = Path(path)
    if not first_bytes(path).lstrip().startswith(b">"):
        raise InputError("is not a FASTA file. Give the reference that the reads were aligned to", path)
    with path.open("rb") as stream:
        start = stream.read(14)
    compressed = start.startswith(b"\x1f\x8b")
    if compressed and not start.endswith(b"BC"):
        raise InputError("is compressed with gzip, which allows no random access. Unpack it, or use bgzip", path)
    has_index = all(Path(f"{path}{suffix}").is_file() for suffix in (".fai", ".gzi")[: 1 + compressed])
    with tempfile.TemporaryDirectory(prefix="somatin-") if not has_index else nullcontext() as scratch:
        indexed = path
        if scratch is not None:
            indexed = Path(scratch) / "reference.fa"
            indexed.symlink_to(path.absolute())
        try:
            with pysam.FastaFile(str(indexed)) as fasta:
                lengths = dict(zip(fasta.references, fasta.lengths, strict=True))
                last, length = fasta.references[-1], fasta.lengths[-1]
                end = fasta.fetch(last, max(0, length - 200), length)
            if len(end) != min(200, length) or re.search(r"[>\d]", end):
                raise ValueError(last)
        except (OSError, ValueError, IndexError) as error:
            problem = "does not fit its index" if has_index else "cannot be indexed"
            raise InputError(f"{problem}. Check that it is whole, and run samtools faidx on it", path) from error
        yield Fasta(path, indexed, lengths)


@dataclass(frozen=True)
class ReadsFile:
    path: Path
    index: Path
    is_cram: bool
    samples: tuple[str, ...]  # the distinct names in its read groups
    lengths: Mapping[str, int]

    @property
    def stem(self) -> str:
        return re.sub(r"\.(bam|cram)$", "", self.path.name, flags=re.IGNORECASE) or self.path.name


@contextmanager
def open_reads(file: ReadsFile, fasta: Fasta) -> Iterator[pysam.AlignmentFile]:
    if file.is_cram:
        # htslib looks for a contig that the FASTA lacks along REF_PATH, which may name a server.
        os.environ["REF_PATH"] = os.devnull
    try:
        reads = pysam.AlignmentFile(
            str(file.path),
            index_filename=str(file.index),
            reference_filename=str(fasta.indexed) if file.is_cram else None,
            format_options=_CRAM_OPTIONS if file.is_cram else None,  # type: ignore[arg-type]
            require_index=True,
        )
    except (OSError, ValueError) as error:
        raise InputError("the index cannot be read. Make it again with samtools index", file.index) from error
    try:
        yield reads
    finally:
        with suppress(OSError):  # closing repeats an error in reading, which has been reported
            reads.close()


@contextmanager
def _any_bytes() -> Iterator[None]:
    """pysam takes a header for UTF-8, but htslib does not ask for that, and a lab's name or a path may be Latin-1."""
    before = pysam.set_encoding_error_handler("surrogateescape")
    try:
        yield
    finally:
        pysam.set_encoding_error_handler(before)


def inspect_reads(path: Path, index: Path | None = None) -> ReadsFile:
    """Read a BAM's or CRAM's header, and find its index."""
    path = Path(path)
    magic = first_bytes(path, 4)
    if magic not in (b"BAM\x01", b"CRAM"):
        remedy = "Convert it with samtools sort, and index it" if magic.startswith(b"@") else "Give aligned reads"
        raise InputError(f"is not a BAM or CRAM file. {remedy}", path)
    is_cram = magic == b"CRAM"
    damaged = InputError("is damaged or cut short. Copy or make the file again", path)
    if is_cram:
        with path.open("rb") as stream:
            has_end_marker = stream.read(6)[4:] >= b"\x02\x01"
            stream.seek(max(0, path.stat().st_size - 38))
            if has_end_marker and not stream.read().endswith(_CRAM_ENDS):
                raise damaged
    try:
        with _any_bytes(), pysam.AlignmentFile(str(path), check_sq=False) as reads:
            header = _LEGACY_BYTE.sub(lambda byte: chr(ord(byte[0]) & 0xFF), str(reads.header))
            lengths = dict(zip(reads.references, reads.lengths, strict=True))
    except (OSError, ValueError, NotImplementedError) as error:
        raise damaged from error
    if not lengths:
        raise InputError("holds reads that are not aligned. Align them to the reference first", path)
    names = (name.strip() for name in re.findall(r"^@RG\b.*\tSM:([^\t\n]*)", header, flags=re.MULTILINE))
    samples = tuple(dict.fromkeys(name for name in names if name))
    return ReadsFile(path, _find_index(path, index, is_cram), is_cram, samples, lengths)


def _find_index(path: Path, given: Path | None, is_cram: bool) -> Path:
    suffixes = (".crai",) if is_cram else (".bai", ".csi")
    beside = (name for suffix in suffixes for name in (Path(f"{path}{suffix}"), path.with_suffix(suffix)))
    index = Path(given) if given is not None else next((name for name in beside if name.is_file()), None)
    if index is None:
        raise InputError(f"has no {suffixes[0]} index beside it. Run samtools index on it", path)
    start = first_bytes(index, 4)
    if not (re.match(rb"$|-?\d", start) if is_cram else start in (b"BAI\x01", b"CSI\x01")):
        raise InputError(f"is not the index of a {'CRAM' if is_cram else 'BAM'} file. Run samtools index", index)
    return index


def read_cram_slices(index: Path) -> dict[int, list[tuple[int, int, int]]]:
    """For each contig's number, where each of its slices starts (from 0) and ends, and its size in bytes."""
    slices: dict[int, list[tuple[int, int, int]]] = {}
    for number, line in read_lines(index):
        try:
            tid, start, span, _, _, size = map(int, line.split())
        except ValueError as error:
            raise InputError("the index cannot be read. Make it again with samtools index", index, number) from error
        slices.setdefault(tid, []).append((max(start - 1, 0), start + span, size))
    return slices
