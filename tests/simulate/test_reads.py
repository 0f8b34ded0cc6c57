from collections import Counter
from dataclasses import replace

import numpy as np
import pysam
import pytest

from somatin.simulate import DEMO_ASSAY, Sample, Scenario, simulate_patient, write_bam, write_fastq, write_reference

ASSAY = replace(DEMO_ASSAY, n_targets=40, n_common_snps=40, n_autosomes=2, n_artifacts=2, repeat_share=0.1)
SCENARIO = Scenario((Sample("t", 150, 0.6),), ASSAY, n_mutations=30, n_private_germline=20, n_rare_germline=0)


def sequence(scenario, folder):
    patient = simulate_patient(scenario)
    reference = write_reference([patient], folder)
    return patient, pysam.FastaFile(str(reference.fasta)), pysam.AlignmentFile(write_bam(patient, 0, folder / "t.bam"))


def mismatches(read, fasta):
    bases = fasta.fetch(read.reference_name, read.reference_start, read.reference_end)
    pairs = ((bases[ref - read.reference_start], read.query_sequence[at]) for at, ref in read.get_aligned_pairs(True))
    return [pair for pair in pairs if pair[0] != pair[1]]


def test_reads_carry_the_true_variants_at_their_true_fractions(tmp_path):
    patient, fasta, bam = sequence(replace(SCENARIO, indel_share=0.4), tmp_path)
    loci, seen = patient.truth.variants.loci, []
    for chrom, pos, ref, alt in zip(loci.chrom, loci.pos, loci.ref, loci.alt, strict=True):
        assert fasta.fetch(chrom, pos - 1, pos - 1 + len(ref)) == ref
        for column in bam.pileup(chrom, pos - 1, pos, truncate=True, min_base_quality=0, ignore_overlaps=False):
            reads = [read for read in column.pileups if not read.is_del]
            if len(ref) == len(alt):
                seen.append(np.mean([read.alignment.query_sequence[read.query_position] == alt for read in reads]))
            else:
                seen.append(np.mean([read.indel == len(alt) - len(ref) for read in reads]))
    assert loci.is_indel.sum() > 10
    for rows in (loci.is_indel, ~loci.is_indel):
        found, true = np.array(seen)[rows], patient.truth.allele_fraction[rows, 0]
        assert found.mean() == pytest.approx(true.mean(), abs=0.03)
        assert np.median(np.abs(found - true)) < 0.1  # allele bias and counting noise are each about 0.05
    gapped = [read for read in bam.fetch() if len(read.cigartuples) > 1]
    assert np.mean([len(mismatches(read, fasta)) for read in gapped]) < 2  # a wrong CIGAR would give dozens


def test_deamination_lies_on_one_orientation(tmp_path):
    quiet = replace(ASSAY, n_targets=10, n_common_snps=0, n_artifacts=0)
    scenario = Scenario(
        (Sample("t", 150, deamination=0.03),), quiet, 0, "XX", 0, n_private_germline=0, n_rare_germline=0
    )
    _, fasta, bam = sequence(scenario, tmp_path)
    changes = Counter((read.is_read1 != read.is_reverse, *pair) for read in bam for pair in mismatches(read, fasta))
    assert changes[True, "C", "T"] > 10 * changes[False, "C", "T"]
    assert changes[False, "G", "A"] > 10 * changes[True, "G", "A"]


def test_fastq_holds_the_same_reads_as_sequenced(tmp_path):
    patient, _, bam = sequence(SCENARIO, tmp_path)
    aligned = {(read.query_name, read.is_read2): read.get_forward_sequence() for read in bam}
    with pysam.FastxFile(str(write_fastq(patient, 0, tmp_path / "t.fq", read_length=100))) as fastq:
        assert {(read.name, bool(row % 2)): read.sequence for row, read in enumerate(fastq)} == aligned


def test_reads_need_a_sequence(tmp_path):
    with pytest.raises(ValueError, match="target_spacing"):
        write_reference([simulate_patient(replace(SCENARIO, assay=replace(ASSAY, target_spacing=None)))], tmp_path)
