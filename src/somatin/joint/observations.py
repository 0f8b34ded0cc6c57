"""A patient's data, measured and arranged for the fit: regions, their depth and imbalance, and the noise."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import pdtr

from somatin.data import Depth, Segments, Sites
from somatin.genome import Bools, Floats, Ints, Spans
from somatin.joint.copy_number import HetTerm
from somatin.joint.fit import Evidence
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
from somatin.model.alleles.background import Assay, Background
from somatin.model.alleles.classes import Variants, may_slip, stray_share
from somatin.model.alleles.hets import counts_of
from somatin.model.alleles.imbalance import Imbalance, measure_imbalance, refit_noise
from somatin.model.alleles.mixture import EARLY, FIRST_SUBCLONE, HET, Mixture
from somatin.model.alleles.noise import LEAST_ALT, Counts, Noise, het_likelihood
from somatin.model.alleles.noise_fit import measure_errors, noise_of_balanced_regions
from somatin.model.alleles.options import COMMON_FREQUENCY
from somatin.model.alleles.priors import Priors
from somatin.model.alleles.rates import Traits
from somatin.model.counts import evenly
from somatin.model.depth import DepthRatios, normalise_depth
from somatin.model.quality import Quality

# Copy number is fitted from at least so many hets, bases (or targets) and regions.
_LEAST_HETS, _LEAST_SPAN, _LEAST_TARGETS, _LEAST_REGIONS = 40, 1_000_000, 500, 3
_MOST_REGIONS, _MOST_CANDIDATES, _MOST_CONSIDERED = 500, 1_200, 200_000  # bound the time of a genome's search
_MOST_FOR_STRAYS = 4_000
_BASES_A_HET, _HETS_TO_SIZE = 1_500, 10  # size an assay that has no depth table; with fewer, hets were left out
_PSEUDOAUTOSOMAL = (2_800_000, 154_900_000)  # the tips of X lie outside these, in GRCh37 and GRCh38
_STRAY_AT_TIP = 0.9
# How far a het follows its neighbours and not the fitted state: where one is fitted, and where none is.
_FOLLOWS_NEIGHBOURS, _FOLLOWS_NEIGHBOURS_UNFITTED, _HALF_MEASURED = 0.5, 0.9, 5
_DEPTH_VARIES = 2.5  # times what sampling gives, between regions
_PLAIN_ODDS = 0.03 / 0.05  # a variant is set aside at odds of 0.03 of being a mutation, were 5% of all mutations


@dataclass(frozen=True)
class Observations:
    sites: Sites
    counts: Counts
    priors: Priors
    blemishes: Ints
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
    assay: Assay
    stray_share: float  # of hets, that do not follow their region
    diploid: bool  # too little genome to fit copy number
    options: JointOptions

    @property
    def noise(self) -> Noise:
        return self.assay.noise

    @property
    def informs(self) -> Bools:
        """The variants that the classes' rates are learnt from."""
        return self.priors.informs & self.trusted & self.sites.alt_count.any(axis=1)

    @property
    def fitted_regions(self) -> Ints:
        rows = np.flatnonzero(self.regions.autosomal)
        return np.sort(rows[np.argsort(-self.share[rows], kind="stable")[:_MOST_REGIONS]])

    def traits(self, rows: Ints) -> Traits:
        return Traits.of(self.sites.loci.take(rows), self.counts.take(rows), self.blemishes[rows])

    def variants(self, rows: Ints, purity: Floats, region: Ints | None = None) -> Variants:
        """The sites `rows`, as part of their own regions or of those given."""
        region = self.region[rows] if region is None else region
        position = self.sites.loci.pos[rows]
        at_tip = (position < _PSEUDOAUTOSOMAL[0]) | (position > _PSEUDOAUTOSOMAL[1])
        whole_x = self.regions.on("X") & (self.regions.end[self.regions.on("X")].max(initial=0) > 100_000_000)
        stray = np.where((self.haploid & whole_x)[region] & at_tip, _STRAY_AT_TIP, self.stray_share)
        return self.weigh(self.counts.take(rows), self.priors.take(rows), region, purity, stray, self.blemishes[rows])

    def weigh(
        self,
        counts: Counts,
        priors: Priors,
        region: Ints,
        purity: Floats,
        stray: Floats | float,
        blemishes: Ints | None = None,
    ) -> Variants:
        """`stray` is the chance that a het there does not follow its region."""
        n_hets, shift, haploid = self.imbalance.n_hets[region], self.imbalance.shift[region], self.haploid[region]
        weight = _FOLLOWS_NEIGHBOURS_UNFITTED if self.diploid else _FOLLOWS_NEIGHBOURS
        weights = weight * n_hets / (n_hets + _HALF_MEASURED) * (n_hets > 2)
        found = Variants.of(
            *(counts, priors, region, self.assay, purity),
            shift=shift,
            shift_weight=weights,
            stray=stray,
            haploid=haploid,
            blemishes=blemishes,
        )
        # A het on the copy that a pure tumor has lost leaves no site, so those that are listed stand for more.
        unlisted = pdtr(LEAST_ALT - 1, (0.5 - np.abs(self.imbalance.shift)) * self.assay.depth).prod(axis=1) / 2
        listed = 1 - np.average(unlisted * ~self.haploid, weights=self.share + 1e-12) if len(unlisted) else 1
        return replace(
            found, measured_het=found.measured_het / listed, fitted_het_weight=found.fitted_het_weight / listed
        )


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
    return bool((distance**2 / np.diagonal(measured.covariance, axis1=1, axis2=2)).mean(axis=0).max() > _DEPTH_VARIES)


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


