"""What variants do to transcripts, by `bcftools csq`, which comes with pysam."""

import re
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pysam
from pysam import bcftools

from somatin.errors import InputError
from somatin.formats import vcf
from somatin.formats.reads.alignments import Fasta
from somatin.formats.reference.builds import chromosome_key
from somatin.formats.reference.gene_models import Transcript
from somatin.genome import Ints, Loci

# bcftools' words, in those of the Sequence Ontology.
_TERMS = {
    "5_prime_utr": "5_prime_UTR_variant",
    "3_prime_utr": "3_prime_UTR_variant",
    "non_coding": "non_coding_transcript_variant",
    "inframe_altering": "protein_altering_variant",
    **{term: term for term in ("stop_gained", "stop_lost", "start_lost", "inframe_insertion", "inframe_deletion")},
}
_BESIDE_UTR = {"5_prime_UTR_variant": "start_lost", "3_prime_UTR_variant": "stop_lost"}
_RESIDUES = re.compile(r"(\d+)([A-Z*]+)(?:>\d+([A-Z*]*))?")
_STANDARD_CODE, _MITOCHONDRIAL_CODE = 0, 2


@dataclass(frozen=True)
class Residues:
    """The amino acids that a variant replaces, in one-letter codes with `*` for a stop."""

    position: int  # of the first, from 1
    ref: str
    alt: str


@dataclass(frozen=True)
class Hit:
    """One variant in one transcript."""

    transcript: Transcript
    terms: frozenset[str]
    residues: Residues | None


def _gff_lines(contig: str, number: int, transcript: Transcript) -> Iterator[str]:
    """Each transcript is a gene named by its number, since bcftools gives an intron its gene but no transcript."""

    def line(
        kind: str, first: int, last: int, attributes: str = f"Parent=transcript:{number}", phase: str = "."
    ) -> str:
        return f"{contig}\t.\t{kind}\t{first}\t{last}\t.\t{transcript.strand}\t{phase}\t{attributes}\n"

    exons, coding, forward = transcript.exons, transcript.coding, transcript.strand == "+"
    extent, biotype = (exons[0][0], exons[-1][1]), "biotype=protein_coding" if coding else "biotype=lncRNA"
    yield line("gene", *extent, f"ID=gene:{number};Name={number};{biotype}")
    yield line("mRNA" if coding else "lnc_RNA", *extent, f"ID=transcript:{number};Parent=gene:{number};{biotype}")
    before, after = ("five_prime_UTR", "three_prime_UTR")[:: 1 if forward else -1]
    for first, last in exons:
        yield line("exon", first, last)
        if coding and first < coding[0][0]:
            yield line(before, first, min(last, coding[0][0] - 1))
        if coding and last > coding[-1][1]:
            yield line(after, max(first, coding[-1][1] + 1), last)
    phase = transcript.phase
    for first, last in coding[:: 1 if forward else -1]:
        yield line("CDS", first, last, phase=str(phase))
        phase = (phase - (last - first + 1)) % 3


def _hits(text: str, transcripts: Sequence[Transcript]) -> list[Hit]:
    terms: dict[int, set[str]] = {}
    residues: dict[int, Residues] = {}
    for entry in text.removeprefix("BCSQ=").split(",") if text != "." else ():
        words, gene, *rest = entry.split("|")
        found = {_TERMS.get(word, f"{word}_variant") for word in words.lstrip("*").split("&")}
        terms.setdefault(int(gene), set()).update(found)
        if len(rest) > 3 and (change := _RESIDUES.fullmatch(rest[3])):
            residues[int(gene)] = Residues(int(change[1]), change[2], change[2] if change[3] is None else change[3])
    for own in terms.values():
        # Of a deletion that runs on from a UTR, bcftools says different things on the two strands.
        for utr, lost in _BESIDE_UTR.items():
            if utr in own and own & {"coding_sequence_variant", lost}:
                own.add(lost)
                own.discard("frameshift_variant")
    return [Hit(transcripts[number], frozenset(own), residues.get(number)) for number, own in terms.items()]


