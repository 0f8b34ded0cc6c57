"""Our calls against deTiN's on real counts, site by site.

    python -m benchmarks.tin.real [hcc1143] [aml31] [colo829]

HCC1143 is a real mixture. The other two have clean normals, and some of the tumor's reads are moved into them.
"""

import argparse
import os
from dataclasses import dataclass
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
import pandas as pd

from benchmarks.tin.peer import run_detin
from somatin import estimate_tin
from somatin.formats.calls import read_calls
from somatin.formats.counts.sites import read_sites
from somatin.formats.segments import read_segments
from somatin.genome import Ints, Loci
from somatin.simulate.caller import rejects_for_normal

DATA = Path(os.environ.get("SOMATIN_TEST_DATA", "../shared/data"))
_BINS = (0, 0.1, 0.3, 0.6, 0.9, 1)
_LEVELS = (0.05, 0.2, 0.4)
_AUTOSOMES = [str(number) for number in range(1, 23)]


@dataclass(frozen=True)
class Table:
    """Counts of a tumor and then its normal."""

    loci: Loci
    ref: Ints
    alt: Ints

    def mixed(self, tin: float, depths: Ints, rng: np.random.Generator) -> "Table":
        """The normal loses the share `tin` of its reads and gains as many of the tumor's, which the tumor loses."""
        chance = tin * depths[1] / depths[0]
        moved = [rng.binomial(reads[:, 0], chance) for reads in (self.ref, self.alt)]
        ref, alt = (
            np.column_stack([reads[:, 0] - some, rng.binomial(reads[:, 1], 1 - tin) + some])
            for reads, some in zip((self.ref, self.alt), moved, strict=True)
        )
        return Table(self.loci, ref, alt)

    def frame(self) -> pd.DataFrame:
        loci = self.loci
        places = {"contig": [name.removeprefix("chr") for name in loci.chrom], "position": loci.pos}
        counts = {"t_ref_count": self.ref[:, 0], "t_alt_count": self.alt[:, 0]}
        counts |= {"n_ref_count": self.ref[:, 1], "n_alt_count": self.alt[:, 1]}
        return pd.DataFrame(places | {"ref_allele": loci.ref, "alt_allele": loci.alt} | counts)


def _write_inputs(mutations: Table, hets: Table, segments: pd.DataFrame, folder: Path) -> list[Path]:
    folder.mkdir(parents=True, exist_ok=True)
    paths = [folder / name for name in ("call_stats.txt", "acs.seg", "tumor.hets.tsv", "normal.hets.tsv")]
    rejected = np.logical_or(*rejects_for_normal(mutations.ref[:, 1], mutations.alt[:, 1]))
    calls = mutations.frame().assign(tumor_name="T", normal_name="N", judgement=np.where(rejected, "REJECT", "KEEP"))
    calls["failure_reasons"] = np.where(rejected, "alt_allele_in_normal", "")
    calls[calls["t_alt_count"] >= 4].to_csv(paths[0], sep="\t", index=False)
    segments.to_csv(paths[1], sep="\t", index=False)
    header = ["CONTIG", "POSITION", "REF_COUNT", "ALT_COUNT", "REF_NUCLEOTIDE", "ALT_NUCLEOTIDE"]
    for path, letter in zip(paths[2:], "tn", strict=True):
        columns = ["contig", "position", f"{letter}_ref_count", f"{letter}_alt_count", "ref_allele", "alt_allele"]
        hets.frame().to_csv(path, sep="\t", index=False, columns=columns, header=header)
    return paths


def compare(inputs: list[Path], folder: Path) -> tuple[pd.DataFrame, str]:
    """Each call of the caller's file with both verdicts, and the two estimates."""
    if not (folder / "detin" / "pair.deTiN_SSNVs.txt").exists() and run_detin(inputs, [], folder / "detin") is None:
        raise SystemExit(f"deTiN failed. See {folder / 'detin'}")
    theirs = pd.read_csv(folder / "detin" / "pair.deTiN_SSNVs.txt", sep="\t", dtype={"contig": str}, low_memory=False)
    kept = set(zip(*(theirs[theirs["judgement"] == "KEEP"][name] for name in ("contig", "position")), strict=True))
    calls, segments, tumor_hets, normal_hets = inputs
    result = estimate_tin(
        calls=[calls], segments=segments, tumor_hets=tumor_hets, normal_hets=normal_hets, prefix=folder / "somatin"
    )
    found, verdicts = result.analysis.calls[0].candidates, result.analysis.calls[0].verdicts
    table = pd.DataFrame({"contig": found.loci.chrom, "position": found.loci.pos, "fraction": found.tumor_fraction})
    table["tumor"] = [f"{alt}/{depth}" for alt, depth in zip(found.tumor_alt, found.tumor_depth, strict=True)]
    table["normal"] = [f"{alt}/{depth}" for alt, depth in zip(found.normal_alt, found.normal_depth, strict=True)]
    table["deTiN"] = [place in kept for place in zip(table["contig"], table["position"], strict=True)]
    table["somatin"] = np.isin(verdicts.outcome, ["kept", "rescued"])
    table = table.assign(reason=verdicts.reason, p=verdicts.p_somatic.round(2), dbsnp=found.pop_af > 0)
    peer = float((folder / "detin" / "pair.TiN_estimate.txt").read_text())
    return table[table["contig"].isin(_AUTOSOMES)], f"TiN {result.summary['tin']}; deTiN {peer}"


