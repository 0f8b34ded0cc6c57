"""What each of a patient's mutations does: from gene models where there are any, and else as its caller said."""

import logging
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pysam

from somatin.answer.decide import Answer
from somatin.answer.protein import protein_change, shortened, translate
from somatin.errors import InputError
from somatin.formats.reads.alignments import Fasta, prepare_fasta
from somatin.formats.reference.builds import check_same_build, chromosome_key
from somatin.formats.reference.csq import Hit, find_hits
from somatin.formats.reference.gene_models import read_gene_models
from somatin.formats.results.consequences import INTERGENIC, PROTEIN_CHANGING, from_words, in_words, severity, worst
from somatin.genome import Bools, Loci, encode_contigs

log = logging.getLogger(__name__)

_COLUMNS = ["gene", "consequence", "protein", "transcript"]
_BASES = re.compile("[ACGT]+")
_LEAST_WRONG, _WRONG_SHARE = 3, 0.25  # of REF alleles, that show another build; two agree on a quarter by chance


def loci_of(variants: pd.DataFrame) -> Loci:
    alleles = (variants[name].to_numpy(dtype=object) for name in ("ref", "alt"))
    return Loci(*encode_contigs(variants["chrom"]), variants["pos"].to_numpy(dtype=np.int64), *alleles)


def changes_protein(variants: pd.DataFrame) -> Bools:
    return variants["consequence"].isin(PROTEIN_CHANGING).to_numpy(dtype=bool)


def _as_annotated(gene: str | None, effect: object) -> tuple[str | None, ...]:
    """From an effect such as `missense p.Val600Glu`."""
    words, _, change = effect.partition(" p.") if isinstance(effect, str) else ("", "", "")
    return gene, from_words(words) or None, shortened(f"p.{change}") if change else None, None


def _on_reference(loci: Loci, fasta: Fasta, sequence: pysam.FastaFile) -> Bools:
    """Which variants are plain bases whose REF is the reference's."""
    plain, agrees = np.zeros((2, len(loci)), dtype=bool)
    for row, (name, pos, ref, alt) in enumerate(zip(loci.chrom, loci.pos.tolist(), loci.ref, loci.alt, strict=True)):
        if (contig := fasta.spelling(name)) and pos > 0 and ref != alt and all(map(_BASES.fullmatch, (ref, alt))):
            plain[row], agrees[row] = True, sequence.fetch(contig, pos - 1, pos - 1 + len(ref)).upper() == ref
    if (wrong := int((plain & ~agrees).sum())) >= max(_LEAST_WRONG, _WRONG_SHARE * plain.sum()):
        message = f"has other bases than the REF of {wrong:,} of the {plain.sum():,} mutations"
        raise InputError(f"{message}. Give the reference that they were called on", fasta.path)
    return agrees


def _notability(hit: Hit) -> tuple[bool, bool, bool, int]:
    term = worst(hit.terms)
    return hit.transcript.makes_protein, term in PROTEIN_CHANGING, hit.transcript.is_main, severity(term)


def _protein(hit: Hit, contig: str, sequence: pysam.FastaFile) -> str | None:
    transcript, whole = hit.transcript, ""
    if "start_lost" in hit.terms:
        return "p.M1?"
    if hit.residues is None:
        return None
    if len(hit.residues.ref) != len(hit.residues.alt):
        bases = "".join(sequence.fetch(contig, first - 1, last) for first, last in transcript.coding)
        whole = translate(bases, transcript.strand, transcript.phase)
    return protein_change(hit.residues, hit.terms, whole)


def _from_models(answer: Answer, gtf: Path, reference: Path) -> Iterator[tuple[int, tuple[str | None, ...]]]:
    """Rows of the answer, each with its `_COLUMNS`."""
    transcripts, loci = read_gene_models(gtf).transcripts, loci_of(answer.found.variants)
    coding = {transcript.contig for transcript in transcripts if transcript.coding}
    if coding.isdisjoint(map(chromosome_key, loci.contigs)):
        if len(loci):
            log.warning("%s has no CDS on the mutations' contigs, so it gives no consequences. Check the file", gtf)
        return
    with prepare_fasta(reference) as fasta, fasta.open() as sequence:
        check_same_build({reference: fasta.lengths, "the results": answer.found.contig_lengths})
        rows = np.flatnonzero(_on_reference(loci, fasta, sequence))
        contigs = [fasta.spelling(name) or name for name in loci.chrom[rows]]
        for number, hits in find_hits(loci.take(rows), transcripts, fasta).items():
            if hit := max(hits, key=_notability, default=None):
                protein = _protein(hit, contigs[number], sequence)
                yield rows[number], (hit.transcript.gene, worst(hit.terms), protein, hit.transcript.id)
            else:
                yield rows[number], (None, INTERGENIC, None, None)


def with_consequences(answer: Answer, *, gtf: Path | None = None, fasta: Path | None = None) -> Answer:
    """Adds the columns `consequence`, `protein` and `transcript`, and sets `effect` to the first two in words."""
    variants = answer.found.variants
    rows = list(map(_as_annotated, variants["gene"], variants["effect"]))
    for row, (gene, *rest) in _from_models(answer, gtf, fasta) if gtf and fasta else ():
        rows[row] = (gene or rows[row][0], *rest)
    table = pd.DataFrame(rows, columns=_COLUMNS, index=variants.index, dtype=object)
    effects = [" ".join(filter(None, (term and in_words(term), change))) or None for _, term, change, _ in rows]
    table["effect"] = pd.Series(effects, index=variants.index, dtype=object)
    return replace(answer, found=replace(answer.found, variants=variants.assign(**table)))