def _measure_hets(
    counts: Counts, region: Ints, haploid: Bools, is_het: Bools, common: Bools, assay: Assay
) -> tuple[Imbalance, float]:
    """Each region's imbalance under the assay's noise, and the share of hets that stray from it."""
    diploid = ~haploid[region]
    imbalance = measure_imbalance(counts, region, len(haploid), is_het & diploid, common & diploid, assay.noise)
    rows = np.flatnonzero((common | is_het) & diploid & counts.alt.any(axis=1))
    rows = rows[evenly(len(rows), _MOST_FOR_STRAYS)]
    return imbalance, stray_share(counts.take(rows), imbalance.shift[region[rows]], assay)


def _common(counts: Counts, priors: Priors, trusted: Bools) -> Bools:
    """Common SNPs; and where there is no population, what is nearly all alternative reads."""
    return trusted & ((priors.frequency >= COMMON_FREQUENCY) | (~priors.covered & (counts.pooled_fraction > 0.8)))


def with_fitted_noise(observed: Observations, shift: Floats, sure: Bools) -> Observations:
    """With the noise of the hets in the `sure` regions about each region's modelled `shift`."""
    counts, region, rows = observed.counts, observed.region, observed.is_het & sure[observed.region]
    if rows.sum() < 0.2 * observed.is_het.sum():
        return observed
    assay = replace(observed.assay, noise=refit_noise(counts.take(rows), shift[region[rows]], observed.noise))
    common = _common(counts, observed.priors, observed.trusted)
    imbalance, stray = _measure_hets(counts, region, observed.haploid, observed.is_het, common, assay)
    return replace(observed, assay=assay, imbalance=imbalance, stray_share=stray)


def observe(
    sites: Sites,
    priors: Priors,
    ratios: DepthRatios | None,
    segments: Segments,
    *,
    quality: Quality,
    foreign: Floats,
    is_het: Bools,
    trusted: Bools,
    normal: str | None,
    sex: str | None,
    options: JointOptions,
) -> Observations:
    counts, is_het, n_samples = counts_of(sites, quality.slippage), is_het & trusted, len(sites.samples)
    coverage = no_coverage(segments.spans, n_samples) if ratios is None else _coverage_of_ratios(ratios)
    regions = tile(segments.spans, sites.loci, is_het, coverage.spans)
    region, common = regions.locate(sites.loci), _common(counts, priors, trusted)
    snps = (is_het | common) & ~counts.is_indel
    coverage, depth, contrast = _measure_depth(sites, coverage, segments, regions, normal, snps)

    n_hets, n_variants = (
        np.bincount(region[rows], minlength=len(regions)) for rows in (is_het, counts.pooled_fraction > 0.2)
    )
    pseudoautosomal = (n_hets >= 5) & (n_hets > 0.4 * n_variants)  # on two chromosomes, three in five variants are hets
    haploid = regions.on("Y", "MT") | (regions.on("X") & (sex == "XY") & ~pseudoautosomal)
    size, autosomal = depth.n_targets if depth.n_targets.any() else n_variants, regions.autosomal
    diploid = (
        (n_variants if ratios is not None else n_hets)[autosomal].sum() < _LEAST_HETS
        or (regions.end - regions.start)[autosomal].sum() < _LEAST_SPAN * (size[autosomal].sum() < _LEAST_TARGETS)
        or (size[autosomal] > 0).sum() < _LEAST_REGIONS
    )

    sequenced, balanced = sites.sequenced_in(sites.samples), is_het & autosomal[region]
    error_rate = measure_errors(counts.take(trusted), sites.pop_af[trusted], sequenced)[0]
    noise = noise_of_balanced_regions(counts.take(balanced), region[balanced], error_rate)
    assay = Assay.of(counts, noise, sites.samples.index(normal) if normal is not None and n_samples > 1 else None)
    by_hets = _BASES_A_HET * is_het.sum() if is_het.sum() >= _HETS_TO_SIZE else np.inf
    assay = replace(assay, n_bases=by_hets if ratios is None else (ratios.spans.end - ratios.spans.start).sum())
    assay = replace(assay.sized(sequenced), foreign=foreign)
    imbalance, stray = _measure_hets(counts, region, haploid, is_het, common, assay)
    share = size * regions.chromosomal / max(size[autosomal].sum(), 1)
    return Observations(
        *(sites, counts, priors, quality.blemish_counts, trusted, is_het, region, regions, haploid, share, coverage),
        *(depth, contrast, imbalance, assay, stray, bool(diploid), options),
    )


