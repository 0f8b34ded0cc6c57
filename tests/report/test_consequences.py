"""Consequences in a gene that is small enough to check by eye, on both strands and in each dialect of gene model."""

import gzip

import numpy as np
import pandas as pd
import pysam
import pytest

from somatin.answer import Answer
from somatin.answer.consequences import with_consequences
from somatin.errors import InputError
from somatin.formats.reference.gene_models import read_gene_models
from somatin.formats.results.somatic_vcf import Mutations

#        M  K  E  L  R  E  A  T  S  P  |  K  A  A  A  N  K  E  I  L  D  E  *
FIRST, SECOND = "ATGAAAGAATTAAGAGAAGCAACATCTCCG", "AAAGCCGCCGCCAACAAGGAAATCCTCGATGAATAA"
GENOME = "ACGTT" * 20 + "GCCACC" + FIRST + "GT" + "C" * 40 + "AG" + SECOND + "GCGCGCATAGCTAGCTAA" + "ACGTT" * 20
EXONS, CODING = [(101, 136), (181, 234)], [(107, 136), (181, 216)]
CHANGES = {
    (51, "A", "T"): ("intergenic_variant", None),
    (103, "C", "A"): ("5_prime_UTR_variant", None),
    (104, "ACCAT", "A"): ("start_lost", "p.M1?"),
    (107, "A", "C"): ("start_lost", "p.M1?"),
    (110, "A", "T"): ("stop_gained", "p.K2*"),
    (111, "AAGAATTAAGAGAAGC", "A"): ("inframe_deletion", "p.E3_A7del"),
    (112, "A", "G"): ("synonymous_variant", "p.K2="),
    (114, "A", "T"): ("missense_variant", "p.E3V"),
    (115, "A", "AC"): ("frameshift_variant", "p.R5Kfs*17"),
    (115, "A", "AGGG"): ("inframe_insertion", "p.E3_L4insG"),
    (115, "AT", "CG"): ("missense_variant", "p.E3_L4delinsDV"),
    (137, "G", "T"): ("splice_donor_variant", None),
    (141, "C", "A"): ("splice_region_variant", None),
    (160, "C", "A"): ("intron_variant", None),
    (180, "G", "T"): ("splice_acceptor_variant", None),
    (186, "CGCC", "C"): ("inframe_deletion", "p.A14del"),
    (186, "C", "CGCC"): ("inframe_insertion", "p.A14dup"),
    (214, "T", "C"): ("stop_lost", "p.*22Qext*?"),
    (221, "G", "T"): ("3_prime_UTR_variant", None),
}


def reverse(bases):
    return bases.translate(str.maketrans("ACGT", "TGCA"))[::-1]


def mirrored(pos, ref, alt):
    """The same change on the other strand, with its padding base on the left again."""
    start = len(GENOME) - (pos + len(ref) - 1) + 1
    if len(ref) == len(alt):
        return start, reverse(ref), reverse(alt)
    pad = reverse(GENOME)[start - 2]
    return start - 1, pad + reverse(ref[1:]), pad + reverse(alt[1:])


def features(strand, rows):
    for kind, first, last, attributes in rows:
        first, last = (first, last) if strand == "+" else (len(GENOME) + 1 - last, len(GENOME) + 1 - first)
        yield f"\tsource\t{kind}\t{first}\t{last}\t.\t{strand}\t{'0' if kind == 'CDS' else '.'}\t{attributes}\n"


def gencode_gtf(strand, mark="MANE_Select"):
    """The CDS lacks the stop codon. A longer transcript, with another frame, is not the marked one."""
    gene = 'gene_id "G.1"; gene_type "protein_coding"; gene_name "BRAF";'
    main, other = (f'{gene} transcript_id "{name}"; transcript_type "protein_coding";' for name in ("T1", "T2"))
    main += f' tag "basic"; tag "{mark}";'
    rows = [("gene", 101, 234, gene), *((kind, 101, 234, other) for kind in ("transcript", "exon"))]
    rows += [("CDS", 102, 230, other), ("transcript", 101, 234, main), *(("exon", *exon, main) for exon in EXONS)]
    rows += [("CDS", 107, 136, main), ("CDS", 181, 213, main), ("stop_codon", 214, 216, main), ("UTR", 214, 234, main)]
    return "##provider: GENCODE\n" + "".join(f"chr7{line}" for line in features(strand, rows))


def gff3(strand, contig, gene, kind, transcript, parent):
    rows = [("gene", 101, 234, gene), (kind, 101, 234, transcript)]
    rows += [(part, *span, parent) for part, spans in (("exon", EXONS), ("CDS", CODING)) for span in spans]
    return "##gff-version 3\n" + "".join(f"{contig}{line}" for line in features(strand, rows)) + "###\n"


