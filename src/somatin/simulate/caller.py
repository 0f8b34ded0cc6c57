"""What a tumor/normal caller and a copy-number tool would have written for a simulated pair.

The caller is MuTect's published rule on counts: evidence in the tumor, and next to none in the normal.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from somatin.genome import Bools, Floats, Ints
from somatin.simulate.patient import Patient
from somatin.simulate.variants import Kind

_ERROR = 0.001


@dataclass(frozen=True)
class CallerFiles:
    vcf: Path  # as from Mutect2
    call_stats: Path  # as from MuTect; SNVs only
    segments: Path  # as from AllelicCapSeg
    tumor_hets: Path  # as from GATK
    normal_hets: Path


@dataclass(frozen=True)
class Judgement:
    """The caller's view of each of the patient's sites."""

    candidate: Bools  # enough evidence in the tumor
    tumor_lod: Floats
    normal_lod: Floats  # log10 odds that the normal is homozygous reference and not heterozygous
    alt_in_normal: Bools
    failed_in_tumor: Bools  # artifacts that the caller's read filters catch
    maybe_germline: Bools

    @property
    def passed(self) -> Bools:
        return self.candidate & ~(self.alt_in_normal | self.maybe_germline | self.failed_in_tumor)


def _log10_likelihood(ref: Ints, alt: Ints, fraction: float | Floats) -> Floats:
    fraction = np.clip(fraction, _ERROR, 1 - _ERROR)
    return np.log10(fraction) * alt + np.log10(1 - fraction) * ref


def rejects_for_normal(ref: Ints, alt: Ints, least_lod: Floats | float = 2.2) -> tuple[Bools, Bools]:
    """From the normal's reads: whether it shows the allele, and whether it could be heterozygous."""
    lod = _log10_likelihood(ref, alt, 0) - _log10_likelihood(ref, alt, 0.5)
    return (alt >= 2) | (alt > 0.03 * (ref + alt)), lod < least_lod


def judge(patient: Patient, tumor: int = 0, normal: int = 1) -> Judgement:
    sites = patient.sites
    ref, alt = sites.ref_count[:, tumor], sites.alt_count[:, tumor]
    normal_ref, normal_alt = sites.ref_count[:, normal], sites.alt_count[:, normal]
    tumor_lod = _log10_likelihood(ref, alt, alt / np.maximum(ref + alt, 1)) - _log10_likelihood(ref, alt, 0)
    normal_lod = _log10_likelihood(normal_ref, normal_alt, 0) - _log10_likelihood(normal_ref, normal_alt, 0.5)
    least_lod = np.where(patient.truth.variants.pop_af > 1e-4, 5.5, 2.2)
    alt_in_normal, maybe_germline = rejects_for_normal(normal_ref, normal_alt, least_lod)
    return Judgement(
        candidate=tumor_lod >= 6.3,
        tumor_lod=tumor_lod,
        normal_lod=normal_lod,
        alt_in_normal=alt_in_normal,
        failed_in_tumor=(patient.truth.variants.kind == Kind.ARTIFACT) & (sites.loci.pos % 5 < 3),
        maybe_germline=maybe_germline,
    )


def _table(patient: Patient, verdict: Judgement, tumor: int, normal: int) -> pd.DataFrame:
    """Every site, under MuTect's column names."""
    sites, loci = patient.sites, patient.sites.loci
    table = pd.DataFrame({"contig": loci.chrom, "position": loci.pos, "ref_allele": loci.ref, "alt_allele": loci.alt})
    table["tumor_name"], table["normal_name"] = sites.samples[tumor], sites.samples[normal]
    table["dbsnp_site"] = np.where(patient.truth.variants.pop_af > 1e-4, "DBSNP", "NOVEL")
    table["t_lod_fstar"], table["init_n_lod"] = verdict.tumor_lod.round(2), verdict.normal_lod.round(2)
    for letter, role, sample in (("t", "tumor", tumor), ("n", "normal", normal)):
        ref, alt = sites.ref_count[:, sample], sites.alt_count[:, sample]
        table[f"{letter}_ref_count"], table[f"{letter}_alt_count"] = ref, alt
        table[f"{role}_f"] = (alt / np.maximum(ref + alt, 1)).round(4)
    table["total_reads"] = (sites.ref_count + sites.alt_count)[:, [tumor, normal]].sum(axis=1)
    return table


def _reasons(verdict: Judgement, rows: Bools, names: tuple[str, str, str], separator: str) -> list[str]:
    flags = np.column_stack([verdict.maybe_germline, verdict.alt_in_normal, verdict.failed_in_tumor])[rows]
    return [separator.join(name for name, raised in zip(names, row, strict=True) if raised) for row in flags]


def _write_call_stats(path: Path, table: pd.DataFrame, verdict: Judgement, rows: Bools) -> None:
    reasons = _reasons(verdict, rows, ("normal_lod", "alt_allele_in_normal", "strand_artifact"), ",")
    judgement = np.where(verdict.passed[rows], "KEEP", "REJECT")
    table[rows].assign(failure_reasons=reasons, judgement=judgement).to_csv(path, sep="\t", index=False)