def _show(title: str, table: pd.DataFrame, *, list_differences: bool) -> None:
    table = table.assign(both=table["deTiN"] & table["somatin"], sites=1)
    by_fraction = table.groupby(pd.cut(table["fraction"], _BINS), observed=True)
    print(f"\n{title}\n{by_fraction[['sites', 'deTiN', 'somatin', 'both']].sum().to_string()}")
    strong = table[table["fraction"] > 0.1]
    print(f"Of deTiN's calls over 10%, we keep {strong['both'].sum()} of {strong['deTiN'].sum()}")
    differing = strong[strong["deTiN"] != strong["somatin"]].drop(columns=["both", "sites", "fraction"])
    if list_differences:
        print(differing.sort_values("deTiN").to_string(index=False))
    else:
        print(f"Our reasons for the rest: {differing[differing['deTiN']]['reason'].value_counts().to_dict()}")


def hcc1143(scratch: Path) -> None:
    patterns = ("*.call_stats.pon_removed.txt", "*.seg", "*.tumor.hets.tsv", "*.normal.hets.tsv")
    table, estimates = compare([next((DATA / "hcc1143-mixture").glob(name)) for name in patterns], scratch / "hcc1143")
    _show(f"HCC1143: {estimates}", table, list_differences=True)


def _mixtures(name: str, mutations: Table, hets: Table, segments: pd.DataFrame, scratch: Path) -> None:
    depths = np.median(mutations.ref + mutations.alt, axis=0)
    for tin in _LEVELS:
        rng, folder = np.random.default_rng(round(100 * tin)), scratch / f"{name}-{tin}"
        inputs = _write_inputs(mutations.mixed(tin, depths, rng), hets.mixed(tin, depths, rng), segments, folder)
        table, estimates = compare(inputs, folder)
        _show(f"{name} at {tin}: {estimates}", table, list_differences=False)


def _segments(contig: list[str], start: Ints, end: Ints, minor: np.ndarray, ratio: np.ndarray) -> pd.DataFrame:
    columns = {"Chromosome": contig, "Start.bp": start, "End.bp": end, "n_probes": (end - start) // 10_000 + 1}
    return pd.DataFrame(columns | {"f": minor, "tau": 2 * ratio})


def _balanced_hets() -> tuple[Table, Table]:
    """aml31's real mutations, and the simulated hets beside them."""
    sites = read_sites(DATA / "aml31" / "wgs+hets.sites.vcf.gz")
    columns = [sites.samples.index(name) for name in "TN"]
    parts = (sites.take(sites.pop_af == 0), sites.take(sites.pop_af > 0))
    mutations, hets = (Table(part.loci, part.ref_count[:, columns], part.alt_count[:, columns]) for part in parts)
    return mutations, hets


def aml31(scratch: Path) -> None:
    """A diploid leukemia's validated mutations."""
    ones = np.ones(len(_AUTOSOMES), dtype=int)
    _mixtures("aml31", *_balanced_hets(), _segments(_AUTOSOMES, ones, ones * 10**9, ones / 2, ones), scratch)


def colo829(scratch: Path) -> None:
    """A pure line's passed SNVs. deTiN must be given hets, so both get a few balanced ones, which say nothing."""
    calls = read_calls(DATA / "callers" / "sage-colo829.vcf.gz")
    calls = calls.take(calls.passed & ~calls.loci.is_indel)
    ref, alt = (
        np.column_stack([calls.tumor_ref, calls.normal_ref]),
        np.column_stack([calls.tumor_alt, calls.normal_alt]),
    )
    given = read_segments(DATA / "segments" / "purple-colo829.cnv.somatic.tsv", purity=0.99)
    spans, hets = given.spans, _balanced_hets()[1]
    contigs = [name.removeprefix("chr") for name in spans.chrom]
    segments = _segments(contigs, spans.start + 1, spans.end, given.minor_fraction[:, 0], given.copy_ratio[:, 0])
    few = Table(hets.loci.take(slice(None, None, 200)), hets.ref[::200], hets.alt[::200])
    _mixtures("colo829", Table(calls.loci, ref, alt), few, segments.dropna(), scratch)


def main() -> None:
    parts = {"hcc1143": hcc1143, "aml31": aml31, "colo829": colo829}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", default=list(parts), metavar="PART")
    parser.add_argument("--scratch", type=Path, default=Path("work/benchmarks/real"))
    args = parser.parse_args()
    for name in args.parts:
        parts[name](args.scratch)


if __name__ == "__main__":
    main()
