"""nf-core/sarek's variantcalled.csv: its somatic VCFs, joined to the samples."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from somatin.errors import InputError, Notice
from somatin.formats.names import listed
from somatin.formats.sheet.cells import PATIENT, SAMPLE, files_in, names_in
from somatin.formats.sheet.rows import Locator, Sheet, SheetSample
from somatin.formats.tables import Table

WANTED = "sarek's variantcalled.csv, with the columns patient, sample, variantcaller and vcf"

# Strelka's file of one sample holds germline calls; these callers' files hold somatic ones.
_ALSO_WITHOUT_A_PAIR = ("mutect2", "tnscope", "sentieon_tnscope")
_SOMATIC_CALLERS = ("", "strelka", "muse", *_ALSO_WITHOUT_A_PAIR)
_NO_SMALL_VARIANTS = ("manta", "tiddit", "cnvkit", "ascat", "controlfreec", "msisensorpro")
_NAME_THE_SAMPLES = "Give a sheet of the samples, such as sarek's own input, and this list with --variantcalled"


@dataclass(frozen=True)
class _Row:
    patient: str
    name: str  # `<tumor>_vs_<normal>`, a lone sample's name, or after --joint_mutect2 the patient's
    caller: str
    file: str
    line: int

    @property
    def pair(self) -> tuple[str, str] | None:
        tumor, _, normal = self.name.partition("_vs_")
        return (tumor, normal) if tumor and normal else None

    @property
    def is_somatic(self) -> bool:
        return self.caller in (_SOMATIC_CALLERS if self.pair else _ALSO_WITHOUT_A_PAIR)


def _rows(table: Table) -> Iterator[_Row]:
    cells = table.read()
    callers = [caller.lower() for caller in cells.column("variantcaller").text()]
    names = names_in(cells.column(*PATIENT)), names_in(cells.column(*SAMPLE))
    return map(_Row, *names, callers, cells.column("vcf").text(), cells.lines.tolist())


def _named_samples(rows: Sequence[_Row]) -> list[SheetSample]:
    """The tumors that the pairs' names hold, each patient's first normal, and a tumor that has a patient's one row."""
    samples: dict[tuple[str, str], SheetSample] = {}
    normals: dict[str, str] = {}
    n_rows = Counter(row.patient for row in rows)
    for row in rows:
        if not row.pair and n_rows[row.patient] == 1 and row.name != row.patient:
            samples[row.patient, row.name] = SheetSample(row.patient, row.name, False, line=row.line)
        if row.pair and normals.setdefault(row.patient, row.pair[1]) == row.pair[1]:
            for name, is_normal in zip(row.pair, (False, True), strict=True):
                samples.setdefault((row.patient, name), SheetSample(row.patient, name, is_normal, line=row.line))
    return list(samples.values())


def _tumors_of(row: _Row, samples: Sequence[SheetSample]) -> list[SheetSample]:
    """Those of a patient's samples whose calls the row's file holds."""
    normal = next((sample.sample for sample in samples if sample.is_normal), None)
    tumors = [sample for sample in samples if not sample.is_normal]
    if normal is not None:
        return [tumor for tumor in tumors if row.name in (row.patient, f"{tumor.sample}_vs_{normal}")]
    # With no normal there is nothing to rescue. The caller's sites are counted in the reads, or else judged as given.
    if len(tumors) == 1 and not tumors[0].reads:
        return [tumor for tumor in tumors if row.name == tumor.sample and not tumor.calls]
    return [tumor for tumor in tumors if tumor.reads and row.name in (row.patient, tumor.sample)]


def with_sarek_calls(sheet: Sheet, table: Table, locator: Locator) -> Sheet:
    """Add the list's somatic VCFs to the sheet's tumors. With no samples yet, the pairs' names supply them."""
    rows = list(_rows(table))
    somatic = [row for row in rows if row.is_somatic]
    samples = sheet.samples or _named_samples(somatic)
    by_patient: dict[str, list[SheetSample]] = {}
    for sample in samples:
        by_patient.setdefault(sample.patient, []).append(sample)
    added: dict[SheetSample, tuple[str, ...]] = {}
    unmatched = set()
    for row in somatic:
        tumors = _tumors_of(row, by_patient.get(row.patient, ()))
        for tumor in tumors:
            added[tumor] = added.get(tumor, ()) + files_in(row.file, "vcf", locator, row.line)
        if not tumors:
            unmatched.add(row.name)
    notices = list(sheet.notices)
    if not any(added.values()):
        if unmatched and not samples:
            problem = f"the calls of {listed(sorted(unmatched))} do not name a tumor and its normal"
            raise InputError(f"{problem}. {_NAME_THE_SAMPLES}", table.path, somatic[0].line)
        problem = "lists no Mutect2, Strelka, MuSE or TNscope VCF for these samples"
        problem += ". Give the variantcalled.csv of a run that called them with one"
        if not any(sample.calls for sample in samples):
            raise InputError(problem, table.path)
        if not unmatched:
            notices.append(Notice("unmatched_calls", f"{table.path.name} {problem}"))
    if unmatched:
        message = f"The calls of {listed(sorted(unmatched))} are not of a listed tumor and its first normal"
        remedy = "Run those samples on their own" if sheet.samples else _NAME_THE_SAMPLES
        notices.append(Notice("unmatched_calls", f"{message}, so they are not used. {remedy}"))
    if others := {row.caller for row in rows if row.pair} - {*_SOMATIC_CALLERS, *_NO_SMALL_VARIANTS}:
        message = (
            f"The pairs' calls by {listed(sorted(others))} are not used. To use one, name it in a sheet's vcf column"
        )
        notices.append(Notice("other_callers", message))
    joined = (replace(row, calls=tuple(dict.fromkeys(row.calls + added.get(row, ())))) for row in samples)
    return replace(sheet, samples=tuple(joined), notices=tuple(notices))
