"""Calls on two or three reads, which rest on pileup's measure of errors and on the sites' blemishes."""

import random
from dataclasses import replace

import numpy as np
import pysam
import pytest

from somatin.data import Sequenced
from somatin.formats.counts.sites import read_sites
from somatin.joint import call_patient
from somatin.model.quality import assess_quality
from somatin.model.quality.blemishes import MOST_BLEMISHES, UNEXAMINED, count_blemishes
from somatin.tin import Pair, analyse_pair
from tests.pileup.builders import other_base, random_bases, read_of, run_pileup, write_bam, write_fasta

PLACES = range(300, 30_000, 300)
REPEAT = 30_300
REFERENCE = random_bases(REPEAT, 7) + "CA" * 10 + random_bases(400, 8)
ERROR_RATE = 1.5e-4  # of one wrong base


def reads_of(rng, depth, alleles, spoil=None):
    """Reads of 100 bases. `alleles` has the number with another base at some places; `spoil` changes those."""
    starts = sorted(rng.randrange(len(REFERENCE) - 100) for _ in range(depth * len(REFERENCE) // 100))
    changes, carriers = [{} for _ in starts], set()
    for pos, n in alleles.items():
        over = range(np.searchsorted(starts, pos - 85), np.searchsorted(starts, pos - 15))
        for row in rng.sample(over, min(n, len(over))):
            changes[row][pos] = other_base(REFERENCE[pos])
            carriers.add((row, pos))
    for _ in range(round(3 * ERROR_RATE * 100 * len(starts))):
        row = rng.randrange(len(starts))
        pos = starts[row] + rng.randrange(100)
        changes[row].setdefault(pos, rng.choice("ACGT".replace(REFERENCE[pos], "")))
    for row, pos in carriers if spoil else ():
        changes[row] |= spoil(rng, starts[row], pos)
    return [read_of(REFERENCE, start, changes=changed) for start, changed in zip(starts, changes, strict=True)]


def pile(folder, seed, tumor, spoil=None):
    rng, contigs = random.Random(seed), {"chr1": REFERENCE}
    samples = {"T": reads_of(rng, 30, tumor, spoil), "N": reads_of(rng, 20, {})}
    bams = [write_bam(folder / f"{name}.bam", contigs, reads, sample=name) for name, reads in samples.items()]
    return run_pileup(folder, bams, write_fasta(folder / "ref.fa", contigs))[0]


def called(sites):
    """The places, from 0, that either stage passes."""
    own = analyse_pair(Pair("T", "N", sites=sites)).own
    passed = own.candidates.loci.pos[own.verdicts.outcome == "kept"]
    return {*(passed - 1).tolist(), *(sites.loci.pos[call_patient(sites, normal="N").passed] - 1).tolist()}


def widened(sites, times):
    """As if the same sites had been found in so many times the bases."""
    wider = {name: Sequenced(times * seen.bases, times * seen.stray_bases) for name, seen in sites.sequenced.items()}
    return replace(sites, sequenced=wider)


def many_mutations(seed):
    """Reads of mutations at 7% to 40%."""
    rng = np.random.default_rng(seed)
    return dict(zip(PLACES, rng.binomial(30, rng.choice([0.07, 0.12, 0.4], len(PLACES))).tolist(), strict=True))


def junk(rng, start, pos):
    """Three more mismatches, for the reads that lie midway between two `PLACES`."""
    places = [at for at in rng.sample(range(start, start + 100), 3) if abs(at - pos) > 1]
    return {at: other_base(REFERENCE[at]) for at in places} if pos % 300 else {}


@pytest.fixture(scope="module", params=[0, 1])
def dense(request, tmp_path_factory):
    folder, mutations = tmp_path_factory.mktemp("dense"), many_mutations(request.param)
    return pile(folder, request.param, mutations), mutations, folder


def test_pileup_measures_the_bases_and_the_error_rate(dense):
    sites = dense[0]
    assert sites.sequenced["N"].bases == pytest.approx(20 * len(REFERENCE), rel=0.02)
    assert sites.sequenced["N"].stray_bases / sites.sequenced["N"].bases == pytest.approx(3 * ERROR_RATE, rel=0.05)
    assert call_patient(sites, normal="N").noise.error_rate == pytest.approx(ERROR_RATE, rel=0.15)


def test_two_reads_are_a_call_where_mutations_are_far_commoner_than_such_errors(dense):
    sites, mutations, _ = dense
    found, faint = called(sites), {pos for pos, n in mutations.items() if n == 2}
    assert len(found & faint) > 0.7 * len(faint) > 5
    assert len(found - set(mutations)) < 0.5 * len(found & faint)


def test_two_reads_are_no_call_where_errors_were_not_measured(dense):
    sites, mutations, _ = dense
    found = called(replace(sites, sequenced={}))
    assert min(mutations[pos] for pos in found) > 2


def test_two_reads_are_no_call_when_the_same_mutations_lie_in_far_more_bases(dense):
    sites, mutations, _ = dense
    assert min(mutations[pos] for pos in called(widened(sites, 300))) > 2


def test_samples_that_a_program_renames_are_called_without_the_measure(dense):
    sites = replace(dense[0], samples=("tumor", "N"))
    assert (call_patient(sites).passed == call_patient(replace(sites, sequenced={})).passed).all()
    assert analyse_pair(Pair("tumor", "N", sites=sites)).estimate.status == "clean"


def test_the_measure_is_dropped_when_a_sample_is_taken_out_of_the_file(dense, tmp_path):
    with pysam.VariantFile(str(dense[2] / "out.sites.vcf.gz")) as whole:
        whole.subset_samples(["N"])
        (tmp_path / "N.vcf").write_text(str(whole.header) + "".join(map(str, whole)))
    assert read_sites(tmp_path / "N.vcf").sequenced == {}


@pytest.mark.parametrize("seed", [0, 1])
def test_two_reads_are_no_call_beside_a_few_clonal_mutations(tmp_path, seed):
    clonal = dict.fromkeys(PLACES[:4], 12)
    assert called(widened(pile(tmp_path, seed, clonal | dict.fromkeys(PLACES[50:52], 2)), 10)) == set(clonal)


def test_faint_alleles_on_poor_reads_are_no_calls_among_spotless_ones(tmp_path):
    mutations, poor = many_mutations(2), {pos + 150: 2 for pos in PLACES[::4]}
    found, spotless = called(pile(tmp_path, 2, mutations | poor, junk)), {pos for pos in PLACES if mutations[pos] == 2}
    assert len(found & set(poor)) < 0.15 * len(poor)
    assert len(found & spotless) > 0.6 * len(spotless)


def plain_row(sites):
    return int(np.flatnonzero((count_blemishes(sites) == 0) & (sites.alt_count[:, 0] >= 8))[0])


# A field, the allele, and its mean over that allele's reads.
SIGNS = [
    ("mismatch_sum", 0, 12),
    ("mismatch_sum", 1, 12),
    ("mapping_quality_sum", 1, 45),
    ("base_quality_sum", 1, 22),
    ("end_distance_sum", 1, 4),
    ("raw_count", 1, 1.5),
]


def with_signs(sites, row, signs):
    quality, reads = sites.quality.take(np.arange(len(sites))), np.dstack([sites.ref_count, sites.alt_count])
    for field, allele, mean in signs:
        getattr(quality, field)[row, :, allele] = mean * reads[row, :, allele]
    return replace(sites, quality=quality)


def test_each_sign_is_one_blemish_and_they_add_up(dense):
    sites, row = dense[0], plain_row(dense[0])
    assert [count_blemishes(with_signs(sites, row, [sign]))[row] for sign in SIGNS] == [1] * len(SIGNS)
    assert count_blemishes(with_signs(sites, row, SIGNS[:2]))[row] == 2
    assert count_blemishes(with_signs(sites, row, SIGNS))[row] == MOST_BLEMISHES
    assert (count_blemishes(replace(sites, quality=replace(sites.quality, raw_count=None))) == UNEXAMINED).all()


def test_two_blemishes_weigh_against_a_call_on_two_reads_that_are_still_trusted(dense):
    sites, mutations, _ = dense
    faint = sorted(pos for pos in called(sites) if mutations.get(pos) == 2)[::2]
    rows = np.isin(sites.loci.pos - 1, faint)
    blemished = with_signs(sites, rows, SIGNS[1:3])
    assert assess_quality(blemished).trust[rows].min() > 0.9
    before, after = (1 - call_patient(one, normal="N").classes.posterior[rows, 0] for one in (sites, blemished))
    assert (after > 3 * before).all()


def test_a_blemished_het_that_lost_reads_in_both_samples_is_still_a_het(dense):
    sites, row = dense[0].take(np.arange(len(dense[0]))), plain_row(dense[0])
    sites.alt_count[row], sites.ref_count[row], sites.pop_af[row] = [14, 4], [26, 36], 1e-3
    sites.quality.raw_count[row] = np.column_stack([sites.ref_count[row], sites.alt_count[row]])
    assert call_patient(with_signs(sites, row, SIGNS[:3]), normal="N").filters[row] == "germline"


def test_a_long_repeat_and_a_rare_neighbour_are_blemishes_and_a_common_one_is_not(tmp_path):
    places = [1000, 2000, 2040, 3000, 3040, REPEAT + 8]
    sites = pile(tmp_path, 0, dict.fromkeys(places, 10))
    sites = sites.take(np.isin(sites.loci.pos - 1, places))
    assert count_blemishes(replace(sites, pop_af=0.3 * (sites.loci.pos == 3041)))[:4].tolist() == [0, 1, 1, 0]
    assert count_blemishes(sites)[-1] == 1


def test_two_bad_reads_in_a_contaminated_normal_do_not_condemn_a_mutation(dense):
    sites, row = dense[0].take(np.arange(len(dense[0]))), plain_row(dense[0])
    sites.alt_count[row, 1] = sites.quality.raw_count[row, 1, 1] = 2
    sites.quality.mismatch_sum[row, 1, 1] = 2 * 150
    assert assess_quality(sites).trust[row] > 0.9
    sites.alt_count[row, 1] = sites.quality.raw_count[row, 1, 1] = 12
    sites.quality.mismatch_sum[row, 1, 1] = 12 * 150
    assert assess_quality(sites).trust[row] < 0.8
