"""CPU seconds and peak memory of segmentation at full size.

python -m benchmarks.segment.speed
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from somatin.data import Sites
from somatin.genome import Loci
from somatin.model.segmentation import find_segments
from somatin.simulate import pair_scenario, simulate_patient, write_counts


def genome_of_hets(n_hets: int, n_segments: int) -> Sites:
    """A 60x tumor and a 30x normal on 22 contigs, with a shared bias at each site."""
    rng = np.random.default_rng(0)
    rows = np.arange(n_hets)
    segment = np.searchsorted(np.sort(rng.integers(n_hets, size=n_segments - 1)), rows)
    shift = rng.choice([0, 0, 0.12, 0.25], n_segments)[segment] * rng.choice([-1, 1], n_hets)
    fraction = 0.48 + rng.normal(0, 0.03, (n_hets, 1)) + shift[:, None] * [1, 0.1]
    depth = rng.poisson([60, 30], (n_hets, 2)).astype(np.int32)
    alt = rng.binomial(depth, fraction.clip(0, 1)).astype(np.int32)
    alleles = (np.full(n_hets, base, dtype=object) for base in "AG")
    loci = Loci(tuple(map(str, range(1, 23))), rows * 22 // n_hets, rows * 1000 + 1, *alleles)
    return Sites(loci, ("tumor", "normal"), depth - alt, alt, np.full(n_hets, 0.3), np.zeros(n_hets), True)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        prefix = Path(folder, "exome")
        patient = simulate_patient(pair_scenario(0.1, read_quality=True))
        sites, depth = write_counts(patient, prefix)
        arguments = ["segment", "--sites", sites, "--depth", depth, "--prefix", prefix, "--quiet"]
        child = subprocess.Popen([sys.executable, "-m", "somatin", *map(str, arguments)])
        _, status, usage = os.wait4(child.pid, 0)
        if status:
            raise SystemExit("segment failed")
    print(
        f"The command, on two samples with {len(patient.depth.spans):,} targets and {len(patient.sites):,} sites: "
        f"{usage.ru_utime + usage.ru_stime:.1f} s, {usage.ru_maxrss / 1024:.0f} MB"
    )
    hets = genome_of_hets(3_000_000, 300)
    started = time.process_time()
    segments = find_segments(hets, None)
    print(
        f"find_segments, on {len(hets):,} hets: {time.process_time() - started:.1f} s, {len(segments.spans)} segments"
    )


if __name__ == "__main__":
    main()
