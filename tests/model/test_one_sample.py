"""One tumor sample and no normal: what tells its mutations from its hets and its artifacts."""

from dataclasses import replace

import numpy as np
import pytest

from somatin.joint import Kind, call_patient
from somatin.model.alleles.assay import Assay
from somatin.model.alleles.classifier import Posterior
from somatin.model.alleles.filters import Judgement, decide
from somatin.model.alleles.genotypes import stray_shares
from somatin.model.alleles.hets import counts_of
from somatin.model.alleles.noise import Noise
from somatin.model.alleles.options import POSSIBLE
from somatin.model.alleles.priors import priors_of
from somatin.model.alleles.trust import Trust
from tests.model.patients import Patient, purities

seeds = pytest.mark.parametrize("seed", range(3))
CHANGES = np.array(["CA", "CG", "CT", "TA", "TC", "TG"])
INHERITED = (0.09, 0.09, 0.42, 0.07, 0.26, 0.07)
IMBALANCED = {0: (1, 0), 1: (2, 0), 2: (2, 1)}


def with_spectra(patient, **spectra):
    """The tables, with each named group's substitutions drawn from its shares; the others' are as inherited."""
    sites, depth = patient.tables()
    for name in np.unique(patient.name):
        rows = patient.name == name
        changes = patient.rng.choice(CHANGES, rows.sum(), p=spectra.get(name, INHERITED))
        sites.loci.ref[rows], sites.loci.alt[rows] = zip(*changes.tolist(), strict=True)
    return sites, depth


def possible(patient, calls, name):
    return (calls.classes.posterior[patient.name == name, Kind.SOMATIC] >= POSSIBLE).mean()


def among_repeats(monkeypatch, patient, *names):
    """Call the patient as if those groups had four blemishes, and the others none."""
    tables = patient.tables()
    monkeypatch.setattr("somatin.model.quality.trust.count_blemishes", lambda *_: 4 * np.isin(patient.name, names))
    return call_patient(*tables)


@seeds
def test_many_artifacts_in_repeats_do_not_make_flawless_mutations_artifacts(monkeypatch, seed):
    patient = Patient(seed, [0.5], 40).inherited(3000, 90).mutations("trunk", 70)
    patient.add("misaligned", 500, patient.rng.uniform(0.12, 0.33, (500, 1)))
    calls = among_repeats(monkeypatch, patient, "misaligned")
    assert patient.share(calls, "trunk", "PASS") > 0.5 > 0.01 > patient.share(calls, "misaligned", "PASS")
    assert purities(calls) == [pytest.approx(0.5, abs=0.1)]


@seeds
def test_snps_that_stray_in_repeats_leave_the_flawless_ones_in_line(seed):
    patient = Patient(seed, [0], 100).hets("snp", 1000, pop_af=0.3)
    sites, _ = patient.add("repeat", 600, patient.rng.uniform(0.1, 0.9, (600, 1)), pop_af=0.3).tables()
    counts, blemishes = counts_of(sites), 4 * (patient.name == "repeat")
    assay = Assay.of(counts, priors_of(sites), Noise.typical(np.full(1, 3e-4)), None)
    shares = stray_shares(counts, blemishes, np.zeros((1600, 1)), assay)
    assert shares[0] < 0.01 and shares[4] > 0.5


@seeds
def test_mutations_too_few_for_a_cluster_are_in_the_answer_and_give_no_purity(seed):
    patient = Patient(seed, [0.6], 500).inherited(150, 3).mutations("few", 3, np.array([[1], [0.7], [0.45]]))
    calls = patient.call()
    assert (possible(patient, calls, "few"), patient.share(calls, "private", "PASS")) == (1, 0)
    assert (calls.samples[0].purity, calls.samples[0].burden) == (None, None)


@seeds
def test_a_purity_that_rests_on_few_shallow_mutations_has_a_wide_interval(monkeypatch, seed):
    patient = Patient(seed, [0.7], 30).inherited(3000, 90).mutations("trunk", 45)
    low, high = among_repeats(monkeypatch, patient).samples[0].purity_ci
    assert low < 0.6 and high > 0.8


