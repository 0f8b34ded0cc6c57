"""Tumor and normal reads for the pileup benchmarks: simulated, aligned by bwa, and kept for the next run.

The set at scale 10 repeats the aligned reads on ten copies of the genome. Needs bwa and samtools.
"""

import subprocess
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pysam

from benchmarks.mutect2.peers import align
from somatin.formats.vcf import write_vcf
from somatin.simulate import Assay, pair_scenario, simulate_patient, write_reference

SAMPLES = ("tumor", "normal")
POPULATION_SPACING = 8  # bases for each row, about as in gnomAD's genomes

_COMMON = {"n_autosomes": 2, "sex_chromosomes": False, "contig_prefix": "chr", "n_artifacts": 20, "n_hotspots": 20}
# Each layout's assay and the tumor's depth; the normal has half. Both come to about half a million reads.
LAYOUTS = {
    "genome": ({"n_targets": 84, "target_length": 10_000, "target_spacing": 10_000, "capture_spread": 0.08}, 3000, 60),
    "exome": ({"n_targets": 1300, "target_spacing": 3000}, 600, 120),
}


@dataclass(frozen=True)
class ReadSet:
    folder: Path
    has_targets: bool

    @property
    def fasta(self) -> Path:
        return self.folder / "reference.fa"

    @property
    def targets(self) -> Path:
        return self.folder / "targets.bed"

    @property
    def population(self) -> Path:
        return self.folder / "dense.vcf.gz"

    def files(self, kind: str) -> list[Path]:
        return [self.folder / f"{name}.{kind}" for name in SAMPLES]


def read_set(work: Path, layout: str, scale: int) -> ReadSet:
    reads = ReadSet(work / f"{layout}-{scale}", layout == "exome")
    if not Path(f"{reads.population}.tbi").exists():
        if scale == 1:
            _simulate(reads, layout)
        else:
            _repeat(read_set(work, layout, 1), reads, scale)
        for bam, cram in zip(reads.files("bam"), reads.files("cram"), strict=True):
            subprocess.run(["samtools", "view", "--write-index", "-CT", reads.fasta, "-o", cram, bam], check=True)
        _write_dense_population(reads)
    return reads


def _simulate(reads: ReadSet, layout: str) -> None:
    shape, n_snps, depth = LAYOUTS[layout]
    assay = Assay(**_COMMON, **shape, n_common_snps=n_snps, repeat_share=0.02)  # type: ignore[arg-type]
    counts = {"n_mutations": 30, "n_private_germline": 20, "n_rare_germline": 30}
    patient = simulate_patient(pair_scenario(0.05, tumor_depth=depth, normal_depth=depth / 2, assay=assay, **counts))
    reference = write_reference([patient], reads.folder)
    for sample, bam in enumerate(reads.files("bam")):
        align(patient, sample, reference, bam)


def _repeat(source: ReadSet, reads: ReadSet, scale: int) -> None:
    reads.folder.mkdir(parents=True, exist_ok=True)

    def copies(text: bytes) -> list[bytes]:
        return [text.replace(b"chr", b"copy%d_" % copy) for copy in range(scale)]

    for name in ("reference.fa", "targets.bed"):
        (reads.folder / name).write_bytes(b"".join(copies((source.folder / name).read_bytes())))
    pysam.faidx(str(reads.fasta))
    with pysam.TabixFile(str(source.folder / "population.vcf.gz")) as population:
        rows = b"".join(copies("".join(f"{row}\n" for row in population.fetch()).encode())).decode().splitlines()
        write_vcf(reads.folder / "population.vcf.gz", [list(population.header)[-1]], rows)
    for original, bam in zip(source.files("bam"), reads.files("bam"), strict=True):
        header = subprocess.check_output(["samtools", "view", "-H", original]).splitlines(keepends=True)
        records = subprocess.check_output(["samtools", "view", "-F4", original])
        with subprocess.Popen(["samtools", "view", "-bo", bam, "-"], stdin=subprocess.PIPE) as writer:
            assert writer.stdin is not None
            writer.stdin.writelines(copies(b"".join(line for line in header if line.startswith(b"@SQ"))))
            writer.stdin.writelines(line for line in header if line.startswith(b"@RG"))
            writer.stdin.writelines(records.replace(b"\tchr", b"\tcopy%d_" % copy) for copy in range(scale))
        pysam.index(str(bam))


def _write_dense_population(reads: ReadSet) -> None:
    """The simulated population, among as many rare alleles as gnomAD has."""
    rng = np.random.default_rng(0)
    rows = []
    with pysam.FastaFile(str(reads.fasta)) as fasta, pysam.TabixFile(str(reads.folder / "population.vcf.gz")) as known:
        for contig in known.contigs:
            bases = fasta.fetch(contig)
            lines = {int(line.split("\t", 2)[1]): line for line in known.fetch(contig)}
            for at in rng.integers(len(bases), size=len(bases) // POPULATION_SPACING).tolist():
                alt = "CGTA"["ACGT".find(bases[at])]
                lines.setdefault(
                    at + 1, f"{contig}\t{at + 1}\t.\t{bases[at]}\t{alt}\t{at % 997}.5\tPASS\tAC=1;AF=3.2e-05"
                )
            rows += [lines[pos] for pos in sorted(lines)]
        write_vcf(reads.population, [list(known.header)[-1]], rows)
