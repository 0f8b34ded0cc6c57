"""Tandem duplications and long deletions, which aligners clip rather than write as gaps."""

import gzip
import random

import pysam
import pytest

from somatin.model.quality import assess_quality
from somatin.pileup import gather, pileup, plan
from somatin.pileup.forced import normalise
from tests.pileup.builders import (
    Read,
    clipped_reads,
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

REFERENCE = random_bases(3000, 7)


def pile(folder, reads, reference=REFERENCE, **options):
    fasta = write_fasta(folder / "ref.fa", {"chr1": reference})
    return run_pileup(folder, [write_bam(folder / "a.bam", {"chr1": reference}, reads)], fasta, **options)[0]


def as_listed(folder, start, end, inserted, reference=REFERENCE):
    with pysam.FastaFile(str(folder / "ref.fa")) as fasta:
        pos, ref, alt = normalise(fasta, "chr1", start - 1, reference[start - 1 : end], reference[start - 1] + inserted)
    return pos + 1, ref, alt


def mixture(start, end, inserted, length, reference=REFERENCE):
    """A read of the changed haplotype from every base, and two of the reference."""
    plain = [read_of(reference, pos, length, flag=16 * (pos % 2)) for pos in range(start - 500, end + 200)]
    changed = clipped_reads(reference, start, end, inserted, range(start - 500, start + len(inserted) + 200), length)
    return changed + plain * 2


@pytest.mark.parametrize("length", [100, 150])
@pytest.mark.parametrize(
    ("size", "between"), [(15, ""), (21, ""), (36, "TG"), (54, ""), (78, ""), (150, "GATTACA"), (300, "")]
)
def test_a_tandem_duplication_has_its_true_fraction(tmp_path, size, between, length):
    inserted = between + REFERENCE[1000 - size : 1000]
    sites = pile(tmp_path, mixture(1000, 1000, inserted, length))
    assert list(counts_by_allele(sites)) == [as_listed(tmp_path, 1000, 1000, inserted)]
    assert (sites.alt_count / (sites.alt_count + sites.not_alt_count)).item() == pytest.approx(1 / 3, abs=0.02)
    assert assess_quality(sites).trust.item() > 0.9


@pytest.mark.parametrize(("size", "inserted"), [(20, ""), (52, ""), (52, "CCT"), (330, ""), (1000, "")])
def test_a_long_deletion_has_its_true_fraction(tmp_path, size, inserted):
    sites = pile(tmp_path, mixture(1000, 1000 + size, inserted, 100))
    assert list(counts_by_allele(sites)) == [as_listed(tmp_path, 1000, 1000 + size, inserted)]
    assert (sites.alt_count / (sites.alt_count + sites.not_alt_count)).item() == pytest.approx(1 / 3, abs=0.02)
    assert assess_quality(sites).trust.item() > 0.9


@pytest.mark.parametrize("seed", range(8))
def test_random_long_alleles_in_reads_with_errors_are_one_record_each(tmp_path, seed):
    rng = random.Random(seed)
    size, extra = rng.randrange(20, 300), random_bases(rng.choice([0, 0, 4]), seed)
    end, inserted = (1000, extra + REFERENCE[1000 - size : 1000]) if seed % 2 else (1000 + 3 * size, extra)
    reads = [
        Read(r.pos, "".join(other_base(b) if rng.random() < 0.001 else b for b in r.bases), r.cigar, flag=r.flag)
        for r in mixture(1000, end, inserted, 150)
    ]
    sites = pile(tmp_path, reads)
    long = counts_by_allele(sites.take(sites.loci.is_indel))
    assert list(long) == [as_listed(tmp_path, 1000, end, inserted)]
    ((ref, alt),) = long.values()
    assert alt / (ref + alt) == pytest.approx(1 / 3, rel=0.1)


def test_a_duplication_is_kept_beside_a_commoner_one(tmp_path):
    common, rare = REFERENCE[940:1000], REFERENCE[945:1035]
    reads = mixture(1000, 1000, common, 100) + clipped_reads(REFERENCE, 1035, 1035, rare, range(500, 1300, 3))
    listed = counts_by_allele(pile(tmp_path, reads))
    assert set(listed) == {as_listed(tmp_path, 1000, 1000, common), as_listed(tmp_path, 1035, 1035, rare)}


@pytest.mark.parametrize(("n_clipped", "expected"), [(0, []), (6, [(200, 8)])])
def test_clipped_reads_can_make_up_an_insertions_number(tmp_path, n_clipped, expected):
    inserted = "TTGACCGATTAC"
    gapped = Read(950, REFERENCE[950:1000] + inserted + REFERENCE[1000:1038], "50M12I38M")
    clipped = clipped_reads(REFERENCE, 1000, 1000, inserted, [910] * n_clipped)
    sites = pile(tmp_path, [gapped] * 2 + clipped + [read_of(REFERENCE, 950)] * 200)
    assert list(counts_by_allele(sites).values()) == expected


def test_a_fragment_counts_once_however_its_parts_are_aligned(tmp_path):
    left, right = (clipped_reads(REFERENCE, 1000, 1400, "", [origin] * 5) for origin in (930, 970))
    reads = [read for number, mates in enumerate(zip(left, right, strict=True)) for read in pair(*mates, f"f{number}")]
    reads += [Read(970, read.bases, "30M70S", name=f"split{n}", flag=2048) for n, read in enumerate(right)]
    assert list(counts_by_allele(pile(tmp_path, reads)).values()) == [(0, 5)]


def test_clips_that_fit_nowhere_or_twice_make_no_allele(tmp_path):
    reference = REFERENCE[:1500] + REFERENCE[1200:1240] + REFERENCE[1500:]
    clips = ("AGATCGGAAGAGCACACGTCTGAACTCCAG", "G" * 30, reference[1200:1230])
    reads = [Read(930, reference[930:1000] + clip, "70M30S") for clip in clips] * 10
    assert not len(pile(tmp_path, reads, reference))


def test_a_forced_allele_that_reads_cannot_show_is_marked_uncounted(tmp_path):
    reference = REFERENCE[:500] + "CA" * 60 + REFERENCE[620:]
    rows = [(500, reference[499:502], reference[499]), (1000, reference[999:2400], reference[999])]
    rows += [(1100, reference[1099:1600], reference[1099]), (2900, reference[2899:2902], reference[2899])]
    calls = write_variants(tmp_path / "calls.vcf", [("chr1", *row) for row in rows])
    sites = pile(tmp_path, [read_of(reference, pos) for pos in range(300, 1300, 3)], reference, force_sites=[calls])
    assert sites.uncounted.tolist() == [True, True, False, False]
    assert sites.ref_count[2].item() > 25


@pytest.mark.parametrize("max_depth", [20_000, 40])
def test_alleles_across_the_edge_of_a_shard_are_counted_as_without_it(tmp_path, max_depth):
    reference, tile = random_bases(4 * plan.TILE + 1000, 8), plan.TILE
    reads = mixture(tile - 30, tile + 900, "", 100, reference)
    reads += mixture(2 * tile + 200, 2 * tile + 200, reference[2 * tile - 50 : 2 * tile + 200], 100, reference)
    for start in (3 * tile - 1, 4 * tile - 2):
        changes = {pos: other_base(reference[pos]) for pos in range(start, start + 3)}
        reads += [read_of(reference, pos, changes=changes if pos % 2 else None) for pos in range(start - 99, start + 9)]
    bam, fasta = (
        write_bam(tmp_path / "a.bam", {"chr1": reference}, reads),
        write_fasta(tmp_path / "a.fa", {"chr1": reference}),
    )
    options = {"fasta": fasta, "max_depth": max_depth}
    whole = gzip.decompress(pileup([bam], prefix=tmp_path / "whole", **options).sites.read_bytes())
    assert whole.count(b"\nchr1") == 4
    regions = [f"chr1:{n * tile + 1}-{(n + 1) * tile}" for n in range(5)]
    parts = [pileup([bam], prefix=tmp_path / f"part{n}", region=region, **options) for n, region in enumerate(regions)]
    joined = gather(sites=[part.sites for part in parts], depth=[part.depth for part in parts], prefix=tmp_path / "all")
    assert gzip.decompress(joined.sites.read_bytes()) == whole


@pytest.mark.parametrize(
    ("name", "pos", "size"),
    [("P01", 1805, 39), ("P02", 1845, 30), ("P03", 1795, 51), ("P04", 1778, 117), ("P06", 1794, 51)],
)
def test_real_duplications_of_flt3_are_listed_and_trusted(public_data, tmp_path, name, pos, size):
    folder = public_data / "reads-flt3-itd"
    sites, _ = run_pileup(tmp_path, [folder / f"{name}.bam"], folder / "ref.fa.gz")
    row = [(at, len(alt) - len(ref)) for at, ref, alt in counts_by_allele(sites)].index((pos, size))
    assert assess_quality(sites).trust[row] > 0.8
    assert all(len(alt) > 30 for at, _, alt in counts_by_allele(sites) if 1750 < at < 1950)
