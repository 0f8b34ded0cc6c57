"""somatin's consequences beside those of Debian's snpeff, for every SNV and many indels of a gene on each strand."""

import random
import re
import subprocess
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import pysam

from somatin.answer.protein import shortened, translate
from somatin.formats.results.consequences import from_words, maf_class, worst
from somatin.formats.tables import write_table
from somatin.report import report

Variant = tuple[str, int, str, str]

_FLANK, _UTR, _INTRON, _CODONS = 30, 24, 40, 120
_CUTS = (100, 221)  # of the coding sequence into exons, so that each has another phase
_STOPS = ("TAA", "TAG", "TGA")
_EDGE = 12  # bases from an exon's end or the coding sequence's, within which an indel has more than one fair reading
_CHANGE = re.compile(r"p\.[A-Z*](\d+)(?:_[A-Z*](\d+))?(delins|del|dup|ins|=|)([A-Z*]*).*")


@dataclass(frozen=True)
class Gene:
    contig: str
    strand: str
    bases: str
    features: list[tuple[str, int, int, str]]  # a kind, the first and the last position, and a phase


def _gene(contig: str, strand: str, rng: random.Random) -> Gene:
    def some(length: int) -> str:
        return "".join(rng.choices("ACGT", k=length))

    codons = [codon for codon in map("".join, product("ACGT", repeat=3)) if codon not in _STOPS]
    coding = "ATG" + "".join(rng.choices(codons, k=_CODONS)) + "TAA"
    bases, features = some(_FLANK + _UTR), []
    for start, end in zip((0, *_CUTS), (*_CUTS, len(coding)), strict=True):
        is_first, is_last, first = start == 0, end == len(coding), len(bases) + 1
        bases += coding[start:end]
        features.append(("exon", first - _UTR * is_first, len(bases) + _UTR * is_last, "."))
        features.append(("CDS", first, len(bases) - 3 * is_last, str(-start % 3)))
        features += [("start_codon", first, first + 2, "0")] * is_first
        features += [("stop_codon", len(bases) - 2, len(bases), "0")] * is_last
        bases += some(_UTR + _FLANK) if is_last else f"GT{some(_INTRON)}AG"
    features = [(kind, _FLANK + 1, len(bases) - _FLANK, ".") for kind in ("gene", "transcript")] + features
    if strand == "-":
        bases, mirror = bases.translate(str.maketrans("ACGT", "TGCA"))[::-1], len(bases) + 1
        features = [(kind, mirror - last, mirror - first, phase) for kind, first, last, phase in features]
    return Gene(contig, strand, bases, features)


def _variants(gene: Gene, rng: random.Random) -> Iterator[Variant]:
    for pos, base in enumerate(gene.bases[:-10], 1):
        yield from ((gene.contig, pos, base, other) for other in "ACGT" if other != base)
        for length in (1, 2, 3, 6):
            deleted, added = gene.bases[pos : pos + length], "".join(rng.choices("ACGT", k=length))
            yield from [(gene.contig, pos, base + deleted, base)] * (
                deleted[-1] != base
            )  # left-aligned, as callers write
            yield from [(gene.contig, pos, base, base + added)] * (added[-1] != base)


def _write_reference(genes: list[Gene], folder: Path) -> None:
    (folder / "sequences.fa").write_text("".join(f">{gene.contig}\n{gene.bases}\n" for gene in genes))
    with (folder / "genes.gtf").open("w") as gtf:
        for gene in genes:
            for kind, first, last, phase in gene.features:
                attributes = f'gene_id "G{gene.contig}"; gene_name "G{gene.contig}"; gene_biotype "protein_coding";'
                attributes += f' transcript_id "T{gene.contig}"; transcript_biotype "protein_coding";' * (
                    kind != "gene"
                )
                print(gene.contig, "made", kind, first, last, ".", gene.strand, phase, attributes, sep="\t", file=gtf)


def _by_somatin(variants: list[Variant], folder: Path) -> dict[Variant, tuple[str, str]]:
    columns = dict(zip(("chrom", "pos", "ref", "alt"), map(list, zip(*variants, strict=True)), strict=True))
    same = {
        "sample": "T",
        "ref_count": 9,
        "alt_count": 9,
        "allele_fraction": 0.5,
        "p_somatic": 1,
        "clone": 1,
        "hotspot": 0,
    }
    write_table(folder / "P.somatic.tsv", columns | {name: [value] * len(variants) for name, value in same.items()})
    report([folder / "P.somatic.tsv"], prefix=folder / "P", gtf=folder / "genes.gtf", fasta=folder / "sequences.fa")
    return {
        (call.chrom, call.pos, *call.alleles): (call.info["CONSEQUENCE"], call.info.get("HGVSP", ""))  # type: ignore[misc]
        for call in pysam.VariantFile(str(folder / "P.somatic.vcf.gz"))
    }


