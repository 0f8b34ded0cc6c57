"""Rows for real reads whose answer is known."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import pandas as pd
import pysam

from benchmarks.scoreboard import estimates
from benchmarks.scoreboard.alignments import flawless_normal, left_aligned, split_reads
from benchmarks.scoreboard.baselines import plain_rule
from benchmarks.scoreboard.calls import Mutation, match, score_calls, true_verdicts
from benchmarks.scoreboard.figures import DATA, FAULTS, FOUND, Figure, Row, Score, Verdict, check
from benchmarks.scoreboard.outputs import Outputs, Record, RefusedError, read_vcf, somatin
from benchmarks.scoreboard.routes import from_reads

GIAB, HARD_LOCI, FFPE = DATA / "reads-giab", DATA / "reads-hard-loci", DATA / "reads-ffpe"
FLT3, AMPLICON, RECURRENCE = DATA / "reads-flt3-itd", DATA / "reads-itd-amplicon", DATA / "reads-recurrence"
SEQC2, REPEATS_PAIR, TWO_PEOPLE = DATA / "reads-seqc2", DATA / "reads-repeats-pair", DATA / "reads-two-people"
_GIAB_REGION = ("--intervals", GIAB / "region.bed")
_GIAB_POPULATION = ("--population", GIAB / "standin-population.vcf.gz")
_SPLIT = {
    "NA12878": (GIAB / "NA12878.bam", (*_GIAB_REGION, *_GIAB_POPULATION)),
    "HG002": (GIAB / "HG002.bam", _GIAB_REGION),
    "repeats": (DATA / "reads-repeats" / "S.bam", ()),
    "deep-panel": (DATA / "reads-deep-panel" / "S.bam", ()),
    "cfdna": (DATA / "reads-cfdna" / "S.bam", ()),
}
_CLASSES = {"het": "P_GERMLINE_HET", "hom": "P_GERMLINE_HOM", "somatic": "P_SOMATIC", "artifact": "P_ARTIFACT"}
_CLASSES |= {"reference": "P_REFERENCE", "normal's own": "P_NORMAL_OWN"}
_TRUSTED = 0.8
_SAME_PLACE = 10  # bases; a duplication with an error in it slides differently


def _likeliest(record: Record | None) -> str | None:
    return max(_CLASSES, key=lambda name: record.number(_CLASSES[name])) if record else None


def _is_trusted(record: Record) -> bool:
    return "TRUST" not in record.info or record.number("TRUST") >= _TRUSTED


def _true_of_healthy(options: Sequence[object]) -> list[str]:
    """The stand-in population has no rare variants."""
    return ["no_tumor", *["population_incomplete"] * ("--population" in options)]


def genome_in_a_bottle(population: bool, work: Path) -> Score:
    """A healthy person's genome, given as a lone tumor."""
    options = (*_GIAB_REGION, *(_GIAB_POPULATION if population else ()))
    outputs, genotypes = from_reads(work, GIAB / "ref.fa.gz", [GIAB / "NA12878.bam"], None, *options), {}
    with pysam.FastaFile(str(GIAB / "ref.fa.gz")) as reference:
        for record in read_vcf(GIAB / "truth.NA12878.vcf.gz").records:
            alleles = record.sample_text.split("\t")[1].split(":")[0]
            for number, alt in enumerate(record.alt.split(","), 1):
                variant = left_aligned(reference, record.chrom, record.pos, record.ref, alt)
                genotypes[variant] = "hom" if alleles.count(str(number)) == 2 else "het"
    listed = match(genotypes, outputs.candidates)
    figures = [Figure("true variants distrusted", FAULTS, sum(not _is_trusted(site) for site in listed.values()), 0)]
    for kind, is_indel in (("SNV", False), ("indel", True)):
        right = [_likeliest(listed.get(each)) == genotypes[each] for each in genotypes if bool(each.gain) == is_indel]
        figures.append(Figure(f"{kind} genotypes", FOUND, sum(right), len(right)))
    return score_calls(outputs, [], plain_rule(outputs.sites)).plus(
        *figures, *estimates.warnings(outputs, true=_true_of_healthy(options))
    )


