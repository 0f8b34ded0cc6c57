"""Simulated blood cancers from a caller's file alone and from sites alone.

python -m benchmarks.tin.blood [cancers] [controls] [peer]
"""

import argparse
import os
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
import pandas as pd

from benchmarks.scoreboard.routes import from_calls, from_counts
from benchmarks.tin.ours import keys_of
from benchmarks.tin.peer import run_peer
from somatin.simulate import Patient, blood_scenario, simulate_patient, variant_keys, write_caller_files, write_counts
from somatin.simulate.caller import judge
from somatin.simulate.variants import allele_fractions

_COUNTED_FRACTION, _COUNTED_TIN = 0.05, 0.7


def patient_of(seed: int, *, clean: bool = False, tumor: bool = True) -> Patient:
    """One in four is an exome. Half of the TiNs are under 0.2, as most real ones are."""
    tin = 0.0 if clean else round(0.8 * np.random.default_rng(seed).random() ** 2, 3)
    scenario = blood_scenario(seed, tin, exome=seed % 4 == 3, tumor=tumor)
    return simulate_patient(replace(scenario, n_persisting=0) if clean else scenario)


def _assay(patient: Patient) -> str:
    return "exome" if patient.scenario.assay.n_targets > 1000 else "panel"


def _mutations(patient: Patient) -> tuple[set[str], set[str]]:
    """All of them, and those over 5% of the tumor sample's DNA."""
    variants, donor = patient.truth.all_variants, patient.scenario.samples[0].foreign_dna
    visible = allele_fractions(patient.truth.tumor, variants)[:, 0] * (1 - donor) > _COUNTED_FRACTION
    everything, counted = (set(variant_keys(variants.loci.take(variants.somatic & rows))) for rows in (True, visible))
    return everything, counted


def measure(patient: Patient) -> list[dict[str, Any]]:
    scenario, (everything, counted), rows = patient.scenario, _mutations(patient), []
    with tempfile.TemporaryDirectory() as scratch:
        folder, known = Path(scratch), patient.sites.take(patient.sites.hotspot_count > 0)
        sites, depth = write_counts(patient, folder / "in" / "p")
        places = {"Chromosome": known.loci.chrom, "Position": known.loci.pos, "Ref": known.loci.ref}
        table = pd.DataFrame(places | {"Alt": known.loci.alt, "Count": known.hotspot_count})
        table.to_csv(hotspots := folder / "in" / "hotspots.tsv", sep="\t", index=False)
        calls = write_caller_files(patient, folder / "in").vcf
        by_calls = from_calls(folder / "calls", calls, *["--hotspots", hotspots] * bool(len(known)))
        by_sites = from_counts(folder / "sites", sites, depth, tumor="tumor", normal="normal")
        by_caller = set(variant_keys(patient.sites.loci.take(judge(patient).passed)))
        for route, result in (("calls", by_calls), ("sites", by_sites)):
            called, tin, (low, high) = keys_of(result.calls), scenario.samples[1].tin or 0, result.tin["ci"]
            purity = result.joint["samples"]["tumor"]["purity"] if route == "sites" else None
            rows.append(
                {
                    "seed": scenario.seed,
                    "route": route,
                    "assay": _assay(patient),
                    "tin": tin,
                    "status": result.tin["status"],
                    "error": abs(result.tin["tin"] - tin) if result.tin["tin"] is not None else np.nan,
                    "holds": low <= tin <= high,
                    "mutations": len(counted),
                    "found": len(called & counted),
                    "false": len(called - everything),
                    "caller's own": len((called & by_caller) - everything) if route == "calls" else np.nan,
                    "has_purity": purity is not None,
                    "purity_right": abs((purity or -1) - scenario.samples[0].purity) <= 0.05,
                }
            )
    return rows


def _summary(runs: pd.DataFrame) -> pd.Series:
    counted = runs[runs["tin"] <= _COUNTED_TIN]
    values = {"patients": len(runs), "found": counted["found"].sum() / counted["mutations"].sum()}
    values |= {"false a patient": counted["false"].mean(), "undetermined": runs["status"].eq("undetermined").mean()}
    values |= {"of them the caller's": counted["caller's own"].mean()}
    values |= {"TiN error": runs["error"].mean(), "interval holds": runs["holds"].mean()}
    return pd.Series(
        values | {"purity within 0.05": runs["purity_right"].mean() if runs["has_purity"].any() else np.nan}
    )


def cancers(args: argparse.Namespace) -> None:
    seeds = range(args.first, args.first + args.patients)
    runs = pd.DataFrame([row for seed in seeds for row in measure(patient_of(seed))])
    runs.to_csv(args.scratch / "cancers.tsv", sep="\t", index=False)
    for by in (["route", "assay"], ["route"]):
        print(pd.DataFrame({key: _summary(group) for key, group in runs.groupby(by)}).T.round(3).to_string(), "\n")


def controls(args: argparse.Namespace) -> None:
    """Half have no tumor at all, and half a tumor with a clean normal."""
    seeds = range(args.first + 10_000, args.first + 10_000 + args.patients // 2)
    patients = ((seed // 4 % 2 == 0, seed) for seed in seeds)
    runs = pd.DataFrame(
        [
            row | {"tumor": tumor}
            for tumor, seed in patients
            for row in measure(patient_of(seed, clean=True, tumor=tumor))
        ]
    )
    runs.to_csv(args.scratch / "controls.tsv", sep="\t", index=False)
    runs["contaminated"], runs["false tumor"] = runs["status"] == "contaminated", runs["has_purity"] & ~runs["tumor"]
    table = runs.assign(patients=1).groupby(["tumor", "route"])[["patients", "contaminated", "false tumor", "false"]]
    print(table.sum().to_string(), "\n")


def peer(args: argparse.Namespace) -> None:
    """deTiN gets call-stats, segments and hets, and is scored on SNVs. somatin gets the VCF alone."""
    rows = []
    for patient in map(patient_of, range(args.first, args.first + 8)):
        theirs, ours = run_peer(patient, args.scratch / f"detin-{patient.scenario.seed}"), measure(patient)[0]
        everything, counted = _mutations(patient)
        snvs = {key for key in counted if len(key.split(":")[2]) == len(key.split(":")[3])}
        called = {*theirs.rescued, *variant_keys(patient.sites.loci.take(judge(patient).passed))}
        found = {"mutations": len(snvs), "found": len(called & snvs), "false": len(called - everything)}
        error = np.nan if theirs.tin is None else abs(theirs.tin - ours["tin"])
        rows += [ours | {"method": "somatin"}, found | {"method": "deTiN", "error": error}]
    totals = {"mutations": "sum", "found": "sum", "false": "sum", "error": ["count", "mean"]}
    print(pd.DataFrame(rows).groupby("method").agg(totals).round(3).to_string())


def main() -> None:
    parts = {"cancers": cancers, "controls": controls, "peer": peer}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", default=list(parts), metavar="PART")
    parser.add_argument("--patients", type=int, default=200)
    parser.add_argument("--first", type=int, default=2000, help="the first seed; those under 2000 were used in tuning")
    parser.add_argument("--scratch", type=Path, default=Path("work/benchmarks/blood"))
    args = parser.parse_args()
    args.scratch.mkdir(parents=True, exist_ok=True)
    for name in args.parts:
        parts[name](args)


if __name__ == "__main__":
    main()
