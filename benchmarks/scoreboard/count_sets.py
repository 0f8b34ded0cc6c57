"""Rows for real counts whose mutations or private hets are known."""

import gzip
import json
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd

from benchmarks.scoreboard import estimates
from benchmarks.scoreboard.baselines import plain_rule
from benchmarks.scoreboard.calls import Mutation, match, score_calls
from benchmarks.scoreboard.figures import AMOUNT, DATA, FAULTS, Figure, Row, Score
from benchmarks.scoreboard.outputs import Outputs, Vcf, read_vcf
from benchmarks.scoreboard.routes import from_counts

PROSTATE, RELAPSES, COLON = (DATA / f"counts-{name}" for name in ("prostate", "relapses", "colon"))
EXOME_HETS, AML31 = DATA / "counts-exome-hets", DATA / "aml31"
_LEUKEMIAS = ("SJBALL022609", "SJBALL022611", "SJBALL022613", "SJBALL031", "SJERG009")
_TRUNK_VAF = 0.25  # a mutation above this in both samples of a leukemia is taken for the trunk's
_NEARLY_PURE, _IMPURE = 0.85, 0.7
_INHERITED = {"C\tT": 0.42, "T\tC": 0.26, "C\tA": 0.09, "C\tG": 0.09, "T\tA": 0.07, "T\tG": 0.07}


def _listed(truth: Path, kind: str, sites: Vcf) -> list[Mutation]:
    """The variants of one kind that the sites file has."""
    table = pd.read_csv(truth, sep="\t", dtype={"chrom": str}).query("truth == @kind", local_dict={"kind": kind})
    return list(match(map(Mutation, table["chrom"], table["pos"]), sites.records))


def _score(outputs: Outputs, sites: Vcf, truth: Path, normal: str | None = None) -> Score:
    mutations = _listed(truth, "somatic", sites)
    score = score_calls(outputs, mutations, plain_rule(sites, normal))
    if mutations and len(sites.samples) == 1:
        score = score.plus(*estimates.lone_sample(outputs, mutations, sites))
    return score.plus(estimates.private_hets(outputs, _listed(truth, "germline", sites)))


def _with_usual_hets(path: Path, truth: Path, work: Path) -> Path:
    """A copy whose hets have a person's usual substitutions. The sets make all of them A>G, which gives them away."""
    somatic = {(mutation.chrom, str(mutation.pos)) for mutation in _listed(truth, "somatic", read_vcf(path))}
    lines = gzip.decompress(path.read_bytes()).decode().splitlines(keepends=True)
    changes = np.random.default_rng(0).choice(list(_INHERITED), len(lines), p=list(_INHERITED.values()))
    with (work / "sites.vcf").open("w") as out:
        for line, change in zip(lines, changes, strict=True):
            cells = line.split("\t")
            kept = line.startswith("#") or (cells[0], cells[1]) in somatic
            out.write(line if kept else "\t".join([*cells[:3], change, *cells[5:]]))
    return work / "sites.vcf"


def prostate(name: str, work: Path, *, usual_hets: bool = False) -> Score:
    path = PROSTATE / f"{name}.sites.vcf.gz"
    path = _with_usual_hets(path, PROSTATE / "truth.tsv", work) if usual_hets else path
    outputs, sites = from_counts(work, path), read_vcf(path)
    hatchet = pd.read_csv(PROSTATE / "hatchet.tsv", sep="\t", dtype={"#CHR": str})
    purity = hatchet.groupby("SAMPLE")["u_clone1"].first()
    segments = (
        hatchet[hatchet["SAMPLE"] == sites.samples[0]].rename(columns={"#CHR": "chrom"}).rename(columns=str.lower)
    )
    copies = segments["cn_clone1"].str.split("|", expand=True).astype(int)
    return _score(outputs, sites, PROSTATE / "truth.tsv").plus(
        *estimates.purities(outputs, {sample: purity[sample] for sample in sites.samples}),
        Figure("regions", AMOUNT, len(outputs.table("copy_number.tsv")), len(segments)),
        estimates.copy_number(outputs, segments.assign(total_cn=copies.sum(axis=1), minor_cn=copies.min(axis=1))),
        *estimates.warnings(outputs),
    )


