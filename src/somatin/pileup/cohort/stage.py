"""Every patient's sites and depth in, and the same out with what the other patients show."""

import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from somatin.data import Depth, Sites
from somatin.errors import InputError, Notice, UsageError
from somatin.formats import vcf
from somatin.formats.counts.depth import for_samples_of, read_depth, write_depth
from somatin.formats.counts.panel import POSITION, ROW, Panel, write_panel
from somatin.formats.counts.sites import read_sites, require_plain_pileup, rewrite_sites
from somatin.formats.names import listed
from somatin.formats.output import Outputs, safe_name
from somatin.model.depth import typical_depth
from somatin.pileup.cohort.alleles import Recurrence
from somatin.pileup.cohort.depth import Profile, SharedDepth, profile_of
from somatin.pileup.cohort.rows import SharedRows
from somatin.pileup.options import FEWEST_PATIENTS
from somatin.pileup.with_panel import with_recurring_alleles

log = logging.getLogger(__name__)

_SITES, _DEPTH = "sites.vcf.gz", "depth.tsv.gz"
_MOST_DEPTH_CONTROLS = 40  # as GATK advises; with a limit, the work grows only as the patients do


@dataclass(frozen=True)
class Counts:
    """A patient's two files."""

    patient: str
    sites: Path
    depth: Path


@dataclass(frozen=True)
class CohortControls:
    panel: Path
    counts: tuple[Counts, ...]  # by the patients' names


def _patients(sites: Sequence[Path], depth: Sequence[Path], names: Sequence[str] | None, outdir: Path) -> list[Counts]:
    """In the order of their names, so that the result does not depend on the order given."""
    names = names or [Path(path).name.removesuffix(f".{_SITES}") for path in sites]
    if not len(sites) == len(depth) == len(names):
        problem = f"there are {len(sites)} sites files, {len(depth)} depth files and {len(names)} names"
        raise UsageError(f"{problem}. Give one of each for every patient, in the same order")
    patients: dict[str, Counts] = {}
    for name, *paths in zip(map(safe_name, names), sites, depth, strict=True):
        own = Counts(name, *map(Path, paths))
        if patients.setdefault(name.lower(), own) is not own:
            raise InputError(
                f"is a second patient named {name}. Give each once, or tell them apart by --name", own.sites
            )
        if own.sites.resolve() == (outdir / name / f"{name}.{_SITES}").resolve():
            raise InputError("would be overwritten. Choose another --outdir", own.sites)
    return [patients[name] for name in sorted(patients)]


def _check_alike(patients: Sequence[Counts]) -> vcf.Vcf:
    """Returns the first patient's sites, for the header that all share."""
    first = vcf.open_vcf(patients[0].sites)
    for patient in patients:
        source = vcf.open_vcf(patient.sites)
        require_plain_pileup(source)
        if dict(source.contig_lengths) != dict(first.contig_lengths):
            raise InputError(f"has another reference than {first.path}. Give patients of one assay", patient.sites)
        if ("POP_AF" in source.declared("INFO")) != ("POP_AF" in first.declared("INFO")):
            problem = f"differs from {first.path} in having a population"
            raise InputError(f"{problem}. Count every patient with the same --population", patient.sites)
    return first


def _read(patient: Counts, *, quality: bool) -> tuple[Sites, Depth]:
    sites = read_sites(patient.sites, quality=quality)
    return sites, for_samples_of(read_depth(patient.depth), sites, patient.depth)


def _fit_to_serve(patients: Sequence[Counts]) -> list[Counts]:
    """Those with reads. A failed library is no control, but it does not stop the others."""
    depths = ((patient, read_depth(patient.depth)) for patient in patients)
    serving = [patient for patient, own in depths if typical_depth(own.depth.sum(axis=1), own.spans)]
    empty = listed([patient.patient for patient in patients if patient not in serving])
    if len(serving) < FEWEST_PATIENTS:
        problem = f"a cohort needs {FEWEST_PATIENTS} patients to be its own controls, and this has {len(serving)}"
        besides = f" besides {empty}, with almost no reads" * (len(serving) < len(patients))
        raise InputError(f"{problem}{besides}. Add patients of this assay, or use other controls")
    if len(serving) < len(patients):
        message = f"The targets have almost no reads of {empty}, so only the other patients serve as controls"
        log.warning("%s", Notice("not_a_control", f"{message}. Check those reads and --intervals"))
    return serving


@dataclass(frozen=True)
class _Learnt:
    """What the controls show. Both mappings go by a control's name."""

    panel: Panel
    alleles_by_others: Mapping[str, NDArray[Any]]
    depth: SharedDepth
    depth_columns: Mapping[str, int]  # of those that serve for depth too
    typical_depth: float


