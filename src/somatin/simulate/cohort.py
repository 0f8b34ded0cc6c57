"""The small cohort of `somatin demo`: three pairs, a patient with two samples and no normal, and a lone tumor."""

import csv
import json
from dataclasses import replace
from pathlib import Path
from typing import Any

from somatin.formats.results.summary import plain
from somatin.simulate.caller import write_caller_files
from somatin.simulate.conditions import Conditions
from somatin.simulate.patient import Patient, simulate_patient, variant_keys
from somatin.simulate.reads import ReferenceFiles, write_bam, write_reference
from somatin.simulate.scenario import Assay, Sample, Scenario

DEMO_ASSAY = Assay(
    n_targets=900,
    target_length=120,
    n_common_snps=2_400,
    n_artifacts=20,
    n_hotspots=20,
    n_autosomes=6,
    sex_chromosomes=False,
    contig_prefix="chr",
    target_spacing=800,
)
_SMALL = Scenario(
    (),
    assay=DEMO_ASSAY,
    n_mutations=150,
    n_subclones=1,
    subclonal_share=0.2,
    breakpoints_per_contig=0.8,
    n_private_germline=80,
    n_rare_germline=30,
    # The demo's SNPs are so dense that several share a fragment, and their biases add up. So each has a mild one.
    conditions=replace(Conditions.draw(0), bias_mean=-0.03, bias_sd=0.08, skewed_genes=0),
)
DEMO_PATIENTS = {
    "contaminated": replace(
        _SMALL, seed=1, samples=(Sample("T1", 100, 0.7), Sample("N1", 60, is_normal=True, tin=0.15))
    ),
    "clean": replace(_SMALL, seed=2, samples=(Sample("T2", 100, 0.6), Sample("N2", 60, is_normal=True))),
    "no_normal": replace(_SMALL, seed=3, samples=(Sample("T3_core", 100, 0.7), Sample("T3_margin", 100, 0.2))),
    "leukemia": replace(
        _SMALL,
        seed=7,
        samples=(Sample("marrow", 500, 0.8), Sample("remission", 400, is_normal=True, tin=0.06)),
        panel_step=5,
        n_mutations=8,  # one overlaps another variant, which leaves seven
        n_subclones=0,
        n_persisting=1,
        altered_share=0,
        n_private_germline=3,
        n_rare_germline=3,
    ),
    "lone_tumor": replace(_SMALL, seed=5, samples=(Sample("T5", 100, 0.75),)),
}


def _truth(patient: Patient) -> dict[str, Any]:
    samples, variants = patient.scenario.samples, patient.truth.all_variants
    return {
        "tin": next((sample.tin or 0.0 for sample in samples if sample.is_normal), None),
        "purity": dict(zip(patient.sites.samples, patient.truth.tumor.purity, strict=True)),
        "somatic": variant_keys(variants.loci.take(variants.somatic)),
    }


def write_cohort(folder: Path, scenarios: dict[str, Scenario] = DEMO_PATIENTS) -> tuple[Path, ReferenceFiles]:
    """Write reads, reference files, each pair's calls and `truth.json`. Returns the sample sheet and the reference."""
    patients = {name: simulate_patient(scenario) for name, scenario in scenarios.items()}
    reference = write_reference(list(patients.values()), folder)
    rows = [("patient", "sample", "status", "bam", "vcf")]
    for name, patient in patients.items():
        samples = patient.scenario.samples
        for index, sample in enumerate(samples):
            bam, calls = write_bam(patient, index, folder / f"{sample.name}.bam"), ""
            if not sample.is_normal and samples[-1].is_normal:
                files = write_caller_files(patient, folder / sample.name, tumor=index, normal=len(samples) - 1)
                calls = files.vcf.relative_to(folder).as_posix()
            rows.append((name, sample.name, "0" if sample.is_normal else "1", bam.name, calls))
    truth = {name: _truth(patient) for name, patient in patients.items()}
    (folder / "truth.json").write_text(json.dumps(plain(truth), indent=1) + "\n")
    sheet = folder / "samplesheet.csv"
    with sheet.open("w", newline="") as handle:
        csv.writer(handle, lineterminator="\n").writerows(rows)
    return sheet, reference
