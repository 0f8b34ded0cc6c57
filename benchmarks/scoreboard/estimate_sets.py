"""Rows for real counts and callers' files whose TiN, purity, ploidy or copy ratios are known."""

import re
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.scoreboard import estimates
from benchmarks.scoreboard.calls import Mutation, match, score_calls
from benchmarks.scoreboard.figures import AMOUNT, DATA, ERROR, TIN, Figure, Row, Score, check
from benchmarks.scoreboard.outputs import Outputs, read_vcf, somatin
from benchmarks.scoreboard.routes import from_calls, from_counts

STOMACH, BREAST, SEQUENZA = DATA / "counts-stomach", DATA / "counts-breast", DATA / "sequenza-exome"
HCC1143, MELANOMAS, FOREIGN = DATA / "hcc1143-mixture", DATA / "depth-melanomas", DATA / "foreign-dna"
COLO829, COLO829_SEGMENTS = DATA / "callers/sage-colo829.vcf.gz", DATA / "segments/purple-colo829.cnv.somatic.tsv"


def write_sites(path: Path, samples: Sequence[str], lines: Sequence[str] = ()) -> Path:
    header = [
        "##fileformat=VCFv4.2",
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


def hcc1143(work: Path) -> Score:
    """TiN is nominal. The calls are set against the number that deTiN 1.7.5.9 passes."""
    outputs = from_calls(
        work,
        HCC1143 / "HCC_10_90.call_stats.pon_removed.txt",
        *("--segments", HCC1143 / "HCC-1143_100_T-sim-final.acs.seg"),
        *("--tumor-hets", HCC1143 / "HCC_10_90.tumor.hets.tsv", "--normal-hets", HCC1143 / "HCC_10_90.normal.hets.tsv"),
    )
    driver = Mutation("17", 7577538, "TP53 R248Q", "T")
    figures = [
        Figure("calls", AMOUNT, len(outputs.calls), 240),
        check("TP53 R248Q passes", driver in match([driver], outputs.calls)),
        estimates.tin(outputs, 0.1, 0.12, "deTiN"),
        *estimates.warnings(outputs, required=["normal_own_imbalance"]),
    ]
    return Score(figures, score_calls(outputs, [driver], complete=False).verdicts)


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
    """The log ratio of the segment at each gene's middle."""
    both = genes.assign(middle=(genes["start"] + genes["end"]) // 2).reset_index()
    both = both[["index", "chrom", "middle"]].merge(segments, on="chrom")
    return both[both["middle"].between(both["start"], both["end"])].set_index("index")["log2_ratio"]


def _middle_95(differences: pd.Series) -> float:
    low, high = np.quantile(differences.dropna(), [0.025, 0.975])
    return float(high - low)


def melanomas(control: bool, work: Path) -> Score:
    """Each tumor alone, against array CGH at each gene. CNVkit's spread is the one that comes with the data."""
    depth, genes = (pd.read_csv(MELANOMAS / name, sep="\t") for name in ("depth.tsv.gz", "truth.tsv.gz"))
    ratios = []
    for name, own in genes.groupby("sample"):
        columns = ["#chrom", "start", "end", "gc", *["control"] * control, name]
        depth[columns].to_csv(work / "depth.tsv", sep="\t", index=False)
        sites = write_sites(work / "sites.vcf", [str(name)])
        somatin("segment", "--sites", sites, "--depth", work / "depth.tsv", "--prefix", work / "out" / str(name))
        ratios.append(_gene_ratios(own, Outputs(work / "out" / str(name)).table("segments.tsv")))
    ours = pd.concat(ratios).reindex(genes.index).fillna(0)
    spread = _middle_95(ours - genes["array_log2"])
    return Score([Figure("spread of log ratios", ERROR, spread, 0, 0.40 if control else 0.46, "CNVkit")])


def rows() -> Iterator[Row]:
    for name in ("clean", "tin15"):
        for form in ("", ".no-population"):
            yield Row(f"stomach/{name}{form.replace('.', '-')}", [STOMACH], partial(stomach, name, form))
    for name in ("P4", "P5", "P6", "KTN102", "KTN302"):
        yield Row(f"breast/{name}", [BREAST], partial(breast, name))
    yield Row("sequenza/exome", [SEQUENZA], sequenza)
    yield Row("hcc1143/calls", [HCC1143], hcc1143)
    yield Row("colo829/clean", [COLO829, COLO829_SEGMENTS], colo829)
    for share in (0.01, 0.08):
        yield Row(f"foreign-dna/{share}", [FOREIGN], partial(foreign_dna, share))
    yield Row("melanomas/controls", [MELANOMAS], partial(melanomas, True))
    yield Row("melanomas/no-controls", [MELANOMAS], partial(melanomas, False))
