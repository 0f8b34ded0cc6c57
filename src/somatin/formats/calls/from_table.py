"""Calls from a table: MuTect's call-stats, or a MAF with read counts."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from somatin.data import Calls
from somatin.errors import InputError, Notice
from somatin.formats.calls import callers
from somatin.formats.calls.filters import judge_filters
from somatin.formats.calls.pair import NO_NORMAL
from somatin.formats.calls.rows import CallsBuilder, LociBuilder, unfiltered_notice
from somatin.formats.columns import is_missing
from somatin.formats.limits import MAX_CALLS_BYTES, MAX_CALLS_LINES
from somatin.formats.names import listed, match_name
from somatin.formats.tables import CHROM, Cells, Table, has_columns, open_table
from somatin.formats.text import quoted, require_unicode
from somatin.genome import Bools, Floats, Ints, Loci

_POSITION = ("position", "Start_Position")
_REF = ("ref_allele", "Reference_Allele")
_ALT = ("alt_allele", "Tumor_Seq_Allele2")
_TUMOR = ("tumor_name", "Tumor_Sample_Barcode")
_NORMAL = ("normal_name", "Matched_Norm_Sample_Barcode")
_FREQUENCY = ("gnomAD_AF", "gnomADe_AF", "gnomADg_AF", "ExAC_AF")
_BASES = re.compile(r"[ACGTN]+")


@dataclass(frozen=True)
class Variants:
    """A chunk's variants as a VCF would spell them."""

    rows: Ints  # those of the chunk that hold one
    pos: Ints
    ref: list[str]
    alt: list[str]


def open_calls_table(path: Path) -> Table:
    wanted = "a VCF, a MuTect call-stats file, or a MAF"
    return open_table(
        path,
        has_columns(CHROM, _POSITION, _REF, _ALT),
        wanted,
        max_bytes=MAX_CALLS_BYTES,
        max_lines=MAX_CALLS_LINES,
        ragged=True,
    )


def _is_call_stats(table: Table) -> bool:
    return table.has("judgement")


def _one_base(text: str) -> str:
    return text.upper() if len(text) == 1 and _BASES.fullmatch(text.upper()) else ""


def variants(cells: Cells) -> Variants:
    refs, alts = (cells.column(*names).each(_one_base) for names in (_REF, _ALT))
    if ((refs != "") & (alts != "") & (refs != alts)).all():  # nothing but SNVs, as in call-stats
        return Variants(np.arange(len(cells)), cells.column(*_POSITION).positions(), refs.tolist(), alts.tolist())
    found = []
    columns = (cells.column(*names).text() for names in (_REF, _ALT, ("Tumor_Seq_Allele1",), ("flanking_bps",)))
    positions = cells.column(*_POSITION).positions().tolist()
    for row, (pos, *alleles) in enumerate(zip(positions, *columns, strict=True)):
        ref, alt, other, flanks = (text.upper() for text in alleles)
        alt = other if alt == ref and other else alt
        if "-" in (ref, alt) and ref != alt:
            # VCF puts the base before an indel into both alleles. Only vcf2maf keeps it, among the flanks.
            ref, alt = ref.strip("-"), alt.strip("-")
            anchor = flanks[1] if len(flanks) == len(ref) + 3 and flanks[2:-1] == ref else "N"
            pos, ref, alt = max(pos - bool(ref), 0), anchor + ref, anchor + alt
        if ref != alt and _BASES.fullmatch(ref) and _BASES.fullmatch(alt):
            found.append((row, pos, ref, alt))
    rows, pos = (np.array([variant[part] for variant in found], dtype=np.int64) for part in (0, 1))
    return Variants(rows, pos, [variant[2] for variant in found], [variant[3] for variant in found])


def filters_of(cells: Cells) -> list[str]:
    """Each row's verdict as a FILTER column."""
    if _is_call_stats(cells.table):
        judgement = cells.column("judgement")
        verdicts = judgement.each(str.upper)
        judgement.require((verdicts == "KEEP") | (verdicts == "REJECT"), "KEEP or REJECT")
        reasons = cells.column("failure_reasons").each(lambda why: "REJECT" if is_missing(why) else _as_filter(why))
        return np.where(verdicts == "KEEP", "PASS", reasons).tolist()
    # A MAF lists somatic calls unless it says otherwise.
    filters = cells.column("FILTER").each(lambda text: "PASS" if is_missing(text) and text != "." else _as_filter(text))
    status = cells.column("Mutation_Status").each(lambda text: text if text.lower() in ("germline", "loh") else "")
    return np.where(status == "", filters, status).tolist()


def _as_filter(text: str) -> str:
    return ";".join(re.findall(r"[^,;\s]+", text)) or "."


def counts_of(cells: Cells) -> Floats:
    """[rows, tumor and normal, ref and alt]; NaN where missing."""
    counts = np.empty((len(cells), 2, 2))
    for sample, letter in enumerate("tn"):
        ref, alt, depth = (
            cells.column(f"{letter}_{name}", f"i_{letter}_{name}").counts()
            for name in ("ref_count", "alt_count", "depth")
        )
        counts[:, sample] = np.column_stack([np.where((ref < 0) & (alt >= 0), depth - alt, ref), alt])
    return np.where(counts < 0, np.nan, counts)