@seeds
def test_a_subclone_in_half_of_the_cells_is_no_even_doubling(seed):
    patient = Patient(seed, [0.7, 0.25], [60, 30]).inherited().mutations("trunk", 300).mutations("minor", 300, 0.5)
    calls = patient.call(normal="N")
    assert not calls.doubled and purities(calls)[0] == pytest.approx(0.7, abs=0.07)


@seeds
def test_substitutions_that_the_known_hets_lack_are_counted_as_mutations(seed):
    patient = Patient(seed, [0.9], 60, IMBALANCED).inherited(6000, 180).mutations("trunk", 120)
    transitions = (0, 0, 0.6, 0, 0.4, 0)
    calls = call_patient(*with_spectra(patient, snp=transitions, private=transitions, trunk=(0.5, 0.2, 0.1, 0.2, 0, 0)))
    assert patient.share(calls, "trunk", "PASS") > 0.8 > 0.02 > patient.share(calls, "private", "PASS")
    assert 80 < calls.samples[0].burden.ci[0] < 130


@seeds
def test_private_hets_that_lack_the_changes_at_cpgs_are_no_hidden_trunk(seed):
    patient = Patient(seed, [0.4], 100, IMBALANCED).inherited(6000, 400).mutations("trunk", 40)
    calls = call_patient(*with_spectra(patient, private=(0.13, 0.13, 0.24, 0.09, 0.31, 0.1)))
    assert purities(calls) == [pytest.approx(0.4, abs=0.04)] and patient.share(calls, "private", "PASS") < 0.01


@seeds
def test_six_times_the_usual_private_hets_are_not_taken_for_mutations(seed):
    patient = Patient(seed, [0.6], 100, IMBALANCED).inherited(4000, 720).mutations("trunk", 60)
    calls = call_patient(*with_spectra(patient))
    assert patient.share(calls, "private", "PASS") < 0.01 < 0.6 < patient.share(calls, "trunk", "PASS")
    assert calls.samples[0].burden.mutations == pytest.approx(60, rel=0.3)


def test_a_long_duplication_at_a_hets_vaf_is_possible_in_a_panel_where_a_repeats_allele_is_not():
    patient = Patient(0, [0.9], 40).inherited(100, 2).add("duplication", 1, 0.5).add("repeat", 1, 0.5)
    sites, depth = patient.tables()
    for name, inserted in (("duplication", "TTCTCTGAAATCAACGTAGAAGTACTCATT"), ("repeat", "AG" * 15)):
        sites.loci.alt[patient.name == name] = "C" + inserted
    sites = replace(sites, alt_count=np.where(sites.loci.is_indel[:, None], sites.ref_count, sites.alt_count))
    calls = call_patient(sites, depth)
    assert (possible(patient, calls, "duplication"), possible(patient, calls, "repeat")) == (1, 0)


@pytest.mark.parametrize(
    ("other", "label"), [(Kind.GERMLINE_HET, "germline"), (Kind.ARTIFACT, "artifact"), (Kind.REFERENCE, "reference")]
)
def test_a_possible_mutation_is_ambiguous_whatever_else_is_likelier(other, label):
    kinds, no, strong = np.zeros((2, len(Kind))), np.zeros(2, dtype=bool), np.full(2, 100.0)
    kinds[:, Kind.SOMATIC], kinds[:, other] = (0.15, 0.05), (0.85, 0.95)
    sites = Judgement(Posterior(kinds, strong, strong), Trust(no, no, *np.zeros((3, 2))), ~no, no, False, 0.6)
    assert decide(sites).tolist() == ["ambiguous", label]


@seeds
def test_with_no_population_the_hets_in_repeats_are_not_a_pure_tumors_mutations(monkeypatch, seed):
    patient = Patient(seed, [0.95], 150, IMBALANCED).hets("private", 6000).hets("repeat", 400).mutations("trunk", 100)
    calls = among_repeats(monkeypatch, patient, "repeat")
    assert patient.share(calls, "repeat", "PASS") < 0.01
