"""Lone tumors of one assay, which share its artifacts and a few hotspots."""

from dataclasses import replace

from somatin.simulate import DEMO_ASSAY, LIKE_REAL_READS, Assay, Sample, Scenario

# Each tumor has three of the six hotspots, so half of the cohort shares each.
_N_HOTSPOTS = 6
COUNTED = Assay(n_targets=10_000, target_length=340, n_common_snps=10_000, n_artifacts=100, n_hotspots=_N_HOTSPOTS)
SEQUENCED = replace(DEMO_ASSAY, n_common_snps=600, n_hotspots=_N_HOTSPOTS)
_PURITIES, _DEPTHS = (0.3, 0.45, 0.6, 0.75, 0.9), (100, 150, 200)


def lone_tumors(assay: Assay, n_patients: int, first_seed: int) -> dict[str, Scenario]:
    """Purity, depth and sex take turns, each with its own period. A larger cohort starts with the smaller one."""
    return {
        f"p{n:03}": Scenario(
            (Sample(f"T{n:03}", _DEPTHS[n % len(_DEPTHS)], _PURITIES[n % len(_PURITIES)]),),
            assay,
            first_seed + n,
            sex=("XX", "XY")[n % 2],
            n_mutations=60,
            n_private_germline=40,
            n_rare_germline=60,
            **LIKE_REAL_READS,
        )
        for n in range(n_patients)
    }
