"""The gene at each of some places, from a file of hotspots, a GTF or GFF3, or the names of the targets."""

import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from urllib.parse import unquote

import numpy as np

from somatin.formats import vcf
from somatin.formats.reference.builds import chromosome_key
from somatin.formats.reference.drivers import lists_regions
from somatin.formats.reference.gene_models import Named, read_gene_models
from somatin.formats.reference.population import POSITION, open_hotspot_table
from somatin.formats.tables import CHROM
from somatin.formats.text import read_lines
from somatin.genome import Loci, Strings

_HOTSPOT_GENE = re.compile(r"(?:^|;)(?:GENE|GENE_SYMBOL|SYMBOL|Hugo_Symbol|GENEINFO)=([^;:,|]+)", re.IGNORECASE)
_GENE_COLUMNS = ("gene", "genename", "genesymbol", "symbol", "hugosymbol")
_TRANSCRIPT = re.compile(r"_ENST\d+$")  # COSMIC's suffix for a gene's further transcripts
_TARGET_SUFFIX = re.compile(r"[_.:](?:exon|ex|cds|intron|target|amplicon|amp)[_.]?\d.*", re.IGNORECASE)
_NOT_A_NAME = re.compile(r"[-+.]?|\d+(\.\d+)?|\S+:\d+(-\d+)?")


def _of_hotspots(path: Path) -> Iterator[Named]:
    if lists_regions(path):
        yield from _of_targets(path)
        return
    if vcf.is_vcf(path):
        for records in vcf.open_vcf(path).chunks():
            columns = (records.columns[index] for index in (vcf.CHROM, vcf.REF, vcf.INFO))
            for pos, chrom, ref, info in zip(records.column(vcf.POS).positions().tolist(), *columns, strict=True):
                if found := _HOTSPOT_GENE.search(info):
                    yield chrom, pos, pos + len(ref) - 1, _TRANSCRIPT.sub("", unquote(found[1]))
        return
    table = open_hotspot_table(path)
    if table.has(*_GENE_COLUMNS):
        cells = table.read()
        places, genes = cells.column(*POSITION).positions().tolist(), cells.column(*_GENE_COLUMNS).text()
        yield from zip(cells.column(*CHROM).text(), places, places, genes, strict=True)


def _of_targets(path: Path) -> Iterator[Named]:
    """A BED's fourth column or a Picard list's fifth, as in `TP53`, `TP53_exon4` or `ref|TP53,ref|NM_000546`."""
    for _, line in read_lines(path):
        cells = line.rstrip("\r\n").split("\t") if "\t" in line else re.split(r"[ ,;]+", line.strip())
        picard = len(cells) > 4 and cells[3] in ("+", "-")
        if len(cells) > 3 and cells[1].strip().isdecimal() and cells[2].strip().isdecimal():
            name = _TARGET_SUFFIX.sub("", re.split("[,;]", cells[3 + picard].strip(' "'))[0].rpartition("|")[2])
            if not _NOT_A_NAME.fullmatch(name):
                yield cells[0].strip(' "'), int(cells[1]) + (not picard), int(cells[2]), name


def _names_at(loci: Loci, named: Iterable[Named]) -> Strings:
    """The name of the shortest stretch that holds each locus, or ""."""
    names, lengths = np.full(len(loci), "", dtype=object), np.full(len(loci), np.inf)
    by_contig = {chromosome_key(name): rows[np.argsort(loci.pos[rows])] for name, rows in loci.by_contig()}
    positions = {key: loci.pos[rows] for key, rows in by_contig.items()}
    keys: dict[str, str] = {}
    for chrom, first, last, name in named:
        key = keys.get(chrom) or keys.setdefault(chrom, chromosome_key(chrom))
        if key in by_contig:
            rows = by_contig[key][slice(*positions[key].searchsorted((first, last + 1)))]
            if len(rows):
                rows = rows[lengths[rows] > last - first]
                # A name is only a label, so bytes that are not UTF-8 are marked and not refused.
                names[rows] = name.encode(errors="surrogateescape").decode(errors="replace")
                lengths[rows] = last - first
    return names


def gene_names(
    loci: Loci, *, hotspots: Sequence[Path] = (), gtf: Path | None = None, targets: Path | None = None
) -> Strings:
    """From the first of these that names a gene there; "" where none does."""
    sources: list[Iterable[Named]] = [
        *map(_of_hotspots, hotspots),
        *([read_gene_models(gtf).named] if gtf else []),
        *([_of_targets(targets)] if targets else []),
    ]
    names = np.full(len(loci), "", dtype=object)
    for source in sources:
        names = np.where(names == "", _names_at(loci, source), names)
    return names