def _left_aligned(loci: Loci, fasta: Fasta) -> Loci:
    """bcftools misreads the codons of a deletion that could lie further left, which not every caller avoids."""
    pos, ref, alt = loci.pos.copy(), loci.ref.copy(), loci.alt.copy()
    with fasta.open() as sequence:
        for row, contig in enumerate(map(fasta.spelling, loci.chrom)):
            while contig and pos[row] > 1 and ref[row] != alt[row] and ref[row][-1] == alt[row][-1]:
                ref[row], alt[row] = ref[row][:-1], alt[row][:-1]
                if not (ref[row] and alt[row]):
                    pos[row] -= 1
                    base = sequence.fetch(contig, pos[row] - 1, pos[row]).upper()
                    ref[row], alt[row] = base + ref[row], base + alt[row]
    return replace(loci, pos=pos, ref=ref, alt=alt)


def _run(
    fasta: Fasta, loci: Loci, rows: Mapping[str, Ints], near: Sequence[tuple[str, Transcript]], code: int
) -> Iterator[tuple[int, list[Hit]]]:
    """`rows` and `near` are by the reference's names of contigs."""
    with tempfile.TemporaryDirectory(prefix="somatin-") as scratch:
        genes, variants, called = (Path(scratch, name) for name in ("genes.gff3", "in.vcf", "out.vcf"))
        genes.write_text("".join(text for n, (contig, own) in enumerate(near) for text in _gff_lines(contig, n, own)))
        records = (
            f"{contig}\t{loci.pos[row]}\t{row}\t{loci.ref[row]}\t{loci.alt[row]}\t.\t.\t."
            for contig, own in rows.items()
            for row in own
        )
        header = ["##fileformat=VCFv4.2", *vcf.contig_lines(rows, {}), vcf.column_line([])]
        variants.write_text("\n".join([*header, *records, ""]))
        options = ("--local-csq", "--force", "--verbosity=0", f"--genetic-code={code}", f"--gff-annot={genes}")
        try:
            bcftools.csq(*options, f"--fasta-ref={fasta.indexed}", "-o", str(called), str(variants), catch_stdout=False)
        except pysam.SamtoolsError as error:
            said = str(error.value).rpartition("stderr=")[2].strip()
            message = f"bcftools csq could not use the gene models with this reference ({said})"
            raise InputError(f"{message}. Use one build for all inputs", fasta.path) from error
        transcripts = [transcript for _, transcript in near]
        with called.open() as lines:
            for cells in (line.rstrip("\n").split("\t") for line in lines if not line.startswith("#")):
                yield int(cells[vcf.ID]), _hits(cells[vcf.INFO], transcripts)


def find_hits(loci: Loci, transcripts: Sequence[Transcript], fasta: Fasta) -> dict[int, list[Hit]]:
    """By row, for the variants on a contig that has gene models. Their REF must be the reference's."""
    loci = _left_aligned(loci, fasta)
    by_contig: dict[str, list[Transcript]] = {}
    for transcript in transcripts:
        by_contig.setdefault(transcript.contig, []).append(transcript)
    hits: dict[int, list[Hit]] = {}
    runs: dict[int, tuple[dict[str, Ints], list[tuple[str, Transcript]]]] = {}
    for name, rows in loci.by_contig():
        contig, key = fasta.spelling(name), chromosome_key(name)
        if contig is None or key not in by_contig:
            continue
        rows = rows[np.argsort(loci.pos[rows], kind="stable")]
        hits |= {row: [] for row in rows.tolist()}
        pos, longest = loci.pos[rows], max(map(len, loci.ref[rows]))
        wanted, near = runs.setdefault(_MITOCHONDRIAL_CODE if key == "MT" else _STANDARD_CODE, ({}, []))
        for transcript in by_contig[key]:
            first, last = transcript.exons[0][0], transcript.exons[-1][1]
            if last <= fasta.lengths[contig] and pos.searchsorted(first - longest) < pos.searchsorted(last + 1):
                wanted[contig] = rows
                near.append((contig, transcript))
    for code, (wanted, near) in runs.items():
        hits |= _run(fasta, loci, wanted, near, code) if near else {}
    return hits
