"""estimate-tin's command on a simulated pair."""

import tempfile
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from benchmarks.scoreboard.outputs import Outputs, Record, somatin
from benchmarks.scoreboard.routes import from_counts
from benchmarks.tin.cases import Answer
from somatin.simulate import Patient, judge, variant_keys, write_caller_files, write_counts

_COMMON = 0.01


def keys_of(records: Iterable[Record]) -> set[str]:
    """As `variant_keys` writes them."""
    return {":".join(map(str, record.key)) for record in records}


def _write_population(patient: Patient, path: Path) -> Path:
    known = patient.sites.take(patient.sites.pop_af > 0)
    rows = zip(known.loci.chrom, known.loci.pos, known.loci.ref, known.loci.alt, known.pop_af, strict=True)
    lines = [
        "##fileformat=VCFv4.2",
        '##INFO=<ID=AF,Number=A,Type=Float,Description="Population frequency">',
        "#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO",
        *(f"{chrom}\t{pos}\t.\t{ref}\t{alt}\t.\t.\tAF={frequency:.3g}" for chrom, pos, ref, alt, frequency in rows),
    ]
    path.write_text("\n".join([*lines, ""]))
    return path


def _without_common_snps(patient: Patient) -> Patient:
    """A default Mutect2 VCF has none of these, and writing them would take most of a run's time."""
    rows = patient.sites.pop_af < _COMMON
    truth = replace(patient.truth, variants=patient.truth.variants.take(rows))
    return replace(patient, sites=patient.sites.take(rows), truth=truth)


def _from_callers_file(patient: Patient, route: str, folder: Path) -> Outputs:
    written = _without_common_snps(patient) if route == "omitted" else patient
    files = write_caller_files(written, folder / "in", germline_sites=route == "calls")
    inputs: list[object] = ["--calls", files.vcf]
    if route == "files":
        inputs = ["--calls", files.call_stats, "--population", _write_population(patient, folder / "population.vcf")]
        inputs += ["--segments", files.segments, "--tumor-hets", files.tumor_hets, "--normal-hets", files.normal_hets]
    somatin("estimate-tin", *inputs, "--prefix", folder / "P", "--quiet")
    return Outputs(folder / "P")


def run_ours(patient: Patient, route: str) -> Answer:
    """The routes are `files`: deTiN's inputs; `calls`: a Mutect2 VCF with germline sites; `omitted`: a default one;
    and `sites`: our own sites and depth, where every call that the caller does not pass counts as rescued.
    """
    with tempfile.TemporaryDirectory() as scratch:
        folder, expected_false = Path(scratch), None
        if route == "sites":
            outputs = from_counts(folder, *write_counts(patient, folder / "in"), tumor="tumor", normal="normal")
            rescued = keys_of(outputs.calls) - set(variant_keys(patient.sites.loci.take(judge(patient).passed)))
        else:
            outputs = _from_callers_file(patient, route, folder)
            rescued = keys_of(record for record in outputs.rescued_file if "TIN_RESCUED" in record.info)
            expected_false = outputs.tin["expected_false_rescues"]
        return Answer(outputs.tin["status"], outputs.tin["tin"], outputs.tin["ci"] or (0, 1), rescued, expected_false)
