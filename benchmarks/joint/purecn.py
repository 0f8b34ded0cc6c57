"""One tumor sample with controls: somatin against PureCN. Needs Debian's r-bioc-purecn, and minutes for each patient.

    python -m benchmarks.joint.purecn SCRATCH [--patients 0 1 ...]

PureCN expects a caller to have removed artifacts, so these patients have none. Its results are kept in SCRATCH and
used again. Both times leave out start-up, and include segmentation; somatin's includes its report.
"""

import argparse
import subprocess
import time
import zlib
from dataclasses import replace
from pathlib import Path

from benchmarks.joint.common import THIN_EXOME, Score, scenario, show  # isort: skip

import numpy as np
import pandas as pd

from benchmarks.scoreboard.routes import from_counts
from somatin.genome import Floats
from somatin.simulate import Patient, simulate_patient, write_counts

_CASES = ((0.5, False), (0.3, False), (0.6, True))  # purity, and whether the genome has doubled


def _write_coverage(patient: Patient, folder: Path) -> None:
    depth, spans = patient.depth, patient.depth.spans
    assert depth.control is not None
    targets = [
        f"chr{chrom}:{start + 1}-{end}" for chrom, start, end in zip(spans.chrom, spans.start, spans.end, strict=True)
    ]
    length = spans.end - spans.start
    intervals = {
        "Target": targets,
        "gc_bias": depth.gc,
        "mappability": 1,
        "reptiming": "NA",
        "Gene": ".",
        "on_target": "TRUE",
    }
    pd.DataFrame(intervals).to_csv(folder / "intervals.txt", sep="\t", index=False)
    for name, mean in (("tumor", depth.depth[:, 0]), ("control", depth.control)):
        counts = np.rint(mean * length / 100)
        table = {"Target": targets, "total_coverage": np.rint(mean * length), "counts": counts, "on_target": "TRUE"}
        pd.DataFrame(table).to_csv(folder / f"{name}.txt", sep="\t", index=False)


def _write_vcf(patient: Patient, path: Path) -> None:
    sites, loci = patient.sites, patient.sites.loci
    lines = [
        "##fileformat=VCFv4.2",
        '##INFO=<ID=POP_AF,Number=A,Type=Float,Description="Population frequency">',
        '##INFO=<ID=Cosmic.CNT,Number=1,Type=Integer,Description="Tumors with the variant">',
        '##FORMAT=<ID=GT,Number=1,Type=String,Description="Genotype">',
        '##FORMAT=<ID=AD,Number=R,Type=Integer,Description="Reads">',
        '##FORMAT=<ID=DP,Number=1,Type=Integer,Description="Depth">',
        '##FORMAT=<ID=FA,Number=A,Type=Float,Description="Allele fraction">',
        '##FORMAT=<ID=BQ,Number=A,Type=Float,Description="Base quality">',
        '##INFO=<ID=DB,Number=0,Type=Flag,Description="In the population">',
        "#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\ttumor",
    ]
    for row in np.flatnonzero(sites.alt_count[:, 0] >= 3):
        ref, alt, frequency = sites.ref_count[row, 0], sites.alt_count[row, 0], sites.pop_af[row]
        info = f"POP_AF={frequency:.3g};Cosmic.CNT={sites.hotspot_count[row]:.0f}" + ";DB" * bool(frequency > 2e-5)
        place = f"chr{loci.contigs[loci.contig[row]]}\t{loci.pos[row]}\tsite{row}\t{loci.ref[row]}\t{loci.alt[row]}"
        lines.append(
            f"{place}\t.\tPASS\t{info}\tGT:AD:DP:FA:BQ\t0/1:{ref},{alt}:{ref + alt}:{alt / (ref + alt):.4f}:33"
        )
    path.write_text("\n".join(lines) + "\n")


def make_patient(number: int) -> Patient:
    purity, doubled = _CASES[number]
    options = {"assay": replace(THIN_EXOME, n_artifacts=0), "genome_doubled": doubled, "controls": True}
    return simulate_patient(scenario([purity], [200], seed=500 + number, **options))


def run_purecn(patient: Patient, scratch: Path) -> tuple[Floats, pd.Series]:
    """Each site's posterior of being somatic, and the purity, ploidy and CPU seconds."""
    folder = scratch / f"purecn-{zlib.crc32(patient.sites.alt_count.tobytes()):08x}"
    if not (folder / "fit.csv").exists():
        folder.mkdir(parents=True, exist_ok=True)
        _write_coverage(patient, folder)
        _write_vcf(patient, folder / "tumor.vcf")
        with (folder / "log.txt").open("w") as log:
            subprocess.run(["Rscript", Path(__file__).with_suffix(".R"), folder], stdout=log, stderr=log, check=True)
    calls, posterior = pd.read_csv(folder / "calls.csv"), np.zeros(len(patient.sites))
    posterior[calls["ID"].str.extract(r"site(\d+)")[0].astype(int)] = calls["POSTERIOR.SOMATIC"].fillna(0)
    return posterior, pd.read_csv(folder / "fit.csv").iloc[0]


def run_somatin(patient: Patient, folder: Path) -> tuple[Floats, float, float, float]:
    """Each site's posterior of being somatic, the purity, the ploidy and the CPU seconds."""
    files, started = write_counts(patient, folder / "in"), time.process_time()
    outputs = from_counts(folder, *files)
    seconds, (sample,) = time.process_time() - started, outputs.joint["samples"].values()
    posterior, loci = {site.key: site.number("P_SOMATIC") for site in outputs.candidates}, patient.sites.loci
    in_order = [posterior[key] for key in zip(loci.chrom, loci.pos, loci.ref, loci.alt, strict=True)]
    return np.array(in_order), sample["purity"] or 0, sample["ploidy"] or 2, seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scratch", type=Path)
    parser.add_argument("--patients", type=int, nargs="+", choices=range(len(_CASES)), default=[0])
    args = parser.parse_args()
    rows = []
    for number in args.patients:
        patient = make_patient(number)
        purity = patient.truth.tumor.purity[0]
        theirs, fit = run_purecn(patient, args.scratch.resolve())
        results = {
            "somatin": run_somatin(patient, args.scratch / f"somatin-{number}"),
            "PureCN": (theirs, fit["purity"], fit["ploidy"], fit["seconds"]),
        }
        for tool, (posterior, found_purity, ploidy, seconds) in results.items():
            rows.append(
                {
                    "tool": tool,
                    "purity": purity,
                    "F1 at 0.8": Score.of(patient, posterior >= 0.8).f1,
                    "F1 at 0.5": Score.of(patient, posterior >= 0.5).f1,
                    "purity error": abs(found_purity - purity),
                    "ploidy error": abs(ploidy - patient.truth.tumor.ploidy[0]),
                    "CPU seconds": seconds,
                }
            )
    frame = pd.DataFrame(rows)
    show("By patient", frame.set_index(["purity", "tool"]))
    show("Mean", frame.drop(columns="purity").groupby("tool").mean())


if __name__ == "__main__":
    main()
