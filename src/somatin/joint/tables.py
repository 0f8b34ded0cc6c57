"""A joint call as the rows and fields of its outputs. Clones are numbered from 1, the trunk."""

from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from somatin.formats.results.joint import Info
from somatin.genome import Floats, Ints
from somatin.joint.classify import Kind
from somatin.joint.noise import evenly
from somatin.joint.results import JointCalls

_MOST_HETS = 40_000

FILTERS = {
    "PASS": "A confident somatic call",
    "germline": "Inherited",
    "ambiguous": "No class is likely enough; most often germline and somatic cannot be told apart here",
    "artifact": "Low fractions that fit noise, or another person's DNA, better than a clone",
    "orientation": "Reads of one orientation only, as from deamination or oxidation",
    "low_quality": "The reads' quality metrics are those of a badly mapped or badly read site",
    "normal_own": "A mutation of the normal sample that the tumor lacks, as in clonal haematopoiesis",
    "different_individuals": "Would pass, but the samples are from different people",
    "reference": "No more alternative reads than sequencing error gives",
}

_POSTERIORS = {
    Kind.SOMATIC: "a somatic mutation",
    Kind.GERMLINE_HET: "an inherited heterozygous variant",
    Kind.GERMLINE_HOM: "an inherited homozygous or hemizygous variant",
    Kind.ARTIFACT: "an artifact",
    Kind.REFERENCE: "no variant",
    Kind.NORMAL_OWN: "a mutation of the normal sample alone",
}


def _clone_ids(clone: Ints) -> pd.arrays.IntegerArray:
    return pd.arrays.IntegerArray(clone.astype(np.int64) + 1, clone < 0)


def _or_missing(values: Floats | Ints) -> Floats:
    return np.where(values > 0, values, np.nan)


def vcf_info(calls: JointCalls) -> list[Info]:
    posterior, sites = calls.classes.posterior, calls.sites
    possible = posterior[:, Kind.SOMATIC] >= 0.1
    clone, multiplicity = ((calls.classes.clone + 1) * possible, calls.classes.multiplicity * possible)
    trust = (
        []
        if sites.quality is None
        else [Info("TRUST", "Float", "Chance that the reads are sound", calls.quality.trust.round(3))]
    )
    return [
        *(
            Info(f"P_{kind.name}", "Float", f"Posterior of {text}", posterior[:, kind].round(4))
            for kind, text in _POSTERIORS.items()
        ),
        Info(
            "CLONE", "Integer", "Its clone if somatic; 1 is the trunk. Absent if it fits none", _or_missing(clone), "%d"
        ),
        Info("MULTIPLICITY", "Integer", "Mutated copies in a cell that has it", _or_missing(multiplicity), "%d"),
        *trust,
        Info("POP_AF", "Float", "Population allele frequency", _or_missing(sites.pop_af)),
        Info("HOTSPOT", "Float", "Tumors seen with this variant", _or_missing(sites.hotspot_count), "%.6g"),
    ]


def somatic_table(calls: JointCalls) -> pd.DataFrame:
    sites, classes = calls.sites.take(calls.passed), calls.classes.take(calls.passed)
    n_samples, reads = len(sites.samples), sites.ref_count + sites.alt_count
    fraction = sites.alt_count / _or_missing(reads)
    unbiased = sites.alt_count / _or_missing(sites.alt_count + np.exp(calls.noise.offset_mean[0]) * sites.ref_count)
    of_all_cells = np.minimum(unbiased * classes.copies / classes.multiplicity[:, None], 1)
    purity = np.array([sample.purity or np.nan for sample in calls.samples])

    def each(values: np.ndarray) -> np.ndarray:
        return np.repeat(values, n_samples)

    return pd.DataFrame(
        {
            "chrom": each(sites.loci.chrom),
            "pos": each(sites.loci.pos),
            "ref": each(sites.loci.ref),
            "alt": each(sites.loci.alt),
            "sample": np.tile(np.array(sites.samples, dtype=object), len(sites)),
            "ref_count": sites.ref_count.ravel(),
            "alt_count": sites.alt_count.ravel(),
            "allele_fraction": fraction.ravel().round(4),
            "p_somatic": each(classes.posterior[:, Kind.SOMATIC].round(4)),
            "clone": _clone_ids(each(classes.clone)),
            "multiplicity": each(classes.multiplicity),
            "cell_fraction": np.minimum(of_all_cells / purity, 1).ravel().round(3),
            "sample_fraction": of_all_cells.ravel().round(3),
            "hotspot": each(sites.hotspot_count),
        }
    )


