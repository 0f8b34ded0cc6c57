"""Patients with a blood cancer: few mutations, a quiet genome, and the traits that make its normal hard to trust."""

from dataclasses import replace

import numpy as np

from somatin.simulate.scenario import Assay, Sample, Scenario

BLOOD_PANEL = Assay(n_targets=500, target_length=150, n_common_snps=250, n_artifacts=10, n_hotspots=60)
BLOOD_EXOME = Assay(n_targets=6_000, n_common_snps=8_000, n_artifacts=100)  # thinned, but for its rare variants


def blood_scenario(seed: int, tin: float, *, exome: bool = False, tumor: bool = True) -> Scenario:
    """A sample `tumor` and its `normal`, with each trait drawn at random. Without `tumor`, neither holds any."""
    rng = np.random.default_rng([seed, 6])
    depth = rng.uniform(120, 200) if exome else np.exp(rng.uniform(np.log(500), np.log(5_000)))
    donor = rng.uniform(0.03, 0.5) * (rng.random() < 0.15)
    n_mutations = int(rng.integers(3, 16))
    samples = (
        Sample("tumor", depth, rng.uniform(0.4, 0.95) * tumor, foreign_dna=donor),
        Sample("normal", depth * rng.uniform(0.6, 1), is_normal=True, tin=tin),
    )
    scenario = Scenario(
        samples,
        assay=replace(BLOOD_EXOME if exome else BLOOD_PANEL, seed=seed % 4),
        seed=seed,
        sex=str(rng.choice(["XX", "XY"])),
        n_mutations=n_mutations,
        n_hotspot_mutations=int(rng.integers(1, 4)),
        n_subclones=int(rng.random() < 0.6),
        subclone_in_normal=rng.uniform(0, 0.3) if rng.random() < 0.5 else 1.0,
        n_persisting=int(rng.integers(1, 3)) * (tin < 0.15 and n_mutations > 4 and rng.random() < 0.5),
        altered_share=0,
        n_neutral_losses=int(rng.random() < 0.3),
        n_private_germline=380 if exome else 3,
        n_rare_germline=600 if exome else 5,
        n_paralogs=int(rng.integers(40 if exome else 4)),
        indel_share=0.15,
        error_rate=float(np.exp(rng.uniform(np.log(3e-5), np.log(6e-4)))),
    )
    return scenario if tumor else replace(scenario, n_mutations=0, n_persisting=0, n_neutral_losses=0)
