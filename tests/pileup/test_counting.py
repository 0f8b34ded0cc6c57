"""What pileup counts, one behaviour at a time."""

import random

import numpy as np
import pysam
import pytest

from tests.pileup.builders import (
    Read,
    counts_by_allele,
    other_base,
    pair,
    random_bases,
    read_of,
    run_pileup,
    write_bam,
    write_fasta,
    write_variants,
)

# A run of ten As follows the G at position 200, and (CA)6 follows the T at 400.
REFERENCE = (
    random_bases(199) + "G" + "A" * 10 + "CTGC" + random_bases(185, 1) + "T" + "CA" * 6 + "GT" + random_bases(586, 2)
)
CONTIGS = {"chr1": REFERENCE}


@pytest.fixture
def count(tmp_path):
    """Pile up lists of reads, one a sample."""

    def run(*samples, **options):
        bams = [write_bam(tmp_path / f"s{number}.bam", CONTIGS, reads) for number, reads in enumerate(samples)]
        return run_pileup(tmp_path, bams, write_fasta(tmp_path / "ref.fa", CONTIGS), **options)

    return run


def snv(pos):
    return pos, REFERENCE[pos - 1], other_base(REFERENCE[pos - 1])


def reads_with(pos, alt, depth, **fields):
    changes = {pos - 1: snv(pos)[2]}
    return [read_of(REFERENCE, pos - 50, changes=changes if n < alt else None, **fields) for n in range(depth)]


def test_every_sample_is_counted_at_any_samples_candidate(count):
    sites, _ = count(reads_with(600, 10, 40) + reads_with(800, 0, 7), reads_with(600, 1, 30) + reads_with(800, 5, 9))
    assert counts_by_allele(sites, 0) == {snv(600): (30, 10), snv(800): (7, 0)}
    assert counts_by_allele(sites, 1) == {snv(600): (29, 1), snv(800): (4, 5)}


@pytest.mark.parametrize(("depth", "needed"), [(10, 2), (45, 2), (50, 3), (200, 3), (1000, 10), (5000, 50)])
def test_reads_needed_for_a_candidate_grow_with_depth(count, depth, needed):
    sites, _ = count(reads_with(600, needed, depth) + reads_with(800, needed - 1, depth))
    assert list(counts_by_allele(sites)) == [snv(600)]


def test_errors_are_counted_in_the_targets_where_there_are_ten_reads_and_no_candidate(count, tmp_path):
    (tmp_path / "t.bed").write_text("chr1\t560\t620\nchr1\t690\t710\nchr1\t790\t810\n")
    outside, lone, candidate, shallow = reads_with(555, 1, 20), reads_with(600, 1, 20), (700, 5, 20), (800, 1, 9)
    reads = outside + lone + reads_with(*candidate) + reads_with(*shallow)
    sites, _ = count(reads, intervals=tmp_path / "t.bed")
    seen = sites.sequenced["s0"]
    assert (seen.bases, seen.stray_bases) == (20 * 45 + 20 * 60 + 20 * 20, 1)
    assert seen.positions_by_depth == {10: 80, 20: 80, 30: 45, 50: 0, 100: 0}
    assert (sum(seen.bases_by_change), sum(seen.strays_by_change)) == (3 * seen.bases, 1)


def test_a_hotspot_allele_needs_fewer_reads(count, tmp_path):
    wrong_allele = (*snv(700)[:2], other_base(snv(700)[2]))
    rows = [("1", *allele, "CNT=120") for allele in (snv(500), wrong_allele, snv(900))]
    reads = reads_with(500, 4, 1000) + reads_with(700, 4, 1000) + reads_with(900, 2, 1000)
    sites, _ = count(reads, hotspots=write_variants(tmp_path / "hot.vcf", rows))
    assert counts_by_allele(sites) == {snv(500): (996, 4)}
    assert sites.hotspot_count.tolist() == [120]


