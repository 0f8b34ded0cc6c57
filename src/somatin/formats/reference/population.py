"""Population frequencies and hotspot counts. An indexed VCF or BCF is read by region; any other file is read once."""

import os
import sys
import threading
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pysam
from numpy.typing import NDArray

from somatin.errors import InputError, Notice
from somatin.formats import vcf
from somatin.formats.columns import ContigCodes
from somatin.formats.limits import (
    MAX_ALLELE_BYTES,
    MAX_ALLELE_LINES,
    MAX_INTERVAL_BYTES,
    MAX_INTERVAL_LINES,
    MAX_UNINDEXED_BYTES,
    MEGABYTE,
)
from somatin.formats.reference._population import ALLELE, RowParser, Screen, allele_ids
from somatin.formats.reference.builds import check_same_build, chromosome_key
from somatin.formats.tables import CHROM, Table, has_columns, open_table
from somatin.formats.text import first_bytes, refuse_archive
from somatin.genome import Bools, Floats, Ints, Loci, Strings
from somatin.hotspots import HOTSPOT_COUNT

DETIN_COHORT = 10_000  # deTiN's table gives a share of tumors, which is read as a count out of this many

POSITION = ("position", "pos", "start", "start_position")
_LETTERS = np.array([chr(code) for code in range(256)], dtype=object)
_IS_BASE = np.isin(np.arange(256), list(b"ACGT"))
_HIGH = np.uint64(32)
_FIRST_ROWS = 300
_MANY_ROWS, _RARE_FREQUENCY = 250, 0.001  # most rows of a whole population are rarer than this
_NAMED_CONTIGS = 23  # enough for all that a human population can lack

OneOrMorePaths = Path | Sequence[Path]


@dataclass(frozen=True)
class Alleles:
    """Distinct alleles of one contig, sorted by id. An id with no bases stands for any allele at its position."""

    ids: NDArray[np.uint64]
    values: Floats
    passed: Bools  # the file's FILTER let it through

    @classmethod
    def collect(cls, parts: Iterable[NDArray[Any]]) -> "Alleles":
        """From a parser's rows. An allele that is listed twice keeps its highest value.

        COSMIC's genome-wide and targeted screens are of different tumors, so their two counts are added.
        """
        rows = np.concatenate([np.empty(0, ALLELE), *parts])
        rows = rows[rows["value"] > 0]
        rows = rows[np.argsort(rows["id"], kind="stable")]
        ids = np.ascontiguousarray(rows["id"])
        first = np.flatnonzero(np.append(True, ids[1:] != ids[:-1])[: len(ids)])
        values = np.maximum.reduceat(rows["value"], first)
        if rows["screen"].any():
            by_screen = (rows["value"] * (rows["screen"] == screen) for screen in (Screen.GENOME, Screen.TARGETED))
            values = np.maximum(values, sum(np.maximum.reduceat(counts, first) for counts in by_screen))
        return cls(ids[first], values, np.maximum.reduceat(rows["passed"], first))

    @property
    def pos(self) -> Ints:
        return (self.ids >> _HIGH).astype(np.int64)

    def _letters(self) -> tuple[Ints, Ints, Bools]:
        bases = (self.ids & np.uint64(0xFFFFFFFF)).astype(np.int64)
        ref, alt = bases >> 8 & 0xFF, bases & 0xFF
        return ref, alt, (bases < 1 << 16) & _IS_BASE[ref] & _IS_BASE[alt] & (ref != alt)

    def snvs(self, wanted: Bools | bool = True) -> tuple[Ints, Strings, Strings]:
        """Position from 1, REF and ALT of the wanted alleles that are SNVs."""
        ref, alt, is_snv = self._letters()
        rows = np.flatnonzero(is_snv & wanted)
        return self.pos[rows], _LETTERS[ref[rows]], _LETTERS[alt[rows]]

    def lookup(self, pos: Ints, ref: Strings, alt: Strings) -> Floats:
        """The value of each given allele; 0 when it is not here."""
        if not len(self.ids):
            return np.zeros(len(pos))
        exact = allele_ids(pos, ref, alt)
        found = np.zeros(len(pos))
        for ids in (exact >> _HIGH << _HIGH, exact):
            rows = np.minimum(np.searchsorted(self.ids, ids), len(self.ids) - 1)
            found = np.maximum(found, np.where(self.ids[rows] == ids, self.values[rows], 0))
        return found

    def reference_agreement(self, pos: Ints, ref: Strings) -> Bools:
        """At the given positions that have an SNV here, whether its REF is the first base of the given one."""
        letters, _, is_snv = self._letters()
        own, letters = self.pos[is_snv], letters[is_snv]
        if not len(own):
            return np.zeros(0, dtype=bool)
        rows = np.minimum(np.searchsorted(own, pos), len(own) - 1)
        shared = own[rows] == pos
        return np.array([text[:1].upper() for text in ref[shared]], dtype=object) == _LETTERS[letters[rows[shared]]]