def _learn(controls: Sequence[Counts], rows: SharedRows, *, has_population: bool) -> _Learnt:
    lengths, names = rows.layout.lengths, [control.patient for control in controls]
    recurrence = Recurrence(len(rows.spans), tuple(lengths), has_population=has_population)
    chosen = {names[number] for number in np.linspace(0, len(names) - 1, _MOST_DEPTH_CONTROLS).round().astype(int)}
    profiles: dict[str, Profile] = {}
    sexes, typical, has_hotspots = {}, [], False
    for control in controls:
        sites, depth = _read(control, quality=False)
        depth = rows.spread(depth, rows.places(depth, control.depth))
        recurrence.add(sites, depth)
        profile = profile_of(sites, depth, lengths)
        if control.patient in chosen:
            profiles[control.patient] = profile
        sexes[control.patient] = profile.sex
        typical.append(typical_depth(depth.depth.mean(axis=1), rows.spans))
        has_hotspots |= bool(sites.hotspot_count.any()) or sites.driver_region is not None
    if not has_hotspots:
        message = "No patient has a known hotspot, so a driver that many share may be filtered as an artifact or a SNP"
        log.warning("%s", Notice("no_hotspots", f"{message}. Count the patients with --hotspots"))
    shared, (by_all, by_others) = SharedDepth.of(list(profiles.values())), recurrence.judge()

    table, scale = np.zeros(len(rows.spans), ROW), float(np.median(typical))
    table["contig"], table["start"], table["end"] = rows.spans.contig, rows.spans.start, rows.spans.end
    table["depth"] = scale * shared.expected()
    table["passing_share"] = table["position_quality"] = table["target_quality"] = np.nan
    panel = Panel(rows.layout.fingerprint(), tuple(lengths), sexes, table, np.zeros(0, POSITION), alleles=by_all)
    n_artifacts, n_inherited = (f"{found.sum():,}" for found in (by_all["artifact"] > 0.5, by_all["frequency"] > 0))
    log.info(
        "Among %d patients, %s alleles recur as artifacts and %s as inherited", len(names), n_artifacts, n_inherited
    )
    columns = {name: column for column, name in enumerate(profiles)}
    return _Learnt(panel, dict(zip(names, by_others, strict=True)), shared, columns, scale)


def _write_judged(patient: Counts, learnt: _Learnt, rows: SharedRows, outdir: Path) -> Counts:
    """The patient's two files, with what all the controls but itself show."""
    name, (sites, depth) = patient.patient, _read(patient, quality=True)
    places, panel, others, profile = rows.places(depth, patient.depth), learnt.panel, learnt.depth, None
    if name in learnt.alleles_by_others:
        panel = replace(panel, alleles=learnt.alleles_by_others[name])
        profile = profile_of(sites, rows.spread(depth, places), rows.layout.lengths)
    if name in learnt.depth_columns:
        others = others.without(learnt.depth_columns[name])
    depth = replace(depth, control=learnt.typical_depth * others.expected(profile)[places])
    with Outputs(outdir / name / name) as outputs:
        rewrite_sites(outputs.path(_SITES), with_recurring_alleles(sites, panel), like=patient.sites)
        write_depth(outputs.path(_DEPTH), [depth], samples=depth.samples)
    return Counts(name, outputs.final(_SITES), outputs.final(_DEPTH))


def cohort_controls(
    *,
    sites: Sequence[Path],
    depth: Sequence[Path],
    outdir: Path,
    names: Sequence[str] | None = None,
    progress: Callable[[float], None] | None = None,
) -> CohortControls:
    """Write each patient's sites and depth again in `outdir/<patient>/`, with the other patients as its controls.

    `outdir/somatin.panel.npz` is the panel of them all, for later patients.

    Args:
        sites: each patient's sites, from a pileup with no panel.
        depth: each patient's depth, in the same order.
        outdir: where the patients' folders go.
        names: of the patients. By default, the prefixes of the sites.
        progress: called with the share that is done.
    """
    patients = _patients(sites, depth, names, outdir)
    controls, first = _fit_to_serve(patients), _check_alike(patients)
    rows = SharedRows.read([patient.depth for patient in patients], first.contig_lengths)
    learnt = _learn(controls, rows, has_population="POP_AF" in first.declared("INFO"))
    written = []
    for patient in patients:
        written.append(_write_judged(patient, learnt, rows, outdir))
        if progress is not None:
            progress(len(written) / len(patients))
    with Outputs(outdir / "somatin") as outputs:
        write_panel(outputs.path("panel.npz"), learnt.panel, {"cohort_controls": True})
    return CohortControls(outputs.final("panel.npz"), tuple(written))