def test_covered_common_snps_are_written_without_an_alternative_read(count, tmp_path):
    rows = [("1", *snv(pos), f"AF={af}") for pos, af in ((100, 0.4), (590, 0.4), (595, 0.01), (600, 0.001))]
    sites, _ = count(reads_with(600, 10, 20), population=[write_variants(tmp_path / "af.vcf.gz", rows)])
    assert counts_by_allele(sites) == {snv(590): (20, 0), snv(600): (10, 10)}
    assert sites.has_population and sites.pop_af.tolist() == [0.4, 0.001]


def test_forced_sites_are_counted_off_target_and_without_reads(count, tmp_path):
    (tmp_path / "t.bed").write_text("1\t900\t950\n")
    double = (600, REFERENCE[599:601], snv(600)[2] + snv(601)[2])
    rows = [snv(50), (209, "AA", "A"), snv(600), double, (600, snv(600)[1], "*")]
    calls = write_variants(tmp_path / "calls.vcf", [("1", *row) for row in rows])
    both = [read_of(REFERENCE, 560, changes={599: snv(600)[2], 600: snv(601)[2]})]
    sites, _ = count(reads_with(600, 1, 9) + both, force_sites=[calls], intervals=tmp_path / "t.bed")
    assert counts_by_allele(sites) == {snv(50): (0, 0), (200, "GA", "G"): (0, 0), snv(600): (8, 2), double: (8, 1)}


def test_flagged_and_poor_reads_are_left_out(count):
    ignored = [read for flag in (256, 512, 1024) for read in reads_with(600, 5, 5, flag=flag)]
    poor = reads_with(600, 2, 2, mapq=9) + reads_with(600, 3, 3, qualities=19)
    sites, _ = count(reads_with(600, 4, 10) + ignored + poor)
    assert counts_by_allele(sites) == {snv(600): (6, 4)}
    assert (sites.quality.depth.item(), sites.quality.raw_depth.item()) == (10, 15)


def test_overlapping_mates_count_once(count, tmp_path):
    (tmp_path / "t.bed").write_text("chr1\t560\t640\n")
    mates = zip(reads_with(600, 4, 10), reads_with(600, 4, 10), strict=True)
    reads = [read for number, both in enumerate(mates) for read in pair(*both, f"pair{number}")]
    sites, depth = count(reads, intervals=tmp_path / "t.bed")
    assert counts_by_allele(sites) == {snv(600): (6, 4)}
    assert depth.depth.tolist() == [[10]]


def test_gaps_anywhere_in_a_repeat_are_one_left_aligned_allele(count):
    shorter, longer = REFERENCE[:200] + REFERENCE[201:], REFERENCE[:400] + "CA" + REFERENCE[400:]
    reads = [Read(150, shorter[150:250], f"{at}M1D{100 - at}M") for at in (50, 54, 59)]
    reads += [Read(350, longer[350:450], f"{at}M2I{98 - at}M") for at in (50, 53, 62)]
    assert counts_by_allele(count(reads)[0]) == {(200, "GA", "G"): (0, 3), (400, "T", "TCA"): (0, 3)}


def test_reads_that_end_inside_a_repeat_are_not_reference(count):
    shorter = REFERENCE[:200] + REFERENCE[201:]
    reads = [Read(150, shorter[150:250], "50M1D50M")] * 5 + [read_of(REFERENCE, 150)] * 5
    reads += [read_of(REFERENCE, 105)] * 20 + [read_of(REFERENCE, 203)] * 20
    assert counts_by_allele(count(reads)[0]) == {(200, "GA", "G"): (5, 5)}


@pytest.mark.parametrize(("deleted", "inserted"), [(1, 0), (25, 0), (0, 25)])
def test_a_het_indel_reads_as_half_although_the_aligner_clips_it(count, deleted, inserted):
    changed = REFERENCE[:600] + random_bases(inserted, 3) + REFERENCE[600 + deleted :]
    reads = [read_of(REFERENCE, start) for start in range(450, 700)]
    for start in range(450, 700):
        before, after = 600 - start, start + 100 - 600 - inserted
        if before <= 0 or before < min(20, after):
            clipped = max(0, before + inserted)
            pos, cigar = max(600, start - inserted) + deleted, f"{clipped}S{100 - clipped}M".removeprefix("0S")
        elif after < 20:
            pos, cigar = start, f"{before}M{100 - before}S" if before < 100 else "100M"
        else:
            pos, cigar = start, f"{before}M{deleted or inserted}{'D' if deleted else 'I'}{after}M"
        reads.append(Read(pos, changed[start : start + 100], cigar))
    ((ref, alt),) = counts_by_allele(count(reads)[0]).values()
    assert ref > 80 and abs(ref - alt) <= 2