def copy_number_table(calls: JointCalls) -> pd.DataFrame:
    table = calls.copy_number
    return pd.DataFrame(
        {
            "chrom": table.spans.chrom,
            "start": table.spans.start + 1,
            "end": table.spans.end,
            "total_cn": table.total,
            "minor_cn": table.minor,
            "clone": _clone_ids(table.clone if len(calls.fractions) else np.full(len(table.clone), -1)),
            "probability": table.probability.round(3),
            "n_targets": table.n_targets,
            "n_hets": table.n_hets,
        }
    )


def _clones(calls: JointCalls) -> list[dict[str, Any]]:
    present = np.array([bool(sample.purity) for sample in calls.samples])
    return [
        {
            "id": clone + 1,
            "fractions": dict(zip(calls.sites.samples, (fractions * present).round(4).tolist(), strict=True)),
            "n_mutations": int((calls.classes.clone[calls.passed] == clone).sum()),
            "n_segments": int((calls.copy_number.changed & (calls.copy_number.clone == clone)).sum()),
        }
        for clone, fractions in enumerate(calls.fractions)
    ]


def clone_table(calls: JointCalls) -> pd.DataFrame:
    rows = [
        (clone["id"], sample, fraction, clone["n_mutations"], clone["n_segments"])
        for clone in _clones(calls)
        for sample, fraction in clone["fractions"].items()
    ]
    return pd.DataFrame(rows, columns=["clone", "sample", "fraction", "n_mutations", "n_segments"])


def het_table(calls: JointCalls) -> pd.DataFrame:
    rows = np.flatnonzero(calls.is_het)
    hets, n_samples = calls.sites.take(rows[evenly(len(rows), _MOST_HETS)]), len(calls.samples)
    return pd.DataFrame(
        {
            "chrom": np.repeat(hets.loci.chrom, n_samples),
            "pos": np.repeat(hets.loci.pos, n_samples),
            "sample": np.tile(np.array(hets.samples, dtype=object), len(hets)),
            "allele_fraction": (hets.alt_count / _or_missing(hets.ref_count + hets.alt_count)).ravel().round(3),
        }
    )


def summary_fields(calls: JointCalls, normal: str | None) -> dict[str, Any]:
    names, counted, noise = calls.sites.samples, Counter(calls.filters.tolist()), calls.noise
    return {
        "samples": dict(zip(names, calls.samples, strict=True)),
        "normal": normal,
        "sex": calls.sex,
        "genome_doubled": calls.doubled,
        "clones": _clones(calls),
        "rivals": [vars(rival) | {"purity": dict(zip(names, rival.purity, strict=True))} for rival in calls.rivals],
        "n_somatic": counted["PASS"],
        "expected_false_calls": float((1 - calls.classes.posterior[calls.passed, Kind.SOMATIC]).sum()),
        "resolvable_share": calls.resolvable_share,
        "filters": {name: counted[name] for name in FILTERS},
        "quality": {name: getattr(calls.quality, name) for name in ("method", "fixed_limits", "damage")},
        "noise": {
            "reference_bias": -noise.offset_mean[0],
            "site_bias_sd": noise.offset_sd[0],
            "scatter": dict(zip(names, noise.scatter, strict=True)),
            "error_rate": dict(zip(names, noise.error_rate, strict=True)),
        },
    }