class AlleleFile:
    """A population VCF, or with `counts` a hotspot VCF or table. Threads may share one."""

    def __init__(self, path: Path, *, counts: bool) -> None:
        self.path = Path(path)
        self.contig_lengths: Mapping[str, int] = {}
        self.first_alleles: dict[str, Alleles] = {}  # a few from the start of the file, by contig, for checks
        self._counts = counts
        self._handles = threading.local()  # an open file has a position, so each thread has its own
        self._loaded: dict[str, NDArray[Any]] = {}
        self._names: dict[str, str] = {}
        self._index = self._find_index()
        if counts and not vcf.is_vcf(self.path):
            self._load_table()
            return
        limits = (MAX_ALLELE_BYTES, MAX_ALLELE_LINES) if self._index is None else (sys.maxsize, sys.maxsize)
        source = vcf.open_vcf(self.path, *limits)
        self.contig_lengths = source.contig_lengths
        if self._index is None:
            self._load_vcf(source)
            return
        handle = self._handle()
        names = handle.contigs if isinstance(handle, pysam.TabixFile) else handle.index
        self._names = {chromosome_key(name): name for name in map(str, names or ())}
        self._set_first_rows({key: self._peek(name) for key, name in islice(self._names.items(), 1)})

    @property
    def contigs(self) -> set[str]:
        """The contigs that have rows, through `chromosome_key`."""
        return {*self._names, *self._loaded}

    def require_agreement(self, agrees: Bools) -> None:
        """Refuse the file if too many of its REF bases are not the ones expected."""
        wrong = int((~agrees).sum())
        if wrong >= 5 and wrong > 0.3 * len(agrees):
            message = f"REF is the wrong base at {wrong} of {len(agrees)} positions, so it is for another genome build"
            raise InputError(f"{message}. Use one build for all inputs", self.path)

    def rows(self, contig: str, starts: Ints, ends: Ints) -> NDArray[Any]:
        """The alleles that lie in sorted, disjoint spans (from 0), and perhaps others nearby."""
        key = chromosome_key(contig)
        if key in self._loaded and len(starts):
            rows = self._loaded[key]
            first, last = np.searchsorted(rows["id"], np.array([starts[0], ends[-1] + 1], dtype=np.uint64) << _HIGH)
            return rows[first:last]
        parser = RowParser(counts=self._counts)
        if key in self._names and len(starts):
            with self._reading(contig):
                self._fetch(parser, self._names[key], starts.astype(np.int64), ends.astype(np.int64))
        return parser.take()

    @contextmanager
    def _reading(self, contig: str) -> Iterator[None]:
        try:
            yield
        except (OSError, ValueError) as error:
            message = f"on contig {contig}, {error}. Copy or make the file again, and index it again"
            raise InputError(message, self.path) from error

    def _peek(self, contig: str) -> NDArray[Any]:
        parser = RowParser(counts=self._counts)
        with self._reading(contig):
            for record in islice(self._handle().fetch(contig), _FIRST_ROWS):
                parser.add_row(str(record).rstrip("\n").encode())
        return parser.take()

    def _fetch(self, parser: RowParser, contig: str, starts: Ints, ends: Ints) -> None:
        handle = self._handle()
        if isinstance(handle, pysam.TabixFile):
            parser.add_spans(handle, contig.encode(), starts, ends)
            return
        breaks = np.flatnonzero(starts[1:] - ends[:-1] > 16_384) + 1
        for start, end in zip(starts[np.append(0, breaks)], ends[np.append(breaks - 1, -1)], strict=True):
            for record in handle.fetch(contig, int(start), int(end)):
                parser.add_row(str(record).rstrip("\n").encode())

    def _find_index(self) -> Path | None:
        refuse_archive(self.path)
        with self.path.open("rb") as stream:
            is_bgzip = stream.read(14).endswith(b"BC")
        indexes = (self.path.with_name(self.path.name + suffix) for suffix in (".tbi", ".csi"))
        index = next((index for index in indexes if is_bgzip and index.is_file()), None)
        if index is None and self.path.stat().st_size > MAX_UNINDEXED_BYTES:
            message = f"is over {MAX_UNINDEXED_BYTES // MEGABYTE} MB and has no index. Compress it with bgzip, and run"
            raise InputError(f"{message} tabix -p vcf on it", self.path)
        return index

    def _handle(self) -> pysam.TabixFile | pysam.VariantFile:
        if not hasattr(self._handles, "file"):
            try:
                if first_bytes(self.path, 3) == b"BCF":
                    self._handles.file = pysam.VariantFile(str(self.path), index_filename=str(self._index))
                    self._handles.file.subset_samples([])
                else:
                    self._handles.file = pysam.TabixFile(str(self.path), index=str(self._index), encoding="latin-1")
            except (OSError, ValueError) as error:
                raise InputError("the index cannot be read. Make it again with tabix -p vcf", self._index) from error
        return self._handles.file

    def _parse(self, records: vcf.Records) -> dict[str, NDArray[Any]]:
        parsers: dict[str, RowParser] = defaultdict(lambda: RowParser(counts=self._counts))
        for line, *row in zip(records.lines.tolist(), *records.columns[: vcf.FORMAT], strict=True):
            try:
                parsers[row[0]].add_row("\t".join(row).encode(errors="replace"))
            except ValueError as error:
                raise InputError(f"{error}. Correct it or remove the row", self.path, line) from error
        return {contig: parser.take() for contig, parser in parsers.items()}

    def _set_first_rows(self, contigs: Mapping[str, NDArray[Any]]) -> None:
        if contigs and not any(np.isfinite(rows["value"]).any() for rows in contigs.values()):
            message = "has no INFO/AF, AF_joint, FREQ or CAF, nor AC and AN"
            raise InputError(f"{message}. Give a VCF with frequencies, such as gnomAD", self.path)
        self.first_alleles = {name: Alleles.collect([rows[:_FIRST_ROWS]]) for name, rows in islice(contigs.items(), 3)}

    def _load_vcf(self, source: vcf.Vcf) -> None:
        parts = defaultdict(list)
        for records in source.chunks():
            for contig, rows in self._parse(records).items():
                parts[chromosome_key(contig)].append(rows)
        self._store({contig: np.concatenate(rows) for contig, rows in parts.items()})
        self._set_first_rows(self._loaded)

    def _load_table(self) -> None:
        cells = open_hotspot_table(self.path).read()
        rows = np.zeros(len(cells), ALLELE)
        rows["passed"] = True
        rows["id"] = cells.column(*POSITION).positions().astype(np.uint64) << _HIGH
        rows["value"] = np.fmax(HOTSPOT_COUNT, DETIN_COHORT * cells.column("Probability").numbers(0, 1))
        contigs = ContigCodes()
        codes = contigs.encode(cells.column(*CHROM))
        keys = np.array([chromosome_key(name) for name in contigs.names], dtype=object)[codes]
        self._store({key: rows[keys == key] for key in set(keys)})

    def _store(self, contigs: Mapping[str, NDArray[Any]]) -> None:
        self._loaded = {key: rows[np.argsort(rows["id"], kind="stable")] for key, rows in contigs.items()}


