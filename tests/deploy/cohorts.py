"""Cohorts small enough that a task's cost is its start-up."""

import csv
import gzip
import shutil
from dataclasses import replace

import pysam

from somatin.simulate import DEMO_ASSAY, Sample, Scenario

TINY_ASSAY = replace(DEMO_ASSAY, n_targets=120, n_common_snps=400, n_artifacts=4, n_hotspots=6, n_autosomes=3)


def tiny_patient(seed, tumors, normal, tin):
    samples = (*(Sample(name, 60, 0.7 - 0.2 * number) for number, name in enumerate(tumors)),)
    samples += (Sample(normal, 40, is_normal=True, tin=tin),)
    counts = {"n_mutations": 30, "n_subclones": 0, "n_private_germline": 8, "n_rare_germline": 8}
    return Scenario(samples, assay=TINY_ASSAY, seed=seed, breakpoints_per_contig=0.5, **counts)


def write_sheet(path, rows, *, encoding="utf-8", delimiter=","):
    columns = list(dict.fromkeys(column for row in rows for column in row))
    with path.open("w", newline="", encoding=encoding) as handle:
        writer = csv.DictWriter(handle, columns, delimiter=delimiter)
        writer.writeheader()
        writer.writerows(rows)
    return path


# Each of the stages' options, at other than its default. 0 and 1 are here because Groovy may take them for a switch.
OPTIONS = {
    "min_base_quality": 0,
    "min_mapping_quality": 25,
    "count_duplicates": True,
    "segment_alpha": 1e-8,
    "contamination_prior": 0.3,
    "rescue_threshold": 0.7,
    "rescue_filters": "normal_artifact,germline",
    "somatic_threshold": 0.9,
    "germline_threshold": 0.95,
    "pass_threshold": 0.5,
    "max_clones": 1,
    "germline_vcf": True,
}


def as_flags(options):
    return [f"--{name.replace('_', '-')}" + ("" if value is True else f"={value}") for name, value in options.items()]


GTF = "".join(f'chr1\ttest\t{kind}\t1\t9000000\t.\t+\t.\tgene_name "FROM_GTF";\n' for kind in ("gene", "exon"))


def named_targets(path):
    return "".join("\t".join([*line.split()[:3], "FROM_BED\n"]) for line in path.read_text().splitlines())


def write_tumor_only(pair, path):
    """A pair's Mutect2 VCF without its normal."""
    lines = [line.split("\t") for line in pair.read_text().splitlines() if not line.startswith("##normal_sample")]
    tumor = next(cells[0].partition("=")[2] for cells in lines if cells[0].startswith("##tumor_sample"))
    column = next(cells.index(tumor) for cells in lines if cells[0] == "#CHROM")
    path.write_bytes(
        gzip.compress("".join("\t".join(row[:9] + row[column : column + 1]) + "\n" for row in lines).encode())
    )
    return path


class SarekRun:
    """The tiny cohort as sarek leaves it after `--outdir out --joint_mutect2 --filter_vcfs`, with controls beside it.

    Patient `one` is a pair. Patient `lone` has no normal, and segments of another tool. `calls` has no reads.
    Each of the files that name genes has some of its own.
    """

    def __init__(self, folder, tiny):
        self.folder, self.tiny, self.expected = folder, tiny, folder / "expected"
        self.sheet, self.variantcalled = folder / "out/csv/recalibrated.csv", folder / "out/csv/variantcalled.csv"
        self.calls = folder / "out/variant_calling/mutect2/one/one.mutect2.filtered.vcf.gz"
        self.controls = folder / "controls" / "list.txt"
        self.fasta, self.intervals = tiny / "reference.fa", folder / "named.bed"
        self.gtf = folder / "genes.gtf"
        self.population = tiny / "population.vcf.gz"
        self.hotspots = [folder / "coding.vcf.gz", folder / "other.vcf.gz"]

    def write(self):
        rows = []
        for patient, sample, status in (("one", "T1", 1), ("one", "N1", 0), ("lone", "T2", 1)):
            bam = f"out/preprocessing/recalibrated/{sample}/{sample}.recal.bam"
            self._copy_reads(sample, self.folder / bam)
            rows.append({"patient": patient, "status": status, "sample": sample, "bam": bam, "bai": f"{bam}.bai"})
        rows[-1]["segments"] = self.tiny / "T2" / "acs.seg"
        rows.append({"patient": "calls", "status": 1, "sample": "R2", "vcf": self.tiny / "R2" / "mutect2.vcf"})
        for path in (self.sheet, self.calls):
            path.parent.mkdir(parents=True)
        write_sheet(self.sheet, rows)
        self.calls.write_bytes(gzip.compress((self.tiny / "T1" / "mutect2.vcf").read_bytes()))
        listed = str(self.calls.relative_to(self.folder)).replace(".vcf.gz", ".bcftools_filtered.vcf.gz")
        write_sheet(
            self.variantcalled, [{"patient": "one", "sample": "one", "variantcaller": "mutect2", "vcf": listed}]
        )

        for sample in ("N2", "R2"):
            self._copy_reads(sample, self.controls.with_name(f"{sample}.bam"))
        self.controls.write_text("N2.bam\nR2.bam\n")
        self._write_genes()

    def _write_genes(self):
        self.intervals.write_text(named_targets(self.tiny / "targets.bed"))
        self.gtf.write_text(GTF)
        lines = gzip.decompress((self.tiny / "hotspots.vcf.gz").read_bytes()).decode().splitlines(keepends=True)
        header, records = ([line for line in lines if line.startswith("#") is wanted] for wanted in (True, False))
        for number, path in enumerate(self.hotspots):
            path.with_suffix("").write_text("".join(header + records[number::2]))
            pysam.tabix_index(str(path.with_suffix("")), preset="vcf")

    def _copy_reads(self, sample, target):
        target.parent.mkdir(parents=True, exist_ok=True)
        for suffix in ("", ".bai"):
            shutil.copy(self.tiny / f"{sample}.bam{suffix}", f"{target}{suffix}")

    def arguments(self):
        """Those of `somatin run` that write `expected`."""
        files = {"variantcalled": self.variantcalled, "controls": self.controls, "fasta": self.fasta}
        files |= {"intervals": self.intervals, "population": self.population, "gtf": self.gtf, "outdir": self.expected}
        return [self.sheet, *as_flags(files | OPTIONS), *(f"--hotspots={path}" for path in self.hotspots)]
