"""A driver that many patients share is told from noise that they all have; at a hotspot, also when both are faint."""

import numpy as np
import pytest

from somatin.data import Depth, Sites
from somatin.formats.counts.panel import POSITION, ROW, Panel
from somatin.genome import Loci, Spans
from somatin.pileup.cohort.alleles import Recurrence
from somatin.pileup.with_panel import with_recurring_alleles

CONTIGS, N_HOTSPOTS, DEPTH, FEWEST_READS = ("chr1",), 40, 400, 4
TARGET = Spans(CONTIGS, np.zeros(1, np.int32), np.array([0]), np.array([N_HOTSPOTS]))


def marked_as_artifacts(n_patients, mutated_share, median_vaf, log_spread, noise=0, hotspot_count=500.0):
    """The marks of the candidates that are mutations, and of those that are only noise."""
    rng, recurrence, patients = np.random.default_rng(1), Recurrence(1, CONTIGS, has_population=True), []
    bases = (np.full(N_HOTSPOTS, base, dtype=object) for base in "AC")
    loci = Loci(CONTIGS, np.zeros(N_HOTSPOTS, np.int32), np.arange(N_HOTSPOTS) + 1, *bases)
    for _ in range(n_patients):
        mutated = rng.random(N_HOTSPOTS) < mutated_share
        vaf = mutated * median_vaf * rng.lognormal(0, log_spread, N_HOTSPOTS)
        alt = rng.binomial(DEPTH, np.minimum(vaf + noise * rng.lognormal(0, 0.45, N_HOTSPOTS), 1))
        counts = DEPTH - alt[:, None], alt[:, None]
        sites = Sites(loci, ("T",), *counts, np.zeros(N_HOTSPOTS), np.full(N_HOTSPOTS, hotspot_count), True)
        patients.append((sites.take(alt >= FEWEST_READS), mutated[alt >= FEWEST_READS]))
        recurrence.add(patients[-1][0], Depth(TARGET, ("T",), np.array([[DEPTH]], dtype=float), None))
    marks = []
    for (sites, _), alleles in zip(patients, recurrence.judge()[1], strict=True):
        panel = Panel("", CONTIGS, {}, np.zeros(0, ROW), np.zeros(0, POSITION), alleles=alleles)
        marks.append(np.isfinite(with_recurring_alleles(sites, panel).control.position_quality))
    marked, mutated = np.concatenate(marks), np.concatenate([mutated for _, mutated in patients])
    return marked[mutated], marked[~mutated]


@pytest.mark.parametrize("n_patients", [5, 60])
@pytest.mark.parametrize("vaf", [(0.25, 0.5), (0.06, 0.7), (0.02, 1.2)], ids=["solid", "impure", "plasma"])
def test_a_driver_of_nine_patients_in_ten_survives(n_patients, vaf):
    mutations, _ = marked_as_artifacts(n_patients, 0.9, *vaf)
    assert mutations.mean() < 0.01


def test_noise_is_marked_although_some_patients_have_the_driver_there():
    mutations, noise = marked_as_artifacts(60, 0.3, 0.3, 0.4, noise=0.02)
    assert mutations.mean() < 0.02 and noise.mean() > 0.9


@pytest.mark.parametrize("n_patients", [20, 60])
def test_a_strong_artifact_whose_level_differs_among_tumors_is_marked(n_patients):
    artifacts, _ = marked_as_artifacts(n_patients, 1, 0.08, 0.6, hotspot_count=0.0)
    assert artifacts.mean() > 0.95


@pytest.mark.parametrize("n_patients", [20, 60])
def test_an_unlisted_driver_of_four_patients_in_ten_survives(n_patients):
    mutations, _ = marked_as_artifacts(n_patients, 0.4, 0.25, 0.5, hotspot_count=0.0)
    assert mutations.mean() < 0.03
