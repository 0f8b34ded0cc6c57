"""Are as many calls false as somatin expects, and are private hets still called inherited?"""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from benchmarks.calibration.exomes import NORMAL_DEPTH, Exome, analysed, exome, tumors
from benchmarks.scoreboard.calls import f1
from benchmarks.scoreboard.outputs import Record
from somatin.simulate import Kind, Patient, Sample

_PURITIES_AND_TINS = ((0.7, 0.2), (0.5, 0.0), (0.8, 0.4), (0.4, 0.1))
_SEVERAL_PURITIES = ((0.3, 0.8), (0.1, 0.4, 0.7), (0.4, 0.6), (0.85, 0.9))
GROUPS = ("pairs", "several", "lone 0.5", "lone 0.75", "lone 0.95", "0.15 and 0.7")


def _samples(group: str, turn: int) -> Sequence[Sample]:
    if group == "pairs":
        purity, tin = _PURITIES_AND_TINS[turn % len(_PURITIES_AND_TINS)]
        return (*tumors(purity), Sample("N", NORMAL_DEPTH, is_normal=True, tin=tin))
    if group == "several":
        return tumors(*_SEVERAL_PURITIES[turn % len(_SEVERAL_PURITIES)])
    return tumors(*map(float, group.removeprefix("lone ").split(" and ")))


def exomes(groups: Sequence[str], seeds: range, forms: Sequence[str]) -> Iterator[Exome]:
    """Each group has tumors of its own."""
    for group in groups:
        first = 6_000 * GROUPS.index(group)
        yield from (exome(group, _samples(group, seed), first + seed, forms) for seed in seeds)


def _rows_of(patient: Patient, records: Sequence[Record]) -> list[int]:
    loci = patient.sites.loci
    rows = {key: row for row, key in enumerate(zip(loci.chrom, loci.pos.tolist(), loci.ref, loci.alt, strict=True))}
    return [rows[record.key] for record in records]


def measure(case: Exome, keep: Path | None) -> dict[str, Any]:
    with analysed(case, keep) as (patient, outputs):
        truth = patient.truth.variants
        called = truth.kind[_rows_of(patient, outputs.calls)]
        germline = _rows_of(patient, [record for record in outputs.candidates if record.filter == "germline"])
        private = (truth.kind == Kind.GERMLINE_HET) & (truth.pop_af == 0)
        return {
            "group": case.group,
            "form": case.form,
            "seed": case.scenario.seed,
            "true": int(patient.truth.all_variants.somatic.sum()),
            "found": int((called == Kind.SOMATIC).sum()),
            "false": int((called != Kind.SOMATIC).sum()),
            "of which hets": int((called == Kind.GERMLINE_HET).sum()),
            "expected false": outputs.joint["expected_false_calls"] or 0.0,
            "private hets": int(private.sum()),
            "germline": int(private[germline].sum()),
        }


def summarise(rows: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    table = rows.drop(columns="seed").groupby(by, sort=False).sum(numeric_only=True)
    table["false / expected"] = table["false"] / table["expected false"]
    table["F1"] = [f1(*counts) for counts in table[["found", "false", "true"]].itertuples(index=False)]
    table["private hets germline"] = table.pop("germline") / table.pop("private hets")
    return table
