"""Warnings for whatever a user gave that no step of the plan will use."""

from collections.abc import Collection, Iterator, Sequence

from somatin.errors import Notice
from somatin.formats.names import listed
from somatin.formats.sheet import SheetSample
from somatin.run.options import OPTIONS, flag
from somatin.run.routes import PatientPlan

_FOR_READS = ("fasta", "panel", "controls")
_FITTING = ("estimate-tin", "joint-call")


def _unused_cells(row: SheetSample, plan: PatientPlan) -> list[str]:
    pairs = [pair for pair in plan.pairs if row.sample in (pair.tumor, pair.normal)]
    counted = any(sample.sample == row.sample for sample in plan.samples)
    used = {
        "reads": counted,
        "segments": row.is_normal or row.segments in (plan.segments, *(pair.segments for pair in pairs)),
        "hets": any(row.hets in (pair.tumor_hets, pair.normal_hets) for pair in pairs),
        "tissue": any(pair.tissue == row.tissue for pair in pairs),
        "purity": counted or any(pair.tumor == row.sample for pair in pairs),
    }
    return [name for name, is_used in used.items() if getattr(row, name) is not None and not is_used]


_WHY_UNUSED = {
    "reads": "no tumor of the patient has reads. Give the tumor's too",
    "segments": "joint-call takes one file a patient, and has the first tumor's. Keep that one",
    "hets": "het counts are needed for both samples of a pair. Give the tumor's too",
    "tissue": "it describes the normal of a pair. Put it on that normal's row, or remove it",
    "purity": "a normal's purity is only fitted from its reads. Remove it",
}


def unused_cells(rows: Sequence[SheetSample], patients: Sequence[PatientPlan]) -> Iterator[Notice]:
    if ignored := [row.sample for row in rows if row.is_normal and (row.calls or row.segments)]:
        message = f"The vcf or segments of {', '.join(ignored)} are not used. A pair's files stand on the tumor's row."
        yield Notice("files_on_normal_row", message)
    plans = {patient.patient: patient for patient in patients}
    samples: dict[str, list[str]] = {}
    for row in rows:
        for column in _unused_cells(row, plans[row.patient]):
            samples.setdefault(column, []).append(row.sample)
    for column, names in samples.items():
        yield Notice("unused_cells", f"The {column} of {listed(names)} will not be used: {_WHY_UNUSED[column]}")


def unused_options(
    given: Collection[str], patients: Sequence[PatientPlan], tumor_only: Collection[str] | None
) -> Iterator[Notice]:
    """`given` names the stages' options and the reference files that are set.

    `tumor_only` has the ids of the patients that have only a VCF of one sample, or is None if no file was looked at.
    """
    pairs = [pair for patient in patients if patient.id not in (tumor_only or ()) for pair in patient.pairs]
    for_pairs, for_joint = ({option.name for option in OPTIONS if stage in option.stages} for stage in _FITTING)
    for_reads = {*_FOR_READS, *(option.name for option in OPTIONS)} - for_pairs
    for_reads -= {"fasta"} if "gtf" in given else set()  # the two give consequences
    for_reads -= for_joint if tumor_only else set()
    undecided = tumor_only is None and for_joint & set(given) and any(patient.lone_calls for patient in patients)
    needs = (
        (for_reads, "reads", any(patient.samples for patient in patients)),
        (for_pairs - {"rescue_filters"}, "a tumor and a normal", bool(pairs)),
        ({"rescue_filters"}, "a caller's file for a pair", any(pair.calls for pair in pairs)),
    )
    for names, need, is_met in needs:
        if not is_met and (flags := [flag(name) for name in given if name in names]):
            unless = ", unless a VCF of one sample goes to joint-call" if undecided and names is for_reads else ""
            message = f"No patient has {need}, so nothing uses {', '.join(flags)}{unless}"
            yield Notice("unused_option", f"{message}. Check the sheet, or leave that out")
