"""Supplementary alignments, spliced reads, and headers in a legacy code page."""

import pysam
import pytest

from somatin.errors import InputError
from somatin.formats.bgzip import BGZIP_END, bgzip_blocks
from tests.pileup.builders import (
    Read,
    counts_by_allele,
    other_base,
    random_bases,
    read_of,
    run_pileup,
    to_cram,
    write_bam,
    write_fasta,
)

CONTIGS = {"chr1": random_bases(3000)}
BASES, SITE = CONTIGS["chr1"], 1030
ALLELE = (SITE + 1, BASES[SITE], other_base(BASES[SITE]))
PLAIN = [read_of(BASES, pos) for pos in range(960, 1000)]


@pytest.fixture
def count(tmp_path):
    def run(reads, **options):
        bam = write_bam(tmp_path / "a.bam", CONTIGS, reads)
        return run_pileup(tmp_path, [bam], write_fasta(tmp_path / "ref.fa", CONTIGS), **options)[0]

    return run


def supplementary(name, pos=1000, clipped=50, length=50, reverse=False):
    cigar = f"{length}M{clipped}H" if reverse else f"{clipped}H{length}M"
    return read_of(BASES, pos, length, changes={SITE: ALLELE[2]}, cigar=cigar, name=name, flag=2048 + 16 * reverse)


def test_supplementary_copies_of_one_molecule_make_no_candidate(count):
    copies = [supplementary("a"), supplementary("b"), supplementary("c", length=44), supplementary("d", 1003, 53, 47)]
    assert not len(count(PLAIN + copies))
    assert counts_by_allele(count(PLAIN + copies, count_duplicates=True)) == {ALLELE: (40, 4)}


def test_each_molecule_counts_once_whichever_mates_lie_over_the_site(count):
    apart = [supplementary(f"e{clipped}", clipped=clipped) for clipped in (30, 35, 40)]
    both_mates = [supplementary(name, reverse=reverse) for name in "ab" for reverse in (False, True)]
    beside_its_mate = [supplementary(name, clipped=60) for name in "cd"]
    beside_its_mate.append(read_of(BASES, 990, changes={SITE: ALLELE[2]}, name="d", flag=16))
    assert counts_by_allele(count(PLAIN + apart + both_mates + beside_its_mate)) == {ALLELE: (40, 5)}


@pytest.mark.parametrize(("n_spliced", "codes"), [(30, ["spliced_reads"]), (1, [])])
def test_spliced_reads_are_taken_for_rna(count, n_spliced, codes):
    spliced = [Read(1000, BASES[1000:1050] + BASES[1550:1600], "50M500N50M") for _ in range(n_spliced)]
    assert [notice.code for notice in count(PLAIN * 3 + spliced).notices] == codes


@pytest.mark.parametrize("as_cram", [False, True])
def test_a_header_need_not_be_utf8(tmp_path, as_cram):
    bam, fasta = write_bam(tmp_path / "a.bam", CONTIGS, PLAIN, sample="M#ller"), write_fasta(tmp_path / "r.fa", CONTIGS)
    with pysam.BGZFile(str(bam), "rb") as stream:
        text = stream.read().replace(b"M#ller", "Müller".encode("latin-1"))
    bam.write_bytes(b"".join(bgzip_blocks(text)) + BGZIP_END)
    pysam.index(str(bam))
    _, depth = run_pileup(tmp_path, [to_cram(bam, fasta) if as_cram else bam], fasta)
    assert depth.samples == ("Müller",) and depth.depth.any()

    bam.write_bytes(b"".join(bgzip_blocks(text[:30])) + BGZIP_END)
    with pytest.raises(InputError, match="damaged"):
        run_pileup(tmp_path, [bam], fasta)
