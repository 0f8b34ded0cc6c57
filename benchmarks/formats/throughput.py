"""CPU time and peak memory of the large readers and writers, beside bcftools and pandas on the same files.

    python -m benchmarks.formats.throughput --rows 5000000

Each step runs in a process of its own. bcftools is the one that pysam bundles.
"""

import argparse
import multiprocessing
import resource
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import pysam.bcftools

from somatin.data import ReadQuality, Sites
from somatin.formats.counts.hets import read_hets
from somatin.formats.counts.sites import read_sites, write_sites
from somatin.genome import Loci

CONTIGS = tuple(f"chr{number}" for number in range(1, 21))
SAMPLES = ("tumor", "normal")


def genome(rows: int) -> Iterator[Sites]:
    """Two samples at 60x, with every read-quality field, one contig at a time."""
    rng, size = np.random.default_rng(1), rows // len(CONTIGS)
    bases = np.array(list("ACGT"), dtype=object)
    for contig in range(len(CONTIGS)):
        ref = rng.integers(0, 4, size)
        loci = Loci(CONTIGS, np.full(size, contig), np.cumsum(rng.integers(1, 1000, size)), bases[ref], bases[ref - 1])
        counts = rng.poisson(30, (size, 2, 2))
        sums = (counts * mean + rng.integers(0, 20, counts.shape) for mean in (35, 59, 4, 50, 25))
        quality = ReadQuality(counts.sum(axis=2), counts.sum(axis=2) + 3, counts // 2, counts // 2, *sums)
        yield Sites(loci, SAMPLES, counts[..., 0], counts[..., 1], rng.random(size), np.zeros(size), True, quality)


def write_genome(folder: Path, rows: int) -> None:
    lengths = dict.fromkeys(CONTIGS, 2**29 - 1)
    write_sites(folder / "sites.vcf.gz", genome(rows), samples=SAMPLES, contig_lengths=lengths, has_population=True)


def write_hets(folder: Path, rows: int) -> None:
    for number, sites in enumerate(genome(rows)):
        for column, name in enumerate(SAMPLES):
            table = {"CONTIG": sites.loci.chrom, "POSITION": sites.loci.pos}
            table |= {"REF_COUNT": sites.ref_count[:, column], "ALT_COUNT": sites.alt_count[:, column]}
            table |= {"REF_NUCLEOTIDE": sites.loci.ref, "ALT_NUCLEOTIDE": sites.loci.alt}
            pd.DataFrame(table).to_csv(folder / f"{name}.tsv", sep="\t", index=False, mode="a", header=not number)


STEPS: dict[str, Callable[[Path, int], object]] = {
    "write_sites, with simulation": write_genome,
    "read_sites": lambda folder, _: read_sites(folder / "sites.vcf.gz"),
    "read_sites, counts only": lambda folder, _: read_sites(folder / "sites.vcf.gz", quality=False),
    "bcftools view -Ou": lambda folder, _: pysam.bcftools.view(
        "-Ou", "-o", "/dev/null", str(folder / "sites.vcf.gz"), catch_stdout=False
    ),
    "(making the het tables)": write_hets,
    "read_hets": lambda folder, _: read_hets(folder / "tumor.tsv", folder / "normal.tsv", tumor="t", normal="n"),
    "pandas read_csv and merge": lambda folder, _: pd.read_csv(folder / "tumor.tsv", sep="\t").merge(
        pd.read_csv(folder / "normal.tsv", sep="\t"), on=["CONTIG", "POSITION"]
    ),
}


def measure(step: str, folder: Path, rows: int) -> None:
    start = time.process_time()
    STEPS[step](folder, rows)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"| {step} | {time.process_time() - start:.1f} | {peak:.0f} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=5_000_000)
    rows = parser.parse_args().rows
    print("| Step | CPU seconds | Peak MB |\n|---|---|---|", flush=True)
    with tempfile.TemporaryDirectory() as folder:
        for step in STEPS:
            process = multiprocessing.get_context("spawn").Process(target=measure, args=(step, Path(folder), rows))
            process.start()
            process.join()
            if process.exitcode:
                raise SystemExit(f"{step} failed")


if __name__ == "__main__":
    main()
