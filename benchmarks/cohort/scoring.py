"""What became of a simulated patient's mutations and artifacts."""

from collections import Counter
from collections.abc import Iterable

from benchmarks.scoreboard.outputs import Outputs
from somatin.hotspots import is_hotspot
from somatin.simulate import Kind, Patient, variant_keys


def recurring_alleles(patients: Iterable[Patient]) -> set[str]:
    """Those that are candidates in two patients or more. An assay's faintest artifacts may surface in only one."""
    counts = Counter(key for patient in patients for key in variant_keys(patient.sites.loci))
    return {key for key, count in counts.items() if count > 1}


def sort_out(patient: Patient, outputs: Outputs, recurring: set[str]) -> dict[str, set[str]]:
    truth = patient.truth.all_variants
    keys = variant_keys(truth.loci)
    shared = truth.somatic & (truth.hotspot_count > 0)
    hotspot = shared & is_hotspot(truth.hotspot_count)  # the others are in too few tumors of the catalogue
    mutations, hotspots, unlisted, artifacts = (
        {key for key, is_one in zip(keys, chosen, strict=True) if is_one}
        for chosen in (truth.somatic, hotspot, shared & ~hotspot, truth.kind == Kind.ARTIFACT)
    )
    passed, shown = ({":".join(map(str, each.key)) for each in records} for records in (outputs.calls, outputs.answer))
    return {
        "mutations": mutations,
        "mutations found": mutations & passed,
        "hotspots": hotspots,
        "hotspots found": hotspots & passed,
        "other shared drivers": unlisted,
        "other shared drivers found": unlisted & passed,
        "artifacts passed": artifacts & passed,
        "  that recur": artifacts & passed & recurring,
        "artifacts possible": artifacts & shown - passed,
        "other false calls": passed - mutations - artifacts,
    }
