"""Rows for contaminated normals in deTiN's four files: one real mixture, and real counts that are mixed here.

deTiN's own results on the same files are in `detin.tsv`, which `python -m benchmarks.tin.real` renews.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.scoreboard import estimates
from benchmarks.scoreboard.calls import Mutation, match, score_calls
from benchmarks.scoreboard.count_sets import AML31
from benchmarks.scoreboard.estimate_sets import COLO829, COLO829_SEGMENTS
from benchmarks.scoreboard.figures import AMOUNT, DATA, FOUND, Figure, Row, Score, check
from benchmarks.scoreboard.outputs import Outputs, Record, read_vcf
from benchmarks.scoreboard.routes import from_calls

HCC1143, DETIN = DATA / "hcc1143-mixture", Path(__file__).with_name("detin.tsv")
_LEVELS = (0.05, 0.2, 0.4)
_AUTOSOMES = [str(number) for number in range(1, 23)]
_LEAST_READS = 4  # in the tumor, for a caller to write a site
_HET_HEADER = ["CONTIG", "POSITION", "REF_COUNT", "ALT_COUNT", "REF_NUCLEOTIDE", "ALT_NUCLEOTIDE"]


@dataclass(frozen=True)
class PairFiles:
    calls: Path
    segments: Path
    tumor_hets: Path
    normal_hets: Path


def _counts(records: Sequence[Record], tumor: int, normal: int) -> pd.DataFrame:
    """The autosomes' sites, in the columns of MuTect's call-stats."""
    rows = [
        (each.chrom.removeprefix("chr"), each.pos, each.ref, each.alt, *each.reads[tumor], *each.reads[normal])
        for each in records
    ]
    columns = ["contig", "position", "ref_allele", "alt_allele", "t_alt_count", "t_ref_count"]
    table = pd.DataFrame(rows, columns=[*columns, "n_alt_count", "n_ref_count"])
    for sample in "tn":
        table[f"{sample}_ref_count"] -= table[f"{sample}_alt_count"]
    return table[table["contig"].isin(_AUTOSOMES)]


def mixed(counts: pd.DataFrame, tin: float, depth_ratio: float, rng: np.random.Generator) -> pd.DataFrame:
    """The normal loses the share `tin` of its reads and gains as many of the tumor's, which the tumor loses.

    `depth_ratio` is the normal's depth over the tumor's.
    """
    counts = counts.copy()
    for allele in ("ref", "alt"):
        moved = rng.binomial(counts[f"t_{allele}_count"], tin * depth_ratio)
        counts[f"t_{allele}_count"] -= moved
        counts[f"n_{allele}_count"] = rng.binomial(counts[f"n_{allele}_count"], 1 - tin) + moved
    return counts


def _write_pair(
    mutations: pd.DataFrame, hets: pd.DataFrame, segments: pd.DataFrame, tin: float, work: Path
) -> PairFiles:
    """The caller rejects a site with two reads in the normal, or 3% of them, as MuTect does."""
    files = PairFiles(*(work / name for name in ("call_stats.txt", "acs.seg", "tumor.hets.tsv", "normal.hets.tsv")))
    tumor_depth, normal_depth = (
        (mutations[f"{each}_ref_count"] + mutations[f"{each}_alt_count"]).median() for each in "tn"
    )
    rng = np.random.default_rng(round(100 * tin))
    calls, hets = (mixed(counts, tin, normal_depth / tumor_depth, rng) for counts in (mutations, hets))
    rejected = (calls["n_alt_count"] >= 2) | (
        calls["n_alt_count"] > 0.03 * (calls["n_alt_count"] + calls["n_ref_count"])
    )
    calls = calls.assign(tumor_name="T", normal_name="N", judgement=np.where(rejected, "REJECT", "KEEP"))
    calls["failure_reasons"] = np.where(rejected, "alt_allele_in_normal", "")
    calls[calls["t_alt_count"] >= _LEAST_READS].to_csv(files.calls, sep="\t", index=False)
    segments.insert(3, "n_probes", (segments["End.bp"] - segments["Start.bp"]) // 10_000 + 1)
    segments.to_csv(files.segments, sep="\t", index=False)
    for path, sample in ((files.tumor_hets, "t"), (files.normal_hets, "n")):
        columns = ["contig", "position", f"{sample}_ref_count", f"{sample}_alt_count", "ref_allele", "alt_allele"]
        hets.to_csv(path, sep="\t", index=False, columns=columns, header=_HET_HEADER)
    return files


def _aml31_counts() -> tuple[pd.DataFrame, pd.DataFrame]:
    """Its real mutations, and the simulated hets beside them."""
    sites = read_vcf(AML31 / "wgs+hets.sites.vcf.gz")
    tumor, normal = map(sites.samples.index, "TN")
    mutations = _counts([site for site in sites.records if not site.number("POP_AF")], tumor, normal)
    return mutations, _counts([site for site in sites.records if site.number("POP_AF")], tumor, normal)


def _aml31_files(tin: float, work: Path) -> PairFiles:
    diploid = pd.DataFrame({"Chromosome": _AUTOSOMES, "Start.bp": 1, "End.bp": 10**9, "f": 0.5, "tau": 2.0})
    return _write_pair(*_aml31_counts(), diploid, tin, work)


def _colo829_files(tin: float, work: Path) -> PairFiles:
    """A pure line's passed SNVs. deTiN must be given hets, so both get a few balanced ones, which say nothing."""
    snvs = [call for call in read_vcf(COLO829).records if call.passed and len(call.ref) == len(call.alt) == 1]
    purple = pd.read_csv(COLO829_SEGMENTS, sep="\t").query("copyNumber > 0")
    ploidy = np.average(purple["copyNumber"], weights=purple["end"] - purple["start"])
    places = {
        "Chromosome": purple["chromosome"].str.removeprefix("chr"),
        "Start.bp": purple["start"],
        "End.bp": purple["end"],
    }
    minor = (purple["minorAlleleCopyNumber"] / purple["copyNumber"]).clip(0, 0.5)
    segments = pd.DataFrame(places | {"f": minor, "tau": 2 * purple["copyNumber"] / ploidy})
    return _write_pair(_counts(snvs, tumor=1, normal=0), _aml31_counts()[1][::200], segments, tin, work)


