"""Gene models from a GTF or GFF3, as GENCODE, Ensembl, RefSeq and UCSC write them, cut to one transcript a gene."""

import re
import sys
from array import array
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from urllib.parse import unquote

from somatin.errors import InputError
from somatin.formats.reference.builds import chromosome_key
from somatin.formats.text import quoted, read_lines

Named = tuple[str, int, int, str]  # a contig, the first and the last position, and a name
Stretch = tuple[int, int]  # the first and the last position

_PARTS = ("exon", "CDS", "stop_codon")  # a GTF's CDS ends before the stop codon
_IMPLIED = {"UTR", "five_prime_UTR", "three_prime_UTR", "five_prime_utr", "three_prime_utr", "start_codon"}
_OWNER = re.compile(r'transcript_id "([^"]*)|Parent=([^;]*)')
_ID = re.compile(r"(?:^|; ?)ID=([^;]*)")
_GENE_ID = re.compile(r'gene_id "([^"]*)|Parent=([^;,]*)')
_GENE_NAME = re.compile(r'(?:^|; ?)(?:gene_name|gene)[ =]"?([^";]+)')
_NAME = re.compile(r'(?:^|; ?)Name[ =]"?([^";]+)')
_NOT_CODING = re.compile(r'(?:^|; ?)(?:transcript_type|transcript_biotype|biotype)[ =]"?+(?!protein_coding\b|mRNA)')
# The marks of a gene's main transcript, best first. Ensembl's files of GRCh37 have only the last two.
_MARKS = [re.compile(mark) for mark in ("MANE[_ ]Select", "Ensembl_canonical", "appris_principal", "(?i)ccds", "basic")]
_CLINICAL = re.compile("MANE[_ ]Plus[_ ]Clinical")
_ID_PREFIX = re.compile(r"^(?:transcript:|gene:|rna-|gene-)")


@dataclass(frozen=True)
class Transcript:
    id: str
    gene: str
    contig: str  # through `chromosome_key`
    strand: str
    exons: tuple[Stretch, ...]  # in the order of the genome
    coding: tuple[Stretch, ...]  # with the stop codon; none in a gene of RNA
    phase: int  # coding bases before the first whole codon, where the start is not known
    is_main: bool  # and not a further transcript that MANE keeps for its clinical variants
    makes_protein: bool  # and is not marked as decayed or the like


@dataclass(frozen=True)
class GeneModels:
    transcripts: tuple[Transcript, ...]
    named: tuple[Named, ...]  # every gene and transcript that has a name


