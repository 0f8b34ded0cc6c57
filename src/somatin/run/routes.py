"""Each patient's route through the stages, from the sheet's rows."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from somatin.errors import InputError
from somatin.formats import vcf
from somatin.formats.output import distinct_names
from somatin.formats.sheet import SheetSample
from somatin.formats.urls import is_url

# Beside the patients' folders.
KEPT_COUNTS = "somatin.counts"
_OTHER_OUTPUTS = (
    *("inputs", "multiqc", "pipeline_info", KEPT_COUNTS),
    *(f"somatin.{suffix}" for suffix in ("cohort.tsv", "cohort.maf", "cohort.seg", "panel.npz")),
)


@dataclass(frozen=True)
class SampleReads:
    sample: str
    is_normal: bool
    reads: str
    index: str | None
    purity: float | None


@dataclass(frozen=True)
class Pair:
    """One run of estimate-tin."""

    prefix: str
    tumor: str
    normal: str | None  # None when only the caller's file knows the normal
    use_sites: bool  # both samples have reads
    calls: tuple[str, ...]
    segments: str | None
    tumor_hets: str | None
    normal_hets: str | None
    tissue: str | None
    purity: float | None


@dataclass(frozen=True)
class PatientPlan:
    patient: str
    id: str  # the folder, and the prefix of the files in it
    sex: str | None
    normal: str | None  # for segment and joint-call
    samples: tuple[SampleReads, ...]  # none: no pileup, segment or joint-call
    force_sites: tuple[str, ...]
    pairs: tuple[Pair, ...]
    segments: str | None = None  # for joint-call in place of segment's: those of a tumor that is in no pair
    # A patient's only file of calls, with no normal's row. If it has one sample, joint-call runs in the pair's place.
    lone_calls: str | None = None


def only_sample(plan: PatientPlan) -> str | None:
    """Its name, if all that the patient has is a caller's VCF of one sample. A stage refuses a bad file later."""
    if plan.lone_calls is None or is_url(plan.lone_calls):
        return None
    try:
        samples = vcf.open_vcf(Path(plan.lone_calls)).samples
    except InputError:
        return None
    return samples[0] if len(samples) == 1 else None


def _couples(rows: list[SheetSample], sheet: Path) -> list[tuple[SheetSample, SheetSample | None, bool]]:
    """Each tumor with each normal that it can be compared with, and whether the tumor's own files apply."""
    normals = [row for row in rows if row.is_normal]
    couples: list[tuple[SheetSample, SheetSample | None, bool]] = []
    for tumor in (row for row in rows if not row.is_normal):
        before = len(couples)
        for normal in normals:
            first = normal is normals[0]  # the normal that a caller's file is taken to describe
            if (tumor.reads and normal.reads) or (tumor.hets and normal.hets) or (tumor.calls and first):
                couples.append((tumor, normal, first))
        if not normals and tumor.calls and not tumor.reads:
            couples.append((tumor, None, True))
        if tumor.hets and not any(normal.hets for normal in normals):
            problem = (
                f"{tumor.sample} has het counts but its normal has none. Put the normal's in its row's hets column"
            )
            raise InputError(problem, sheet, tumor.line)
        if len(couples) == before and not tumor.reads:
            raise InputError(f"nothing to run for {tumor.sample}. Give it a bam, cram, vcf or hets", sheet, tumor.line)
    return couples


def _pair(prefix: str, tumor: SheetSample, normal: SheetSample | None, with_calls: bool) -> Pair:
    normal_hets = normal.hets if normal and tumor.hets else None
    return Pair(
        prefix=prefix,
        tumor=tumor.sample,
        normal=normal.sample if normal else None,
        use_sites=bool(tumor.reads and normal and normal.reads),
        calls=tumor.calls if with_calls else (),
        segments=tumor.segments,
        tumor_hets=tumor.hets if normal_hets else None,
        normal_hets=normal_hets,
        tissue=normal.tissue if normal and normal.tissue else tumor.tissue,
        purity=tumor.purity,
    )


def _plan_patient(folder: str, rows: list[SheetSample], sheet: Path) -> PatientPlan:
    couples = _couples(rows, sheet)
    labels = distinct_names(
        f"{tumor.sample}_vs_{normal.sample if normal else 'normal'}" for tumor, normal, _ in couples
    )
    prefixes = [folder] if len(couples) == 1 else [f"{folder}.{label}" for label in labels]
    samples = [SampleReads(row.sample, row.is_normal, row.reads, row.index, row.purity) for row in rows if row.reads]
    tumor_has_reads = any(not sample.is_normal for sample in samples)
    if couples and not tumor_has_reads:
        samples = []
    if not couples and not samples:
        problem = f"patient {rows[0].patient} has no tumor. Add one with status 1; a pair's vcf stands on its row"
        raise InputError(problem, sheet, rows[0].line)
    paired = {tumor.sample for tumor, _, _ in couples}
    unpaired = (row for row in rows if not row.is_normal and row.sample not in paired)
    is_lone = len(rows) == 1 and not samples and len(rows[0].calls) == 1
    return PatientPlan(
        patient=rows[0].patient,
        id=folder,
        sex=next((row.sex for row in rows if row.sex), None),
        normal=next((sample.sample for sample in samples if sample.is_normal and tumor_has_reads), None),
        samples=tuple(samples),
        force_sites=tuple(dict.fromkeys(file for row in rows if row.reads and not row.is_normal for file in row.calls)),
        pairs=tuple(_pair(prefix, *couple) for prefix, couple in zip(prefixes, couples, strict=True)),
        segments=next((row.segments for row in unpaired if row.segments), None),
        lone_calls=rows[0].calls[0] if is_lone else None,
    )


def plan_patients(rows: Sequence[SheetSample], sheet: Path) -> tuple[PatientPlan, ...]:
    by_patient: dict[str, list[SheetSample]] = {}
    for row in rows:
        by_patient.setdefault(row.patient, []).append(row)
    folders = distinct_names(by_patient, reserved=_OTHER_OUTPUTS)
    return tuple(_plan_patient(folder, own, sheet) for folder, own in zip(folders, by_patient.values(), strict=True))
