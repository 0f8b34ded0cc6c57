"""Rows for real counts and callers' files whose TiN, purity, ploidy or copy ratios are known."""

import re
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.scoreboard import estimates
from benchmarks.scoreboard.calls import Mutation, score_calls
from benchmarks.scoreboard.figures import DATA, ERROR, TIN, Figure, Row, Score
from benchmarks.scoreboard.outputs import Outputs, read_vcf, somatin
from benchmarks.scoreboard.routes import from_calls, from_counts

STOMACH, BREAST, SEQUENZA = DATA / "counts-stomach", DATA / "counts-breast", DATA / "sequenza-exome"
MELANOMAS, FOREIGN = DATA / "depth-melanomas", DATA / "foreign-dna"
COLO829, COLO829_SEGMENTS = DATA / "callers/sage-colo829.vcf.gz", DATA / "segments/purple-colo829.cnv.somatic.tsv"


def write_sites(path: Path, samples: Sequence[str], lines: Sequence[str] = (), more_header: Sequence[str] = ()) -> Path:
    header = [
        "##fileformat=VCFv4.2",
        *more_header,
        '##INFO=<ID=POP_AF,Number=A,Type=Float,Description="Population frequency">',
        '##FORMAT=<ID=AD,Number=R,Type=Integer,Description="Reads of each allele">',
        "\t".join(["#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO", "FORMAT", *samples]),
    ]
    path.write_text("\n".join([*header, *lines, ""]))
    return path


def stomach(name: str, form: str, work: Path) -> Score:
    sites, truth = STOMACH / f"{name}{form}.sites.vcf.gz", {"clean": 0, "tin15": 0.15}[name]
    outputs = from_counts(work, sites, STOMACH / f"{name}.depth.tsv.gz", tumor="T", normal="N")
    return score_calls(outputs, [], complete=False).plus(
        estimates.tin(outputs, truth),
        Figure("tumor DNA in N", TIN, _share_of_tumor_dna(outputs), truth),
        *estimates.purities(outputs, {"T": 0.89}),
        *estimates.warnings(outputs),
    )


def _share_of_tumor_dna(outputs: Outputs) -> float | None:
    """joint-call's TiN: the normal's tumor DNA, as a share of the tumor sample's."""
    tumor, normal = (outputs.joint["samples"][name]["tumor_dna"] for name in "TN")
    return normal / tumor if tumor and normal is not None else None


def breast(name: str, work: Path) -> Score:
    """HATCHet's fit stands for the truth. There are no mutations, so every call is false."""
    outputs = from_counts(work, BREAST / f"{name}.sites.vcf.gz", BREAST / f"{name}.depth.tsv.gz")
    hatchet = pd.read_csv(BREAST / "truth.tsv", sep="\t", index_col="patient").loc[[name]]
    return score_calls(outputs, []).plus(
        *estimates.purities(outputs, dict(zip(hatchet["sample"], hatchet["purity"], strict=True))),
        estimates.ploidy(outputs, hatchet["sample"].iloc[0], hatchet["ploidy"].iloc[0]),
        *estimates.warnings(outputs),
    )


def sequenza(work: Path) -> Score:
    """The normal's allele counts are drawn with no tumor in them."""
    outputs = from_counts(work, SEQUENZA / "sites.vcf.gz", SEQUENZA / "depth.tsv.gz", tumor="T", normal="N")
    return score_calls(outputs, [], complete=False).plus(
        estimates.tin(outputs, 0),
        *estimates.purities(outputs, {"T": 0.89, "N": 0}),
        estimates.ploidy(outputs, "T", 1.9),
        *estimates.warnings(outputs),
    )


def colo829(work: Path) -> Score:
    """The normal is clean, so what SAGE passed should stay, and nothing be added."""
    outputs = from_calls(work, COLO829, "--segments", COLO829_SEGMENTS, "--purity", 0.99)
    passed = [Mutation(call.chrom, call.pos, alt=call.alt) for call in read_vcf(COLO829).records if call.passed]
    return score_calls(outputs, passed).plus(estimates.tin(outputs, 0), *estimates.warnings(outputs))