def first_rates(observed: Observations, variants: Variants) -> tuple[Mixture, Floats, Floats]:
    """The mixture with no clones: its bounds, its rates, and the likelihoods that they were fitted to."""
    nothing, fitted = np.zeros((1, len(observed.sites.samples))), np.zeros((len(variants), FIRST_SUBCLONE))
    fitted[:, HET] = het_likelihood(variants.counts, nothing[0] + 0.5, observed.noise)
    likelihoods = variants.likelihoods(fitted)
    share = max(len(variants), 1) / max(observed.informs.sum(), 1)
    mixture = Mixture.of(variants.counts, 1.0, observed.priors, observed.assay, share)
    return mixture, mixture.update(mixture.start(len(variants), nothing), likelihoods, nothing, 25), likelihoods


def gather_evidence(observed: Observations) -> tuple[Evidence, Floats]:
    """What the fit needs, and the class rates with no tumor.

    Short indels are left out, since slippage would pass for tumor. Where there are many variants, those that are
    plainly noise are only counted, and so are plain hets when no population has taken the common ones away.
    """
    regions, unknown_purity = observed.fitted_regions, np.zeros(len(observed.sites.samples))
    rows = np.flatnonzero(observed.informs & np.isin(observed.region, regions))
    rows = rows[~may_slip(observed.sites.loci.take(rows))]
    candidates = observed.variants(rows[evenly(len(rows), _MOST_CONSIDERED)], unknown_purity)
    mixture, rates, likelihoods = first_rates(observed, candidates)

    listed, set_aside = np.arange(len(candidates)), np.zeros(mixture.n_background + EARLY)
    if len(candidates) > _MOST_CANDIDATES:
        weighted = (likelihoods * rates)[:, : len(set_aside)]
        plain = len(candidates) * likelihoods[:, Background.UNCLUSTERED] < _PLAIN_ODDS * weighted.sum(axis=1)
        plain &= (candidates.counts.fraction.max(axis=1) < 0.1) | ~candidates.priors.covered
        listed = listed[~plain][evenly(int((~plain).sum()), _MOST_CANDIDATES)]
        kept = len(listed) / max((~plain).sum(), 1)
        set_aside = kept * (weighted / (weighted.sum(axis=1, keepdims=True) + 1e-300))[plain].sum(axis=0)
        set_aside[Background.REFERENCE] = 0
        mixture, rates = replace(mixture, n_alleles=kept * mixture.n_alleles), kept * rates
    candidates = candidates.take(listed)
    candidates = replace(candidates, region=np.searchsorted(regions, candidates.region))

    depth, imbalance = observed.depth.take(regions), observed.imbalance.take(regions)
    if observed.diploid:
        depth = replace(depth, n_targets=np.zeros_like(depth.n_targets))
        imbalance = replace(imbalance, n_hets=np.zeros_like(imbalance.n_hets))
    measured = (depth, observed.contrast, imbalance, HetTerm.of(imbalance), observed.share[regions])
    span = (observed.regions.end - observed.regions.start)[regions]
    return Evidence(*measured, span, candidates, set_aside, mixture, observed.options, observed.diploid), rates