def _write_vcf(path: Path, patient: Patient, table: pd.DataFrame, verdict: Judgement, germline_sites: bool) -> None:
    rows = verdict.candidate & (germline_sites | (verdict.normal_lod >= 2.2))
    names = ("germline", "normal_artifact", "strand_bias")
    tumor, normal = table["tumor_name"].iloc[0], table["normal_name"].iloc[0]
    command = f"Mutect2 --genotype-germline-sites {str(germline_sites).lower()} --normal-lod 2.2"
    lines = [
        "##fileformat=VCFv4.2",
        *(f'##FILTER=<ID={name},Description="Simulated">' for name in names),
        '##FORMAT=<ID=GT,Number=1,Type=String,Description="Genotype">',
        '##FORMAT=<ID=AD,Number=R,Type=Integer,Description="Reads of each allele">',
        *(f'##INFO=<ID={name},Number=A,Type=Float,Description="Simulated">' for name in ("NLOD", "POPAF", "TLOD")),
        f'##GATKCommandLine=<ID=Mutect2,CommandLine="{command}",Version="4.6.2.0">',
        *(f"##contig=<ID={name},length={length}>" for name, length in patient.sites.contig_lengths.items()),
        f"##normal_sample={normal}",
        "##source=FilterMutectCalls",
        "##source=Mutect2",
        f"##tumor_sample={tumor}",
        f"#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\t{normal}\t{tumor}",
    ]
    rarity = -np.log10(np.maximum(patient.sites.pop_af[rows], 1e-6))
    records = zip(table[rows].itertuples(), _reasons(verdict, rows, names, ";"), rarity, strict=True)
    lines += [
        f"{row.contig}\t{row.position}\t.\t{row.ref_allele}\t{row.alt_allele}\t.\t{reason or 'PASS'}\t"
        f"NLOD={row.init_n_lod};POPAF={popaf:.2f};TLOD={row.t_lod_fstar}\tGT:AD\t"
        f"0/0:{row.n_ref_count},{row.n_alt_count}\t0/1:{row.t_ref_count},{row.t_alt_count}"
        for row, reason, popaf in records
    ]
    path.write_text("\n".join(lines) + "\n")


def _write_segments(path: Path, patient: Patient, hets: Bools, sample: int) -> None:
    tumor, rng = patient.truth.tumor, np.random.default_rng([patient.scenario.seed, 4])
    spans, n = tumor.segments, len(tumor.segments)
    n_hets = np.bincount(spans.locate(patient.sites.loci)[hets], minlength=n)
    tau = 2 * tumor.copy_ratio[:, sample] * rng.lognormal(0, np.sqrt(0.015**2 + 0.04 / tumor.n_targets))
    minor = tumor.minor_fraction[:, sample] + rng.normal(0, np.sqrt(0.003**2 + 0.004 / np.maximum(n_hets, 1)))
    minor = np.where(n_hets > 0, np.clip(minor, 0, 0.5), np.nan)
    columns = {"Chromosome": spans.chrom, "Start.bp": spans.start + 1, "End.bp": spans.end}
    columns |= {"n_probes": tumor.n_targets, "length": spans.end - spans.start, "n_hets": n_hets}
    columns |= {"f": minor, "tau": tau, "mu.minor": minor * tau, "mu.major": (1 - minor) * tau}
    pd.DataFrame(columns)[tau > 0].round(5).to_csv(path, sep="\t", index=False, na_rep="NaN")


def write_caller_files(
    patient: Patient, folder: Path, *, germline_sites: bool = True, tumor: int = 0, normal: int = 1
) -> CallerFiles:
    """Write a pair's calls, segments and het counts into `folder`.

    Without `germline_sites` the VCF leaves out sites with strong evidence in the normal, as Mutect2 does by default.
    The hets are the common SNPs at which the normal shows both alleles.
    """
    folder.mkdir(parents=True, exist_ok=True)
    names = ("mutect2.vcf", "call_stats.txt", "acs.seg", "tumor.hets.tsv", "normal.hets.tsv")
    files = CallerFiles(*(folder / name for name in names))
    sites, verdict = patient.sites, judge(patient, tumor, normal)
    table, snv = _table(patient, verdict, tumor, normal), ~sites.loci.is_indel
    _write_vcf(files.vcf, patient, table, verdict, germline_sites)
    _write_call_stats(files.call_stats, table, verdict, verdict.candidate & snv)

    ref, alt = sites.ref_count[:, normal], sites.alt_count[:, normal]
    hets = snv & (patient.truth.variants.pop_af >= 0.01) & (np.minimum(ref, alt) >= np.maximum(3, 0.05 * (ref + alt)))
    _write_segments(files.segments, patient, hets, tumor)
    header = ["CONTIG", "POSITION", "REF_COUNT", "ALT_COUNT", "REF_NUCLEOTIDE", "ALT_NUCLEOTIDE"]
    for path, letter in ((files.tumor_hets, "t"), (files.normal_hets, "n")):
        columns = ["contig", "position", f"{letter}_ref_count", f"{letter}_alt_count", "ref_allele", "alt_allele"]
        table[hets].to_csv(path, sep="\t", index=False, columns=columns, header=header)
    return files
