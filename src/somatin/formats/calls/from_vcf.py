"""Calls from a VCF, in the dialect of its caller."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from somatin.data import Calls
from somatin.errors import InputError, Notice
from somatin.formats import vcf
from somatin.formats.calls import callers, vardict
from somatin.formats.calls.callers import Caller
from somatin.formats.calls.filters import Haplotypes, Verdicts, allele_filters, judge_filters
from somatin.formats.calls.frequencies import caller_frequencies, had_resource
from somatin.formats.calls.marks import callers_records
from somatin.formats.calls.pair import choose_pair
from somatin.formats.calls.rows import CallsBuilder, LociBuilder, unfiltered_notice
from somatin.formats.limits import MAX_CALLS_BYTES, MAX_CALLS_LINES
from somatin.formats.names import listed
from somatin.formats.vcf.depths import allele_depths
from somatin.genome import Bools, Floats, Loci

_CLUSTERED_EVENTS = 3


def _add_loci(loci: LociBuilder, records: vcf.Records) -> None:
    alleles = records.alleles
    pos = records.column(vcf.POS).positions()[alleles.record]
    loci.add(records.column(vcf.CHROM), alleles.record, pos, alleles.ref, alleles.alt)


def read_vcf_loci(path: Path) -> Loci:
    loci = LociBuilder()
    for records in vcf.open_vcf(path, MAX_CALLS_BYTES, MAX_CALLS_LINES).chunks():
        _add_loci(loci, records)
    return loci.build()


def read_vcf_calls(path: Path, tumor: str | None, normal: str | None, filters: frozenset[str] | None) -> Calls:
    source = vcf.open_vcf(Path(path), MAX_CALLS_BYTES, MAX_CALLS_LINES)
    caller = callers.recognise(source)
    pair = choose_pair(source, caller, tumor, normal)
    samples = [source.samples.index(name) for name in (pair.tumor, pair.normal)]
    has_resource = had_resource(source) is not False
    normal_filters = filters or caller.normal_filters
    if caller is callers.VARDICT and not filters:
        normal_filters |= vardict.normal_filters(source)
    rows, haplotypes, first, first_row = CallsBuilder(), Haplotypes(normal_filters), 0, 0
    seen: set[str] = set()
    for records in callers_records(source):
        record = records.alleles.record
        seen.update(*(text.split(";") for text in records.packed[vcf.FILTER].distinct()[0]))
        texts = allele_filters(records)
        verdicts = _judge(records, caller, samples, texts, normal_filters)
        haplotypes.see(records, samples[0], first_row, texts, verdicts)
        _add_loci(rows.loci, records)
        rows.add(
            record=first + record,
            counts=_counts(records, samples),
            verdicts=replace(verdicts, normal_only=verdicts.normal_only & pair.as_called),
            pop_af=caller_frequencies(records, has_resource),
            dbsnp=_in_dbsnp(records)[record],
        )
        first, first_row = first + len(records), first_row + len(record)
    calls = rows.build(
        judge_tumor=caller.judge_tumor or (caller is callers.MUTECT1_VCF and filters is not None),
        caller=caller.name,
        tumor=tumor or pair.tumor,
        normal=normal or pair.normal,
        contig_lengths=source.contig_lengths,
        notices=(*pair.notices, *_filter_notices(source, caller, filters, seen)),
    )
    tainted, names = haplotypes.tainted()
    assert calls.other_filters is not None
    calls.rescuable[tainted], calls.judge_tumor[tainted], calls.other_filters[tainted] = False, False, names
    if len(calls) and not rows.has_counts.all():
        role = "normal" if rows.has_counts[0] else "tumor"
        raise InputError(f"has no read counts for the {role}. Give a VCF with FORMAT/AD for both samples", path)
    omission, remedy = _omission(source, caller, calls, filters, seen)
    return replace(calls, omission=omission, omission_remedy=remedy)


def _judge(
    records: vcf.Records, caller: Caller, samples: list[int], filters: list[str], normal_filters: frozenset[str]
) -> Verdicts:
    """Which alleles are somatic calls, and which were lost only to the normal. FILTER is not always the whole story."""
    verdicts = judge_filters(filters, normal_filters)
    passed, unblamed = verdicts.passed, verdicts.passed | verdicts.normal_only

    def info_is(key: str, *values: str) -> Bools:
        return np.array([text in values for text in records.info(key)], dtype=bool)[records.alleles.record]

    hidden = {}
    if caller is callers.VARSCAN:
        verdicts = replace(verdicts, passed=passed & info_is("SS", "2"), normal_only=unblamed & info_is("SS", *"123"))
    elif caller is callers.VARDICT:
        verdicts = replace(verdicts, passed=passed & info_is("STATUS", "StrongSomatic"), normal_only=unblamed)
        was_reset = passed & ~verdicts.passed
        if was_reset.any():
            hidden = {name: fails & was_reset for name, fails in vardict.hidden_filters(records, *samples).items()}
    elif caller is callers.GATK3_MUTECT2:  # it may write only the first filter
        hidden = {"clustered_events": verdicts.normal_only & (records.info_by_allele("ECNT") >= _CLUSTERED_EVENTS)}
    others = verdicts.other_filters.copy()
    for name in sorted(hidden.keys() - normal_filters):
        others[hidden[name]] = [f"{text};{name}" if text else name for text in others[hidden[name]]]
    return replace(verdicts, normal_only=verdicts.normal_only & (others == ""), other_filters=others)


def _counts(records: vcf.Records, samples: list[int]) -> Floats:
    """[alleles, samples, ref and alt]: from AD where a record has it, and else from its caller's own fields."""
    counts = allele_depths(records, samples)
    for column, sample in enumerate(samples):
        missing = np.isnan(counts[:, column, 0])
        if missing.any():
            counts[missing, column] = _counts_without_ad(records, sample)[missing]
    return counts


