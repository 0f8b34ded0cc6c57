"""What the departures from the lumosVar 2.0 paper are worth.

    python -m benchmarks.joint.departures

lumosVar itself needs the MATLAB runtime, so its classification rule is written out here and given the true copy number
and clones. Averaging over breakpoints is measured by turning it off.
"""

from contextlib import AbstractContextManager
from dataclasses import replace
from typing import Any
from unittest.mock import patch

from benchmarks.joint.common import THIN_EXOME, Score, scenario, show  # isort: skip

import numpy as np
import pandas as pd

from somatin.data import Segments
from somatin.genome import Floats
from somatin.joint import Kind, call_patient
from somatin.model.counts import beta_binomial_kernel, log_sum, with_errors
from somatin.model.segmentation import find_segments
from somatin.simulate import Patient, simulate_patient

_PRIOR = 1e-5  # of a somatic SNV, and the frequency of an allele that the population lacks
_MAX_SOMATIC_FREQUENCY = 2e-5
_CONCENTRATIONS = (30, 60, 120, 250, 500)


def papers_posterior(patient: Patient, concentration: float) -> Floats:
    """Independent beta-binomial samples, fixed priors, the likeliest clone, a population veto, and no other class."""
    sites, tumor = patient.sites, patient.truth.tumor
    segment = tumor.segments.locate(sites.loci)
    dosage = tumor.dosage[segment]
    copies = np.maximum(dosage.sum(axis=2), 1e-9)

    def at(carried: Floats | float) -> Floats:
        fraction = with_errors(np.minimum(carried / copies, 1), 1e-3)
        return beta_binomial_kernel(sites.alt_count, sites.ref_count, fraction, concentration).sum(axis=1)

    with_change = [tumor.fractions[tumor.clone[segment]] * tumor.copies[segment, [[parent]]].T for parent in (0, 1)]
    frequency = np.clip(sites.pop_af, _PRIOR, 1 - _PRIOR)
    somatic = np.max([at(carried) for carried in (*tumor.fractions, *with_change)], axis=0)
    somatic += np.log(_PRIOR * (1 + sites.hotspot_count) * (1 - frequency) ** 2)
    het = np.maximum(at(dosage[:, :, 0]), at(dosage[:, :, 1])) + np.log(2 * frequency * (1 - frequency))
    classes = [somatic, het, at(0.0) + 2 * np.log1p(-frequency), at(copies) + 2 * np.log(frequency)]
    return np.exp(somatic - log_sum(np.array(classes), axis=0)) * (frequency <= _MAX_SOMATIC_FREQUENCY)


def trusting_breakpoints() -> AbstractContextManager[Any]:
    return patch("somatin.joint.call.other_side", lambda seen: (seen.region, np.zeros(len(seen.region))))


def with_breakpoints_moved(segments: Segments, share: float) -> Segments:
    """Each is moved this share of the way into the next segment."""
    spans, inner = segments.spans, np.flatnonzero(np.diff(segments.spans.contig) == 0)
    start, end = spans.start.copy(), spans.end.copy()
    start[inner + 1] = end[inner] = end[inner] + (share * (end[inner + 1] - start[inner + 1])).astype(int)
    return replace(segments, spans=replace(spans, start=start, end=end))


def main() -> None:
    rows = []
    for n_artifacts in (0, 400):
        for purities in ((0.15, 0.7), (0.5,)):
            for seed in range(2):
                assay = replace(THIN_EXOME, n_artifacts=n_artifacts)
                patient = simulate_patient(
                    scenario(purities, [200] * len(purities), assay=assay, seed=300 + seed, controls=True)
                )
                somatic = patient.truth.variants.somatic
                theirs = [papers_posterior(patient, concentration) for concentration in _CONCENTRATIONS]
                posteriors = {
                    "somatin": call_patient(patient.sites, patient.depth).classes.posterior[:, Kind.SOMATIC],
                    "paper": max(theirs, key=lambda posterior: Score.of(patient, posterior >= 0.8).f1),
                }
                for rule, posterior in posteriors.items():
                    case = {"artifacts": n_artifacts, "purities": str(purities), "rule": rule}
                    at_half, squares = Score.of(patient, posterior >= 0.5).f1, ((posterior - somatic) ** 2).sum()
                    scores = vars(Score.of(patient, posterior >= 0.8)) | {
                        "f1 at 0.5": at_half,
                        "squared error": squares,
                    }
                    rows.append(case | scores)
    table = pd.DataFrame(rows).groupby(["artifacts", "purities", "rule"]).mean()
    show("Against the paper's rule at its best dispersion", table)

    wrong = []
    for seed in range(2):
        options = {"seed": 310 + seed, "controls": True, "breakpoints_per_contig": 6, "altered_share": 0.6}
        patient = simulate_patient(scenario([0.5], [200], **options))
        found, somatic = find_segments(patient.sites, patient.depth), patient.truth.variants.somatic
        for name, segments in (("as found", found), ("moved by a fifth", with_breakpoints_moved(found, 0.2))):
            averaged = call_patient(patient.sites, patient.depth, segments)
            with trusting_breakpoints():
                trusting = call_patient(patient.sites, patient.depth, segments)
            for method, calls in (("averaged", averaged), ("trusted", trusting)):
                squares = ((calls.classes.posterior[:, Kind.SOMATIC] - somatic) ** 2).sum()
                wrong.append(
                    {
                        "breakpoints": name,
                        "method": method,
                        **vars(Score.of(patient, calls.passed)),
                        "squared error": squares,
                    }
                )
    show("One sample with many breakpoints", pd.DataFrame(wrong).groupby(["breakpoints", "method"]).mean())


if __name__ == "__main__":
    main()
