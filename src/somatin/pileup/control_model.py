"""What unmatched controls say: their sex, their mean depth, and which positions do not look diploid."""

from collections.abc import Mapping

import numpy as np
from scipy.special import expit, logit

from somatin.data import Depth, Sites
from somatin.genome import Bools, Floats, Spans, contig_key
from somatin.model.counts import beta_binomial_kernel, log_sum
from somatin.model.depth import typical_depth

BEST_QUALITY = 60.0

_LOWEST_PRIOR = 1e-4
_POLYMORPHIC = 3e-3  # the chance that some control has a variant at a position that is no known SNP
_GENOTYPE_FRACTIONS = np.array([0.002, 0.48, 0.998])
_ALLELE_FREQUENCIES = np.array([0.001, 0.02, 0.1, 0.3, 0.5, 0.7, 0.9, 0.999])
_ARTIFACT_FRACTIONS = np.array([0.01, 0.02, 0.04, 0.07, 0.12, 0.2, 0.3, 0.48, 0.7, 0.88])
_ARTIFACT_SHARE = 0.8  # of the controls, that show a position's artifact
_CONCENTRATION = 120.0
# The chance that the controls are tumors with a given hotspot, the share of them that have it (most, for KRAS in the
# pancreas), and the fraction above which their reads are no sign of an artifact.
_SHARED_HOTSPOT, _MUTATED_SHARES, _LEAST_CLONE = 0.1, (0.1, 0.4, 0.9), 0.1
# By the length of X, for GRCh37 and GRCh38: the tips that X and Y share, of which a man has two copies.
_PSEUDOAUTOSOMAL = {155_270_560: (2_699_520, 154_931_043), 156_040_895: (2_781_479, 155_701_382)}


def phred(chance: Floats) -> Floats:
    return np.abs(-10 * np.log10(np.maximum(chance, 10 ** (-BEST_QUALITY / 10))))


def prior_of_bad_mapping(well_mapped_share: Floats) -> Floats:
    """Phred 10 where 30% of the reads are badly mapped, and 30 where 3% are."""
    return np.clip((1 - well_mapped_share) ** 2, _LOWEST_PRIOR, 1 - _LOWEST_PRIOR)


def posterior(prior: Floats, log_ratio: Floats) -> Floats:
    return expit(logit(prior) + log_ratio)


def evidence_of_bad_mapping(sites: Sites) -> tuple[Floats, Floats]:
    """The log likelihood ratio of the controls sharing one allele fraction, against each having a genotype.

    Then the same if the allele is a hotspot, which controls that are tumors may have as a mutation.
    """
    alt, ref = sites.alt_count[..., None], sites.not_alt_count[..., None]
    by_genotype = beta_binomial_kernel(alt, ref, _GENOTYPE_FRACTIONS, _CONCENTRATION)
    by_fraction = beta_binomial_kernel(alt, ref, _ARTIFACT_FRACTIONS, _CONCENTRATION)
    common, rare = _ALLELE_FREQUENCIES, 1 - _ALLELE_FREQUENCIES
    hardy_weinberg = np.stack([rare**2, 2 * common * rare, common**2])
    peak = by_genotype.max(axis=2, keepdims=True)
    by_frequency = np.log(np.exp(by_genotype - peak) @ hardy_weinberg) + peak
    unaffected = log_sum(by_genotype + np.log([0.9, 0.07, 0.03]))[..., None]
    by_artifact = np.logaddexp(np.log(_ARTIFACT_SHARE) + by_fraction, np.log(1 - _ARTIFACT_SHARE) + unaffected)
    diploid = log_sum(by_frequency.sum(axis=1)) - np.log(len(_ALLELE_FREQUENCIES))
    artifact = log_sum(by_artifact.sum(axis=1)) - np.log(len(_ARTIFACT_FRACTIONS))
    polymorphic = np.where(sites.pop_af > 1e-3, 0.5, _POLYMORPHIC)
    invariant = by_genotype[..., 0].sum(axis=1)
    sound = np.logaddexp(diploid + np.log(polymorphic), invariant + np.log1p(-polymorphic))
    mutated = _mutated_in_tumors(by_fraction[..., _ARTIFACT_FRACTIONS > _LEAST_CLONE], by_genotype[..., 0])
    return artifact - sound, artifact - np.logaddexp(sound, np.log(_SHARED_HOTSPOT) + mutated)


def _mutated_in_tumors(by_fraction: Floats, absent: Floats) -> Floats:
    """The log likelihood that some controls have a clone's fraction: each its own, or alike as their purities are."""
    each_own = log_sum(by_fraction)[..., None] - np.log(by_fraction.shape[2])
    by_share = []
    for share in _MUTATED_SHARES:
        own, alike = (
            np.logaddexp(np.log(share) + mutated, np.log1p(-share) + absent[..., None]).sum(axis=1)
            for mutated in (each_own, by_fraction)
        )
        by_share += [own[:, 0], log_sum(alike) - np.log(alike.shape[1])]
    return log_sum(np.column_stack(by_share)) - np.log(len(by_share))


def infer_control_sexes(depth: Depth) -> list[str | None]:
    """From depth alone, which serves because controls have no copy-number changes. None when X does not tell."""
    on_x = depth.spans.on("X") & depth.depth.any(axis=1)
    sexes: list[str | None] = []
    for column in depth.depth.T:
        typical = typical_depth(column, depth.spans)
        known = typical > 0 and on_x.sum() >= 5 and depth.spans.autosomal.sum() >= 5
        ratio = np.median(column[on_x]) / typical if known else np.nan
        sexes.append("XY" if 0.25 < ratio < 0.7 else "XX" if 0.8 < ratio < 1.4 else None)
    return sexes


def haploid_in_men(spans: Spans, lengths: Mapping[str, int]) -> Bools:
    x_length = next((length for name, length in lengths.items() if contig_key(name) == "X"), 0)
    after, before = _PSEUDOAUTOSOMAL.get(x_length, (0, x_length))
    return spans.on("Y") | (spans.on("X") & (spans.start >= after) & (spans.start < before))


def mean_control_depth(depth: Depth, sexes: list[str | None], lengths: Mapping[str, int]) -> Floats:
    """Mean depth as if every chromosome had two copies in every control.

    Women do not count on Y, nor controls of unknown sex on X and Y. The others then stand in for them, in proportion
    to their depth. Where no control counts, the result is 0.
    """
    is_male, is_female = (np.array([sex == wanted for sex in sexes]) for wanted in ("XY", "XX"))
    haploid = haploid_in_men(depth.spans, lengths)[:, None]
    counts = ~haploid | is_male | (is_female & ~depth.spans.on("Y")[:, None])
    typical = np.array([typical_depth(column, depth.spans) for column in depth.depth.T])
    if not typical.any():
        typical = np.ones(len(sexes))
    total = (depth.depth * np.where(haploid & is_male, 2, 1) * counts).sum(axis=1)
    weight = counts @ typical
    return np.divide(total * typical.mean(), weight, out=np.zeros(len(total)), where=weight > 0)
