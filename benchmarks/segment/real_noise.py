"""How far real hets stray from a half, beside the simulator's patients. It sets the ranges in `simulate/conditions.py`.

python -m benchmarks.segment.real_noise
"""

import os
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.segment.real import hcc1143, mixture
from somatin import pileup
from somatin.data import Sites
from somatin.formats.counts.sites import read_sites
from somatin.model.segmentation import find_segments
from somatin.simulate import SMALL_EXOME, pair_scenario, simulate_patient

_LEAST_DEPTH, _LEAST_FRACTION = 25, 0.15


def moments(sites: Sites, sample: int) -> dict[str, float]:
    """The mean, and the spread beyond counting, in log odds: of the SNVs in balanced segments with both alleles."""
    segments = find_segments(sites, None)
    balanced = np.append(segments.minor_fraction[:, sample] == 0.5, False)[segments.spans.locate(sites.loci)]
    depth = (sites.ref_count + sites.alt_count)[:, sample]
    fraction = sites.alt_count[:, sample] / np.maximum(depth, 1)
    rows = balanced & ~sites.loci.is_indel & (depth >= _LEAST_DEPTH) & (np.abs(fraction - 0.5) < 0.5 - _LEAST_FRACTION)
    mean = fraction[rows].mean()
    slope = mean * (1 - mean)
    excess = fraction[rows].var() - slope * np.mean(1 / depth[rows])
    return {"hets": rows.sum(), "mean": np.log(mean / (1 - mean)), "spread": np.sqrt(max(excess, 0)) / slope}


def main() -> None:
    data = Path(os.environ.get("SOMATIN_TEST_DATA", "../shared/data"))
    pair, giab = hcc1143(data)[0], data / "reads-giab"
    exome = read_sites(data / "sequenza-exome" / "sites.vcf.gz")
    rows = {
        "HCC1143 normal exome": moments(pair, 1),
        "HCC1143 tumor exome": moments(pair, 0),
        "sequenza tumor exome": moments(exome, exome.samples.index("T")),
        "NA12892": moments(mixture(next((data / "foreign-dna").glob("*0.01*"))), 0),
    }
    with tempfile.TemporaryDirectory() as folder:
        pileup([giab / "NA12878.bam"], fasta=giab / "ref.fa.gz", prefix=f"{folder}/p")
        rows["NA12878 genome"] = moments(read_sites(Path(f"{folder}/p.sites.vcf.gz")), 0)
    print(pd.DataFrame(rows).T.round(3).to_string())
    patients = (simulate_patient(pair_scenario(0, seed=seed, assay=SMALL_EXOME)) for seed in range(20))
    drawn = pd.DataFrame([moments(patient.sites.take(patient.sites.pop_af > 0), 1) for patient in patients])
    print(f"\n20 simulated normals\n{drawn.agg(['min', 'median', 'max']).round(3).to_string()}")


if __name__ == "__main__":
    main()
