"""Figures for what somatin estimates and says: TiN, purity, ploidy, burden, copy number and warnings."""

from collections.abc import Collection, Mapping

import pandas as pd

from benchmarks.scoreboard.baselines import plain_rule
from benchmarks.scoreboard.calls import Mutation, best_f1, f1, match, unmatched
from benchmarks.scoreboard.figures import AMOUNT, FOUND, PLOIDY, PURITY, SHARE, TIN, WARNINGS, Figure
from benchmarks.scoreboard.outputs import Outputs, Vcf

# These own up to a doubt and claim nothing of the patient, so they are untrue only where a row says so.
DOUBTS = ("rival_fit", "low_resolution", "assumed_diploid", "no_population")
BURDEN_VAF = 0.1


def tin(outputs: Outputs, truth: float, peer: float | None = None, peer_name: str = "") -> Figure:
    return Figure("TiN", TIN, outputs.tin["tin"], truth, peer, peer_name)


def purities(outputs: Outputs, truth: Mapping[str, float]) -> list[Figure]:
    """Where a sample holds no tumor, no purity is as right as 0."""
    found = {name: outputs.joint["samples"][name]["purity"] for name in truth}
    return [
        Figure(f"purity {name}", PURITY, found[name] if true else found[name] or 0, true)
        for name, true in truth.items()
    ]


def ploidy(outputs: Outputs, sample: str, truth: float) -> Figure:
    return Figure("ploidy", PLOIDY, outputs.joint["samples"][sample]["ploidy"], truth)


def warnings(
    outputs: Outputs, *, true: Collection[str] = (), required: Collection[str] = (), doubts: Collection[str] = DOUBTS
) -> list[Figure]:
    """Every warning is untrue that is not `true`, `required` or one of the `doubts`."""
    untrue = sorted(set(outputs.warnings) - {*true, *required, *doubts})
    missing = sorted(set(required) - set(outputs.warnings))
    figures = [Figure("untrue warnings", WARNINGS, len(untrue), 0, note=" ".join(untrue))]
    if required:
        figures.append(Figure("missing warnings", WARNINGS, len(missing), 0, note=" ".join(missing)))
    return figures


def lone_sample(outputs: Outputs, mutations: Collection[Mutation], sites: Vcf) -> list[Figure]:
    """What one sample gives in place of sure calls: a burden, the possible mutations, and a ranking."""
    clear = [mutation for mutation, site in match(mutations, sites.records).items() if site.vaf(0) >= BURDEN_VAF]
    burden = outputs.joint["samples"][sites.samples[0]].get("burden")
    plain = plain_rule(sites)
    plain_f1 = f1(len(match(mutations, plain.calls)), len(unmatched(mutations, plain.calls)), len(mutations))
    plain_burden = sum(site.vaf(0) >= BURDEN_VAF for site in plain.calls)
    return [
        Figure("burden", AMOUNT, burden["mutations"] if burden else None, len(clear), plain_burden, plain.name),
        Figure("passed or possible", FOUND, len(match(clear, outputs.answer)), len(clear)),
        Figure("best F1", SHARE, best_f1(mutations, outputs.candidates), 1, plain_f1, plain.name),
    ]


def private_hets(outputs: Outputs, hets: Collection[Mutation]) -> Figure:
    labelled = match(hets, outputs.candidates)
    germline = sum(record.filter == "germline" for record in labelled.values())
    return Figure("private hets germline", FOUND, germline, len(labelled))


def copy_number(outputs: Outputs, truth: pd.DataFrame) -> Figure:
    """The share of the bases of `truth` that have its `total_cn` and `minor_cn`, beside that of a diploid genome."""
    both = truth.merge(outputs.table("copy_number.tsv"), on=["chrom", "total_cn", "minor_cn"], suffixes=("", "_ours"))
    shared = both[["end", "end_ours"]].min(axis=1) - both[["start", "start_ours"]].max(axis=1) + 1
    lengths = truth["end"] - truth["start"] + 1
    diploid = lengths[(truth["total_cn"] == 2) & (truth["minor_cn"] == 1)].sum() / lengths.sum()
    return Figure("copy number right", SHARE, shared.clip(lower=0).sum() / lengths.sum(), 1, diploid, "all diploid")
