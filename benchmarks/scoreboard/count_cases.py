"""Rows for the made-up cases that come as counts or as a caller's file. The figures are each case's right answer."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from benchmarks.scoreboard import estimates
from benchmarks.scoreboard.baselines import plain_rule
from benchmarks.scoreboard.calls import Mutation, match, score_calls
from benchmarks.scoreboard.figures import AMOUNT, CASES, FAULTS, FOUND, Figure, Row, Score, check
from benchmarks.scoreboard.outputs import Outputs, read_vcf
from benchmarks.scoreboard.routes import from_calls, from_script

CALLERS = CASES / "callers"
_ESTIMATE_TIN = "somatin estimate-tin --calls {}.vcf.gz --hotspots hot.vcf --prefix out/P\n"
_JOINT_CALL = "somatin joint-call --sites sites.vcf.gz --depth depth.tsv.gz {} --prefix out/P"

Truth = Mapping[str, Sequence[Mutation]]  # by kind: somatic, germline, artifact or blood


def _read_truth(path: Path) -> Truth:
    """Some tables give a kind and a name. The others give a name, and are mutations but for the artifacts."""
    truth: dict[str, list[Mutation]] = {kind: [] for kind in ("somatic", "germline", "artifact", "blood")}
    for chrom, pos, first, second, *_ in map(str.split, path.read_text().splitlines()):
        kind, name = (first, second) if first in truth else ("somatic", first)
        truth[kind].append(Mutation(chrom, int(pos), name))
    return truth


def _named(truth: Truth, *names: str) -> list[Mutation]:
    return [variant for variants in truth.values() for variant in variants if variant.name.startswith(names)]


def _persisting(outputs: Outputs, truth: Truth) -> list[Figure]:
    marked, founders = [call for call in outputs.calls if "PERSISTING" in call.info], _named(truth, "DNMT3A", "TET2")
    right = len(match(founders, marked))
    return [
        Figure("persisting", FOUND, right, len(founders)),
        Figure("wrongly persisting", FAULTS, len(marked) - right, 0),
    ]


def _loh_of_9p(outputs: Outputs, truth: Truth) -> list[Figure]:
    (jak2,) = _named(truth, "JAK2")
    return [check("9p is 2+0", outputs.copies(jak2.chrom, jak2.pos) == (2, 0))]


def _none_is_the_normals(outputs: Outputs, _: Truth) -> list[Figure]:
    return [Figure("normal's own", FAULTS, sum(site.filter == "normal_own" for site in outputs.candidates), 0)]


def _amplified(outputs: Outputs, truth: Truth) -> list[Figure]:
    (egfr,) = _named(truth, "EGFR")
    copies = outputs.copies(egfr.chrom, egfr.pos)
    passes = check("EGFR passes", egfr in match([egfr], outputs.calls))
    return [passes, Figure("copies of EGFR", AMOUNT, copies[0] if copies else None, 41)]


def _inherited(outputs: Outputs, truth: Truth) -> list[Figure]:
    return [check("TP53 does not pass", not match(_named(truth, "TP53"), outputs.calls))]


def _residual(outputs: Outputs, _: Truth) -> list[Figure]:
    """A purity of 0.004 is within the tolerance of none at all, so it is asked for by itself."""
    faint, none = (outputs.joint["samples"][name]["purity"] or 0 for name in ("P2", "P3"))
    return [check("P2 has 0.2 to 0.8% tumor", 0.002 <= faint <= 0.008), check("P3 has under 0.1%", none < 0.001)]


def _blood_clone(outputs: Outputs, truth: Truth) -> list[Figure]:
    own = [site for site in outputs.candidates if site.filter == "normal_own"]
    return [
        Figure("blood's own", FOUND, len(match(truth["blood"], own)), len(truth["blood"])),
        check("the normal is clean", outputs.tin["status"] == "clean"),
    ]


@dataclass(frozen=True)
class Case:
    folder: str
    tin: float | None = None
    purity: Mapping[str, float] = field(default_factory=dict)
    ploidy: float | None = None  # of the first sample
    normal: str | None = "N"
    caller: str | None = "mutect2"  # whose file estimate-tin gets, in a folder with no `cmd.sh`
    true: Sequence[str] = ()  # warnings
    required: Sequence[str] = ()
    more: Callable[[Outputs, Truth], list[Figure]] | None = None


_CASES = {
    "known-drivers": Case("known-drivers", 0.1, {"T": 0.8}),
    "subclone-below-tin": Case("subclone-below-tin", 0.4, true=["several_levels"]),
    "remission": Case("remission", true=["several_levels"], more=_persisting),
    "diploid-leukemia": Case("diploid-leukemia", 0.2, {"T": 0.9, "N": 0.18}),
    "one-loh": Case("one-loh", purity={"T": 0.85}, more=_loh_of_9p),
    "faint-hotspots": Case("faint-hotspots", 0.3, caller="strelka"),
    "plasma": Case("plasma"),
    "unstable-repeats": Case("unstable-repeats", 0, {"T": 0.6, "N": 0}, more=_none_is_the_normals),
    "donor": Case("donor", purity={"N": 0.1}, ploidy=2, required=["foreign_dna"]),
    "donor-majority": Case("donor-majority", caller=None, true=["different_individuals"], required=["foreign_dna"]),
    "paralogs": Case("paralogs", purity={"T": 0, "N": 0}, caller=None, required=["no_tumor"]),
    "paralogs-no-normal": Case("paralogs", purity={"T": 0, "N": 0}, normal=None, caller=None, required=["no_tumor"]),
    "amplified-driver": Case("amplified-driver", 0.15, more=_amplified),
    "inherited-hotspot": Case("inherited-hotspot", purity={"T": 0.3}, normal=None, more=_inherited),
    "plasma-residual": Case("plasma-residual", purity={"P1": 0.05}, more=_residual),
    "faint-plasma": Case("faint-plasma", 0, {"T": 0.04}, more=_blood_clone),
    "inbred-strain": Case("inbred-strain", purity={"T": 0.6}, normal=None),
}


def count_case(case: Case, work: Path) -> Score:
    folder, script = CASES / case.folder, None
    if not (folder / "cmd.sh").exists():
        script = _ESTIMATE_TIN.format(case.caller) if case.caller else ""
        script += _JOINT_CALL.format(f"--normal {case.normal}" if case.normal else "")
    outputs, sites = from_script(work, folder, script), read_vcf(folder / "sites.vcf.gz")
    truth = _read_truth(folder / "truth.tsv")
    mutations, figures = truth["somatic"], []
    if script and case.caller:
        passed = [record for record in outputs.rescued_file if record.passed]
        figures.append(Figure("pass in the caller's file", FOUND, len(match(mutations, passed)), len(mutations)))
    if len(sites.samples) == 1:
        figures += estimates.lone_sample(outputs, mutations, sites)
    if case.tin is not None:
        figures.append(estimates.tin(outputs, case.tin))
    figures += estimates.purities(outputs, case.purity)
    if case.ploidy:
        figures.append(estimates.ploidy(outputs, sites.samples[0], case.ploidy))
    if case.more:
        figures += case.more(outputs, truth)
    figures += estimates.warnings(outputs, true=case.true, required=case.required)
    return score_calls(outputs, mutations, plain_rule(sites, case.normal)).plus(*figures)


def variants_only(work: Path) -> Score:
    outputs = from_script(work, CASES / "variants-only")
    return score_calls(outputs, [], complete=False).plus(
        *estimates.purities(outputs, {"S1": 0.1, "S2": 0.4, "S3": 0.8}),
        estimates.ploidy(outputs, "S3", 2.2),
        *estimates.warnings(outputs, doubts=()),
    )


def _dragen(outputs: Outputs) -> Figure:
    return Figure("rescued", AMOUNT, outputs.tin["n_rescued"], 110)


def _phased(outputs: Outputs) -> Figure:
    held = [
        call
        for call in read_vcf(CALLERS / "mutect2-phased.vcf.gz").records
        if call.filter == "haplotype;normal_artifact"
    ]
    passed = {call.key for call in outputs.calls}
    return Figure("phased mutations pass", FOUND, sum(call.key in passed for call in held), len(held))


def _vardict(outputs: Outputs) -> Figure:
    artifacts = [Mutation("chr6", pos) for pos in range(100_000, 101_000, 100)]
    return Figure("strand artifacts pass", FAULTS, len(match(artifacts, outputs.calls)), 0)


def _two_alleles(outputs: Outputs) -> Figure:
    here = [record for record in outputs.rescued_file if (record.chrom, record.pos) == ("chr1", 3900)]
    marked = [record.alt for record in here if record.passed or "TIN_RESCUED" in record.info]
    return check("only the mutation is marked", marked == ["A"])


def callers_file(name: str, right: Callable[[Outputs], Figure], work: Path) -> Score:
    outputs = from_calls(work, CALLERS / f"{name}.vcf.gz", "--segments", CALLERS / "acs.seg")
    score = score_calls(outputs, [], complete=False)
    return score.plus(right(outputs), estimates.tin(outputs, 0.15), *estimates.warnings(outputs))


def rows() -> Iterator[Row]:
    for name, case in _CASES.items():
        yield Row(f"count-case/{name}", [CASES / case.folder], partial(count_case, case))
    yield Row("count-case/variants-only", [CASES / "variants-only"], variants_only)
    files = {"dragen": _dragen, "mutect2-phased": _phased, "vardict": _vardict, "two-alleles": _two_alleles}
    for name, right in files.items():
        yield Row(f"caller-case/{name}", [CALLERS], partial(callers_file, name, right))
