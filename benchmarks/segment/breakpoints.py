"""Breakpoints of simulated tumors, as somatin, DNAcopy and the lumosVar paper's merge find them.

    python -m benchmarks.segment.breakpoints [--seeds N]

Needs Rscript with DNAcopy (Debian: r-bioc-dnacopy). Every method gets the same GC-corrected ratios and the same hets.
"""

import argparse
import subprocess
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d
from scipy.stats import ttest_ind

from somatin.data import Segments
from somatin.genome import Floats, Ints, Spans
from somatin.model.alleles.hets import select_hets
from somatin.model.depth import normalise_depth
from somatin.model.segmentation import find_segments
from somatin.simulate import Patient, simulate_patient
from somatin.simulate.scenario import Assay, Sample, Scenario

TOLERANCE = 20  # targets
ASSAY = Assay(n_targets=40_000, n_common_snps=16_000, n_autosomes=5, sex_chromosomes=False)
NORMAL = Sample("normal", 60, is_normal=True)
# name: samples, controls, standard deviation of extra waves in log2 depth
CASES = {
    "purity 0.7 and a normal": ((Sample("tumor", 120, 0.7), NORMAL), False, 0.0),
    "purity 0.25 and a normal": ((Sample("tumor", 120, 0.25), NORMAL), False, 0.0),
    "purity 0.5 alone, controls": ((Sample("tumor", 150, 0.5),), True, 0.0),
    "purities 0.15 and 0.7, controls": ((Sample("low", 200, 0.15), Sample("high", 300, 0.7)), True, 0.0),
    "0.4, 0.02, 0.02 and 0, controls": (
        (Sample("tumor", 120, 0.4), Sample("near", 120, 0.02), Sample("far", 120, 0.02), NORMAL),
        True,
        0.0,
    ),
    "purity 0.7 and a normal, strong waves": ((Sample("tumor", 120, 0.7), NORMAL), False, 0.07),
}


def simulate(case: str, seed: int) -> Patient:
    samples, controls, wave_size = CASES[case]
    scenario = Scenario(samples, ASSAY, seed=seed, controls=controls, breakpoints_per_contig=14, altered_share=0.6)
    patient = simulate_patient(scenario)
    white = np.random.default_rng(seed).normal(size=(2, *patient.depth.depth.shape))
    waves = [gaussian_filter1d(noise, width, axis=0) for noise, width in zip(white, (3, 40), strict=True)]
    log2_wave = sum(wave / wave.std() for wave in waves) * wave_size / np.sqrt(2)
    return replace(patient, depth=replace(patient.depth, depth=patient.depth.depth * 2**log2_wave))


def changes(labels: Ints | Floats, targets: Spans) -> Ints:
    """The targets whose label [targets, ...] differs from that of the one before, on the same contig."""
    labels = labels.reshape(len(targets), -1)
    return np.flatnonzero((labels[1:] != labels[:-1]).any(axis=1) & (np.diff(targets.contig) == 0)) + 1


def true_cuts(patient: Patient) -> Ints:
    tumor, targets = patient.truth.tumor, patient.depth.spans
    return changes(np.sort(tumor.dosage.round(4), axis=2)[tumor.segments.locate(targets)], targets)


def cuts_of(segments: Segments, targets: Spans) -> Ints:
    return changes(segments.spans.locate(targets), targets)


def count_matches(found: Ints, true: Ints) -> int:
    """The most pairs within TOLERANCE that use each breakpoint once."""
    matches, waiting = 0, sorted(found.tolist(), reverse=True)
    for cut in true:
        while waiting and waiting[-1] < cut - TOLERANCE:
            waiting.pop()
        if waiting and waiting[-1] <= cut + TOLERANCE:
            waiting.pop()
            matches += 1
    return matches


def series(patient: Patient) -> pd.DataFrame:
    """Each sample's log ratios and folded het fractions, placed by target."""
    sites, targets = patient.sites, patient.depth.spans
    ratios = normalise_depth(patient.depth, normal="normal", sites=sites)
    hets = sites.take(select_hets(sites))
    tracks: list[tuple[str, Ints, Floats]] = []
    for column, name in enumerate(sites.samples):
        if name != ratios.baseline:
            tracks.append((f"depth {name}", np.flatnonzero(ratios.usable), ratios.log2_ratio[ratios.usable, column]))
        depth = hets.ref_count[:, column] + hets.alt_count[:, column]
        folded = np.abs(hets.alt_count[depth >= 10, column] / depth[depth >= 10] - 0.5)
        tracks.append((f"hets {name}", targets.locate(hets.loci)[depth >= 10], folded))
    return pd.concat(
        pd.DataFrame({"track": name, "contig": targets.contig[index], "index": index, "value": value})
        for name, index, value in tracks
    )


