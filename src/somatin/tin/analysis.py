"""The whole of estimate-tin, on tables in memory."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from somatin.data import Sites
from somatin.errors import Notice
from somatin.genome import Floats
from somatin.model.alleles.assay import Assay
from somatin.model.alleles.donor import MOST_FOREIGN_CHANCE, MOST_SHARE, share_from_strays, without_foreign_reads
from somatin.model.alleles.hets import counts_of, one_for_each_read, select_hets
from somatin.model.alleles.noise import LEAST_ALT, LEAST_ALT_IF_MEASURED
from somatin.model.alleles.noise_fit import measure_errors
from somatin.model.alleles.options import PriorOptions
from somatin.model.alleles.priors import population_notices, priors_of, site_priors
from somatin.model.alleles.traits import Traits
from somatin.model.identity import foreign_notices, foreign_shares, identify
from somatin.model.quality import assess_quality
from somatin.model.sex import infer_sex
from somatin.tin import notices
from somatin.tin.ascna import AscnaEvidence, SegmentResults
from somatin.tin.candidates import Candidates, from_sites, join, recount
from somatin.tin.estimate import Estimate, estimate, no_estimate
from somatin.tin.mutations import NORMAL, TUMOR, Context
from somatin.tin.options import TISSUE_PRIORS, TinOptions
from somatin.tin.pair import Pair, called_snps, germline_sites, pooled_calls, two_samples
from somatin.tin.regions import Genome, survey
from somatin.tin.rescue import Verdicts, judge
from somatin.tin.snv import MEASURED_ERRORS, UNMEASURED_ERRORS, SnvEvidence, informative, sample_rows

# Shares of another person's DNA at which that person's genotypes blur the hets' imbalance, and swamp the patient.
_FOREIGN_SPOILS_HETS, _FOREIGN_SPOILS_ALL = 0.1, 0.85
_ALIKE = 0.9  # a TiN from which the candidates may all be hets, so that fainter ones are tried too
_SITES_HOLD_CALLS = 0.3  # least share of a caller's passed calls, for our own sites to be more than a list of SNPs


@dataclass(frozen=True)
class Judged:
    candidates: Candidates
    verdicts: Verdicts


@dataclass(frozen=True)
class Analysis:
    estimate: Estimate
    genome: Genome
    segments: SegmentResults
    calls: tuple[Judged, ...]  # one for each of the pair's call sets, row for row
    own: Judged | None  # our own sites that no caller wrote
    snv_source: str | None  # "sites" or "calls"
    error_rate: float
    warnings: tuple[Notice, ...]
    lowest_fraction: float | None = None  # in the tumor, at which a mutation would be called

    @property
    def judged(self) -> tuple[Judged, ...]:
        return self.calls if self.own is None else (*self.calls, self.own)


def _check_identity(
    pair: Pair, snps: Sites, called: list[Candidates], animal: Collection[str]
) -> tuple[list[Notice], Floats]:
    """The warnings, and another person's share of each sample. A caller's SNPs are too selected to tell more."""
    if pair.sites is not None or pair.hets is not None:
        sites = snps if pair.sites is None else two_samples(pair.sites, pair.tumor, pair.normal)
        return identify(sites, normal=pair.normal, sex=pair.sex, animal=animal)
    shares = foreign_shares(snps)
    shares[TUMOR] = shares[TUMOR] or share_from_strays(called_snps(pair, called), TUMOR, NORMAL)
    return foreign_notices(dict(zip(snps.samples, shares, strict=True))), shares


def _objection(found: list[Notice], foreign: Floats) -> str | None:
    """Why no estimate can be trusted, if none can."""
    codes = {notice.code for notice in found}
    if "different_individuals" in codes:
        return "The tumor and the normal are from different people"
    if "swapped_samples" in codes:
        return "The normal holds more tumor than the tumor does, as it would if they had been swapped"
    if foreign.max() >= _FOREIGN_SPOILS_ALL:
        return f"About {foreign.max():.0%} of one sample's DNA is another person's"
    return None


class _Analyst:
    def __init__(self, pair: Pair, options: TinOptions) -> None:
        self.pair, self.options = pair, options
        self.called = [call_set.candidates for call_set in pair.call_sets]
        snps = germline_sites(pair, self.called)
        quality = None if pair.sites is None else assess_quality(pair.sites)
        self.notices, self.foreign = _check_identity(
            pair, snps, self.called, quality.species_samples if quality else ()
        )
        self.objection = _objection(self.notices, self.foreign)
        self.sites = self.own = None
        self.sequenced = [] if pair.sites is None else pair.sites.sequenced_in((pair.tumor, pair.normal))
        if pair.sites is not None and quality is not None:
            self.notices += [*quality.notices, *population_notices(pair.sites)]
            columns = [pair.sites.samples.index(name) for name in (pair.tumor, pair.normal)]
            sites = from_sites(pair.sites, columns, quality)
            self.sites = sites if self.called else None
            uncommon = (sites.pop_af < options.max_population_frequency) | (sites.hotspot > 0)
            least = LEAST_ALT_IF_MEASURED if self.sequenced else LEAST_ALT
            self.own = sites.take(uncommon & (np.maximum(sites.tumor_alt, sites.normal_alt) >= least))
        snps, theirs = without_foreign_reads(snps, self.foreign)
        snps = snps.take(theirs < MOST_FOREIGN_CHANCE) if theirs.any() else snps
        both = None if pair.sites is None else two_samples(pair.sites, pair.tumor, pair.normal)
        counts = counts_of(snps if both is None or self.foreign.any() else both)
        pop_af = snps.pop_af if both is None or self.foreign.any() else both.pop_af
        error_rate, measured = measure_errors(counts, pop_af, self.sequenced)
        self.errors = MEASURED_ERRORS if measured[NORMAL] else UNMEASURED_ERRORS
        is_het = select_hets(snps)
        self.xx = (pair.sex or infer_sex(snps, None, hets=is_het)) == "XX"
        is_het &= ~snps.loci.is_indel  # an indel's bias varies with its length
        hets = snps.take(one_for_each_read(snps.loci, is_het))
        loci = [part.loci for part in (*self.called, self.own) if part is not None]
        self.genome = survey(hets, pair.segments, loci, error_rate, xx=self.xx)
        self.assay = None
        if both is not None:
            counts = counts_of(both) if self.foreign.any() else counts
            given: dict[str, Any] = {"sequenced": self.sequenced, "foreign": np.minimum(self.foreign, MOST_SHARE)}
            self.assay = Assay.of(counts, priors_of(both), self.genome.imbalance.noise, NORMAL, **given)
        self.ascna = AscnaEvidence(self.genome, options, xx=self.xx)

    def context(self, candidates: Candidates) -> tuple[Context, Floats]:
        """The candidates as the model takes them, and the chance that each is another person's allele."""
        sites, theirs = without_foreign_reads(candidates.as_sites((self.pair.tumor, self.pair.normal)), self.foreign)
        counts, loci = counts_of(sites, candidates.slippage), candidates.loci
        options = PriorOptions(max_somatic_frequency=self.options.max_population_frequency)
        priors = site_priors(loci, candidates.pop_af, candidates.hotspot, candidates.covered, options)
        listed, noise = (
            (candidates.passed | candidates.rescuable) & (candidates.tumor_alt > 0),
            self.genome.imbalance.noise,
        )
        given: dict[str, Any] = {"sequenced": self.sequenced, "foreign": np.minimum(self.foreign, MOST_SHARE)}
        assay = self.assay or Assay.of(
            counts.take(listed), priors.take(listed), noise, NORMAL, listed_by=TUMOR, **given
        )
        traits, near = Traits.of(loci, counts, candidates.blemishes), self.genome.surroundings(loci)
        return Context(counts, priors, traits, ~candidates.judge_tumor, candidates.passed, near, assay), theirs

    def snv_source(self) -> str | None:
        """Our own sites omit nothing, unless they are only SNPs and lack the caller's mutations."""
        if self.own is None:
            return "calls" if self.called else None
        found = [self.own.loci.find(part.loci.take(part.passed)) >= 0 for part in self.called]
        lacking = bool(found) and np.concatenate(found).sum() < _SITES_HOLD_CALLS * sum(map(len, found))
        return "calls" if lacking else "sites"

    def snv_evidence(self, start: float | None) -> SnvEvidence | None:
        source = self.snv_source()
        if source is None or self.options.only_ascnas:
            return None
        own = self.own if source == "sites" else None
        candidates, limit = pooled_calls(self.pair, self.called) if own is None else (own, None)
        context, theirs = self.context(candidates)
        eligible = context.priors.informs & candidates.trusted & (theirs < MOST_FOREIGN_CHANCE)
        if limit is not None:
            eligible &= candidates.normal_alt <= limit
        rows, weight = sample_rows(context.counts, eligible)
        context = replace(context, limit=limit).take(rows)
        found = None
        for informs in informative(candidates.take(rows), self.options, xx=self.xx):
            evidence = SnvEvidence(context, weight, informs, errors=self.errors, start=start)
            if evidence.n_mutations and evidence.tin < _ALIKE:
                return evidence
            found = found or (evidence if evidence.n_mutations else None)
        return found

    def estimate(self) -> Estimate:
        if self.objection is not None:
            return no_estimate(self.objection)
        usable = len(self.ascna) > 0 and self.foreign.max() < _FOREIGN_SPOILS_HETS
        prior = self.options.contamination_prior
        return estimate(
            self.snv_evidence(self.ascna.levels[0] if usable else None),
            self.ascna if usable else None,
            prior=TISSUE_PRIORS[self.pair.tissue or "adjacent"] if prior is None else prior,
            has_ratios=bool(np.isfinite(self.genome.dilution.ratio).any()),
            options=self.options,
        )

    def judge(self, result: Estimate) -> tuple[tuple[Judged, ...], Judged | None, float | None]:
        """All sources are judged together: a file of indels, or one that omits sites, is too little to learn from."""
        parts = self.called if self.sites is None else [recount(part, self.sites) for part in self.called]
        if self.own is not None:
            parts = [*parts, self.own.take(join(parts).loci.find(self.own.loci) < 0) if parts else self.own]
        if not parts:
            return (), None, None
        candidates = join(parts)
        verdicts, lowest = judge(candidates, *self.context(candidates), result, self.options)
        ends = np.cumsum([len(part) for part in parts])
        judged = [
            Judged(part, verdicts.take(slice(end - len(part), end))) for part, end in zip(parts, ends, strict=True)
        ]
        if self.own is None:
            return tuple(judged), None, lowest
        return tuple(judged[:-1]), Judged(parts[-1], judged[-1].verdicts.without_caller()), lowest


