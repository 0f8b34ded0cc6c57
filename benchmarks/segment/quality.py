"""The trust score on simulated counts, and the damage filter on simulated reads.

python -m benchmarks.segment.quality
"""

import tempfile
from dataclasses import replace
from pathlib import Path
from unittest import mock

import numpy as np

from somatin.formats.counts.sites import read_sites
from somatin.genome import Bools
from somatin.model.quality import assess_quality, metrics, trust
from somatin.pileup import pileup
from somatin.simulate import DEMO_ASSAY, Kind, Sample, Scenario, pair_scenario, simulate_patient
from somatin.simulate.reads import write_bam, write_reference


def percent(flags: Bools) -> str:
    return f"{flags.mean():.1%} of {len(flags):,}" if len(flags) else "none"


def trust_table() -> None:
    patient = simulate_patient(pair_scenario(0, purity=0.3, n_mutations=3000, read_quality=True, controls=True))
    sites, kind = patient.sites, patient.truth.variants.kind
    few_reads = (kind == Kind.SOMATIC) & (sites.alt_count[:, 0] <= 10)
    groups = (few_reads, (kind == Kind.SOMATIC) & ~few_reads, kind == Kind.GERMLINE_HET, kind == Kind.ARTIFACT)
    results = {"somatin": assess_quality(sites)}
    with mock.patch.object(trust.Discriminant, "fit", return_value=None):
        results["fixed limits (the fallback)"] = assess_quality(sites)
    with mock.patch.object(metrics, "_believed", lambda departure, *_: departure):
        results["metrics at face value"] = assess_quality(sites)
    print(
        "| Trusted (over 0.8) | Mutations, up to 10 reads | Other mutations | Hets | Artifacts |\n|---|---|---|---|---|"
    )
    for name, quality in results.items():
        print(f"| {name} | {' | '.join(percent(quality.trust[group] > 0.8) for group in groups)} |")


def damage_table(folder: Path) -> None:
    print("\n| Deamination | False C>T sites filtered | True C>T mutations filtered | Warning |\n|---|---|---|---|")
    for rate in (0, 0.002, 0.008):
        sample = Sample("ffpe", 100, 0.4, deamination=rate)
        patient = simulate_patient(Scenario((sample,), replace(DEMO_ASSAY, n_artifacts=0), n_mutations=800))
        reference = write_reference([patient], folder)
        reads = write_bam(patient, 0, folder / "ffpe.bam")
        pileup([reads], fasta=reference.fasta, intervals=reference.intervals, prefix=folder / "ffpe")
        sites = read_sites(folder / "ffpe.sites.vcf.gz")
        quality, variants = assess_quality(sites), patient.truth.all_variants
        row = variants.loci.find(sites.loci)
        filtered = quality.orientation_artifact > 0.5
        c_to_t = np.isin((sites.loci.ref + ">" + sites.loci.alt).astype(str), ["C>T", "G>A"])
        false, true = c_to_t & (row < 0), c_to_t & (row >= 0) & variants.somatic[row]
        warning = ", ".join(notice.code for notice in quality.notices) or "none"
        print(f"| {rate} | {percent(filtered[false])} | {percent(filtered[true])} | {warning} |")


def main() -> None:
    trust_table()
    with tempfile.TemporaryDirectory() as folder:
        damage_table(Path(folder))


if __name__ == "__main__":
    main()
