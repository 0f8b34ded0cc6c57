"""A joint call as the rows and fields of its outputs. Clones are numbered from 1, the trunk."""

from collections import Counter

import numpy as np

from somatin.genome import Floats, Ints
from somatin.joint.results import JointCalls
from somatin.model.alleles.filters import MEANINGS
from somatin.model.alleles.mixture import Kind
from somatin.model.alleles.options import POSSIBLE
from somatin.model.counts import evenly
from somatin.results.joint import Clone, DamageFound, JointSummary, PatientNoise, QualityMethod, RivalFit

Table = dict[str, np.ndarray]

_MOST_HETS = 40_000  # to draw


def _clone_ids(clone: Ints) -> Ints:
    return np.ma.masked_less(clone + 1, 1)


def _or_missing(values: np.ndarray) -> Floats:
    return np.where(values > 0, values, np.nan)


def vcf_info(calls: JointCalls) -> dict[str, Floats]:
    classes, sites = calls.classes, calls.sites
    possible = classes.posterior[:, Kind.SOMATIC] >= POSSIBLE
    info = {f"P_{kind.name}": classes.posterior[:, kind].round(4) for kind in Kind if kind != Kind.DONOR}
    counted = {"CLONE": (classes.clone + 1) * possible, "MULTIPLICITY": classes.multiplicity * possible}
    optional = {"PERSISTING": calls.persisting, "PHASE_SET": sites.phase_set}
    info |= {key: _or_missing(values) for key, values in (counted | optional).items() if values is not None}
    info |= {} if sites.quality is None else {"TRUST": calls.quality.trust.round(3)}
    return info | {"POP_AF": _or_missing(sites.pop_af), "HOTSPOT": _or_missing(sites.hotspot_count)}


def somatic_table(calls: JointCalls) -> Table:
    sites, classes = calls.sites.take(calls.passed), calls.classes.take(calls.passed)
    n_samples, reads = len(sites.samples), sites.not_alt_count + sites.alt_count
    fraction = sites.alt_count / _or_missing(reads)
    unbiased = sites.alt_count / _or_missing(sites.alt_count + np.exp(calls.noise.offset_mean[0]) * sites.not_alt_count)
    of_all_cells = np.minimum(unbiased * classes.copies / classes.multiplicity[:, None], 1)
    purity = np.array([sample.purity or np.nan for sample in calls.samples])

    def each(values: np.ndarray) -> np.ndarray:
        return np.repeat(values, n_samples)

    return {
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


def copy_number_table(calls: JointCalls) -> Table:
    table = calls.copy_number
    return {
        "chrom": table.spans.chrom,
        "start": table.spans.start + 1,
        "end": table.spans.end,
        "total_cn": np.ma.masked_less(table.total, 0),
        "minor_cn": np.ma.masked_less(table.minor, 0),
        "clone": _clone_ids(table.clone if len(calls.fractions) else np.full(len(table.clone), -1)),
        "probability": table.probability.round(3),
        "n_targets": table.n_targets,
        "n_hets": table.n_hets,
    }


def _clones(calls: JointCalls) -> list[Clone]:
    present, regions = np.array([bool(sample.purity) for sample in calls.samples]), calls.copy_number
    return [
        Clone(
            id=clone + 1,
            fractions=dict(zip(calls.sites.samples, (fractions * present).round(4).tolist(), strict=True)),
            n_mutations=int((calls.classes.clone[calls.passed] == clone).sum()),
            n_segments=int((regions.changed & (regions.clone == clone)).sum()),
        )
        for clone, fractions in enumerate(calls.fractions)
    ]


def clone_table(calls: JointCalls) -> Table:
    rows = [(x.id, *share, x.n_mutations, x.n_segments) for x in _clones(calls) for share in x.fractions.items()]
    names = ("clone", "sample", "fraction", "n_mutations", "n_segments")
    return {name: np.array([row[column] for row in rows]) for column, name in enumerate(names)}


def het_table(calls: JointCalls) -> Table:
    rows = np.flatnonzero(calls.is_het)
    hets, n_samples = calls.sites.take(rows[evenly(len(rows), _MOST_HETS)]), len(calls.samples)
    return {
        "chrom": np.repeat(hets.loci.chrom, n_samples),
        "pos": np.repeat(hets.loci.pos, n_samples),
        "sample": np.tile(np.array(hets.samples, dtype=object), len(hets)),
        "allele_fraction": (hets.alt_count / _or_missing(hets.ref_count + hets.alt_count)).ravel().round(3),
    }


def summarise(calls: JointCalls, normal: str | None) -> JointSummary:
    """The results in `P.joint.json`."""
    counted, noise, quality = Counter(calls.filters.tolist()), calls.noise, calls.quality

    def by_sample(values: Floats) -> dict[str, float]:
        return dict(zip(calls.sites.samples, values.tolist(), strict=True))

    damage = tuple(DamageFound(found.sample, found.substitution, found.n_sites) for found in quality.damage)
    return JointSummary(
        samples=dict(zip(calls.sites.samples, calls.samples, strict=True)),
        normal=normal,
        sex=calls.sex,
        genome_doubled=calls.doubled,
        clones=tuple(_clones(calls)),
        rivals=tuple(RivalFit(by_sample(x.purity), x.ploidy, x.log_likelihood_drop) for x in calls.rivals),
        n_somatic=counted["PASS"],
        expected_false_calls=float((1 - calls.classes.posterior[calls.passed, Kind.SOMATIC]).sum()),
        resolvable_share=calls.resolvable_share,
        lowest_fraction=calls.lowest_fraction,
        filters={name: counted[name] for name in MEANINGS},
        quality=QualityMethod(quality.method, quality.fixed_limits, damage),
        noise=PatientNoise(
            -noise.offset_mean[0], noise.offset_sd[0], *map(by_sample, (noise.scatter, noise.error_rate))
        ),
        warnings=calls.notices,
    )
