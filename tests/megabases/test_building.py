"""The benchmark's patients are what their truth says. Simulated reads stand in for a real read set."""

from collections import Counter, defaultdict
from dataclasses import replace

import numpy as np
import pysam
import pytest

from benchmarks.megabases.aligner import realign_indel
from benchmarks.megabases.dealing import NORMAL, TUMOR, write_sample
from benchmarks.megabases.genome import Design, lay_out, write_genome
from benchmarks.megabases.mutations import draw_mutations
from benchmarks.megabases.scoring import Origins, tally
from benchmarks.megabases.tiles import HELD_OUT, TUNING, ReadSet, make_tile
from benchmarks.scoreboard.calls import Mutation
from benchmarks.scoreboard.outputs import Record, read_vcf
from somatin.simulate import DEMO_ASSAY, Sample, Scenario, simulate_patient, write_bam, write_reference

ASSAY = replace(DEMO_ASSAY, n_targets=4, target_length=2_500, target_spacing=4_000, n_common_snps=80, n_autosomes=2)
SETS = (("a", TUNING), ("b", HELD_OUT))


@pytest.fixture(scope="module")
def tiles(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tiles")
    assay = replace(ASSAY, n_artifacts=0, repeat_share=0, capture_spread=0, sex_chromosomes=False)
    person = simulate_patient(Scenario((Sample("s", 100),), assay, n_private_germline=0, n_rare_germline=0))
    write_reference([person], folder)
    write_bam(person, 0, folder / "s.bam")
    return [make_tile(ReadSet(name, "s.bam", "reference.fa", loci), folder, folder / "work") for name, loci in SETS]


def reads_of(path):
    with pysam.AlignmentFile(str(path)) as bam:
        return list(bam)


def test_each_copy_deals_every_fragment_whole_to_one_sample_and_deals_anew(tiles, tmp_path):
    genome = lay_out(tiles[:1], Design(rounds=2))
    names = defaultdict(Counter)
    for sample in (TUMOR, NORMAL):
        for read in reads_of(write_sample(genome, [], sample, 0, tmp_path / f"{sample}.bam")):
            assert read.get_tag("RG") == sample
            names[sample, read.reference_name][read.query_name] += 1
    source = Counter(read.query_name for read in tiles[0].reads)
    for contig in ("chr1", "chr2"):
        assert not names[TUMOR, contig].keys() & names[NORMAL, contig].keys()
        assert names[TUMOR, contig] + names[NORMAL, contig] == source
    in_both = names[TUMOR, "chr1"].keys() & names[TUMOR, "chr2"].keys()
    assert len(in_both) / len(source) == pytest.approx(0.6**2, abs=0.03)


def test_pileup_finds_the_mutations_at_the_vafs_that_purity_and_tin_give(tiles, somatin, tmp_path):
    genome = lay_out(tiles, Design(rounds=4))
    files, mutations = write_genome(genome, tmp_path), draw_mutations(genome, 80)
    purities = {TUMOR: 0.8, NORMAL: 0.2}
    bams = [write_sample(genome, mutations, name, p, tmp_path / f"{name}.bam", 1) for name, p in purities.items()]
    somatin("pileup", *bams, "--fasta", files.fasta, "--intervals", files.intervals, "--prefix", tmp_path / "P")
    sites = {record.key: record for record in read_vcf(tmp_path / "P.sites.vcf.gz").records}
    clonal = [mutation for mutation in mutations if mutation.ccf == 1]
    listed = [mutation.in_genome for mutation in clonal if mutation.in_genome in sites]
    assert len(listed) > 0.9 * len(clonal) and any(not allele.is_snv for allele in listed)
    alt, depth = np.sum([sites[allele].reads for allele in listed], axis=0).T
    np.testing.assert_allclose(alt / depth, [0.4, 0.1], rtol=0.1)
    reads = reads_of(bams[0])
    starts = {(read.reference_id, read.query_name, read.is_read1, read.reference_start) for read in reads}
    assert all((r.reference_id, r.query_name, r.is_read2, r.next_reference_start) in starts for r in reads)


def test_the_population_lacks_one_in_fifty_of_the_persons_variants(tiles, tmp_path):
    genome = lay_out(tiles, Design(rounds=60))
    listed = {record.key for record in read_vcf(write_genome(genome, tmp_path).population).records}
    own = {(c.contig, c.offset + a.pos, a.ref, a.alt) for c in genome.copies for a in c.tile.inherited}
    assert len(own - listed) / len(own) == pytest.approx(0.02, abs=0.006)
    assert len(listed - own) > len(own)


def test_an_exome_has_few_reads_between_its_targets(tiles, tmp_path):
    genome = lay_out(tiles[:1], Design(rounds=1, captured=True))
    (copy,) = genome.copies
    with pysam.AlignmentFile(str(write_sample(genome, [], TUMOR, 0, tmp_path / "T.bam"))) as bam:
        depth = np.sum(bam.count_coverage("chr1"), axis=0)
    on_target = np.concatenate([depth[start:end] for start, end in copy.targets])
    between = np.concatenate([depth[start:end] for start, end in copy.tile.deep])
    assert on_target.mean() > 35 and 0 < np.percentile(between, 30) < 6


def test_a_false_call_that_copies_repeat_is_one_distinct_site(tiles, tmp_path):
    genome = lay_out(tiles, Design(rounds=2))
    origins = Origins(write_genome(genome, tmp_path))
    calls = [Record(copy.contig, copy.offset + 700, "A", "C", "PASS") for copy in genome.copies]
    tuning = next(copy for copy in genome.copies if copy.tile.source.loci == TUNING)
    truth = [Mutation(tuning.contig, tuning.offset + pos, alt="C") for pos in (700, 900)]
    assert vars(tally(calls, truth, origins, TUNING)) == {"true": 2, "found": 1, "false": 1, "distinct_false": 1}
    assert vars(tally(calls, truth, origins, HELD_OUT)) == {"true": 0, "found": 0, "false": 4, "distinct_false": 1}


@pytest.mark.parametrize(
    ("left", "right", "start", "cigar"),
    [(30, 30, 70, "30M8D30M"), (54, 6, 46, "54M6S"), (59, 1, 41, "60M"), (6, 54, 108, "6S54M")],
)
def test_a_deletion_near_a_reads_end_is_clipped_or_read_through(left, right, start, cigar):
    reference = "AC" * 50 + "GGGGGGGG" + "CA" * 50
    read = pysam.AlignedSegment()
    read.reference_start, read.cigarstring = 100 - left, f"{left}M8D{right}M"
    read.query_sequence = reference[100 - left : 100] + reference[108 : 108 + right]
    realign_indel(read, reference)
    assert (read.reference_start, read.cigarstring) == (start, cigar)