@dataclass(slots=True)
class _Draft:
    """A transcript while the file is read. A human file has hundreds of thousands, so stretches are packed."""

    gene_id: str = ""
    gene: str | None = None
    marks: tuple[bool, ...] = ()
    is_clinical: bool = False
    may_code: bool = True
    strand: str = "+"
    exons: "array[int]" = field(default_factory=lambda: array("q"))
    coding: "array[int]" = field(default_factory=lambda: array("q"))
    first_coding: tuple[float, int] = (float("inf"), 0)  # its place along the transcript, and its phase

    def describe(self, attributes: str) -> None:
        if found := _GENE_ID.search(attributes):
            self.gene_id = found[1] or found[2] or ""
        self.gene = _text(_GENE_NAME, attributes)
        self.marks = tuple(bool(mark.search(attributes)) for mark in _MARKS)
        self.is_clinical, self.may_code = bool(_CLINICAL.search(attributes)), not _NOT_CODING.search(attributes)

    def add(self, kind: str, first: int, last: int, strand: str, phase: str) -> None:
        self.strand = strand
        (self.exons if kind == "exon" else self.coding).extend((first, last))
        if kind == "CDS":
            along = -last if strand == "-" else first
            self.first_coding = min(self.first_coding, (along, int(phase) if phase in ("1", "2") else 0))

    @property
    def merit(self) -> tuple[object, ...]:
        lengths = (sum(ends[1::2]) - sum(ends[::2]) + len(ends) // 2 for ends in (self.coding, self.exons))
        return (self.marks[:2], bool(self.coding) and self.may_code, self.marks[2:], *lengths)


def _text(pattern: re.Pattern[str], attributes: str) -> str | None:
    found = pattern.search(attributes)
    return found and sys.intern(unquote(found[1]))


def joined(stretches: Iterable[Stretch]) -> tuple[Stretch, ...]:
    """In order, and as one where they touch or overlap."""
    whole: list[Stretch] = []
    for first, last in sorted(stretches):
        if whole and first <= whole[-1][1] + 1:
            whole[-1] = (whole[-1][0], max(last, whole[-1][1]))
        else:
            whole.append((first, last))
    return tuple(whole)


def _features(path: Path) -> Iterator[list[str]]:
    for number, line in read_lines(path):
        if line.startswith("##FASTA"):
            return
        if line.startswith(("#", "track", "browser")) or not line.strip():
            continue
        cells = line.split("\t")
        if len(cells) < 9 or not (cells[3].isdecimal() and cells[4].isdecimal()) or len(cells[3] + cells[4]) > 19:
            remedy = "Give a GTF or GFF3, with its nine columns"
            raise InputError(f"{quoted(line)} is not a feature. {remedy}", path, number)
        if cells[2] not in _IMPLIED:
            # A spreadsheet puts the last cell in quotes, and doubles those in it.
            cells[8] = cells[8][1:-1].replace('""', '"') if cells[8].startswith('"') else cells[8]
            yield cells


def _transcript(contig: str, name: str, draft: _Draft, gene: str, *, is_main: bool) -> Transcript:
    exons, coding = (joined(zip(ends[::2], ends[1::2], strict=True)) for ends in (draft.exons, draft.coding))
    # A name is only a label, so bytes that are not UTF-8 are marked and not refused.
    name, gene = (text.encode(errors="surrogateescape").decode(errors="replace") for text in (name, gene))
    return Transcript(
        id=_ID_PREFIX.sub("", name),
        gene=gene,
        contig=chromosome_key(contig),
        strand=draft.strand,
        exons=joined(exons + coding),
        coding=coding,
        phase=draft.first_coding[1],
        is_main=is_main,
        makes_protein=bool(coding) and draft.may_code,
    )


def _chosen(drafts: dict[tuple[str, str], _Draft], names: dict[str, str]) -> Iterator[Transcript]:
    genes = defaultdict(list)
    for (contig, name), draft in drafts.items():
        if (draft.exons or draft.coding) and draft.strand in ("+", "-"):
            gene_id = draft.gene_id or name
            genes[contig, draft.gene or names.get(gene_id) or _ID_PREFIX.sub("", gene_id), gene_id].append(
                (name, draft)
            )
    for (contig, gene, _), own in genes.items():
        _, main = max(own, key=lambda item: (item[1].merit, item[0]))
        for name, draft in own:
            if draft is main or draft.is_clinical:
                yield _transcript(contig, name, draft, gene, is_main=draft is main)


@lru_cache(maxsize=1)
def _read(path: Path, _version: tuple[int, int]) -> GeneModels:
    drafts: dict[tuple[str, str], _Draft] = defaultdict(_Draft)
    names: dict[str, str] = {}
    named: list[Named] = []
    for contig, _, kind, first, last, _, strand, phase, attributes, *_ in _features(path):
        if kind in _PARTS:
            owner = _OWNER.search(attributes)
            for name in () if owner is None else [owner[1]] if owner[2] is None else owner[2].split(","):
                draft = drafts[contig, name]
                if not draft.marks and owner and owner[2] is None:  # a GTF need not have a line for the transcript
                    draft.describe(attributes)
                draft.add(kind, int(first), int(last), strand, phase)
            continue
        own_id, gene = _ID.search(attributes), _text(_GENE_NAME, attributes)
        if kind.endswith("gene") and (gene := gene or _text(_NAME, attributes)) and own_id:
            names[own_id[1]] = gene
        if kind in ("gene", "transcript") and gene:
            named.append((sys.intern(contig), int(first), int(last), gene))
        if own_id and "Parent=" in attributes:
            drafts[contig, own_id[1]].describe(attributes)
        elif kind == "transcript" and (owner := _OWNER.search(attributes)) and owner[1]:
            drafts[contig, owner[1]].describe(attributes)
    return GeneModels(tuple(_chosen(drafts, names)), tuple(named))


def read_gene_models(path: Path) -> GeneModels:
    """Each gene's main transcript, and those of MANE Plus Clinical. The last file is kept, as a cohort shares it."""
    status = Path(path).stat()
    return _read(Path(path), (status.st_mtime_ns, status.st_size))
