"""A patient's data, measured and arranged for the fit: regions, their depth and imbalance, and the noise."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import pdtr

from somatin.data import Depth, Segments, Sites
from somatin.genome import Bools, Floats, Ints, Spans
from somatin.joint.background import Broad, broad_likelihoods
from somatin.joint.copy_number import HetTerm
from somatin.joint.fit import Evidence
from somatin.joint.imbalance import Imbalance, measure_imbalance, noise_of_balanced_regions
from somatin.joint.mixture import Candidates, Mixture
from somatin.joint.noise import Counts, Noise, evenly, fit_error_rate, fit_noise, het_likelihood
from somatin.joint.options import JointOptions
from somatin.joint.regions import (
    Coverage,
    RegionDepth,
    coverage_of,
    depth_of_segments,
    no_coverage,
    summarise_depth,
    tile,
)
from somatin.joint.states import EARLY, FIRST_SUBCLONE, HET
from somatin.model.counts import fit_weights
from somatin.model.depth import DepthRatios, normalise_depth

COMMON = 0.01  # population frequency
_LEAST_HETS = 40  # to fit copy number, over at least this many bases:
_LEAST_SPAN = 1_000_000
_LEAST_REGIONS = 3
_MOST_REGIONS = 500
_MOST_CANDIDATES = 1_200
_MOST_CONSIDERED = 60_000
_HET_RATE = 2e-4  # per allele, over all of a person's hets
_PSEUDOAUTOSOMAL = (2_800_000, 154_900_000)  # the tips of X lie outside these, in GRCh37 and GRCh38


@dataclass(frozen=True)
class Observations:
    sites: Sites
    counts: Counts
    trusted: Bools  # [sites]: fit to learn from
    is_het: Bools
    region: Ints
    regions: Spans
    haploid: Bools  # [regions]
    share: Floats  # [regions]: part of the genome that was sequenced
    coverage: Coverage
    depth: RegionDepth
    contrast: Floats
    imbalance: Imbalance
    noise: Noise
    stray_share: float  # of hets, that do not follow their region
    typical_depth: Floats  # [samples]
    normal: int | None
    diploid: bool  # too little genome to fit copy number
    options: JointOptions

    @property
    def unseen(self) -> Bools:
        """Sites that the population lacks, or nearly."""
        return self.sites.pop_af <= self.options.unseen_frequency / 2

    @property
    def fitted_regions(self) -> Ints:
        rows = np.flatnonzero(self.regions.autosomal)
        return np.sort(rows[np.argsort(-self.share[rows], kind="stable")[:_MOST_REGIONS]])

    @property
    def unknown_purity(self) -> Floats:
        return np.zeros(len(self.typical_depth))

    def candidates(self, rows: Ints, purity: Floats, region: Ints | None = None) -> Candidates:
        """The sites `rows`, as part of their own regions or of those given."""
        region = self.region[rows] if region is None else region
        position = self.sites.loci.pos[rows]
        at_tip = (position < _PSEUDOAUTOSOMAL[0]) | (position > _PSEUDOAUTOSOMAL[1])
        whole_x = self.regions.on("X") & (self.regions.end[self.regions.on("X")].max(initial=0) > 100_000_000)
        stray = np.where((self.haploid & whole_x)[region] & at_tip, 0.9, self.stray_share)
        return self.weigh(self.counts.take(rows), region, purity, stray)

    def weigh(self, counts: Counts, region: Ints, purity: Floats, stray: Floats) -> Candidates:
        """`stray` is the chance that a het there does not follow its region."""
        n_hets, haploid = self.imbalance.n_hets[region], self.haploid[region]
        broad = broad_likelihoods(counts, self.noise.error_rate, self.typical_depth, self.normal, purity)
        like_neighbours = het_likelihood(counts, 0.5 + self.imbalance.shift[region], self.noise)
        like_neighbours[haploid] = broad[haploid, Broad.HOMOZYGOUS]
        weight = np.where(haploid, 1, (0.9 if self.diploid else 0.5) * n_hets / (n_hets + 5) * (n_hets > 2))
        measured = (1 - stray) * weight * like_neighbours + stray * broad[:, Broad.STRAY_HET]
        # A het on the copy that a pure tumor has lost leaves no site, so those that are listed stand for more.
        unlisted = pdtr(2, (0.5 - np.abs(self.imbalance.shift)) * self.typical_depth).prod(axis=1) / 2
        listed = 1 - np.average(unlisted * ~self.haploid, weights=self.share + 1e-12) if len(unlisted) else 1
        return Candidates(counts, region, broad, measured / listed, (1 - stray) * (1 - weight) / listed)


def _coverage_of_ratios(ratios: DepthRatios) -> Coverage:
    ratios = ratios.take(ratios.usable)
    return coverage_of(ratios.spans, ratios.log2_ratio, ratios.samples, ratios.baseline)


def _depth_at_sites(sites: Sites, rows: Bools) -> Depth:
    loci = sites.loci.take(rows)
    spans = Spans(loci.contigs, loci.contig, loci.pos - 1, loci.pos)
    return Depth(spans, sites.samples, (sites.ref_count + sites.alt_count)[rows].astype(float))


def _varies_by_region(depth: RegionDepth) -> bool:
    measured = depth.take(depth.n_targets >= 10)
    if len(measured.n_targets) < _LEAST_REGIONS or not measured.log_ratio.size:
        return False
    distance = measured.log_ratio - np.average(measured.log_ratio, axis=0, weights=measured.n_targets)
    return bool((distance**2 / np.diagonal(measured.covariance, axis1=1, axis2=2)).mean(axis=0).max() > 2.5)


def _measure_depth(
    sites: Sites, coverage: Coverage, segments: Segments, regions: Spans, normal: str | None, snps: Bools
) -> tuple[Coverage, RegionDepth, Floats]:
    """From the depth table; failing that the segment file; failing that the reads at SNPs, if they show anything."""
    if not len(coverage.spans):
        depth, contrast = depth_of_segments(segments, sites.samples, regions)
        if len(contrast) and depth.n_targets.any():
            return coverage, depth, contrast
        if snps.any():
            at_sites = _coverage_of_ratios(normalise_depth(_depth_at_sites(sites, snps), normal=normal, sites=sites))
            if _varies_by_region(summarise_depth(at_sites, regions).take(regions.autosomal)):
                coverage = at_sites
    return coverage, summarise_depth(coverage, regions), coverage.contrast


def _stray_share(seen: Observations, common: Bools) -> float:
    rows = np.flatnonzero((common | seen.is_het) & ~seen.haploid[seen.region] & seen.sites.alt_count.any(axis=1))
    rows = rows[evenly(len(rows), 4_000)]
    found = seen.candidates(rows, seen.unknown_purity)
    het = het_likelihood(found.counts, 0.5 + seen.imbalance.shift[found.region], seen.noise)
    others = found.broad[:, [Broad.STRAY_HET, Broad.REFERENCE, Broad.HOMOZYGOUS, Broad.FOREIGN]]
    weights = fit_weights(np.column_stack([het, others]), pseudocounts=[10, 1, 1, 1, 1], iterations=30)
    return max(float(weights[1] / weights[:2].sum()), 0.003)


def with_noise(seen: Observations, noise: Noise) -> Observations:
    """The hets measured afresh under `noise`."""
    sites, diploid = seen.sites, ~seen.haploid[seen.region]
    common = seen.trusted & ((sites.pop_af >= COMMON) | (not sites.has_population))
    imbalance = measure_imbalance(
        seen.counts, seen.region, len(seen.regions), seen.is_het & diploid, common & diploid, noise
    )
    seen = replace(seen, noise=noise, imbalance=imbalance)
    return replace(seen, stray_share=_stray_share(seen, common & sites.has_population))


def with_fitted_noise(seen: Observations, shift: Floats, sure: Bools) -> Observations:
    """With the noise of the hets in the `sure` regions about each region's modelled `shift`."""
    rows = np.flatnonzero(seen.is_het & (sure & (np.abs(shift).max(axis=1) < 0.4))[seen.region])
    if len(rows) < 0.2 * seen.is_het.sum():
        return seen
    return with_noise(seen, fit_noise(seen.counts.take(rows), 0.5 + shift[seen.region[rows]], seen.noise.error_rate))