def _counts_without_ad(records: vcf.Records, sample: int) -> Floats:
    alleles = records.alleles
    counts = np.full((len(alleles.record), 2), np.nan)

    def first(key: str) -> Floats:
        return records.counts(sample, key).at(alleles.record, 0)

    def by_allele(key: str) -> Floats:
        return records.counts(sample, key).at(alleles.record, alleles.index - 1)

    def fill(ref: Floats, alt: Floats) -> None:
        rows = np.isnan(counts).any(axis=1)
        counts[rows] = np.column_stack([ref, alt])[rows]

    if records.has_format("AU"):  # Strelka's SNVs; the first of each pair is its stricter tier
        by_base = [first(f"{base}U") for base in "ACGT"]
        sides = (np.array([text.upper() for text in side], dtype=object) for side in (alleles.ref, alleles.alt))
        fill(*(np.select([side == base for base in "ACGT"], by_base, np.nan) for side in sides))
    if records.has_format("TIR"):  # Strelka's indels
        fill(first("TAR"), first("TIR"))
    if records.has_format("VD"):  # VarDict
        fill((first("DP") - by_allele("VD")).clip(0), by_allele("VD"))
    if records.has_format("AO"):  # freebayes
        fill(first("RO"), by_allele("AO"))
    return counts


def _in_dbsnp(records: vcf.Records) -> Bools:
    named = records.column(vcf.ID).each(lambda text: text.startswith("rs"), bool)
    return named | records.flag("DB") | records.flag("IN_DBSNP")


def _filter_notices(source: vcf.Vcf, caller: Caller, filters: frozenset[str] | None, seen: set[str]) -> list[Notice]:
    if seen == {"."}:
        step = "FilterMutectCalls" if caller is callers.MUTECT2 else "the caller's filtering step"
        return [unfiltered_notice(source.path, step)]
    used = sorted(seen - {"PASS", "."})
    if filters and used and not filters & (seen | set(source.declared("FILTER"))):
        message = f"{source.path.name} has none of the filters {listed(sorted(filters))}; it uses {listed(used)}"
        return [Notice("unknown_rescue_filters", f"{message}. Check the spelling in --rescue-filters")]
    return []


def _omission(
    source: vcf.Vcf, caller: Caller, calls: Calls, filters: frozenset[str] | None, seen: set[str]
) -> tuple[str | None, str]:
    """How sites with reads in the normal are missing from what can be used, and what the user can do about it."""
    rejected = sorted(seen - {"PASS", "."})
    if not rejected and callers.only_passed(source):
        return "all", f"Its rejected records were removed: give the caller's whole VCF, or {callers.FROM_READS}"
    if caller is callers.MUTECT1_VCF and filters:
        return None, ""
    if caller is callers.UNKNOWN and rejected and not filters:
        if not caller.normal_filters & (seen | set(source.declared("FILTER"))):
            return "all", f"Say with --rescue-filters which of its filters ({listed(rejected)}) mean seen in the normal"
    elif caller is callers.MUTECT2 and _kept_germline_sites(source, calls):
        return None, ""
    return caller.omission, caller.omission_remedy


def _kept_germline_sites(source: vcf.Vcf, calls: Calls) -> bool:
    command = callers.mutect2_command(source)
    if command is not None:
        return re.search(r"-genotype[-_]germline[-_]sites(?![-_]|[ =]false)", command) is not None
    # With no command line, the records tell: by default Mutect2 leaves out sites where the normal looks heterozygous.
    log10_odds_of_het = 3 * calls.normal_alt - 0.3 * (calls.normal_ref + calls.normal_alt)
    return bool((log10_odds_of_het > 10).sum() >= max(5, 0.05 * len(calls)))