def open_hotspot_table(path: Path) -> Table:
    wanted = "a VCF with INFO/CNT, a BED, or a table with the columns Chromosome, Position and Probability"
    is_header = has_columns(CHROM, POSITION)
    return open_table(path, is_header, wanted, max_bytes=MAX_INTERVAL_BYTES, max_lines=MAX_INTERVAL_LINES)


def fetch_alleles(files: Sequence[AlleleFile], contig: str, starts: Ints, ends: Ints) -> Alleles:
    """What several files hold in sorted, disjoint spans of one contig."""
    return Alleles.collect(file.rows(contig, starts, ends) for file in files)


def as_paths(paths: OneOrMorePaths | None) -> list[Path]:
    """An argument that names no file, one or several, as a list."""
    return [Path(paths)] if isinstance(paths, str | os.PathLike) else [Path(path) for path in paths or ()]


def missing_contigs(population: Sequence[Path | AlleleFile], contigs: Iterable[str]) -> list[str]:
    """Those of `contigs` on which no population file has a row; none if there is no file.

    Only numbered chromosomes and X count, because whole releases of gnomAD lack Y, MT and the unplaced contigs.
    """
    with vcf.quiet_htslib():
        files = (file if isinstance(file, AlleleFile) else AlleleFile(file, counts=False) for file in population)
        present = {key for file in files for key in file.contigs}
    keys = {name: chromosome_key(name) for name in contigs} if population else {}
    return [name for name, key in keys.items() if (key.isdecimal() or key == "X") and key not in present]


