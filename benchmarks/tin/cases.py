"""The simulated pairs of the TiN benchmarks, and how a method's answer for one is scored."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from somatin.simulate import EXOME, GENOME, PANEL, Patient, Scenario, judge, pair_scenario, variant_keys

# A tenth of a genome, which keeps a run to seconds. A whole one has ten times the evidence.
_TENTH_GENOME = replace(GENOME, n_targets=28_000, n_common_snps=700_000, n_artifacts=2_000)
_LEVELS = (0, 0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 0.8, 0.9)
_FEW_LEVELS = (0, 0.05, 0.2, 0.5)


@dataclass(frozen=True)
class Setting:
    """`route` is what estimate-tin is given; see `benchmarks.tin.ours`."""

    title: str
    levels: tuple[float, ...]
    seeds: int
    peer_levels: tuple[float, ...] = ()  # deTiN runs on the first seed of these
    route: str = "files"
    scenario: dict[str, Any] = field(default_factory=dict)


SETTINGS = {
    "exome": Setting("Exome, 120x/60x", _LEVELS, 10, (0, 0.01, 0.05, 0.1, 0.2, 0.3, 0.5, 0.8, 0.9)),
    "panel": Setting(
        "Panel, 500x, 10 mutations",
        _FEW_LEVELS,
        10,
        (0.2,),
        scenario={
            "assay": PANEL,
            "tumor_depth": 500,
            "normal_depth": 500,
            "n_mutations": 10,
            "n_private_germline": 6,
            "n_rare_germline": 10,
        },
    ),
    "quiet": Setting("No copy-number change", _FEW_LEVELS, 3, (0.2,), scenario={"altered_share": 0}),
    "impure": Setting("Purity 0.3", _FEW_LEVELS, 3, (0.2,), scenario={"purity": 0.3}),
    "genome": Setting(
        "Genome, 30x/30x",
        _FEW_LEVELS,
        1,
        scenario={
            "assay": _TENTH_GENOME,
            "tumor_depth": 30,
            "normal_depth": 30,
            "n_mutations": 1_000,
            "n_private_germline": 2_000,
            "n_rare_germline": 5_000,
        },
    ),
    "clones": Setting("Two contaminating clones", (0.05, 0.1, 0.2), 3, scenario={"precursor_tin": 0.2}),
    "sites": Setting("Own sites and segments", _FEW_LEVELS, 2, route="sites", scenario={"n_normal_own": 3}),
    "calls": Setting("Calls alone", _FEW_LEVELS, 2, route="calls"),
    "omitted": Setting("Default Mutect2 VCF alone", (0, 0.05, 0.1, 0.2, 0.3), 4, route="omitted"),
}


@dataclass(frozen=True)
class Case:
    setting: str
    tin: float
    seed: int

    @property
    def name(self) -> str:
        return f"{self.setting}-{self.tin:g}-{self.seed}"

    @property
    def scenario(self) -> Scenario:
        """Every case is another patient."""
        options = {"assay": EXOME, "sex": "XY" if self.seed % 2 else "XX", **SETTINGS[self.setting].scenario}
        return pair_scenario(self.tin, seed=1000 * self.seed + round(100 * self.tin), **options)


@dataclass(frozen=True)
class Answer:
    status: str
    tin: float | None
    ci: tuple[float, float]
    rescued: Collection[str]  # as from `variant_keys`
    expected_false: float | None = None


@dataclass(frozen=True)
class Key:
    """The true mutations among the SNVs that have enough evidence in the tumor for the caller."""

    passed: frozenset[str]
    lost: frozenset[str]
    megabases: float


def answer_key(patient: Patient) -> Key:
    verdict, loci = judge(patient), patient.sites.loci
    mutations = patient.truth.variants.somatic & verdict.candidate & ~loci.is_indel
    passed, lost = (frozenset(variant_keys(loci.take(mutations & rows))) for rows in (verdict.passed, ~verdict.passed))
    return Key(passed, lost, patient.scenario.assay.megabases)


def score(case: Case, method: str, answer: Answer, key: Key) -> dict[str, Any]:
    """One row of the results. Indels are not scored, since MuTect's call-stats has none."""
    rescued = {name for name in answer.rescued if len(name.split(":")[2]) == len(name.split(":")[3])}
    return {
        "setting": case.setting,
        "true_tin": case.tin,
        "seed": case.seed,
        "method": method,
        "status": answer.status,
        "tin": np.nan if answer.tin is None else answer.tin,
        "ci_low": answer.ci[0],
        "ci_high": answer.ci[1],
        "passed": len(key.passed),
        "lost": len(key.lost),
        "true_rescues": len(rescued & key.lost),
        "false_rescues": len(rescued - key.lost),
        "expected_false": answer.expected_false,
        "megabases": key.megabases,
    }