DIALECTS = {
    "GENCODE GTF": gencode_gtf,
    "GENCODE GFF3": lambda strand: gff3(
        *(strand, "chr7", "ID=G.1;gene_id=G.1;gene_name=BRAF", "transcript"),
        "ID=T1;Parent=G.1;gene_name=BRAF;transcript_type=protein_coding;tag=basic,MANE_Select",
        "ID=part:T1;Parent=T1;gene_id=G.1;transcript_id=T1;gene_name=BRAF",
    ),
    "Ensembl GFF3": lambda strand: gff3(
        *(strand, "7", "ID=gene:G;Name=BRAF;biotype=protein_coding;gene_id=G", "mRNA"),
        "ID=transcript:T1;Parent=gene:G;Name=BRAF-201;biotype=protein_coding;tag=basic;transcript_id=T1",
        "Parent=transcript:T1;Name=E1;rank=1",
    ),
    "RefSeq GFF3": lambda strand: gff3(
        *(strand, "NC_000007.14", "ID=gene-BRAF;Name=BRAF;gene=BRAF", "mRNA"),
        *("ID=rna-T1;Parent=gene-BRAF;Name=T1;gene=BRAF;tag=MANE Select", "ID=part;Parent=rna-T1;gene=BRAF"),
    ),
}


@pytest.fixture
def annotate(tmp_path):
    def run(changes, models, genome=GENOME, effect=None, contig="7"):
        (tmp_path / "genome.fa").write_text(f">chr{contig}\n{genome.lower()}\n")
        (tmp_path / "genes.gz").write_bytes(gzip.compress(models.encode()))
        variants = pd.DataFrame(list(changes), columns=["pos", "ref", "alt"]).assign(
            chrom=contig, gene=None, effect=effect
        )
        answer = Answer(
            Mutations(variants, [], np.zeros((len(variants), 0, 3)), np.zeros((len(variants), 0)), {}), True, True
        )
        return with_consequences(answer, gtf=tmp_path / "genes.gz", fasta=tmp_path / "genome.fa").found.variants

    return run


@pytest.mark.parametrize("strand", "+-")
@pytest.mark.parametrize("dialect", DIALECTS)
def test_each_kind_of_change(annotate, dialect, strand):
    changes = CHANGES if strand == "+" else [mirrored(*change) for change in CHANGES]
    found = annotate(changes, DIALECTS[dialect](strand), GENOME if strand == "+" else reverse(GENOME))
    assert list(zip(found["consequence"], found["protein"], strict=True)) == list(CHANGES.values())
    assert list(zip(found["gene"], found["transcript"], strict=True)) == [(None, None)] + [("BRAF", "T1")] * 18
    assert found["effect"][7] == "missense p.E3V"


def test_without_a_mark_the_longest_protein_is_taken_and_a_clinical_transcript_only_for_what_it_alone_changes(
    annotate, tmp_path
):
    (tmp_path / "plain.gtf").write_text(gencode_gtf("+", mark="").replace("basic", ""))
    assert [transcript.id for transcript in read_gene_models(tmp_path / "plain.gtf").transcripts] == ["T2"]
    both = gencode_gtf("+").replace('"T2";', '"T2"; tag "MANE_Plus_Clinical";')
    found = annotate([(114, "A", "T"), (160, "C", "A")], both)
    assert list(zip(found["transcript"], found["protein"], strict=True)) == [("T1", "p.E3V"), ("T2", "p.P20H")]


def test_a_mitochondrial_gene_has_its_own_code(annotate):
    change = [(117, "T", "G")]  # TTA becomes TGA
    assert annotate(change, gencode_gtf("+"))["protein"][0] == "p.L4*"
    assert annotate(change, gencode_gtf("+").replace("chr7", "MT"), contig="M")["protein"][0] == "p.L4W"


def test_the_callers_annotation_stands_where_the_gene_models_say_nothing(annotate):
    changes, effect = (
        [(114, "A", "T"), (115, "A", "<DEL>"), (116, "G", "C")],
        "disruptive inframe deletion p.Glu746_Ala750del",
    )
    found = annotate(changes, gencode_gtf("+"), effect=effect)
    assert list(found["protein"]) == ["p.E3V", "p.E746_A750del", "p.E746_A750del"]
    assert found["consequence"][1] == "inframe_deletion"


def test_gene_models_of_other_contigs_are_warned_of_and_make_nothing_intergenic(annotate, caplog):
    assert annotate(CHANGES, gencode_gtf("+"), contig="8")["consequence"].isna().all()
    assert "has no CDS on the mutations' contigs" in caplog.text


def test_another_reference_is_refused(annotate):
    with pytest.raises(InputError, match=r"genome.fa: has other bases than the REF of \d+ of the 19 .* called on"):
        annotate(CHANGES, gencode_gtf("+"), "T" + GENOME)


def test_gene_models_without_a_reference_only_name_genes(somatin, contaminated, tmp_path):
    (tmp_path / "genes.gtf").write_text(gencode_gtf("+"))
    arguments = ("report", contaminated / "p.joint.vcf.gz", "--prefix", tmp_path / "r")
    assert "With --fasta" in somatin(*arguments, "--gtf", tmp_path / "genes.gtf").err
    assert not any("CONSEQUENCE" in record.info for record in pysam.VariantFile(tmp_path / "r.somatic.vcf.gz"))
    assert "Give --gtf too" in somatin(*arguments, "--fasta", tmp_path / "genes.gtf").err
