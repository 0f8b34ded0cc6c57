"""One event is one record, and a locus's alleles are counted together."""

import pytest

from somatin.model.quality import assess_quality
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

# Twelve As follow the T at position 200. From 596, nothing repeats.
REFERENCE = (
    random_bases(197) + "CGT" + "A" * 12 + "CTG" + random_bases(380, 1) + "GATCGTACTGCAGTCA" + random_bases(589, 2)
)
CONTIGS = {"chr1": REFERENCE}


@pytest.fixture
def count(tmp_path):
    def run(*samples, **options):
        bams = [write_bam(tmp_path / f"s{number}.bam", CONTIGS, reads) for number, reads in enumerate(samples)]
        return run_pileup(tmp_path, bams, write_fasta(tmp_path / "ref.fa", CONTIGS), **options)[0]

    return run


def changed(pos, size=1):
    """The allele that changes `size` bases from `pos`, which counts from 1."""
    ref = REFERENCE[pos - 1 : pos - 1 + size]
    return pos, ref, "".join(map(other_base, ref))


def carrying(n, *alleles, start=550, **fields):
    changes = {pos - 1 + at: base for pos, _, alt in alleles for at, base in enumerate(alt)}
    return [read_of(REFERENCE, start, changes=changes, **fields) for _ in range(n)]


@pytest.mark.parametrize("size", [2, 3, 5])
def test_adjacent_changes_on_the_same_reads_are_one_allele(count, size):
    one_bad_base = [5 if at == 50 else 35 for at in range(100)]
    tumor = carrying(30, changed(600, size)) + carrying(6, changed(600, size), qualities=one_bad_base) + carrying(70)
    sites = count(tumor, carrying(1, changed(600, size)) + carrying(40))
    assert counts_by_allele(sites) == {changed(600, size): (70, 30)}
    assert counts_by_allele(sites, 1) == {changed(600, size): (40, 1)}


def test_a_callers_two_base_change_is_one_record_however_it_was_written(count, tmp_path):
    rows = [("chr1", *allele) for allele in (changed(600), changed(600, 2), changed(601))]
    sites = count(carrying(30, changed(600, 2)) + carrying(70), force_sites=[write_variants(tmp_path / "c.vcf", rows)])
    assert counts_by_allele(sites) == {changed(600, 2): (70, 30)}


def test_adjacent_changes_on_different_reads_stay_apart(count):
    sites = count(carrying(30, changed(600)) + carrying(20, changed(601)) + carrying(50))
    assert counts_by_allele(sites) == {changed(600): (70, 30), changed(601): (80, 20)}
    assert not sites.phase_set.any()


def test_a_mutation_beside_a_snp_leaves_the_snp_its_own_reads(count, tmp_path):
    population = write_variants(tmp_path / "af.vcf.gz", [("chr1", *changed(600), "AF=0.3")])
    sites = count(carrying(30, changed(600)) + carrying(20, changed(600, 2)) + carrying(50), population=[population])
    assert counts_by_allele(sites) == {changed(600): (50, 30), changed(600, 2): (50, 20)}
    assert (sites.other_count[:, 0].tolist(), sites.pop_af.tolist()) == ([20, 30], [0.3, 0])


def test_a_change_that_starts_outside_the_targets_keeps_its_base_inside(count, tmp_path):
    (tmp_path / "t.bed").write_text("chr1\t600\t650\n")
    sites = count(carrying(30, changed(600, 2)) + carrying(70), intervals=tmp_path / "t.bed")
    assert counts_by_allele(sites) == {changed(601): (70, 30)}


def test_an_inherited_event_takes_the_frequency_of_its_rarest_part(count, tmp_path):
    rows = [
        (*changed(570), "AF=0.3"),
        (*changed(571), "AF=0.2"),
        (599, "CGTA", "C", "AF=0.04"),
        (603, "C", "T", "AF=0.1"),
    ]
    bases = REFERENCE[550:569] + changed(570, 2)[2] + REFERENCE[571:599] + "T" + REFERENCE[603:653]
    population = write_variants(tmp_path / "af.vcf.gz", [("chr1", *row) for row in rows])
    sites = count([Read(550, bases, "49M3D51M")] * 20 + carrying(20), population=[population])
    assert counts_by_allele(sites) == {changed(570, 2): (20, 20), (600, "GTAC", "T"): (20, 20)}
    assert sites.pop_af.tolist() == pytest.approx([0.2, 0.04])


def test_nearby_changes_share_a_phase_set_that_may_be_longer_than_a_read(count):
    cis = [changed(pos) for pos in (600, 660, 730, 800)]
    reads = [read for start in range(520, 800, 4) for read in carrying(1, *cis, start=start)]
    reads += [read for start in range(520, 800, 4) for read in carrying(1, changed(700), start=start)]
    sites = count(reads)
    assert dict(zip(sites.loci.pos.tolist(), sites.phase_set.tolist(), strict=True)) == {
        600: 600,
        660: 600,
        700: 0,
        730: 600,
        800: 600,
    }


@pytest.mark.parametrize("n_alt", [60, 200])
def test_a_cluster_of_true_changes_is_trusted(count, n_alt):
    cluster = [changed(pos) for pos in (580, 589, 598, 607)]
    sites = count(carrying(n_alt, *cluster) + carrying(500 - n_alt))
    assert sites.n_linked.tolist() == [3] * 4
    assert (assess_quality(sites).trust > 0.9).all()


