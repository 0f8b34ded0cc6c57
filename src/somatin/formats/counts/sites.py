"""The sites VCF: allele counts of a patient's samples. Only FORMAT/AD is needed, so other tools' files serve."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from somatin.data import ControlQuality, ReadQuality, Sites
from somatin.errors import InputError
from somatin.formats import vcf
from somatin.formats._packed import format_integer_rows
from somatin.formats.columns import AlleleCodes, ContigCodes, Growing, sorting_order
from somatin.formats.counts.findings import Findings
from somatin.formats.counts.foreign import ForeignFields
from somatin.formats.vcf.depths import allele_depths as allele_depths
from somatin.genome import Floats, Ints, Loci

FORMAT_LINE = "##somatin_format=sites/1"

# The attribute, and its field's ID, Number and description.
_QUALITY = {
    "depth": ("DP", "1", "Reads above the quality limits, of any allele, deleted bases included"),
    "raw_depth": ("RDP", "1", "Reads before the quality limits"),
    "forward": ("ADF", "R", "Reads on the forward strand"),
    "f1r2": ("F1R2", "R", "Reads of pairs whose first read is on the forward strand"),
    "base_quality_sum": ("BQS", "R", "Sum of base qualities"),
    "mapping_quality_sum": ("MQS", "R", "Sum of mapping qualities"),
    "mismatch_sum": ("NMS", "R", "Sum of mismatches and gaps per 1,000 bases, but for the site and its neighbours"),
    "read_position_sum": ("RPS", "R", "Sum of positions from the 5' end, in percent of the read"),
    "end_distance_sum": ("EDS", "R", "Sum of distances to the nearer aligned end, in percent of the read"),
}
_LATER_QUALITY = {  # which older files lack
    "raw_count": ("RAD", "R", "Reads before the quality limits, by allele"),
    "clipped": ("ADC", "R", "Reads with a soft clip; 0 at indels"),
    "commonest_other": ("OMX", "1", "Reads of the commonest other allele"),
    "one_unit_away": ("ONE", "1", "Reads one repeat unit longer or shorter than this indel"),
    "folded": ("FOLD", "1", "Reads of the variant whose end fits the reverse strand nearby, as a hairpin's does"),
}
_OTHERS = ("OAD", "1", "Integer", "Reads of the locus's other alleles, deleted bases included")
# The attribute, and its INFO field's ID, Number, Type and description. Each is left out where it is 0 or empty.
_CONTEXT = {
    "repeat_unit": ("RU", "1", "String", "Unit of the tandem repeat at the site or just beside it"),
    "repeat_length": ("RL", "1", "Integer", "Bases of that repeat in the reference"),
    "context": ("TNC", "1", "String", "An SNV's reference base between its two neighbours"),
    "n_linked": ("LINKED", "1", "Integer", "Differences nearby that this allele's reads have and reference reads lack"),
    "phase_set": ("FIRST_LINKED", "1", "Integer", "Position of the first of those and this allele"),
    "uncounted": ("UNCOUNTED", "0", "Flag", "A forced allele that the reads cannot be counted for"),
    "driver_region": ("DRIVER_REGION", "0", "Flag", "In a driver region"),
}
_CONTROL = {
    "passing_share": ("CTRL_PASS", "1", "Share of the controls' reads above the quality limits"),
    "two_allele_share": ("CTRL_AB", "1", "Share of the controls' reads that carry the two commonest alleles"),
    "position_quality": ("CTRL_PQ", "1", "Phred chance that the position is badly mapped, from the controls"),
    "target_quality": ("CTRL_TQ", "1", "CTRL_PQ averaged over the target"),
}
_INHERITED = ("CTRL_AF", "A", "Float", "Frequency among a cohort's other patients, which counts as POP_AF does")
_MAX_SUM = 2**31 - 1
_WRITE_ROWS = 5000


def read_sites(path: Path, *, quality: bool = True) -> Sites:
    """Read a sites VCF, one row for each alternative allele, sorted. A missing count is read as no reads.

    A caller's own population frequencies and its filters about the reads are read too.
    With `quality=False` the read-quality fields are skipped, which saves over half of the memory.
    """
    source = vcf.open_vcf(path)
    if not source.samples:
        raise InputError("has no sample columns. Give a VCF with FORMAT/AD for each sample", path)
    if any(text.startswith("sites/") and text != "sites/1" for text in source.values("somatin_format")):
        raise InputError("was written by a later somatin. Upgrade somatin", path)
    formats, infos = source.declared("FORMAT"), source.declared("INFO")
    quality = quality and all(key in formats for key, _, _ in _QUALITY.values())
    quality_fields = _QUALITY | {name: field for name, field in _LATER_QUALITY.items() if field[0] in formats}
    is_ours = "sites/1" in source.values("somatin_format")  # other tools use RU and RL in other senses
    context = [name for name, field in _CONTEXT.items() if is_ours and field[0] in infos]
    control = all(key in infos for key, _, _ in _CONTROL.values())
    has_population, foreign = "POP_AF" in infos, None if is_ours else ForeignFields(source)
    has_counts = False
    contigs, bases, arrays = ContigCodes(), AlleleCodes(), Growing()
    for records in source.chunks():
        alleles = records.alleles
        has_population |= records.has_info("POP_AF")
        has_counts |= records.has_format("AD")
        counts = allele_depths(records, range(len(source.samples)))
        arrays.append(
            contig=contigs.encode(records.column(vcf.CHROM))[alleles.record],
            pos=records.column(vcf.POS).positions()[alleles.record],
            ref=bases.encode(alleles.ref),
            alt=bases.encode(alleles.alt),
            ref_count=_whole(counts[..., 0]),
            alt_count=_whole(counts[..., 1]),
            hotspot_count=np.nan_to_num(records.info_by_allele("HOTSPOT", 0)).astype(np.float32),
        )
        pop_af = records.info_by_allele("POP_AF", 0, 1)
        if _INHERITED[0] in infos:
            pop_af = np.fmax(pop_af, records.info_by_allele(_INHERITED[0], 0, 1))
        arrays.append(**foreign.read(records, pop_af) if foreign else {"pop_af": np.nan_to_num(pop_af)})
        arrays.append(other_count=_other_alleles(records, counts))
        arrays.append(**{name: _context_field(records, name, bases) for name in context})
        if quality:
            arrays.append(**{name: _quality_field(records, *field[:2]) for name, field in quality_fields.items()})
        if control:
            arrays.append(**{name: records.info_by_allele(f[0]).astype(np.float32) for name, f in _CONTROL.items()})
    contig, pos = arrays.pop("contig"), arrays.pop("pos")
    if len(pos) and not has_counts:
        raise InputError("no record has FORMAT/AD. Give a VCF with allele depths, as from `somatin pileup`", path)
    order = sorting_order(contig, pos)
    if order is not None:
        contig, pos = contig[order], pos[order]
    ref, alt = bases.decode(arrays.pop("ref", order)), bases.decode(arrays.pop("alt", order))
    loci, others = Loci(contigs.names, contig, pos, ref, alt), arrays.pop("other_count", order)
    columns: dict[str, Any] = {name: arrays.pop(name, order) for name in context}
    columns |= {name: bases.decode(columns[name]) for name in context if _CONTEXT[name][2] == "String"}
    if "phase_set" in columns:
        columns["phase_set"] = _phase_sets(loci, columns["phase_set"])
    pop_af = arrays.pop("pop_af", order)
    if foreign:
        pop_af, has_population = foreign.population(pop_af)
        faults = {name: arrays.pop(name, order) for name in ("rejected_reads", "in_callers_panel")}
        columns |= {name: flags for name, flags in faults.items() if flags.any()}
    findings = Findings.read(source.header, path)
    return Sites(
        loci=loci,
        samples=source.samples,
        ref_count=arrays.pop("ref_count", order),
        alt_count=arrays.pop("alt_count", order),
        pop_af=pop_af,
        hotspot_count=arrays.pop("hotspot_count", order),
        has_population=has_population,
        quality=ReadQuality(**{name: arrays.pop(name, order) for name in quality_fields}) if quality else None,
        control=ControlQuality(**{name: arrays.pop(name, order) for name in _CONTROL}) if control else None,
        contig_lengths=source.contig_lengths,
        notices=findings.notices,
        sequenced=findings.sequenced(source.samples),
        other_count=others if _OTHERS[0] in formats or others.any() else None,
        **columns,
    )


def _other_alleles(records: vcf.Records, counts: Floats) -> Ints:
    """FORMAT/OAD; or else, in a record of several alleles, the rest of its AD."""
    if records.has_format(_OTHERS[0]):
        return _quality_field(records, *_OTHERS[:2])
    record, total = records.alleles.record, np.zeros(counts.shape[:2])
    for sample in range(counts.shape[1]):
        depths = records.counts(sample, "AD")
        widest = int(depths.width.max(initial=0))
        for index in range(widest if widest > 2 else 0):
            total[:, sample] += np.nan_to_num(depths.at(record, index))
    return _whole(np.maximum(total - counts.sum(axis=2), 0))


def _context_field(records: vcf.Records, name: str, bases: AlleleCodes) -> NDArray[Any]:
    key, _, kind, _ = _CONTEXT[name]
    if kind == "Integer":
        return _whole(records.info_by_allele(key, 0, _MAX_SUM))
    return (records.flag(key) if kind == "Flag" else bases.encode(records.info(key)))[records.alleles.record]


def _phase_sets(loci: Loci, first_linked: Ints) -> Ints:
    """Follow each site's link back to the start of its chain, which may be longer than a read."""
    rows = np.flatnonzero(first_linked)
    linked, first = loci.take(rows), np.minimum(first_linked, loci.pos)
    while True:
        earlier = linked.find(replace(linked, pos=first[rows]), alleles=False)
        moves = (earlier >= 0) & (first[rows[earlier]] < first[rows])
        if not moves.any():
            return first
        first[rows[moves]] = first[rows[earlier[moves]]]


