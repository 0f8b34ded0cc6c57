"""False alarms and hits of the identity warnings, over randomly drawn simulated patients.

python -m benchmarks.segment.identity [--patients N]
"""

import argparse
from collections import Counter
from dataclasses import replace

import numpy as np

from somatin.data import Depth, Sites
from somatin.model.identity import check_identity, foreign_fractions
from somatin.simulate import simulate_patient
from somatin.simulate.scenario import PANEL, SMALL_EXOME, Sample, Scenario, pair_scenario
from somatin.simulate.variants import Kind


def honest_patient(seed: int) -> tuple[Sites, Depth | None, Scenario]:
    """Correctly labelled samples, often hard ones: pure, shattered, hypermutated, high in TiN, or hets only."""
    rng = np.random.default_rng(seed)
    scenario = pair_scenario(
        float(rng.choice([0, 0, 0.05, 0.3, 0.6, 0.9])),
        purity=float(rng.choice([0.15, 0.4, 0.7, 0.85, 0.93, 0.97, 1, 1])),
        tumor_depth=float(rng.choice([40, 120, 400])),
        normal_depth=float(rng.choice([25, 60, 200])),
        assay=PANEL if rng.random() < 0.3 else SMALL_EXOME,
        seed=seed,
        sex=str(rng.choice(["XX", "XY"])),
        n_mutations=int(rng.choice([20, 250, 2000])),
        altered_share=float(rng.choice([0, 0.4, 0.95])),
        breakpoints_per_contig=float(rng.choice([1.5, 6])),
        genome_doubled=bool(rng.random() < 0.3),
        population=bool(rng.random() < 0.6),
        n_normal_own=int(rng.choice([0, 5])),
    )
    if rng.random() < 0.25:
        scenario = replace(scenario, samples=scenario.samples[:1])
    patient = simulate_patient(scenario)
    if rng.random() < 0.3:
        return patient.sites.take(patient.truth.variants.kind == Kind.GERMLINE_HET), None, scenario
    return patient.sites, patient.depth, scenario


def codes(sites: Sites, depth: Depth | None, normal: str, sex: str) -> list[str]:
    declared = normal if normal in sites.samples else None
    return [notice.code for notice in check_identity(sites, normal=declared, depth=depth, sex=sex)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--patients", type=int, default=200)
    parser.add_argument("--first-seed", type=int, default=1000)
    args = parser.parse_args()
    alarms: Counter[str] = Counter()
    for seed in range(args.first_seed, args.first_seed + args.patients):
        sites, depth, scenario = honest_patient(seed)
        for code in codes(sites, depth, "normal", scenario.sex):
            alarms[code] += 1
            print(f"seed {seed}: false {code}")
    print(f"False alarms in {args.patients} patients: {dict(alarms) or 0}\n")

    hits: Counter[str] = Counter()
    for seed in range(20):
        sex, other = ("XX", "XY") if seed % 2 else ("XY", "XX")
        scenario = pair_scenario(0.1, purity=0.3 + 0.035 * seed, assay=SMALL_EXOME, seed=seed, sex=sex)
        patient = simulate_patient(scenario)
        hits.update(codes(patient.sites, patient.depth, "tumor", other))
    print(f"Of 20 pairs with the roles swapped and the wrong sex: {dict(hits)}\n")

    print("| Foreign DNA in a 60x normal | Estimate beside the tumor | Alone | Warning |\n|---|---|---|---|")
    for seed, share in enumerate((0.005, 0.01, 0.03, 0.1, 0.3, 0.6, 0.9, 1)):
        normal = Sample("normal", 60, foreign_dna=share)
        pair = simulate_patient(Scenario((Sample("tumor", 120, 0.7), normal), SMALL_EXOME, seed=seed)).sites
        alone = simulate_patient(Scenario((normal,), SMALL_EXOME, seed=seed)).sites
        estimates = " | ".join(f"{foreign_fractions(sites)['normal']:.3f}" for sites in (pair, alone))
        print(f"| {share} | {estimates} | {', '.join(codes(pair, None, 'normal', 'XX')) or 'none'} |")


if __name__ == "__main__":
    main()