def relapse(name: str, work: Path) -> Score:
    """The purities are not published, so twice the median VAF of the trunk stands for them."""
    path, truth = RELAPSES / f"{name}.sites.vcf.gz", RELAPSES / f"{name}.truth.tsv"
    outputs, sites = from_counts(work, path), read_vcf(path)
    mutations = match(_listed(truth, "somatic", sites), sites.records).values()
    trunk = [site for site in mutations if min(site.vaf(0), site.vaf(1)) > _TRUNK_VAF]
    implied = {name: min(1, 2 * median(site.vaf(n) for site in trunk)) for n, name in enumerate(sites.samples)}
    fits = [{name: fit["purity"] for name, fit in outputs.joint["samples"].items()}]
    fits += [rival["purity"] for rival in outputs.joint["rivals"]]
    impure = [
        name for name in implied if implied[name] > _NEARLY_PURE and all((fit[name] or 0) < _IMPURE for fit in fits)
    ]
    warned = set(outputs.warnings) & {"rival_fit", "low_resolution"}
    return _score(outputs, sites, truth).plus(
        *estimates.purities(outputs, implied),
        Figure("impure, no rival or warning", FAULTS, 0 if warned else len(impure), 0),
        *estimates.warnings(outputs),
    )


def colon(name: str, work: Path, *, usual_hets: bool = False) -> Score:
    path = COLON / f"SET7.{name}.sites.vcf.gz"
    path = _with_usual_hets(path, COLON / "SET7.truth.tsv", work) if usual_hets else path
    sites, depth = read_vcf(path), pd.read_csv(COLON / "SET7.depth.tsv.gz", sep="\t")
    depth[["#chrom", "start", "end", "control", *sites.samples]].to_csv(work / "depth.tsv", sep="\t", index=False)
    outputs = from_counts(work, path, work / "depth.tsv")
    purity = json.loads((COLON / "SET7.purity.json").read_text())
    segments = pd.read_csv(COLON / "SET7.copy_number.tsv", sep="\t")
    minor, major = (segments[f"{sites.samples[0]}.{allele}"] for allele in ("minor", "major"))
    return _score(outputs, sites, COLON / "SET7.truth.tsv").plus(
        *estimates.purities(outputs, {sample: purity[sample] for sample in sites.samples}),
        estimates.copy_number(outputs, segments.assign(total_cn=minor + major, minor_cn=minor)),
        *estimates.warnings(outputs),
    )


def exome_hets(name: str, form: str, work: Path) -> Score:
    """Every site is an inherited het, so every call is false. Whether a normal has imbalance of its own is unknown."""
    path, normal = EXOME_HETS / f"{name}.{form}.sites.vcf.gz", "N" if form == "pair" else None
    outputs = from_counts(work, path, tumor="T", normal=normal)
    score = _score(outputs, read_vcf(path), EXOME_HETS / f"{name}.truth.tsv", normal)
    return score.plus(*estimates.warnings(outputs, true=["normal_own_imbalance"]))


def aml31(name: str, work: Path) -> Score:
    path = AML31 / f"{name}.sites.vcf.gz"
    outputs, sites = from_counts(work, path, normal="N"), read_vcf(path)
    truth = pd.read_csv(AML31 / "truth.tsv", sep="\t", dtype={"#chrom": str})
    mutations = list(map(Mutation, truth["#chrom"], truth["pos"], "cluster " + truth["cluster"].map("{:.0f}".format)))
    clusters = truth["cluster"].nunique()
    return score_calls(outputs, mutations, plain_rule(sites, "N")).plus(
        *estimates.purities(outputs, {"T": 0.9, "R": 0.37}),
        Figure("clones", AMOUNT, len(outputs.joint["clones"]), clusters),
        *estimates.warnings(outputs),
    )


def rows() -> Iterator[Row]:
    for name in ("all", "A17D", "A17E", "A17F"):
        yield Row(f"prostate/{name}", [PROSTATE], partial(prostate, name))
    for name in ("A17D", "A17E", "A17F"):
        yield Row(f"prostate/{name}-usual-hets", [PROSTATE], partial(prostate, name, usual_hets=True))
    for name in _LEUKEMIAS:
        yield Row(f"relapses/{name}", [RELAPSES], partial(relapse, name))
    for name in ("all", "two", "one"):
        yield Row(f"colon/{name}", [COLON], partial(colon, name))
    yield Row("colon/one-usual-hets", [COLON], partial(colon, "one", usual_hets=True))
    for form in ("lone", "pair"):
        for name in ("sample1", "sample2", "sample3"):
            yield Row(f"exome-hets/{name}-{form}", [EXOME_HETS], partial(exome_hets, name, form))
    for name in ("wgs", "wgs+hets", "capture", "capture+hets"):
        yield Row(f"aml31/{name}", [AML31], partial(aml31, name))
