"""Real bwa and real Mutect2. Each step is skipped when its output is already in the work folder."""

import os
import shutil
import subprocess
from collections.abc import Sequence
from pathlib import Path

import pysam

from somatin.simulate import Patient, ReferenceFiles, write_fastq

_JARS = Path(__file__).resolve().parents[2] / ".tools" / "gatk"


def _call(command: Sequence[str | Path], log: Path) -> None:
    with log.open("a") as handle:
        if subprocess.run(command, stdout=handle, stderr=handle, check=False).returncode:
            raise SystemExit(f"{command[0]} failed; see {log}")


def gatk(*arguments: str | Path, log: Path) -> None:
    if shutil.which("gatk"):
        _call(["gatk", *arguments], log)
        return
    if not _JARS.is_dir():
        pom = Path(__file__).with_name("pom.xml")
        _call(["mvn", "-q", "-B", "-f", pom, "dependency:copy-dependencies", f"-DoutputDirectory={_JARS}"], log)
    _call(
        ["java", "-Xmx3g", "-XX:+UseSerialGC", "-cp", f"{_JARS}/*", "org.broadinstitute.hellbender.Main", *arguments],
        log,
    )


def align(patient: Patient, sample: int, reference: ReferenceFiles, bam: Path) -> Path:
    """Simulate a sample's 150 bp pairs and align them with `bwa mem`."""
    if Path(f"{bam}.bai").exists():
        return bam
    log, sam = bam.with_suffix(".log"), bam.with_suffix(".sam")
    if not Path(f"{reference.fasta}.sa").exists():
        _call(["bwa", "index", reference.fasta], log)
    fastq = write_fastq(patient, sample, bam.with_suffix(".fastq"))
    name = patient.scenario.samples[sample].name
    _call(
        ["bwa", "mem", "-p", "-R", rf"@RG\tID:{name}\tSM:{name}\tPL:ILLUMINA", "-o", sam, reference.fasta, fastq], log
    )
    pysam.sort("-o", str(bam), str(sam))
    pysam.index(str(bam))
    fastq.unlink()
    sam.unlink()
    return bam


def mutect2(
    bams: Sequence[Path], reference: ReferenceFiles, vcf: Path, *options: str, orientation_model: bool = False
) -> Path:
    """Mutect2 with the population as its germline resource, then FilterMutectCalls."""
    if Path(f"{vcf}.filteringStats.tsv").exists():
        return vcf
    log, raw, pairs, model = (vcf.with_name(f"{vcf.name}.{end}") for end in ("log", "raw.vcf", "f1r2.tar.gz", "tar.gz"))
    dictionary = reference.fasta.with_suffix(".dict")
    if not dictionary.exists():
        pysam.samtools.dict("-o", str(dictionary), str(reference.fasta))
    calling: list[str | Path] = ["-R", reference.fasta, "-L", reference.intervals, "-O", raw, *options]
    calling += ["--germline-resource", reference.population, "--native-pair-hmm-threads", "1"]
    calling += [word for bam in bams for word in ("-I", str(bam))]
    filtering: list[str | Path] = ["-R", reference.fasta, "-V", raw, "-O", vcf]
    if orientation_model:
        calling += ["--f1r2-tar-gz", pairs]
        filtering += ["--ob-priors", model]
    gatk("Mutect2", *calling, log=log)
    if orientation_model:
        gatk("LearnReadOrientationModel", "-I", pairs, "-O", model, log=log)
    gatk("FilterMutectCalls", *filtering, log=log)
    return vcf


def validate(vcf: Path, reference: ReferenceFiles) -> None:
    """Exit unless GATK and bcftools both accept the file, and its REF alleles are the reference's."""
    log = Path(f"{vcf}.log")
    gatk("ValidateVariants", "-V", vcf, "-R", reference.fasta, log=log)
    _call(["bcftools", "norm", "-c", "e", "-f", reference.fasta, "-o", os.devnull, vcf], log)