def incomplete_population(missing: Sequence[str]) -> list[Notice]:
    """The warning for what `missing_contigs` found, if it found anything."""
    names = ", ".join(missing[:_NAMED_CONTIGS]) + (", ..." if len(missing) > _NAMED_CONTIGS else "")
    message = f"The population has no rows on {names}, so inherited variants there cannot be told by their frequency"
    return [Notice("population_incomplete", f"{message}. Give --population once for each chromosome's file")] * bool(
        missing
    )


def population_warnings(population: Sequence[Path | AlleleFile], contigs: Iterable[str]) -> list[Notice]:
    """Of chromosomes that the files lack, and of files whose first rows are all common variants."""
    with vcf.quiet_htslib():
        files = [file if isinstance(file, AlleleFile) else AlleleFile(file, counts=False) for file in population]
    found = incomplete_population(missing_contigs(files, contigs))
    values = np.concatenate([[], *(alleles.values for file in files for alleles in file.first_alleles.values())])
    if len(values) >= _MANY_ROWS and np.nanmin(values) >= _RARE_FREQUENCY:
        message = (
            f"The population seems to hold no variant rarer than {np.nanmin(values):.2g}, so the patient's rare "
            "inherited variants are told from mutations by their reads alone. Give one that has rare variants too"
        )
        found.append(Notice("population_incomplete", message))
    return found


def _lookup(paths: Sequence[Path], loci: Loci, contig_lengths: Mapping[str, int] | None, *, counts: bool) -> Floats:
    values = np.zeros(len(loci))
    with vcf.quiet_htslib():
        files = [AlleleFile(path, counts=counts) for path in paths]
        agreement = {file: [np.zeros(0, dtype=bool)] for file in files}
        for file in files:
            check_same_build({file.path: file.contig_lengths, "the other inputs": contig_lengths})
        for contig, rows in loci.by_contig():
            pos, ref, alt = loci.pos[rows], loci.ref[rows], loci.alt[rows]
            trimmed = (allele_ids(pos, ref, alt) >> _HIGH).astype(np.int64)
            ends = np.unique(np.append(pos, trimmed))
            found = {file: file.rows(contig, np.maximum(ends - 1, 0), ends) for file in files}
            values[rows] = Alleles.collect(found.values()).lookup(pos, ref, alt)
            known = np.array([text[:1].upper() in ("A", "C", "G", "T") for text in ref], dtype=bool)
            for file, part in found.items():
                if len(part):
                    agreement[file].append(Alleles.collect([part]).reference_agreement(pos[known], ref[known]))
    for file, agrees in agreement.items():
        file.require_agreement(np.concatenate(agrees))
    return values


def lookup_frequencies(paths: Sequence[Path], loci: Loci, *, contig_lengths: Mapping[str, int] | None = None) -> Floats:
    """Each allele's highest frequency in the population files; 0 when none has it.

    A file of another genome build is refused, by `contig_lengths` or by its REF bases.
    """
    return _lookup(paths, loci, contig_lengths, counts=False)


def lookup_hotspots(path: OneOrMorePaths, loci: Loci, *, contig_lengths: Mapping[str, int] | None = None) -> Floats:
    """How many tumors were seen with each allele; 0 when it is not listed.

    `path` is one file or several. A list without counts is taken to be of hotspots, so its alleles get `HOTSPOT_COUNT`.
    """
    return _lookup(as_paths(path), loci, contig_lengths, counts=True)
