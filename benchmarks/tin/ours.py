"""estimate-tin on a simulated pair, in this process."""

import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.tin.cases import Answer
from somatin.data import Sites
from somatin.formats.calls import read_calls
from somatin.formats.segments import read_segments
from somatin.genome import Floats, Loci
from somatin.model.segmentation import find_segments
from somatin.simulate import Patient, variant_keys, write_caller_files
from somatin.tin import CallSet, Pair, TinOptions, analyse_pair
from somatin.tin.summarise import summarise


def population_frequencies(patient: Patient, loci: Loci) -> Floats:
    return np.append(patient.sites.pop_af, 0)[patient.sites.loci.find(loci)]


def _without_common_snps(patient: Patient) -> Patient:
    """Both methods drop these from the calls at once, and writing them would take most of a run's time."""
    rows = patient.sites.pop_af < 0.01
    truth = replace(patient.truth, variants=patient.truth.variants.take(rows))
    return replace(patient, sites=patient.sites.take(rows), truth=truth)


def _het_counts(patient: Patient) -> Sites:
    """What `write_caller_files` puts in its het tables."""
    sites = patient.sites
    ref, alt = sites.ref_count[:, 1], sites.alt_count[:, 1]
    hets = sites.take((sites.pop_af >= 0.01) & (np.minimum(ref, alt) >= np.maximum(3, 0.05 * (ref + alt))))
    return replace(hets, pop_af=np.zeros(len(hets)), has_population=False)


def build_pair(patient: Patient, route: str) -> Pair:
    """The inputs of one route.

    `files`: deTiN's inputs. `calls`: a Mutect2 VCF with germline sites. `omitted`: a default one. `sites`: a default
    one, with our own sites and segments.
    """
    with tempfile.TemporaryDirectory() as folder:
        written = patient if route == "calls" else _without_common_snps(patient)
        files = write_caller_files(written, Path(folder), germline_sites=route == "calls")
        calls = read_calls(files.call_stats if route == "files" else files.vcf)
        pair = Pair("tumor", "normal", (CallSet(calls, population_frequencies(patient, calls.loci)),))
        if route == "files":
            return replace(pair, hets=_het_counts(patient), segments=read_segments(files.segments))
    if route == "sites":
        return replace(pair, sites=patient.sites, segments=find_segments(patient.sites, patient.depth, normal="normal"))
    return pair


def run_ours(pair: Pair) -> Answer:
    """With our own sites, the mutations that the caller did not write count as rescued."""
    analysis = analyse_pair(pair)
    summary = summarise(analysis, TinOptions().resolution, None, None)
    called = analysis.calls[0]
    rescued = variant_keys(called.candidates.loci.take(called.verdicts.outcome == "rescued"))
    if analysis.own is not None:
        found = (analysis.own.verdicts.outcome == "kept") & (analysis.own.candidates.normal_alt > 0)
        rescued += variant_keys(analysis.own.candidates.loci.take(found))
    interval = summary.ci or (0, 1)
    return Answer(summary.status, summary.tin, interval, rescued, summary.expected_false_rescues, summary.pattern)