def _whole(values: Floats) -> Ints:
    return np.where(np.isnan(values), 0, values).astype(np.int32)


def _quality_field(records: vcf.Records, key: str, number: str) -> Ints:
    alleles = records.alleles
    lists = [records.counts(sample, key, _MAX_SUM) for sample in range(len(records.vcf.samples))]
    first = np.column_stack([values.at(alleles.record, 0) for values in lists])
    if number == "1":
        return _whole(first)
    return _whole(np.dstack([first, np.column_stack([values.at(alleles.record, alleles.index) for values in lists])]))


def write_sites(
    path: Path,
    chunks: Iterable[Sites],
    *,
    samples: Sequence[str],
    contig_lengths: Mapping[str, int],
    has_population: bool,
    extra_header: Sequence[str] = (),
    findings: Callable[[], Findings] | None = None,
) -> None:
    """Write sorted chunks as a bgzipped, indexed VCF, one at a time. The first chunk decides which fields there are.

    `findings` is asked after the last chunk. Without it, the header gets the first chunk's notices.
    """
    pending = iter(chunks)
    first = next(pending, None)
    header = ["##fileformat=VCFv4.2", FORMAT_LINE, *extra_header]
    header += vcf.contig_lines(first.loci.contigs if first is not None else (), contig_lengths)
    if has_population:
        header.append(vcf.field_line("INFO", "POP_AF", "A", "Float", "Population frequency; absent when not in it"))
    header.append(vcf.field_line("INFO", "HOTSPOT", "A", "Float", "Tumors seen with this variant"))
    if first is not None and first.control is not None:
        header += [vcf.field_line("INFO", key, number, "Float", text) for key, number, text in _CONTROL.values()]
    if first is not None and first.control_frequency is not None:
        header.append(vcf.field_line("INFO", *_INHERITED))
    header += [
        vcf.field_line("INFO", *field) for name, field in _CONTEXT.items() if getattr(first, name, None) is not None
    ]
    header.append(vcf.field_line("FORMAT", "AD", "R", "Integer", "Reads above the quality limits, by allele"))
    if first is not None:
        header += [vcf.field_line("FORMAT", *field) for field, _ in _sample_fields(first)]
    records = (
        record
        for chunk in chain([] if first is None else [first], pending)
        for start in range(0, len(chunk), _WRITE_ROWS)
        for record in _records(chunk.take(slice(start, start + _WRITE_ROWS)), has_population)
    )
    known = Findings(() if first is None else first.notices)
    header.append(vcf.column_line(samples))
    vcf.write_vcf(path, header, records, late_lines=lambda: (findings() if findings else known).header_lines())