def observe(
    sites: Sites,
    ratios: DepthRatios | None,
    segments: Segments,
    *,
    is_het: Bools,
    trusted: Bools,
    normal: str | None,
    sex: str | None,
    options: JointOptions,
) -> Observations:
    counts = Counts.of(sites.ref_count, sites.alt_count, sites.loci.is_indel)
    is_het, n_samples = is_het & trusted, len(sites.samples)
    coverage = no_coverage(segments.spans, n_samples) if ratios is None else _coverage_of_ratios(ratios)
    regions = tile(segments.spans, sites.loci, is_het, coverage.spans)
    region = regions.locate(sites.loci)
    snps = trusted & ~counts.is_indel & (is_het | (sites.pop_af >= COMMON) | (counts.pooled_fraction > 0.9))
    coverage, depth, contrast = _measure_depth(sites, coverage, segments, regions, normal, snps)

    n_hets, n_variants = (
        np.bincount(region[rows], minlength=len(regions)) for rows in (is_het, counts.pooled_fraction > 0.2)
    )
    pseudoautosomal = (n_hets >= 5) & (n_hets > 0.4 * n_variants)
    haploid = regions.on("Y", "MT") | (regions.on("X") & (sex == "XY") & ~pseudoautosomal)
    size = depth.n_targets if depth.n_targets.any() else n_variants
    autosomal = regions.autosomal
    diploid = (
        (n_variants if ratios is not None else n_hets)[autosomal].sum() < _LEAST_HETS
        or (regions.end - regions.start)[autosomal].sum() < _LEAST_SPAN * (size[autosomal].sum() < 500)
        or (size[autosomal] > 0).sum() < _LEAST_REGIONS
    )

    error_rate = fit_error_rate(counts.take(trusted))
    balanced = is_het & autosomal[region]
    noise = noise_of_balanced_regions(counts.take(balanced), region[balanced], error_rate)
    unmeasured = Imbalance(np.zeros((0, n_samples)), np.zeros((0, n_samples, n_samples)), n_hets[:0], haploid[:0])
    seen = Observations(
        sites=sites,
        counts=counts,
        trusted=trusted,
        is_het=is_het,
        region=region,
        regions=regions,
        haploid=haploid,
        share=size / max(size[autosomal].sum(), 1),
        coverage=coverage,
        depth=depth,
        contrast=contrast,
        imbalance=unmeasured,
        noise=noise,
        stray_share=0.1,
        typical_depth=np.median(counts.depth, axis=0) if len(sites) else np.zeros(n_samples),
        normal=sites.samples.index(normal) if normal is not None and n_samples > 1 else None,
        diploid=bool(diploid),
        options=options,
    )
    return with_noise(seen, noise)


