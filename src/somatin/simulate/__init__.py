"""Patients with known truth, as counts and as reads.

patient = simulate_patient(pair_scenario(tin=0.1, seed=1, assay=SMALL_EXOME))
patient.truth.variants.somatic    # which of patient.sites are mutations
patient.truth.tumor.purity        # by sample; also .ploidy, .segments, .copies, .dosage, .fractions

`Scenario(..., **LIKE_REAL_READS)` gives counts the fields, artifacts and clusters of hets that real reads have.
Reads need an `Assay` with a `target_spacing`: see `write_reference`, `write_bam`, `write_fastq` and `write_cohort`.
`spike_reads` puts mutations into real reads.
"""

from somatin.simulate.blood import blood_scenario
from somatin.simulate.caller import CallerFiles, judge, write_caller_files
from somatin.simulate.cohort import DEMO_ASSAY, DEMO_PATIENTS, write_cohort
from somatin.simulate.conditions import Conditions
from somatin.simulate.patient import Patient, Truth, simulate_patient, variant_keys, write_counts
from somatin.simulate.reads import ReferenceFiles, write_bam, write_fastq, write_reference
from somatin.simulate.scenario import (
    EXOME,
    GENOME,
    LIKE_REAL_READS,
    PANEL,
    SMALL_EXOME,
    Assay,
    Sample,
    Scenario,
    pair_scenario,
)
from somatin.simulate.spike import Mutation, Portion, mutate_read, spike_reads
from somatin.simulate.variants import Kind

__all__ = [
    "DEMO_ASSAY",
    "DEMO_PATIENTS",
    "EXOME",
    "GENOME",
    "LIKE_REAL_READS",
    "PANEL",
    "SMALL_EXOME",
    "Assay",
    "CallerFiles",
    "Conditions",
    "Kind",
    "Mutation",
    "Patient",
    "Portion",
    "ReferenceFiles",
    "Sample",
    "Scenario",
    "Truth",
    "blood_scenario",
    "judge",
    "mutate_read",
    "pair_scenario",
    "simulate_patient",
    "spike_reads",
    "variant_keys",
    "write_bam",
    "write_caller_files",
    "write_cohort",
    "write_counts",
    "write_fastq",
    "write_reference",
]
