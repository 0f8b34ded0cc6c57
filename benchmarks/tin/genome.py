"""estimate-tin through --sites on a full-size 60x/30x genome, at three levels of TiN, with and without a population.

It has 5 million sites, 130,000 rare inherited variants, 20,000 artifacts and 5,000 mutations.
"""

import argparse
import json
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.tin.peer import cpu_seconds
from somatin.formats.counts.sites import write_sites
from somatin.simulate import GENOME, Sample, Scenario, simulate_patient, variant_keys

_LEVELS = (0.0, 0.02, 0.2)


def _write(folder: Path) -> None:
    """One tumor and its three normals. Without a population, a file lists only the sites that some reads show."""
    normals = (Sample(f"normal_{tin}", 30, is_normal=True, tin=tin) for tin in _LEVELS)
    rare = {"n_private_germline": 100_000, "n_rare_germline": 30_000}
    assay = replace(GENOME, n_targets=28_000, target_length=100_000, n_common_snps=4_850_000)
    patient = simulate_patient(Scenario((Sample("tumor", 60, 0.7), *normals), assay, 1, n_mutations=5_000, **rare))  # type: ignore[arg-type]
    sites, truth = patient.sites, patient.truth.all_variants
    bare = replace(sites, pop_af=0 * sites.pop_af, has_population=False).take(sites.alt_count.max(axis=1) >= 3)
    for name, table in (("population", sites), ("none", bare)):
        details = {"samples": table.samples, "contig_lengths": table.contig_lengths}
        write_sites(folder / f"{name}.vcf.gz", [table], has_population=table.has_population, **details)  # type: ignore[arg-type]
        print(f"{name}: {len(table):,} sites")
    (folder / "mutations.json").write_text(json.dumps(variant_keys(truth.loci.take(truth.somatic))))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--scratch", type=Path, default=Path("work/benchmarks/genome"))
    parser.add_argument("--populations", nargs="+", default=["population", "none"], choices=["population", "none"])
    args = parser.parse_args()
    args.scratch.mkdir(parents=True, exist_ok=True)
    if not (args.scratch / "mutations.json").exists():
        _write(args.scratch)
    mutations = set(json.loads((args.scratch / "mutations.json").read_text()))
    for population, tin in ((name, tin) for name in args.populations for tin in _LEVELS):
        prefix = args.scratch / f"{population}-{tin}"
        command = [sys.executable, "-m", "somatin", "estimate-tin", "--sites", f"{args.scratch / population}.vcf.gz"]
        command += ["--tumor", "tumor", "--normal", f"normal_{tin}", "--prefix", str(prefix)]
        seconds = cpu_seconds(command, Path(f"{prefix}.log"))
        if seconds is None:
            raise SystemExit(f"estimate-tin failed. See {prefix}.log")
        found = json.loads(Path(f"{prefix}.tin.json").read_text())
        kept = pd.read_csv(f"{prefix}.tin_candidates.tsv.gz", sep="\t", dtype=str).query("outcome == 'kept'")
        called = set(kept["chrom"] + ":" + kept["pos"] + ":" + kept["ref"] + ":" + kept["alt"])
        share, precision = (len(called & mutations) / np.maximum(len(keys), 1) for keys in (mutations, called))
        sources = {name: found[name] and found[name]["tin"] for name in ("snv", "ascna")}
        print(
            f"{population}, TiN {tin}: {found['status']} {found['tin']} {found['ci']} {sources}; found {share:.2f}, "
            f"precision {precision:.2f}; {seconds:.0f} s; {[warning['code'] for warning in found['warnings']]}",
            flush=True,
        )


if __name__ == "__main__":
    main()
