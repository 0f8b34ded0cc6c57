"""Does the interval of a lone tumor's burden hold the truth as often as it says?"""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.calibration.exomes import Exome, analysed, exome, tumors
from benchmarks.scoreboard.estimates import BURDEN_VAF

_PURITY, _MUTATIONS, _PRIVATE_HETS = (0.2, 0.95), (20, 2_000), (400, 1_500)
_FIRST_SEED = 60_000


def exomes(seeds: range, forms: Sequence[str]) -> Iterator[Exome]:
    """The number of mutations is even on a log scale."""
    for seed in seeds:
        rng = np.random.default_rng(seed)
        purity, n_mutations = round(rng.uniform(*_PURITY), 3), round(np.exp(rng.uniform(*np.log(_MUTATIONS))))
        counts = {"n_mutations": n_mutations, "n_private_germline": round(rng.uniform(*_PRIVATE_HETS))}
        yield exome("burden", tumors(purity), _FIRST_SEED + seed, forms, **counts)


def measure(case: Exome, keep: Path | None) -> dict[str, Any]:
    """The truth is the number of mutations that were drawn on a tenth of the reads or more."""
    with analysed(case, keep) as (patient, outputs):
        sites, (sample,) = patient.sites, case.scenario.samples
        vaf = sites.alt_count[:, 0] / np.maximum(sites.alt_count + sites.not_alt_count, 1)[:, 0]
        true = int((patient.truth.variants.somatic & (vaf >= BURDEN_VAF)).sum())
        burden = outputs.joint["samples"][sample.name].get("burden") or {"mutations": np.nan, "ci": (np.nan, np.nan)}
    low, high = burden["ci"]
    drawn = {"form": case.form, "seed": case.scenario.seed, "purity": sample.purity, "true": true}
    return drawn | {"burden": burden["mutations"], "low": low, "high": high}


def _coverage(rows: pd.DataFrame) -> dict[str, float]:
    return {
        "patients": len(rows),
        "with a burden": rows["burden"].count(),
        "holds": rows["true"].between(rows["low"], rows["high"]).mean(),  # a missing interval does not
        "truth below": (rows["true"] < rows["low"]).mean(),
        "truth above": (rows["true"] > rows["high"]).mean(),
        "median burden / truth": (rows["burden"] / rows["true"].clip(lower=1)).dropna().median(),
        "median width / truth": ((rows["high"] - rows["low"]) / rows["true"].clip(lower=1)).dropna().median(),
    }


def summarise(rows: pd.DataFrame) -> pd.DataFrame:
    parts = {"all": rows} | {str(form): part for form, part in rows.groupby("form", sort=False)}
    return pd.DataFrame.from_dict({name: _coverage(part) for name, part in parts.items()}, orient="index")