def foreign_dna(share: float, work: Path) -> Score:
    """GATK's tables name no alleles, so each is written as A>G. The estimate is read from the warning's message."""
    table = pd.read_csv(FOREIGN / f"NA12891_{share}_NA12892_{1 - share}.table", sep="\t", comment="#", dtype=str)
    line = "{contig}\t{position}\t.\tA\tG\t.\t.\tPOP_AF={allele_frequency}\tAD\t{ref_count},{alt_count}"
    sites = write_sites(work / "sites.vcf", ["S"], [line.format_map(row) for row in table.to_dict("records")])
    outputs = from_counts(work, sites)
    stated = re.search(r"([\d.]+)%", outputs.warnings.get("foreign_dna", ""))
    return score_calls(outputs, []).plus(
        Figure("foreign DNA", TIN, float(stated[1]) / 100 if stated else None, share),
        *estimates.purities(outputs, {"S": 0}),
        *estimates.warnings(outputs, true=["no_tumor"], required=["foreign_dna"]),
    )


def _gene_ratios(genes: pd.DataFrame, segments: pd.DataFrame) -> pd.Series:
    """The mean log ratio of the segments in each gene, by their length in it, as CNVkit's own comparison takes it."""
    both = genes.reset_index().merge(segments.dropna(subset="log2_ratio"), on="chrom", suffixes=("", "_segment"))
    length = both[["end", "end_segment"]].min(axis=1) - both[["start", "start_segment"]].max(axis=1)
    length = length.clip(lower=0)
    return (length * both["log2_ratio"]).groupby(both["index"]).sum() / length.groupby(both["index"]).sum()


def _middle_95(differences: pd.Series) -> float:
    low, high = np.quantile(differences.dropna(), [0.025, 0.975])
    return float(high - low)


def melanomas(control: bool, work: Path, *, cohort: bool = False) -> Score:
    """Each tumor against array CGH at each gene, less its median difference. CNVkit's figure comes with the data.

    A tumor is taken alone, or with `cohort` the others are its controls. The data has no sites.
    """
    depth, genes = (pd.read_csv(MELANOMAS / name, sep="\t") for name in ("depth.tsv.gz", "truth.tsv.gz"))
    contigs = [
        f"##contig=<ID={name},length={end}>" for name, end in depth.groupby("#chrom", sort=False)["end"].max().items()
    ]
    counts = {}
    for name in map(str, genes["sample"].unique()):
        sites = write_sites(work / f"{name}.vcf", [name], more_header=["##somatin_format=sites/1", *contigs] * cohort)
        counts[name] = sites, work / f"{name}.tsv"
        depth[["#chrom", "start", "end", "gc", *["control"] * control, name]].to_csv(
            counts[name][1], sep="\t", index=False
        )
    if cohort:
        named = [
            word for name, own in counts.items() for word in ("--name", name, "--sites", own[0], "--depth", own[1])
        ]
        somatin("cohort-controls", *named, "--outdir", work)
        counts = {name: (work / name / f"{name}.sites.vcf.gz", work / name / f"{name}.depth.tsv.gz") for name in counts}
    ratios = []
    for name, (sites, table) in counts.items():
        somatin("segment", "--sites", sites, "--depth", table, "--prefix", work / "out" / name)
        ratios.append(_gene_ratios(genes[genes["sample"] == name], Outputs(work / "out" / name).table("segments.tsv")))
    ours = pd.concat(ratios).reindex(genes.index).fillna(0)
    differences = ours - genes["array_log2"]
    spread = _middle_95(differences - differences.groupby(genes["sample"]).transform("median"))
    return Score([Figure("spread of log ratios", ERROR, spread, 0, 0.40 if control else 0.46, "CNVkit")])


def rows() -> Iterator[Row]:
    for name in ("clean", "tin15"):
        for form in ("", ".no-population"):
            yield Row(f"stomach/{name}{form.replace('.', '-')}", [STOMACH], partial(stomach, name, form))
    for name in ("P4", "P5", "P6", "KTN102", "KTN302"):
        yield Row(f"breast/{name}", [BREAST], partial(breast, name))
    yield Row("sequenza/exome", [SEQUENZA], sequenza)
    yield Row("colo829/clean", [COLO829, COLO829_SEGMENTS], colo829)
    for share in (0.01, 0.08):
        yield Row(f"foreign-dna/{share}", [FOREIGN], partial(foreign_dna, share))
    yield Row("melanomas/controls", [MELANOMAS], partial(melanomas, True))
    yield Row("melanomas/no-controls", [MELANOMAS], partial(melanomas, False))
    yield Row("melanomas/cohort", [MELANOMAS], partial(melanomas, False, cohort=True))
