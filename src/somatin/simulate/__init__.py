"""Patients with known truth, as counts and as reads.

patient = simulate_patient(pair_scenario(tin=0.1, seed=1, assay=SMALL_EXOME))
patient.truth.variants.somatic    # which of patient.sites are mutations
patient.truth.tumor.purity        # by sample; also .ploidy, .segments, .copies, .dosage, .fractions
"""

from somatin.simulate.caller import CallerFiles, judge, write_caller_files
from somatin.simulate.patient import Patient, Truth, simulate_patient, variant_keys, write_counts
from somatin.simulate.scenario import EXOME, GENOME, PANEL, SMALL_EXOME, Assay, Sample, Scenario, pair_scenario
from somatin.simulate.variants import Kind

__all__ = [
    "EXOME",
    "GENOME",
    "PANEL",
    "SMALL_EXOME",
    "Assay",
    "CallerFiles",
    "Kind",
    "Patient",
    "Sample",
    "Scenario",
    "Truth",
    "judge",
    "pair_scenario",
    "simulate_patient",
    "variant_keys",
    "write_caller_files",
    "write_counts",
]