def require_plain_pileup(source: vcf.Vcf) -> None:
    """Refuse another tool's sites, and those that controls have judged already."""
    if "sites/1" not in source.values("somatin_format") or not source.contig_lengths:
        raise InputError("is not a sites file of somatin pileup. Give that of each patient", source.path)
    if _CONTROL["position_quality"][0] in source.declared("INFO"):
        raise InputError("has controls already. Give the sites of a pileup with no --panel", source.path)


def rewrite_sites(path: Path, sites: Sites, *, like: Path) -> None:
    """Write sites that were read from the pileup `like`, with its settings, warnings and tallies."""
    source = vcf.open_vcf(like)
    write_sites(
        path,
        [sites],
        samples=sites.samples,
        contig_lengths=sites.contig_lengths,
        has_population=sites.has_population,
        extra_header=[line for line in source.header if line.startswith(("##source=", "##somatin_pileup="))],
        findings=lambda: Findings.read(source.header, like),
    )


def _sample_fields(sites: Sites) -> list[tuple[tuple[str, str, str, str], Ints]]:
    """The definition and the values of each FORMAT field that `sites` has, after AD."""
    fields = [
        ((key, number, "Integer", text), getattr(sites.quality, name, None))
        for name, (key, number, text) in (_QUALITY | _LATER_QUALITY).items()
    ]
    return [(field, values) for field, values in [*fields, (_OTHERS, sites.other_count)] if values is not None]