def split_sample(name: str, work: Path) -> Score:
    """Every call is false. The deep panel and the cell-free DNA may hold a tumor, and then both halves do."""
    source, options = _SPLIT[name]
    tumor, normal = split_reads(source, work)
    outputs = from_reads(work, source.with_name("ref.fa.gz"), [tumor], normal, *options)
    return score_calls(outputs, [], plain_rule(outputs.sites, "N")).plus(
        check("not called contaminated", outputs.tin["status"] != "contaminated"),
        *estimates.warnings(outputs, true=_true_of_healthy(options)),
    )


def seqc2(work: Path) -> Score:
    reads = [SEQC2 / "tumor.bam"], SEQC2 / "normal.bam"
    outputs = from_reads(work, SEQC2 / "chr1.fa.gz", *reads, "--intervals", SEQC2 / "targets.bed")
    score = score_calls(outputs, [Mutation("chr1", 10019468, alt="G")], plain_rule(outputs.sites, "normal"))
    return score.plus(*estimates.warnings(outputs))


def recurrence(work: Path) -> Score:
    tumors = [RECURRENCE / "P.bam", RECURRENCE / "R.bam"]
    outputs = from_reads(work, RECURRENCE / "ref.fa.gz", tumors, RECURRENCE / "N.bam")
    score = score_calls(outputs, [Mutation("chr12", 1280, alt="C")], plain_rule(outputs.sites, "N"))
    return score.plus(*estimates.warnings(outputs))


def repeats_pair(work: Path) -> Score:
    outputs = from_reads(work, REPEATS_PAIR / "ref.fa.gz", [REPEATS_PAIR / "T.bam"], REPEATS_PAIR / "N.bam")
    slipped = Mutation("chr1", 7714, alt="G", gain=-1)
    return score_calls(outputs, [], plain_rule(outputs.sites, "N"), complete=False).plus(
        check("the slipped repeat is held", not match([slipped], outputs.calls)), *estimates.warnings(outputs)
    )


def two_people(work: Path) -> Score:
    tumor, normal = (TWO_PEOPLE / f"{name}_demo20.bam" for name in ("NA12891", "NA12892"))
    outputs = from_reads(work, TWO_PEOPLE / "demo20.fa", [tumor], normal)
    warnings = estimates.warnings(outputs, true=["no_tumor"], required=["different_individuals"])
    return score_calls(outputs, [], plain_rule(outputs.sites, normal.stem)).plus(*warnings)


def _hard_locus(folder: Path, chrom: str, pos: int, ref: str, alt: str, work: Path) -> Record | None:
    """joint-call's record of the allele, which pileup is made to count."""
    fasta, forced, prefix = folder / "ref.fa.gz", work / f"{folder.name}.vcf", work / "out" / folder.name
    header = "##fileformat=VCFv4.2\n#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\n"
    forced.write_text(f"{header}{chrom}\t{pos}\t.\t{ref}\t{alt}\t.\tPASS\t.\n")
    names = [name for name in "TN" if (folder / f"{name}.bam").exists()]
    bams = [folder / f"{name}.bam" for name in names]
    somatin("pileup", *bams, "--fasta", fasta, "--names", ",".join(names), "--force-sites", forced, "--prefix", prefix)
    somatin("joint-call", "--sites", f"{prefix}.sites.vcf.gz", *["--normal", "N"] * ("N" in names), "--prefix", prefix)
    with pysam.FastaFile(str(fasta)) as reference:
        variant = left_aligned(reference, chrom, pos, ref, alt)
    return match([variant], Outputs(prefix).candidates).get(variant)


def hard_loci(work: Path) -> Score:
    """Each locus is a patient of its own. A `false` allele must not pass, and a `present` one must be some variant."""
    right, total, verdicts = Counter[str](), Counter[str](), []
    for case, chrom, pos, ref, alt, label in map(str.split, (HARD_LOCI / "truth.tsv").read_text().splitlines()[1:]):
        record = _hard_locus(HARD_LOCI / case, chrom, int(pos), ref, alt, work)
        if label == "false":
            kind, is_right = "false alleles held", not (record and record.passed)
        elif label == "present":
            kind, is_right = "variants seen", _likeliest(record) in ("het", "hom", "somatic")
        else:
            kind, is_right = "genotypes", _likeliest(record) == label
        right[kind] += is_right
        total[kind] += 1
        said = f"{record.filter} {_likeliest(record)}" if record else "unlisted"
        verdicts.append(
            Verdict("right" if is_right else "wrong", chrom, int(pos), f"{ref}>{alt}", said, "", "", f"{case} {label}")
        )
    return Score([Figure(kind, FOUND, right[kind], total[kind]) for kind in total], verdicts)


