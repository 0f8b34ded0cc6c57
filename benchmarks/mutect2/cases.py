"""The simulated patients of the Mutect2 benchmarks, aligned and called."""

from dataclasses import dataclass, replace
from pathlib import Path

from benchmarks.mutect2.peers import align, mutect2
from somatin.run.cohort import run
from somatin.run.settings import Resources
from somatin.simulate import (
    Assay,
    Patient,
    ReferenceFiles,
    Sample,
    Scenario,
    pair_scenario,
    simulate_patient,
    write_reference,
)

# An exome's mutations on a fiftieth of its targets, so that bwa and Mutect2 take minutes.
ASSAY = Assay(
    n_targets=3_500,
    target_length=150,
    n_common_snps=3_000,
    n_artifacts=100,
    n_hotspots=50,
    n_autosomes=12,
    sex_chromosomes=False,
    contig_prefix="chr",
    target_spacing=1_200,
    repeat_share=0.02,
)


@dataclass(frozen=True)
class Case:
    patient: Patient
    reference: ReferenceFiles
    bams: tuple[Path, ...]
    calls: Path
    calls_with_germline_sites: Path | None = None


def _reference(patient: Patient, folder: Path) -> ReferenceFiles:
    files = ReferenceFiles.inside(folder / "reference")
    return files if files.hotspots.exists() else write_reference([patient], folder / "reference")


def contaminated_pair(tin: float, seed: int, folder: Path, *, germline_sites: bool = False) -> Case:
    """A 120x tumor of purity 0.7, which is the same at every `tin`, and a 60x normal."""
    scenario = pair_scenario(tin, assay=ASSAY, seed=seed, n_mutations=264, n_private_germline=150, n_rare_germline=150)
    patient = simulate_patient(scenario)
    reference = _reference(patient, folder)
    bams = (
        align(patient, 0, reference, folder / "tumor.bam"),
        align(patient, 1, reference, folder / f"normal-{tin}.bam"),
    )
    calls = mutect2(bams, reference, folder / f"default-{tin}.vcf.gz", "-normal", "normal")
    if not germline_sites:
        return Case(patient, reference, bams, calls)
    options = ("-normal", "normal", "--genotype-germline-sites", "true")
    return Case(patient, reference, bams, calls, mutect2(bams, reference, folder / f"germline-{tin}.vcf.gz", *options))


def archival_patient(seed: int, folder: Path) -> Case:
    """Two deaminated samples of purity 0.7 and 0.15 at 300x and 200x, and no normal."""
    samples = (Sample("core", 300, 0.7, deamination=0.002), Sample("margin", 200, 0.15, deamination=0.001))
    assay = replace(ASSAY, n_targets=3_000, repeat_share=0.04)
    patient = simulate_patient(Scenario(samples, assay, seed, n_rare_germline=150))
    reference = _reference(patient, folder)
    bams = tuple(
        align(patient, index, reference, folder / f"{sample.name}.bam") for index, sample in enumerate(samples)
    )
    return Case(patient, reference, bams, mutect2(bams, reference, folder / "mutect2.vcf.gz", orientation_model=True))


def run_patient(case: Case, folder: Path, *, reads: bool = True, calls: Path | None = None) -> Path:
    """`somatin run` on the reads, on one of Mutect2's files, or on both. Returns the prefix of its results."""
    folder.mkdir(parents=True, exist_ok=True)
    lines = ["patient,sample,status,bam,vcf"]
    for sample, bam in zip(case.patient.scenario.samples, case.bams, strict=True):
        vcf = calls.resolve() if calls and not sample.is_normal else ""
        lines.append(f"patient,{sample.name},{int(not sample.is_normal)},{bam.resolve() if reads else ''},{vcf}")
    sheet, files = folder / "samplesheet.csv", case.reference
    sheet.write_text("\n".join(lines) + "\n")
    run(sheet, outdir=folder, resources=Resources(files.fasta, files.intervals, (files.population,), files.hotspots))
    return folder / "patient" / "patient"