def run_dnacopy(points: pd.DataFrame, alpha: float, undo_sd: float) -> tuple[Ints, float]:
    with tempfile.TemporaryDirectory() as folder:
        given, written = Path(folder, "points.tsv"), Path(folder, "cuts.tsv")
        points.to_csv(given, sep="\t", index=False)
        script = Path(__file__).with_name("dnacopy.R")
        subprocess.run(["Rscript", script, given, written, str(alpha), str(undo_sd)], check=True)
        found = pd.read_csv(written, sep="\t")
    return np.unique(found["cut"].dropna().astype(int)), float(found.groupby("track")["seconds"].first().sum())


def paper_merge(points: pd.DataFrame, cuts: Ints, targets: Spans, alpha: float = 1e-5) -> Ints:
    """Drop the breakpoint with the highest geometric mean of t-test p-values, until all are under `alpha`."""
    tracks = [(track["index"].to_numpy(), track["value"].to_numpy()) for _, track in points.groupby("track")]
    fixed = {0, len(targets), *(np.flatnonzero(np.diff(targets.contig)) + 1).tolist()}
    edges = sorted(fixed | set(cuts.tolist()))

    def log_p(at: int) -> float:
        if edges[at] in fixed:
            return -np.inf
        sides = [np.split(value, np.searchsorted(index, edges[at - 1 : at + 2]))[1:3] for index, value in tracks]
        p_values = [ttest_ind(left, right).pvalue for left, right in sides if min(len(left), len(right)) > 1]
        return float(np.log(np.maximum(p_values or [1], 1e-300)).mean())

    scores = [log_p(at) for at in range(len(edges))]
    while max(scores) >= np.log(alpha):
        at = int(np.argmax(scores))
        del edges[at], scores[at]
        scores[at - 1 : at + 1] = log_p(at - 1), log_p(at)
    return np.array([edge for edge in edges if edge not in fixed], dtype=int)


def run_methods(patient: Patient, peers: bool) -> Iterator[tuple[str, Ints, float]]:
    """Each method's name, breakpoints and CPU seconds."""
    targets = patient.depth.spans
    for name, sites in (("somatin", patient.sites), ("somatin, depth only", patient.sites.take(slice(0)))):
        started = time.process_time()
        segments = find_segments(sites, patient.depth, normal="normal")
        yield name, cuts_of(segments, targets), time.process_time() - started
    if peers:
        points = series(patient)
        purest = patient.sites.samples[int(np.argmax(patient.truth.tumor.purity))]
        depth = points[points["track"] == f"depth {purest}"]
        yield "DNAcopy", *run_dnacopy(depth, 0.01, 0)
        yield "DNAcopy, pruned", *run_dnacopy(depth, 0.001, 0.5)
        pooled, seconds = run_dnacopy(points, 0.01, 0)
        yield "paper's merge", paper_merge(points, pooled, targets), seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seeds", type=int, default=3, help="patients for each case")
    parser.add_argument("--first-seed", type=int, default=100)
    parser.add_argument("--no-peers", action="store_true", help="run somatin alone")
    args = parser.parse_args()
    print("| Case | Method | True | Found | Recall | Precision | F1 | CPU s |\n|---|---|---|---|---|---|---|---|")
    for number, case in enumerate(CASES):
        totals: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(4))
        for seed in range(args.first_seed + number * args.seeds, args.first_seed + (number + 1) * args.seeds):
            patient = simulate(case, seed)
            true = true_cuts(patient)
            for method, cuts, seconds in run_methods(patient, not args.no_peers):
                totals[method] += (len(true), len(cuts), count_matches(cuts, true), seconds)
        for method, (n_true, n_found, matched, seconds) in totals.items():
            f1 = 2 * matched / (n_true + n_found)
            print(
                f"| {case} | {method} | {n_true:.0f} | {n_found:.0f} | {matched / n_true:.2f} | "
                f"{matched / max(n_found, 1):.2f} | {f1:.2f} | {seconds / args.seeds:.1f} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