def analyse_pair(pair: Pair, options: TinOptions = TinOptions()) -> Analysis:  # noqa: B008
    """Estimate TiN and judge every candidate. `estimate_tin` is the same, from files and to files."""
    analyst = _Analyst(pair, options)
    result = analyst.estimate()
    segments = analyst.ascna.results([level.tin for level in result.levels])
    calls, own, lowest = analyst.judge(result)
    source = analyst.snv_source() if result.snv else None
    warnings = [notice for called in pair.call_sets for notice in called.calls.notices]
    warnings += [*analyst.notices, *result.notices]
    if analyst.objection is None:
        n_unwritten = int((own.verdicts.outcome == "kept").sum()) if own and source == "sites" else None
        warnings += notices.about_levels(result)
        warnings += notices.about_omission(pair, result, n_unwritten)
        for called, judged in zip(pair.call_sets, calls, strict=True):
            warnings += notices.about_other_filters(called.calls, judged.verdicts)
        warnings += notices.about_own_imbalance(analyst.genome, segments)
        warnings += notices.about_unused_segments(pair, analyst.genome)
    rate = float(analyst.genome.imbalance.noise.error_rate[NORMAL])
    return Analysis(result, analyst.genome, segments, calls, own, source, rate, tuple(warnings), lowest)