def _by_snpeff(variants: list[Variant], folder: Path) -> dict[Variant, tuple[str, str]]:
    (folder / "snpEff.config").write_text(f"data.dir = ..\n{folder.name}.genome : made up\n")
    rows = "".join(f"{chrom}\t{pos}\t.\t{ref}\t{alt}\t.\t.\t.\n" for chrom, pos, ref, alt in variants)
    (folder / "variants.vcf").write_text(f"##fileformat=VCFv4.2\n#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\n{rows}")
    local = ("-c", "snpEff.config", "-noLog", "-nodownload")
    build = ("snpEff", "build", *local, "-gtf22", "-noCheckCds", "-noCheckProtein", folder.name)
    subprocess.run(build, cwd=folder, check=True, capture_output=True)
    annotate = ("snpEff", "ann", *local, "-noStats", "-ud", "0", folder.name, "variants.vcf")
    found = {}
    for line in subprocess.run(annotate, cwd=folder, check=True, capture_output=True, text=True).stdout.splitlines():
        if "ANN=" in line and line[0] != "#":
            chrom, pos, _, ref, alt, *_, info = line.split("\t")
            first = info.partition("ANN=")[2].split(",")[0].split("|")
            terms = first[1].replace("initiator_codon_variant", "start_lost").split("&")
            terms = [term.replace("5_prime_UTR_premature_start_codon_gain", "5_prime_UTR") for term in terms]
            found[chrom, int(pos), ref, alt] = worst(map(from_words, terms)), shortened(first[10])
    return found


def _protein(gene: Gene, variant: Variant | None = None) -> str:
    """By plain translation, with or without a variant that lies within one exon's coding bases."""
    _, pos, ref, alt = variant or ("", 0, "", "")
    bases = "".join(
        gene.bases[first - 1 : pos - 1] + alt + gene.bases[pos - 1 + len(ref) : last]
        if first <= pos <= last
        else gene.bases[first - 1 : last]
        for kind, first, last, _ in sorted(gene.features, key=lambda feature: feature[1])
        if kind in ("CDS", "stop_codon")
    )
    return translate(bases, gene.strand, 0)


def _is_true(change: str, before: str, after: str) -> bool:
    """Whether a change, in any of its spellings, makes `after` of `before`. A frameshift need only start rightly."""
    found = _CHANGE.fullmatch(change.replace("%3D", "="))
    if found is None:
        return False
    first, last, kind, new = int(found[1]), int(found[2] or found[1]), found[3], found[4]
    if "fs" in change or "ext" in change:
        return before[: first - 1] == after[: first - 1] and before[first - 1] != after[first - 1 : first]
    old = before[first - 1 : last]
    new = {"dup": old * 2, "ins": old[0] + new + old[-1], "=": old}.get(kind, new)
    return (before[: first - 1] + new + before[last:]).split("*")[0] == after.split("*")[0]


def compare(folder: Path) -> tuple[Counter[tuple[str, str, str]], list[str]]:
    """How many variants of each strand and kind were compared and are right; and a line for each that is not.

    A MAF class is right if both tools give it, and a protein change if it makes the protein that translation gives.
    """
    rng = random.Random(0)
    genes = [_gene("1", "+", rng), _gene("2", "-", rng)]
    variants = sorted(variant for gene in genes for variant in _variants(gene, rng))
    folder.mkdir()
    _write_reference(genes, folder)
    ours, theirs = _by_somatin(variants, folder), _by_snpeff(variants, folder)
    counts: Counter[tuple[str, str, str]] = Counter()
    differences = []
    for variant in variants:
        chrom, pos, ref, alt = variant
        gene, length_change = genes[int(chrom) - 1], len(alt) - len(ref)
        near = min(abs(pos - edge) for _, first, last, _ in gene.features for edge in (first, last)) <= _EDGE
        kind = "indels at an edge" if near else "other indels"
        if not length_change:
            _, first, last, _ = gene.features[0]
            kind = (
                "SNVs in the last three bases"
                if 0 <= (last - pos if gene.strand == "+" else pos - first) < 3
                else "SNVs"
            )
        (own_term, own_change), (term, change) = ours[variant], theirs[variant]
        right = {"class": maf_class(own_term, length_change) == maf_class(term, length_change)}
        if change and term != "start_lost" and kind != "indels at an edge":
            proteins = _protein(gene), _protein(gene, variant)
            right |= {"somatin": _is_true(own_change, *proteins), "snpeff": _is_true(change, *proteins)}
        for name, is_right in right.items():
            counts[gene.strand, kind, name] += 1
            counts[gene.strand, kind, f"right {name}"] += is_right
        if not all(right.values()):
            differences.append("\t".join(map(str, (gene.strand, kind, *variant, *ours[variant], term, change))))
    return counts, differences