def _records(sites: Sites, has_population: bool) -> Iterator[str]:
    fields: dict[str, NDArray[Any]] = {"AD": np.dstack([sites.ref_count, sites.alt_count])}
    fields |= {field[0]: np.atleast_3d(values) for field, values in _sample_fields(sites)}
    separators = "\t" + "".join(":" + "," * (values.shape[2] - 1) for values in fields.values())[1:]
    counts = np.concatenate(list(fields.values()), axis=2).reshape(len(sites), -1).astype(np.int64)
    keys, numbers = ":".join(fields), format_integer_rows(counts, separators.encode() * len(sites.samples)).tolist()
    loci = sites.loci
    rows = zip(loci.chrom, loci.pos.tolist(), loci.ref, loci.alt, _info(sites, has_population), numbers, strict=True)
    for chrom, pos, ref, alt, info, values in rows:
        yield f"{chrom}\t{pos}\t.\t{ref}\t{alt}\t.\t.\t{info[1:] or '.'}\t{keys}{values}"


def _info(sites: Sites, has_population: bool) -> list[str]:
    """Each site's INFO, with a semicolon before every field."""
    fields = {"POP_AF": sites.pop_af} if has_population else {}
    fields["HOTSPOT"] = sites.hotspot_count
    if sites.control_frequency is not None:
        fields[_INHERITED[0]] = sites.control_frequency
    fields = {key: np.where(values > 0, values, np.nan) for key, values in fields.items()}
    if sites.control is not None:
        fields |= {key: getattr(sites.control, name) for name, (key, _, _) in _CONTROL.items()}
    info = [""] * len(sites)
    for key, values in fields.items():
        rows = np.flatnonzero(np.isfinite(values))
        for row, value in zip(rows.tolist(), values[rows].tolist(), strict=True):
            info[row] += f";{key}={value:.6g}"
    for name, (key, _, kind, _) in _CONTEXT.items():
        column = getattr(sites, name)
        rows = np.flatnonzero([] if column is None else column)
        for row, value in zip(rows.tolist(), () if column is None else column[rows].tolist(), strict=True):
            info[row] += f";{key}" if kind == "Flag" else f";{key}={value}"
    return info