def first_rates(seen: Observations, candidates: Candidates) -> tuple[Mixture, Floats, Floats]:
    """The mixture with no clones: its bounds, its rates, and the likelihoods that they were fitted to."""
    options, n_samples = seen.options, len(seen.typical_depth)
    clone_aware = np.zeros((len(candidates), FIRST_SUBCLONE))
    clone_aware[:, HET] = het_likelihood(candidates.counts, np.full(n_samples, 0.5), seen.noise)
    likelihoods = candidates.likelihoods(clone_aware)
    het_rate = 2 * options.unseen_frequency if seen.sites.has_population else _HET_RATE
    n_hets = max(5.0, float((np.abs(candidates.counts.pooled_fraction - 0.5) < 0.2).sum()))
    mixture = Mixture(
        n_samples, n_hets / het_rate, min(n_hets, 600), options.somatic_rate / (2 * options.unseen_frequency)
    )
    nothing = np.zeros((1, n_samples))
    rates = mixture.constrain(mixture.pseudocounts(1) * (1 + len(candidates) / 10), nothing)
    return mixture, mixture.update(rates, likelihoods, nothing, 25), likelihoods


def gather_evidence(seen: Observations) -> tuple[Evidence, Floats]:
    """What the fit needs, and the class rates with no tumor.

    Where there are many candidates, those that are plainly noise are only counted, and so are plain hets when no
    population has taken the common ones away.
    """
    regions = seen.fitted_regions
    rows = np.flatnonzero(seen.unseen & seen.trusted & np.isin(seen.region, regions) & seen.sites.alt_count.any(axis=1))
    candidates = seen.candidates(rows[evenly(len(rows), _MOST_CONSIDERED)], seen.unknown_purity)
    mixture, rates, likelihoods = first_rates(seen, candidates)

    listed, set_aside = np.arange(len(candidates)), np.zeros(mixture.n_broad + EARLY)
    if len(candidates) > _MOST_CANDIDATES:
        weighted = (likelihoods * rates)[:, : len(set_aside)]
        plain = 0.05 * len(candidates) * likelihoods[:, Broad.UNCLUSTERED] < 0.03 * weighted.sum(axis=1)
        plain &= (candidates.counts.fraction.max(axis=1) < 0.1) | (not seen.sites.has_population)
        listed = listed[~plain][evenly(int((~plain).sum()), _MOST_CANDIDATES)]
        kept = len(listed) / max((~plain).sum(), 1)
        set_aside = kept * (weighted / (weighted.sum(axis=1, keepdims=True) + 1e-300))[plain].sum(axis=0)
        set_aside[Broad.REFERENCE] = 0
        mixture, rates = replace(mixture, n_alleles=kept * mixture.n_alleles), kept * rates
    candidates = candidates.take(listed)
    candidates = replace(candidates, region=np.searchsorted(regions, candidates.region))

    depth, imbalance = seen.depth.take(regions), seen.imbalance.take(regions)
    if seen.diploid:
        depth = replace(depth, n_targets=np.zeros_like(depth.n_targets))
        imbalance = replace(imbalance, n_hets=np.zeros_like(imbalance.n_hets))
    hets, share = HetTerm.of(imbalance), seen.share[regions]
    evidence = Evidence(
        depth,
        seen.contrast,
        imbalance,
        hets,
        share,
        candidates,
        set_aside,
        mixture,
        seen.noise,
        seen.options,
        seen.diploid,
    )
    return evidence, rates
