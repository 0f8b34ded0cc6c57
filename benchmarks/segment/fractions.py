"""Errors of segments' minor fractions and copy ratios, and false breakpoints in flat genomes.

python -m benchmarks.segment.fractions
"""

import numpy as np
import pandas as pd

from benchmarks.segment.breakpoints import ASSAY, cuts_of
from somatin.model.segmentation import find_segments
from somatin.simulate import simulate_patient
from somatin.simulate.scenario import Sample, Scenario, pair_scenario

MIN_HETS = 50


def segment_errors(scenario: Scenario) -> pd.DataFrame:
    """For the first sample, each found segment against the mean truth of its targets."""
    patient = simulate_patient(scenario)
    segments = find_segments(patient.sites, patient.depth, normal="normal")
    tumor, targets = patient.truth.tumor, patient.depth.spans
    true, found = tumor.segments.locate(targets), segments.spans.locate(targets)
    table = pd.DataFrame({"fraction": tumor.minor_fraction[true, 0], "ratio": tumor.copy_ratio[true, 0]})
    table = table.groupby(found).mean()
    table["fraction_error"] = segments.minor_fraction[table.index, 0] - table["fraction"]
    table["ratio_error"] = segments.copy_ratio[table.index, 0] / table["ratio"] - 1
    return table[segments.n_hets[table.index] >= MIN_HETS]


def main() -> None:
    print(
        "| Samples | True minor fraction | Segments | Mean error | Mean absolute error | Copy ratio, relative error |"
    )
    print("|---|---|---|---|---|---|")
    purities = (0.1, 0.15, 0.2, 0.3, 0.5, 0.7, 0.9) * 3
    designs = {
        "120x and a 60x normal": [
            pair_scenario(0, purity=p, seed=i, assay=ASSAY, breakpoints_per_contig=3) for i, p in enumerate(purities)
        ],
        "120x alone, controls": [
            Scenario((Sample("tumor", 120, p),), ASSAY, seed=i, controls=True, breakpoints_per_contig=3)
            for i, p in enumerate(purities)
        ],
    }
    for name, scenarios in designs.items():
        errors = pd.concat(map(segment_errors, scenarios))
        band = pd.cut(errors["fraction"], [0, 0.3, 0.43, 0.47, 0.497, 0.5])
        for limits, rows in errors.groupby(band, observed=True):
            error = rows["fraction_error"]
            print(
                f"| {name} | {limits} | {len(rows)} | {error.mean():+.4f} | {error.abs().mean():.4f} | "
                f"{rows['ratio_error'].abs().mean():.3f} |"
            )
    false_cuts = []
    for seed in range(25):
        patient = simulate_patient(pair_scenario(0, assay=ASSAY, altered_share=0, seed=seed))
        false_cuts.append(len(cuts_of(find_segments(patient.sites, patient.depth), patient.depth.spans)))
    print(f"\nFalse breakpoints in {len(false_cuts)} pairs with no copy-number change: {np.sum(false_cuts)}")


if __name__ == "__main__":
    main()
