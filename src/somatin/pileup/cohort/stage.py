"""Every patient's sites and depth in, and the same out with what the other patients show."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from somatin.data import Depth, Sites
from somatin.errors import InputError, UsageError
from somatin.formats import vcf
from somatin.formats.counts.depth import for_samples_of, read_depth, write_depth
from somatin.formats.counts.panel import POSITION, ROW, Panel, write_panel
from somatin.formats.counts.sites import read_sites, require_plain_pileup, rewrite_sites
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
    if len(sites) < FEWEST_PATIENTS:
        problem = f"a cohort needs {FEWEST_PATIENTS} patients to be its own controls, and this has {len(sites)}"
        raise InputError(f"{problem}. Add patients of this assay, or use other controls")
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
    depth = for_samples_of(read_depth(patient.depth), sites, patient.depth)
    if not typical_depth(depth.depth.sum(axis=1), depth.spans):
        raise InputError("has almost no reads in the targets. Leave this patient out of the cohort", patient.depth)
    return sites, depth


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
    first = _check_alike(patients)
    lengths = first.contig_lengths
    rows = SharedRows.read([patient.depth for patient in patients], lengths)
    recurrence = Recurrence(len(rows.spans), tuple(lengths), has_population="POP_AF" in first.declared("INFO"))
    chosen = np.unique(np.linspace(0, len(patients) - 1, _MOST_DEPTH_CONTROLS).round().astype(int)).tolist()
    controls: list[Profile] = []
    sexes, typical = {}, []
    for number, patient in enumerate(patients):
        own_sites, own_depth = _read(patient, quality=False)
        own_depth = rows.spread(own_depth, rows.places(own_depth, patient.depth))
        recurrence.add(own_sites, own_depth)
        profile = profile_of(own_sites, own_depth, lengths)
        controls += [profile] * (number in chosen)
        sexes[patient.patient] = profile.sex
        typical.append(typical_depth(own_depth.depth.mean(axis=1), rows.spans))
    shared, (by_all, by_others), scale = SharedDepth.of(controls), recurrence.judge(), np.median(typical)

    table = np.zeros(len(rows.spans), ROW)
    table["contig"], table["start"], table["end"] = rows.spans.contig, rows.spans.start, rows.spans.end
    table["depth"] = scale * shared.expected()
    table["passing_share"] = table["position_quality"] = table["target_quality"] = np.nan
    panel = Panel(rows.layout.fingerprint(), tuple(lengths), sexes, table, np.zeros(0, POSITION), alleles=by_all)
    written = []
    for number, patient in enumerate(patients):
        own_sites, own_depth = _read(patient, quality=True)
        places = rows.places(own_depth, patient.depth)
        others = shared.without(chosen.index(number)) if number in chosen else shared
        control = scale * others.expected(profile_of(own_sites, rows.spread(own_depth, places), lengths))[places]
        own_sites = with_recurring_alleles(own_sites, replace(panel, alleles=by_others[number]))
        with Outputs(outdir / patient.patient / patient.patient) as outputs:
            rewrite_sites(outputs.path(_SITES), own_sites, like=patient.sites)
            write_depth(outputs.path(_DEPTH), [replace(own_depth, control=control)], samples=own_depth.samples)
        written.append(Counts(patient.patient, outputs.final(_SITES), outputs.final(_DEPTH)))
        if progress is not None:
            progress(len(written) / len(patients))
    with Outputs(outdir / "somatin") as outputs:
        write_panel(outputs.path("panel.npz"), panel, {"cohort_controls": True})
    n_artifacts, n_inherited = (f"{found.sum():,}" for found in (by_all["artifact"] > 0.5, by_all["frequency"] > 0))
    log.info(
        "Among %d patients, %s alleles recur as artifacts and %s as inherited", len(patients), n_artifacts, n_inherited
    )
    return CohortControls(outputs.final("panel.npz"), tuple(written))