def _duplications() -> Iterator[tuple[Path, Mutation]]:
    """Each sample's best-supported duplication, by place and length. The leukemias' are model-labelled."""
    for path in sorted(FLT3.glob("truth.*.vcf")):
        name, best = (
            path.name.split(".")[1],
            max(read_vcf(path).records, key=lambda each: each.number("JUNCTION_READS")),
        )
        gain = len(best.alt) - len(best.ref)
        yield FLT3 / f"{name}.bam", Mutation(best.chrom, best.pos, name, gain=gain, reach=_SAME_PLACE)
    chrom, pos, length = (AMPLICON / "truth.tsv").read_text().splitlines()[1].split()
    yield AMPLICON / "T.bam", Mutation(chrom, int(pos), "amplicon", gain=int(length), reach=_SAME_PLACE)


def flt3(as_driver_region: bool, work: Path) -> Score:
    """Lone samples with no population. If `--hotspots` refuses a BED, the driver region's figures are missing."""
    duplications, verdicts, in_answer, refused = list(_duplications()), [], 0, False
    for bam, duplication in duplications:
        folder, fasta = work / duplication.name, bam.with_name("ref.fa.gz")
        folder.mkdir()
        with pysam.FastaFile(str(fasta)) as reference:
            length = reference.get_reference_length(duplication.chrom)
        (folder / "drivers.bed").write_text(f"{duplication.chrom}\t0\t{length}\tFLT3\n")
        try:
            outputs = from_reads(folder, fasta, [bam], None, *["--hotspots", folder / "drivers.bed"] * as_driver_region)
        except RefusedError:
            if not as_driver_region:
                raise
            refused = True
            break
        verdicts += true_verdicts(outputs, [duplication])
        in_answer += len(match([duplication], outputs.answer))
    outcomes = Counter(verdict.outcome for verdict in verdicts)
    figures = [
        Figure("found", FOUND, outcomes["found"], len(duplications)),
        Figure("denied", FAULTS, outcomes["denied"], 0),
        Figure("passed or possible", FOUND, in_answer, len(duplications)),
    ]
    return Score([replace(figure, value=None, note="refused") for figure in figures] if refused else figures, verdicts)


def formalin(with_normal: bool, work: Path) -> Score:
    """The hairpin sites are model-labelled. The rest of the sample has no truth."""
    fasta, tumor = FFPE / "reference.fa", FFPE / "ffpe.bam"
    outputs = from_reads(work, fasta, [tumor], flawless_normal(tumor, fasta, work / "N.bam") if with_normal else None)
    table = pd.read_csv(FFPE / "hairpins.tsv", sep="\t")
    with pysam.FastaFile(str(fasta)) as reference:
        hairpins = [left_aligned(reference, *site) for site in table.itertuples(index=False)]
    trusted = sum(map(_is_trusted, match(hairpins, outputs.candidates).values()))
    return score_calls(outputs, [], complete=False).plus(
        Figure("hairpins trusted", FAULTS, trusted, 0),
        Figure("hairpins pass", FAULTS, len(match(hairpins, outputs.calls)), 0),
        *estimates.warnings(outputs, true=["hairpins", "damaged_dna", "no_tumor"]),
    )


def rows() -> Iterator[Row]:
    yield Row("giab/population", [GIAB], partial(genome_in_a_bottle, True))
    yield Row("giab/no-population", [GIAB], partial(genome_in_a_bottle, False))
    for name, (source, _) in _SPLIT.items():
        yield Row(f"split-reads/{name}", [source.parent], partial(split_sample, name))
    yield Row("read-set/seqc2", [SEQC2], seqc2)
    yield Row("read-set/recurrence", [RECURRENCE], recurrence)
    yield Row("read-set/repeats-pair", [REPEATS_PAIR], repeats_pair)
    yield Row("read-set/two-people", [TWO_PEOPLE], two_people)
    yield Row("read-set/hard-loci", [HARD_LOCI], hard_loci)
    yield Row("flt3/plain", [FLT3, AMPLICON], partial(flt3, False))
    yield Row("flt3/driver-region", [FLT3, AMPLICON], partial(flt3, True))
    yield Row("ffpe/lone", [FFPE], partial(formalin, False))
    yield Row("ffpe/clean-normal", [FFPE], partial(formalin, True))