def test_reads_with_errors_of_their_own_are_not_trusted(count):
    reads = [read for n in range(12) for read in carrying(1, changed(600), *map(changed, range(552 + n, 590, 13)))]
    sites = count(reads + carrying(100))
    assert assess_quality(sites).trust.item() < 0.2


def test_two_alleles_at_one_base_are_both_trusted(count):
    second = (600, changed(600)[1], other_base(changed(600)[2]))
    sites = count(carrying(125, changed(600)) + carrying(60, second) + carrying(315))
    assert counts_by_allele(sites) == {changed(600): (315, 125), second: (315, 60)}
    assert (sites.alt_count + sites.not_alt_count == 500).all()
    assert (assess_quality(sites).trust > 0.9).all()


def test_reads_with_the_base_deleted_count_in_the_depth(count):
    inherited = Read(150, REFERENCE[150:200] + REFERENCE[201:251], "50M1D50M")
    stray = Read(150, REFERENCE[150:199] + REFERENCE[200:251], "49M1D51M")
    sites = count([inherited] * 260 + [stray] * 6 + carrying(6, changed(201), start=150) + carrying(18, start=150))
    fractions = dict(zip(counts_by_allele(sites), (sites.alt_count + sites.not_alt_count)[:, 0].tolist(), strict=True))
    assert fractions == {(199, "GT", "G"): 290, (200, "TA", "T"): 290, changed(201): 290}
    assert (sites.quality.depth == 290).all()


def test_sites_name_their_repeat_and_the_reads_one_unit_away(count):
    shorter = [Read(150, REFERENCE[150:200] + REFERENCE[200 + n : 250 + n], f"50M{n}D50M") for n in (1, 2)]
    sites = count([shorter[0]] * 30 + [shorter[1]] * 5 + carrying(15, start=150) + carrying(9, changed(603)))
    assert list(zip(sites.repeat_unit, sites.repeat_length, strict=True)) == [("A", 12), ("A", 12), ("", 0)]
    assert sites.quality.one_unit_away[:, 0].tolist() == [20, 30, 0]


def test_mismatches_that_are_the_start_of_an_indel_are_not_listed(count):
    haplotype = REFERENCE[:600] + REFERENCE[604:]
    ungapped = [Read(end - 100, haplotype[end - 100 : end]) for end in (601, 602, 603)] * 5
    assert len(count(ungapped + carrying(30))) > 0
    sites = count([Read(550, haplotype[550:650], "50M4D50M")] * 30 + ungapped + carrying(30))
    assert [len(ref) - len(alt) for _, ref, alt in counts_by_allele(sites)] == [4]


@pytest.mark.parametrize(("depth", "pos"), [(200, 553), (2000, 600), (15_000, 648)])
def test_an_amplicon_read_on_one_strand_is_trusted_at_any_depth(count, depth, pos):
    sites = count(carrying(depth // 10, changed(pos)) + carrying(depth - depth // 10))
    assert assess_quality(sites).trust.item() > 0.9


def test_consensus_reads_are_trusted_whatever_their_high_qualities(count):
    sites = count(carrying(40, changed(600), qualities=55) + carrying(2000, qualities=93))
    assert assess_quality(sites).trust.item() > 0.9


def test_reads_named_with_a_star_are_separate_reads(count):
    deletion = Read(150, REFERENCE[150:200] + REFERENCE[201:251], "50M1D50M", name="*")
    mates = [read for _ in range(5) for read in pair(*carrying(2, changed(600)), "*")]
    assert list(counts_by_allele(count([deletion] * 8 + mates)).values()) == [(0, 8), (0, 10)]
    capped = count(carrying(1000, changed(600), name="*") + carrying(3000, name="*"), max_depth=1000)
    assert (capped.ref_count.item(), capped.alt_count.item()) == pytest.approx((750, 250), rel=0.2)


@pytest.mark.parametrize(
    ("fields", "code"),
    [
        ({"flag": 1024}, "mostly_duplicates"),
        ({"flag": 512}, "mostly_failed_reads"),
        ({"mapq": 3}, "mostly_low_mapping_quality"),
        ({"qualities": 12}, "mostly_low_base_quality"),
    ],
)
def test_a_sample_that_loses_most_of_its_reads_gets_a_warning(count, fields, code):
    sites = count(carrying(90, **fields) + carrying(10), carrying(40, **fields) + carrying(60))
    assert [(notice.code, "'s0', 90 of 100" in notice.message) for notice in sites.notices] == [(code, True)]


def test_duplicates_are_counted_on_request(somatin, count, tmp_path):
    reads = carrying(30, changed(600), flag=1024) + carrying(69, flag=1024) + carrying(1)
    assert "--count-duplicates" in count(reads).notices[0].message
    sites = count(reads, count_duplicates=True)
    assert (counts_by_allele(sites), sites.notices) == ({changed(600): (70, 30)}, ())
    options = ("--fasta", tmp_path / "ref.fa", "--prefix", tmp_path / "p", "--count-duplicates")
    assert "at 1 sites" in somatin("pileup", tmp_path / "s0.bam", *options).err
