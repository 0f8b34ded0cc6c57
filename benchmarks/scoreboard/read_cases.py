"""Rows for the made-up cases that come as reads. The figures are each case's right answer."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

import pysam

from benchmarks.scoreboard import estimates
from benchmarks.scoreboard.alignments import left_aligned
from benchmarks.scoreboard.baselines import plain_rule
from benchmarks.scoreboard.calls import Mutation, match, score_calls
from benchmarks.scoreboard.figures import CASES, FOUND, Figure, Row, Score, check
from benchmarks.scoreboard.outputs import Outputs, read_vcf
from benchmarks.scoreboard.routes import from_script

_RUN = "somatin run sheet.csv --fasta ref.fa --intervals targets.bed --outdir out"
_RUN_WITH_LISTS = f"{_RUN} --population pop.vcf --hotspots hot.vcf"  # for a folder with no `cmd.sh`
_TIN = 0.2  # of those folders
_REQUIRED_WARNINGS: dict[str, Sequence[str]] = {
    "amplicons": (),
    "two-alleles": (),
    "clustered": (),
    "ion-deletion": (),
    "tumors-as-controls": (),
    "ffpe-amplicons": ["damaged_dna"],
    "xenograft": ["other_species"],
}


def _mutations(folder: Path) -> list[Mutation]:
    """A line gives a kind, a name and REF>ALT; or a name, REF, ALT and a VAF."""
    mutations = []
    with pysam.FastaFile(str(folder / "ref.fa")) as reference:
        for chrom, pos, *rest in map(str.split, (folder / "truth.tsv").read_text().splitlines()):
            kind, name, ref, alt = (*rest[:2], *rest[2].split(">")) if ">" in rest[2] else ("somatic", *rest[:3])
            if kind == "somatic":
                mutations.append(left_aligned(reference, chrom, int(pos), ref, alt, name))
    return mutations


def _run(name: str, work: Path) -> tuple[Outputs, list[Mutation], Score]:
    folder = CASES / name
    has_script, mutations = (folder / "cmd.sh").exists(), _mutations(folder)
    outputs = from_script(work, folder, None if has_script else _RUN_WITH_LISTS)
    score = score_calls(outputs, mutations, plain_rule(outputs.sites, outputs.joint["normal"]))
    return outputs, mutations, score if has_script else score.plus(estimates.tin(outputs, _TIN))


def _gaps_in_lists(folder: Path) -> list[str]:
    """The warnings that are true because a case's population lacks contigs, or its list of hotspots is empty."""
    contigs = {line.split()[0] for line in (folder / "targets.bed").read_text().splitlines()}
    lacking = contigs - {record.chrom for record in read_vcf(folder / "pop.vcf").records}
    return ["population_incomplete"] * bool(lacking) + ["hotspots_unused"] * (not read_vcf(folder / "hot.vcf").records)


def read_case(name: str, required: Sequence[str], work: Path) -> Score:
    outputs, _, score = _run(name, work)
    return score.plus(*estimates.warnings(outputs, true=_gaps_in_lists(work), required=required))


def haplotypes(work: Path) -> Score:
    outputs, mutations, score = _run("haplotypes", work)
    changes = [[each for each in mutations if each.name == name] for name in ("dinucleotide", "trinucleotide")]
    whole = sum(any(len(match(bases, [call])) == len(bases) for call in outputs.calls) for bases in changes)
    return score.plus(
        Figure("changes in one record", FOUND, whole, len(changes)),
        *estimates.warnings(outputs, true=_gaps_in_lists(work)),
    )


def duplicates(counted: bool, work: Path) -> Score:
    """There is no table of truth, but each target holds one mutation."""
    outputs = from_script(work, CASES / "duplicates", _RUN + " --count-duplicates" * counted)
    if not counted:
        return Score(estimates.warnings(outputs, true=["no_tumor"], required=["mostly_duplicates"]))
    targets = [line.split() for line in (work / "targets.bed").read_text().splitlines()]
    mutations = [Mutation(chrom, (int(a) + int(b)) // 2, reach=(int(b) - int(a)) // 2) for chrom, a, b in targets]
    return score_calls(outputs, mutations, plain_rule(outputs.sites, "N")).plus(*estimates.warnings(outputs))


def _is_unassessed(outputs: Outputs, mutation: Mutation) -> bool:
    path = outputs.path("unassessed.tsv")
    rows = [line.split("\t") for line in path.read_text().splitlines()] if path.exists() else []
    return any(row[0] == mutation.chrom and int(row[1]) < mutation.pos <= int(row[2]) for row in rows)


def false_duplication(work: Path) -> Score:
    outputs, mutations, score = _run("false-duplication", work)
    (u2af1,) = (each for each in mutations if each.name == "U2AF1")
    told = u2af1 in match([u2af1], outputs.calls) or _is_unassessed(outputs, u2af1)
    return score.plus(check("U2AF1 is called, or unassessed", told), *estimates.warnings(outputs))


def rows() -> Iterator[Row]:
    for name, required in _REQUIRED_WARNINGS.items():
        yield Row(f"read-case/{name}", [CASES / name], partial(read_case, name, required))
    yield Row("read-case/haplotypes", [CASES / "haplotypes"], haplotypes)
    yield Row("read-case/false-duplication", [CASES / "false-duplication"], false_duplication)
    yield Row("read-case/duplicates", [CASES / "duplicates"], partial(duplicates, False))
    yield Row("read-case/duplicates-counted", [CASES / "duplicates"], partial(duplicates, True))