def test_the_cap_keeps_fractions_and_depth(count, tmp_path):
    """An amplicon whose mutant reads start elsewhere, as clipped ones do, beside a shallow site."""
    (tmp_path / "t.bed").write_text("chr1\t590\t610\n")
    mutant = read_of(REFERENCE, 585, 60, changes={599: snv(600)[2]})
    reads = [read_of(REFERENCE, 510)] * 27_000 + [mutant] * 3000 + reads_with(800, 10, 30)
    sites, _ = count(reads, max_depth=5000)
    ref, alt = counts_by_allele(sites)[snv(600)]
    assert 2500 < ref + alt <= 5000 and alt / (ref + alt) == pytest.approx(0.1, abs=0.015)
    assert counts_by_allele(sites)[snv(800)] == (20, 10)
    assert count(reads, max_depth=5000, intervals=tmp_path / "t.bed")[1].depth.item() == pytest.approx(30_000, rel=0.05)


def test_sequencing_errors_make_few_candidates(count):
    rng = random.Random(0)

    def errors(start):
        wrong = (pos for pos in range(start, start + 100) if rng.random() < 0.001)
        return {pos: rng.choice([base for base in "ACGT" if base != REFERENCE[pos]]) for pos in wrong}

    for depth in (30, 200, 1000):
        starts = [rng.randrange(900) for _ in range(9 * depth)]
        assert len(count([read_of(REFERENCE, start, changes=errors(start)) for start in starts])[0]) <= 1


def test_every_target_has_a_row_and_a_long_one_is_cut(tmp_path):
    contigs = {"chr1": random_bases(30_000), "chr2": "GC" * 100 + "N" * 100}
    (tmp_path / "t.bed").write_text("2\t200\t400\n2\t100\t200\n1\t100\t25000\n")
    bam = write_bam(tmp_path / "a.bam", contigs, [read_of(contigs["chr1"], 256, 128)])
    _, depth = run_pileup(tmp_path, [bam], write_fasta(tmp_path / "ref.fa", contigs), intervals=tmp_path / "t.bed")
    rows = list(zip(depth.spans.chrom, depth.spans.start.tolist(), depth.spans.end.tolist(), strict=True))
    assert rows[:2] == [("chr1", 100, 256), ("chr1", 256, 512)]
    assert rows[-3:] == [("chr1", 24832, 25000), ("chr2", 100, 200), ("chr2", 200, 300)]
    assert depth.depth[1, 0] == depth.depth.sum() == 0.5
    np.testing.assert_equal(depth.gc[-2:], [1, np.nan])


def test_no_reads_give_empty_outputs_and_a_warning(somatin, tmp_path):
    bam, fasta = write_bam(tmp_path / "a.bam", CONTIGS, []), write_fasta(tmp_path / "ref.fa", CONTIGS)
    assert "no usable read" in somatin("pileup", bam, "--fasta", fasta, "--prefix", tmp_path / "p").err
    assert not list(pysam.VariantFile(str(tmp_path / "p.sites.vcf.gz")))
    assert (tmp_path / "p.depth.tsv.gz").exists()


def test_the_public_pair_shows_its_mutation_and_only_its_own_bins(public_data, tmp_path):
    folder = public_data / "reads-seqc2"
    sites, depth = run_pileup(tmp_path, [folder / "tumor.bam", folder / "normal.bam"], folder / "chr1.fa.gz")
    assert sites.samples == ("WGS_NS_T_1", "WGS_NS_N_1")
    assert counts_by_allele(sites, 0)[10019468, "C", "G"][1] == 74
    assert counts_by_allele(sites, 1)[10019468, "C", "G"] == (45, 0)
    assert len(depth.spans) == 3 and (depth.depth > 40).all()
