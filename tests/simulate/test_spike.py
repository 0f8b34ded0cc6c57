import random

import pysam
import pytest

from somatin.simulate import Mutation, Portion, spike_reads
from tests.pileup.builders import (
    counts_by_allele,
    other_base,
    pair,
    random_bases,
    read_of,
    run_pileup,
    write_bam,
    write_fasta,
)

REFERENCE = random_bases(590, 4) + "GATCGTACTGCAGTCA" + random_bases(600, 5)
HET = 570


@pytest.fixture(scope="module")
def person(tmp_path_factory):
    """Overlapping pairs at about 2,000x around position 600, with a het SNP."""
    folder, rng, reads = tmp_path_factory.mktemp("person"), random.Random(0), []
    for number in range(4000):
        start, changes = rng.randrange(400, 700), {HET: other_base(REFERENCE[HET])} if number % 2 else None
        reads += pair(*(read_of(REFERENCE, start + shift, changes=changes) for shift in (0, 50)), f"f{number}")
    return write_bam(folder / "a.bam", {"chr1": REFERENCE}, reads), write_fasta(folder / "a.fa", {"chr1": REFERENCE})


def reads_of(bam):
    with pysam.AlignmentFile(str(bam)) as file:
        return list(file)


@pytest.mark.parametrize("allele", [(600, "G", "T"), (600, "GCA", "G"), (600, "G", "GTTA"), (600, "GC", "TT")])
def test_samples_get_the_fractions_of_their_purity(person, tmp_path, allele):
    portions = [Portion("T", 0.6, 0.8), Portion("N", 0.4, 0.8 * 0.25)]
    bams = spike_reads(*person, [Mutation("chr1", *allele, cell_fraction=0.75)], portions, tmp_path)
    sites, _ = run_pileup(tmp_path, bams, person[1])
    assert sites.samples == ("T", "N")
    assert list(counts_by_allele(sites))[1:] == [allele]
    assert (sites.alt_count / (sites.alt_count + sites.ref_count))[1] == pytest.approx([0.3, 0.075], abs=0.03)
    tumor, normal = map(reads_of, bams)
    assert len(tumor) + len(normal) == 8000
    assert not {read.query_name for read in tumor} & {read.query_name for read in normal}
    assert {(read.query_length, read.infer_query_length()) for read in tumor} == {(100, 100)}


def test_a_mutation_lies_on_one_haplotype_and_on_both_mates(person, tmp_path):
    (bam,) = spike_reads(*person, [Mutation("chr1", 600, "G", "T")], [Portion("T", 1, 1)], tmp_path)
    shown, by_fragment = set(), {}
    for read in reads_of(bam):
        if read.reference_start <= 599 < read.reference_end:
            base = read.query_sequence[599 - read.reference_start]
            assert by_fragment.setdefault(read.query_name, base) == base
            if read.reference_start <= HET:
                shown.add((read.query_sequence[HET - read.reference_start], base))
    assert len(shown) == len({snp for snp, _ in shown}) == len({base for _, base in shown}) == 2


def test_shares_over_one_are_refused(person, tmp_path):
    with pytest.raises(ValueError, match="more than 1"):
        spike_reads(*person, [], [Portion("T", 0.7, 1), Portion("N", 0.7, 0)], tmp_path)
