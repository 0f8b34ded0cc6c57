"""A patient's data, measured and arranged for the fit: regions, their depth and imbalance, and the noise."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import pdtr

from somatin.data import CALLABLE_DEPTH, Depth, Segments, Sites
from somatin.genome import Bools, Floats, Ints, Spans
from somatin.joint.copy_number import HetTerm
from somatin.joint.fit import Data
from somatin.joint.mutations import Trials, mixture_with_tumor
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
from somatin.joint.states import Hypotheses, list_states
from somatin.model.alleles.assay import Assay
from somatin.model.alleles.classifier import Evidence, Rates, representatives
from somatin.model.alleles.genotypes import Neighbours, stray_shares
from somatin.model.alleles.hets import counts_of, one_for_each_read
from somatin.model.alleles.imbalance import Imbalance, measure_imbalance, refit_noise
from somatin.model.alleles.limits import may_slip
from somatin.model.alleles.noise import LEAST_ALT, Counts, Noise
from somatin.model.alleles.noise_fit import measure_errors, noise_of_balanced_regions
from somatin.model.alleles.options import COMMON_FREQUENCY
from somatin.model.alleles.priors import Priors
from somatin.model.alleles.traits import Traits
from somatin.model.alleles.vaf_grid import VafGrid
from somatin.model.counts import evenly
from somatin.model.depth import DepthRatios, normalise_depth
from somatin.model.quality import Quality
from somatin.model.quality.kinds import count_substitutions

# Copy number is fitted from at least so many hets, bases (or targets) and regions.
_LEAST_HETS, _LEAST_SPAN, _LEAST_TARGETS, _LEAST_REGIONS = 40, 1_000_000, 500, 3
_MOST_REGIONS, _MOST_FITTED = 500, 1_200  # bound the time of a genome's search
_MOST_FOR_STRAYS, _MOST_FOR_SPECTRUM = 4_000, 50_000
_PSEUDOAUTOSOMAL = (2_800_000, 154_900_000)  # the tips of X lie outside these, in GRCh37 and GRCh38
_STRAY_AT_TIP = 0.9
# How far a het follows its neighbours and not the fitted state: where one is fitted, and where none is.
_FOLLOWS_NEIGHBOURS, _FOLLOWS_NEIGHBOURS_UNFITTED, _HALF_MEASURED = 0.5, 0.9, 5
_DEPTH_VARIES = 2.5  # times what sampling gives, between regions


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
    stray_share: Floats  # of the hets with each number of blemishes, that do not follow their region
    diploid: bool  # too little genome to fit copy number
    options: JointOptions
    megabases: list[float | None]  # by sample: that were deep enough to call in, if that is known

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

    def representatives(self, eligible: Bools, most: int) -> tuple[Ints, Floats]:
        return representatives(self.counts.alt, self.counts.depth, self.informs & eligible, most)

    def evidence(self, rows: Ints, region: Ints | None = None, *, to_fit: bool = False) -> Evidence:
        """The sites `rows`, as part of their own regions or of those given.

        In the sites `to_fit`, hets follow their neighbours alone, since those have already spoken for the region.
        """
        region, loci, counts = (
            self.region[rows] if region is None else region,
            self.sites.loci.take(rows),
            self.counts.take(rows),
        )
        at_tip = (loci.pos < _PSEUDOAUTOSOMAL[0]) | (loci.pos > _PSEUDOAUTOSOMAL[1])
        whole_x = self.regions.on("X") & (self.regions.end[self.regions.on("X")].max(initial=0) > 100_000_000)
        stray = np.where(
            (self.haploid & whole_x)[region] & at_tip, _STRAY_AT_TIP, self.stray_share[self.blemishes[rows]]
        )
        units = None if self.sites.repeat_unit is None else self.sites.repeat_unit[rows]
        traits = Traits.of(loci, counts, self.blemishes[rows], units)
        return self.evidence_of(counts, self.priors.take(rows), traits, region, stray, to_fit)

    def evidence_of(
        self, counts: Counts, priors: Priors, traits: Traits, region: Ints, stray: Floats, to_fit: bool = False
    ) -> Evidence:
        """`stray` is the chance that a het there does not follow its region."""
        n_hets, weight = (
            self.imbalance.n_hets[region],
            _FOLLOWS_NEIGHBOURS_UNFITTED if self.diploid else _FOLLOWS_NEIGHBOURS,
        )
        weights = np.where(to_fit & ~self.imbalance.homozygous[region], 1, weight * n_hets / (n_hets + _HALF_MEASURED))
        weights *= n_hets > 2
        near = Neighbours(self.imbalance.shift[region], weights, stray, self.haploid[region])
        # A het on the copy that a pure tumor has lost leaves no site, so those that are listed stand for more.
        unlisted = pdtr(LEAST_ALT - 1, (0.5 - np.abs(self.imbalance.shift)) * self.assay.depth).prod(axis=1) / 2
        listed = 1 - np.average(unlisted * ~self.haploid, weights=self.share + 1e-12) if len(unlisted) else 1
        priors = replace(priors, private=priors.private / listed)
        return Evidence.of(VafGrid.of(counts, self.noise), priors, traits, near, self.assay)


def _coverage_of(depth: Depth, ratios: DepthRatios, normal: str | None) -> Coverage:
    """Changes that all samples share cancel against a baseline that is a tumor, so it also gets a track."""
    log2_ratio, usable = ratios.log2_ratio, ratios.usable
    is_tumor = ratios.baseline not in (None, normal)
    if is_tumor:
        column = depth.samples.index(ratios.baseline)
        alone = normalise_depth(replace(depth, samples=(depth.samples[column],), depth=depth.depth[:, [column]]))
        log2_ratio, usable = log2_ratio.copy(), usable & alone.usable
        log2_ratio[:, column] = alone.log2_ratio[:, 0]
    return coverage_of(ratios.spans.take(usable), log2_ratio[usable], ratios.samples, ratios.baseline, flat=is_tumor)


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
            of_snps = _depth_at_sites(sites, snps)
            at_sites = _coverage_of(of_snps, normalise_depth(of_snps, normal=normal, sites=sites), normal)
            if _varies_by_region(summarise_depth(at_sites, regions).take(regions.autosomal)):
                coverage = at_sites
    return coverage, summarise_depth(coverage, regions), coverage.contrast


def _measure_hets(
    counts: Counts, blemishes: Ints, region: Ints, haploid: Bools, is_het: Bools, common: Bools, assay: Assay
) -> tuple[Imbalance, Floats]:
    """Each region's imbalance under the assay's noise, and the shares of hets that stray from it."""
    diploid = ~haploid[region]
    imbalance = measure_imbalance(counts, region, len(haploid), is_het & diploid, common & diploid, assay.noise)
    rows = np.flatnonzero((common | is_het) & diploid & counts.alt.any(axis=1))
    rows = rows[evenly(len(rows), _MOST_FOR_STRAYS)]
    return imbalance, stray_shares(counts.take(rows), blemishes[rows], imbalance.shift[region[rows]], assay)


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
    imbalance, stray = _measure_hets(
        counts, observed.blemishes, region, observed.haploid, observed.is_het, common, assay
    )
    return replace(observed, assay=assay, imbalance=imbalance, stray_share=stray)


def _callable_megabases(sites: Sites, depth: Depth | None) -> list[float | None]:
    """By sample: as pileup counted them, or else from the depth table."""
    counted = [seen.megabases() for seen in sites.sequenced_in(sites.samples)] or [None] * len(sites.samples)
    if depth is None or None not in counted:
        return counted
    return list((depth.spans.end - depth.spans.start) @ (depth.depth >= CALLABLE_DEPTH) / 1e6)


def observe(
    sites: Sites,
    priors: Priors,
    table: Depth | None,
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
    counts, n_samples = counts_of(sites, quality.slippage), len(sites.samples)
    is_het = one_for_each_read(sites.loci, is_het & trusted)
    coverage = _coverage_of(table, ratios, normal) if table and ratios else no_coverage(segments.spans, n_samples)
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
    index = sites.samples.index(normal) if normal is not None and n_samples > 1 else None
    assay = Assay.of(counts, priors, noise, index, sequenced=sequenced, foreign=foreign)
    known = np.flatnonzero(is_het & ~priors.informs & priors.covered & ~counts.is_indel)
    known = known[evenly(len(known), _MOST_FOR_SPECTRUM)]
    assay = replace(assay, inherited=count_substitutions(sites.loci.take(known)))
    imbalance, stray = _measure_hets(counts, quality.blemish_counts, region, haploid, is_het, common, assay)
    share = size * regions.chromosomal / max(size[autosomal].sum(), 1)
    return Observations(
        *(sites, counts, priors, quality.blemish_counts, trusted, is_het, region, regions, haploid, share, coverage),
        *(depth, contrast, imbalance, assay, stray, bool(diploid), options, _callable_megabases(sites, table)),
    )


def _without_tumor(observed: Observations, sites: Evidence, weight: Floats) -> Rates:
    nothing, n = np.zeros((1, observed.assay.n_samples)), len(sites)
    states = list_states(1, False, False, observed.options)
    states = states.take(states.unchanged)
    hypotheses = Hypotheses.of(states, states.dosage(nothing), nothing)
    trials = Trials.of(sites, np.zeros((n, 1), dtype=int), np.ones((n, 1)), hypotheses, observed.assay)
    likelihoods = trials.likelihoods(sites, hypotheses, nothing[0], observed.assay)
    usual = Rates.usual(mixture_with_tumor(observed.assay, nothing), observed.assay)  # or artifacts learn its traits
    return usual.learn(likelihoods, sites.traits, weight, final=False)


def gather_data(observed: Observations, guesses: Floats) -> tuple[Data, Floats]:
    """What the fit needs, and first rates. Short indels are left out, since slippage would pass for tumor."""
    regions, informs = observed.fitted_regions, observed.informs
    informs[informs] = np.isin(observed.region[informs], regions) & ~may_slip(observed.sites.loci.take(informs))
    rows, weight = observed.representatives(informs, _MOST_FITTED)
    sites = observed.evidence(rows, to_fit=True)
    first = _without_tumor(observed, sites, weight)
    factors = first.factors(replace(sites.traits, change=np.full(len(rows), -1)))

    depth, imbalance = observed.depth.take(regions), observed.imbalance.take(regions)
    measured = (depth, observed.contrast, imbalance, HetTerm.of(imbalance), observed.share[regions])
    span, region = (
        (observed.regions.end - observed.regions.start)[regions],
        np.searchsorted(regions, observed.region[rows]),
    )
    data = Data(*measured, span, sites, region, weight, factors, observed.assay, guesses, observed.options)
    return data.as_diploid() if observed.diploid else data, first.rates