def _hcc1143_files(_: Path) -> PairFiles:
    patterns = ("*.call_stats.pon_removed.txt", "*.seg", "*.tumor.hets.tsv", "*.normal.hets.tsv")
    return PairFiles(*(next(HCC1143.glob(pattern)) for pattern in patterns))


# For each row, what writes its files into a folder.
PAIRS: dict[str, Callable[[Path], PairFiles]] = {
    "mixture/hcc1143": _hcc1143_files,
    **{f"mixture/aml31-{tin}": partial(_aml31_files, tin) for tin in _LEVELS},
    **{f"mixture/colo829-{tin}": partial(_colo829_files, tin) for tin in _LEVELS},
}


def estimate(files: PairFiles, work: Path) -> Outputs:
    hets = ("--tumor-hets", files.tumor_hets, "--normal-hets", files.normal_hets)
    return from_calls(work, files.calls, "--segments", files.segments, *hets)


def _detin(row: str) -> dict[str, float]:
    stored = pd.read_csv(DETIN, sep="\t", index_col="row")
    return {column: float(stored[column][row]) for column in stored.columns}


def hcc1143(work: Path) -> Score:
    """TiN is nominal, and no list of mutations is known, so the calls are set against the number that deTiN passes."""
    outputs, detin = estimate(_hcc1143_files(work), work), _detin("mixture/hcc1143")
    driver = Mutation("17", 7577538, "TP53 R248Q", "T")
    figures = [
        Figure("calls, against deTiN's", AMOUNT, len(outputs.calls), detin["calls"]),
        check("TP53 R248Q passes", driver in match([driver], outputs.calls)),
        estimates.tin(outputs, 0.1, detin["tin"], "deTiN"),
        *estimates.warnings(outputs, required=["normal_own_imbalance"]),
    ]
    return Score(figures, score_calls(outputs, [driver], complete=False).verdicts)


def mixture(row: str, tin: float, work: Path) -> Score:
    """Every site in the caller's file is a mutation."""
    files, detin = PAIRS[row](work), _detin(row)
    outputs, calls = estimate(files, work), pd.read_csv(files.calls, sep="\t", dtype={"contig": str})
    score = score_calls(outputs, list(map(Mutation, calls["contig"], calls["position"])))
    found = next(figure for figure in score.figures if figure.kind == FOUND)
    figures = [replace(found, peer=detin["calls"], note="deTiN"), estimates.tin(outputs, tin, detin["tin"], "deTiN")]
    return Score([*figures, *estimates.warnings(outputs)], score.verdicts)


def rows() -> Iterator[Row]:
    yield Row("mixture/hcc1143", [HCC1143], hcc1143)
    for name, needs in (("aml31", [AML31]), ("colo829", [AML31, COLO829, COLO829_SEGMENTS])):
        for tin in _LEVELS:
            yield Row(f"mixture/{name}-{tin}", needs, partial(mixture, f"mixture/{name}-{tin}", tin))