def _pairs(cells: Cells) -> list[tuple[str, str]]:
    return list(zip(cells.column(*_TUMOR).each(str), cells.column(*_NORMAL).each(str), strict=True))


def choose_table_pair(table: Table, tumor: str | None, normal: str | None) -> tuple[str, str]:
    """The pair to read, by the file's names for it. A cohort's MAF holds many."""
    pairs = list(dict.fromkeys(pair for cells in table.chunks() for pair in _pairs(cells)))
    tumors = list(dict.fromkeys(pair[0] for pair in pairs))
    for side, wanted in enumerate((tumor, normal)):
        names = list(dict.fromkeys(pair[side] for pair in pairs))
        if wanted is not None and len(names) > 1:
            chosen = match_name(wanted, names)
            pairs = [pair for pair in pairs if pair[side] == chosen]
    if tumors and len(pairs) != 1:
        message = f"holds several pairs of samples (tumors: {listed(tumors)})"
        raise InputError(f"{message}. Name one of them with --tumor and --normal, or in the sample sheet", table.path)
    first, second = pairs[0] if pairs else ("", "")
    return require_unicode(first, table.path), require_unicode(second, table.path)


def pair_rows(table: Table, pair: tuple[str, str]) -> Iterator[Cells]:
    """The chunks of one pair's rows. `Calls.record` counts these rows."""
    for cells in table.chunks():
        rows = [row for row, names in enumerate(_pairs(cells)) if names == pair]
        yield cells if len(rows) == len(cells) else cells.take(rows)


def _add_loci(loci: LociBuilder, cells: Cells) -> Ints:
    found = variants(cells)
    loci.add(cells.column(*CHROM), found.rows, found.pos, found.ref, found.alt)
    return found.rows


def read_table_loci(path: Path) -> Loci:
    loci = LociBuilder()
    for cells in open_calls_table(path).chunks():
        _add_loci(loci, cells)
    return loci.build()


def _in_dbsnp(cells: Cells, filters: list[str]) -> Bools:
    sites = cells.column("dbsnp_site", "dbSNP_RS")
    if _is_call_stats(cells.table):
        at_risk = np.array(["germline_risk" in text for text in filters], dtype=bool)
        return at_risk | sites.each(lambda site: "DBSNP" in site.upper(), bool)
    return sites.each(lambda site: site.startswith("rs"), bool)


def read_table_calls(path: Path, tumor: str | None, normal: str | None, filters: frozenset[str] | None) -> Calls:
    table = open_calls_table(Path(path))
    caller = callers.MUTECT1 if _is_call_stats(table) else callers.MAF
    for letter, role in (("t", "tumor"), ("n", "normal")):
        if not table.has(f"{letter}_alt_count", f"i_{letter}_alt_count"):
            message = f"has no read counts for the {role}. Give a file with {letter}_ref_count and {letter}_alt_count"
            raise InputError(f"{message}, or the caller's VCF", path, table.header_line)
    pair = choose_table_pair(table, tumor, normal)
    if (normal, tumor) == pair and tumor != normal:
        raise InputError(f"has {quoted(pair[0])} as the tumor, not as the normal. Check --tumor and --normal", path)
    rows, first = CallsBuilder(), 0
    seen: set[str] = set()
    for cells in pair_rows(table, pair):
        kept = _add_loci(rows.loci, cells)
        texts = filters_of(cells)
        seen.update(texts)
        rows.add(
            record=first + kept,
            counts=counts_of(cells)[kept],
            verdicts=judge_filters([texts[row] for row in kept.tolist()], filters or caller.normal_filters),
            pop_af=_frequencies(cells)[kept],
            dbsnp=_in_dbsnp(cells, texts)[kept],
        )
        first += len(cells)
    notices: tuple[Notice, ...] = (
        (unfiltered_notice(table.path, "the caller's filtering step"),) if seen == {"."} else ()
    )
    only_calls = caller is callers.MAF and seen <= {"PASS", "common_variant"}
    calls = rows.build(
        judge_tumor=False,
        caller=caller.name,
        tumor=tumor or pair[0] or "TUMOR",
        normal=normal or pair[1] or "NORMAL",
        omission="all" if only_calls else None,
        omission_remedy=f"It lists no rejected calls: give the caller's VCF, or {callers.FROM_READS}" * only_calls,
        notices=notices,
    )
    if len(calls) and not rows.has_counts.all():
        raise InputError(f"has no read counts for the {'normal' if rows.has_counts[0] else 'tumor'}. {NO_NORMAL}", path)
    return calls


def _frequencies(cells: Cells) -> Floats:
    """The annotator's population frequency. A blank cell in such a column means that the variant is not there."""
    if not cells.table.has(*_FREQUENCY):
        return np.full(len(cells), np.nan)
    column = cells.column(*_FREQUENCY)
    return np.nan_to_num(replace(column, source=[cell.split("&")[0] for cell in column.cells]).numbers(0, 1))
