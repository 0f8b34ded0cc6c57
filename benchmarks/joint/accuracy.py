"""Calls, purity, ploidy and calibration on simulated exomes, against a classifier that is given the truth.

    python -m benchmarks.joint.accuracy [headline] [grid] [paper]

Every patient has 250 mutations, 30% of them in two subclones, 380 private germline variants and 400 shared artifacts.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from itertools import count, product
from typing import Any

from benchmarks.joint.common import Score, scenario, show  # isort: skip

import numpy as np
import pandas as pd

from benchmarks.joint.oracle import oracle_posterior
from somatin.joint import JointCalls, Kind, call_patient
from somatin.simulate import Kind as Truly
from somatin.simulate import Patient, simulate_patient

_PURITIES = (
    (0.3,),
    (0.5,),
    (0.75,),
    (0.05, 0.3),
    (0.15, 0.7),
    (0.4, 0.6),
    (0.3, 0.9),
    (0.1, 0.4, 0.7),
    (0.1, 0.3, 0.5, 0.8),
)
_BINS = (0.02, 0.2, 0.5, 0.8, 0.85, 0.95, 0.99, 1.001)


def _measure(patient: Patient, calls: JointCalls) -> dict[str, Any]:
    tumor = patient.truth.tumor
    purity = np.array([sample.purity or 0 for sample in calls.samples])
    ploidy_error = abs((calls.samples[-1].ploidy or 0) - tumor.ploidy[-1])
    return vars(Score.of(patient, calls.passed)) | {
        "oracle f1": Score.of(patient, oracle_posterior(patient) >= 0.8).f1,
        "purity error": np.abs(purity - tumor.purity).mean(),
        "ploidy within 0.2": ploidy_error <= 0.2,
    }


def headline() -> None:
    rows = []
    for read_quality, seed in product((True, False), range(6)):
        options = {"read_quality": read_quality, "controls": seed % 2 == 1, "seed": 100 + seed}
        patient = simulate_patient(scenario((0.15, 0.7), (200, 300), **options))
        rows.append({"read quality": read_quality, **_measure(patient, call_patient(patient.sites, patient.depth))})
    show("Purities 0.15 and 0.7 at 200x and 300x", pd.DataFrame(rows).groupby("read quality").mean())
    show("F1 by patient", pd.DataFrame(rows).groupby("read quality")["f1"].agg(["min", "max"]))


def _grid_patient(seed: int, case: dict[str, Any]) -> tuple[dict[str, Any], pd.DataFrame]:
    options = {"genome_doubled": case["doubled"], "controls": case["controls"], "sex": ("XX", "XX", "XY")[seed % 3]}
    patient = simulate_patient(
        scenario(case["purities"], [case["depth"]] * len(case["purities"]), seed=seed, **options)
    )
    calls = call_patient(patient.sites, patient.depth)
    somatic = {"posterior": calls.classes.posterior[:, Kind.SOMATIC], "true": patient.truth.variants.somatic}
    return case | _measure(patient, calls), pd.DataFrame(somatic).query(f"posterior > {_BINS[0]}")


def grid() -> None:
    """Each set of purities gets half of the eight combinations of depth, doubling and controls."""
    cases = [
        {"purities": purities, "depth": (100, 300)[deep], "doubled": bool(doubled), "controls": bool(controls)}
        for number, purities in enumerate(_PURITIES)
        for deep, doubled, controls in product((0, 1), repeat=3)
        if (number + deep + doubled + controls) % 2
    ]
    with ProcessPoolExecutor(2) as pool:
        rows, posteriors = zip(*pool.map(_grid_patient, count(200), cases), strict=True)
    frame = pd.DataFrame(rows)
    measures = list(frame.columns[4:])
    for factor in frame.columns[:4]:
        show(f"By {factor}", frame.groupby(factor, sort=False)[measures].mean())
    show(f"All {len(frame)} patients", frame[measures].mean().to_frame().T)
    show(
        "Wrong ploidy, or far below the oracle",
        frame[~frame["ploidy within 0.2"] | (frame["f1"] < frame["oracle f1"] - 0.1)],
    )
    sites: pd.DataFrame = pd.concat(posteriors)
    binned = sites.groupby(pd.cut(sites["posterior"], _BINS), observed=True)
    show("Calibration", binned.mean().assign(sites=binned.size()))


def _pooled(patient: Patient) -> JointCalls:
    """As if the samples' reads had been merged."""
    sites, depth = patient.sites, patient.depth
    ref, alt, reads = (values.sum(axis=1, keepdims=True) for values in (sites.ref_count, sites.alt_count, depth.depth))
    sites = replace(sites, samples=("pooled",), ref_count=ref, alt_count=alt)
    return call_patient(sites, replace(depth, samples=sites.samples, depth=reads))


def paper() -> None:
    rows = []
    for seed, purities in enumerate([(0.15, 0.7), (0.05, 0.5), (0.25, 0.55), (0.3, 0.85)], 400):
        patient = simulate_patient(scenario(purities, (250, 350), controls=True, seed=seed))
        sites = patient.sites
        real = patient.truth.variants.kind != Truly.ARTIFACT  # as in the paper, the filter is not charged for artifacts
        methods = {
            "database filter": (sites.pop_af == 0) & real,
            "pooled": _pooled(patient).passed,
            "joint": call_patient(sites, patient.depth).passed,
        }
        rows += [{"method": name, **vars(Score.of(patient, called))} for name, called in methods.items()]
    show("Joint, pooled and database filtering", pd.DataFrame(rows).groupby("method", sort=False).mean())

    rows = []
    for seed, (low, high) in enumerate(product((0.05, 0.24), (0.55, 0.85)), 450):
        patient = simulate_patient(scenario((low, high), (100, 100), seed=seed))
        passed, truth = call_patient(patient.sites, patient.depth).passed, patient.truth
        recall = (passed & (truth.variants.clone == 0)).sum() / (truth.all_variants.clone == 0).sum()
        rows.append(
            {"low": low, "high": high, "clonal recall": recall, "precision": Score.of(patient, passed).precision}
        )
    show("At 100x a sample", pd.DataFrame(rows).groupby(["low", "high"]).mean())


def main() -> None:
    parts = {"headline": headline, "grid": grid, "paper": paper}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts), metavar="PART")
    for name in parser.parse_args().parts:
        parts[name]()


if __name__ == "__main__":
    main()
