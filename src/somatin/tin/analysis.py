"""The whole of estimate-tin, on tables in memory."""

from dataclasses import dataclass, replace

import numpy as np

from somatin.data import Sites
from somatin.errors import Notice
from somatin.genome import Floats
from somatin.model.identity import check_identity, foreign_fractions
from somatin.model.sex import infer_sex
from somatin.tin import notices
from somatin.tin.ascna import AscnaEvidence, SegmentResults
from somatin.tin.candidates import Candidates, join, recount
from somatin.tin.classes import Context
from somatin.tin.estimate import Estimate, estimate, no_estimate
from somatin.tin.options import TISSUE_PRIORS, TinOptions
from somatin.tin.pair import (
    Pair,
    choose_hets,
    germline_sites,
    own_candidates,
    pooled_calls,
    two_samples,
    worth_judging,
)
from somatin.tin.regions import Genome, survey
from somatin.tin.rescue import Verdicts, foreign_reach, judge
from somatin.tin.snv import (
    NOVEL,
    USUAL_ERROR_RATES,
    SnvEvidence,
    informative,
    measure_error_rates,
    sample_rows,
    typical_rate,
)

_FOREIGN_SPOILS_HETS = 0.1
_FOREIGN_SPOILS_ALL = 0.25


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

    @property
    def judged(self) -> tuple[Judged, ...]:
        return self.calls if self.own is None else (*self.calls, self.own)


@dataclass(frozen=True)
class _Identity:
    notices: list[Notice]
    foreign: dict[str, float]  # by sample, where it was warned of

    @property
    def most_foreign(self) -> float:
        return max(self.foreign.values(), default=0.0)

    @property
    def objection(self) -> str | None:
        """Why no estimate can be trusted, if none can."""
        codes = {notice.code for notice in self.notices}
        if "different_individuals" in codes:
            return "The tumor and the normal are from different people"
        if "swapped_samples" in codes:
            return "The normal holds more tumor than the tumor does, as it would if they had been swapped"
        if self.most_foreign >= _FOREIGN_SPOILS_ALL:
            return f"About {self.most_foreign:.0%} of one sample's DNA is another person's"
        return None


def _check_identity(pair: Pair, snps: Sites) -> _Identity:
    """Our own sites tell most, since they include those that are homozygous. A caller's SNPs are too selected."""
    if pair.sites is None and pair.hets is None:
        return _Identity([], {})
    sites = snps if pair.sites is None else two_samples(pair.sites, pair.tumor, pair.normal)
    found = check_identity(sites, normal=pair.normal, sex=pair.sex)
    if not any(notice.code == "foreign_dna" for notice in found):
        return _Identity(found, {})
    return _Identity(found, {name: share for name, share in foreign_fractions(sites).items() if share})


class _Analyst:
    def __init__(self, pair: Pair, options: TinOptions) -> None:
        snps = germline_sites(pair)
        self.pair, self.options, self.xx = pair, options, (pair.sex or infer_sex(snps, None)) == "XX"
        self.identity = _check_identity(pair, snps)
        self.called = [call_set.candidates for call_set in pair.call_sets]
        self.sites, self.quality_notices = own_candidates(pair)
        self.error_rates = USUAL_ERROR_RATES
        self.own = None
        if self.sites is not None:
            self.own = self.sites.take(worth_judging(self.sites, options.max_population_frequency))
            if not self.identity.foreign:
                self.error_rates = measure_error_rates(self.sites, self.sites.pop_af)
        loci = [part.loci for part in (*self.called, self.own) if part is not None]
        self.genome = survey(choose_hets(snps), pair.segments, loci, tumor=pair.tumor, normal=pair.normal, xx=self.xx)
        self.ascna = AscnaEvidence(
            self.genome.segments, self.genome.imbalance, self.genome.dilution, options, xx=self.xx
        )

    def context(self, candidates: Candidates, results: SegmentResults) -> Context:
        genome = self.genome
        segment = genome.segments.spans.locate(candidates.loci)
        region, rate = genome.regions(results).at(segment), typical_rate(self.error_rates)
        return Context(candidates, genome.dilution.at(segment), region, genome.imbalance.noise, rate)

    def snv_source(self) -> str | None:
        """Our own sites omit nothing, unless they are only SNPs and lack the caller's mutations."""
        if self.own is None:
            return "calls" if self.called else None
        found = [self.own.loci.find(part.loci.take(part.passed)) >= 0 for part in self.called]
        lacking = bool(found) and np.concatenate(found).sum() < 0.3 * sum(map(len, found))
        return "calls" if lacking else "sites"

    def snv_evidence(self, levels: list[float]) -> SnvEvidence | None:
        source, options = self.snv_source(), self.options
        if source is None or options.only_ascnas:
            return None
        limit: Floats | None = None
        if source == "sites" and self.own is not None:
            candidates = self.own
        else:
            candidates, limit = pooled_calls(self.pair, self.called)
        eligible = (candidates.pop_af < NOVEL) & candidates.trusted & ~candidates.weak_in_tumor
        if limit is not None:
            eligible &= candidates.normal_alt <= limit
        rows, weight = sample_rows(candidates, eligible)
        lowest = max(options.min_tumor_fraction, foreign_reach(self.identity.foreign.get(self.pair.tumor, 0.0)))
        informs = informative(candidates.take(rows), replace(options, min_tumor_fraction=lowest), xx=self.xx)
        if not informs.any():
            return None
        return SnvEvidence(
            self.context(candidates.take(rows), self.ascna.results(levels)),
            weight,
            informs,
            error_rates=self.error_rates,
            limit=None if limit is None else limit[rows],
            start=levels[0],
        )

    def estimate(self) -> Estimate:
        if self.identity.objection is not None:
            return no_estimate(self.identity.objection)
        usable = len(self.ascna) > 0 and self.identity.most_foreign < _FOREIGN_SPOILS_HETS
        prior = self.options.contamination_prior
        return estimate(
            self.snv_evidence(self.ascna.levels if usable else [0.2]),
            self.ascna if usable else None,
            prior=TISSUE_PRIORS[self.pair.tissue or "adjacent"] if prior is None else prior,
            has_ratios=bool(np.isfinite(self.genome.dilution.ratio).any()),
            options=self.options,
        )

    def judge(self, result: Estimate, segments: SegmentResults) -> tuple[tuple[Judged, ...], Judged | None]:
        """All sources are judged together: a file of indels, or one that omits sites, is too little to learn from."""
        parts = self.called if self.sites is None else [recount(part, self.sites) for part in self.called]
        if self.own is not None:
            parts = [*parts, self.own.take(join(parts).loci.find(self.own.loci) < 0) if parts else self.own]
        if not parts:
            return (), None
        context = self.context(join(parts), segments)
        verdicts = judge(context, result, self.options, foreign_dna=self.identity.most_foreign)
        ends = np.cumsum([len(part) for part in parts])
        judged = [
            Judged(part, verdicts.take(slice(end - len(part), end))) for part, end in zip(parts, ends, strict=True)
        ]
        if self.own is None:
            return tuple(judged), None
        return tuple(judged[:-1]), Judged(parts[-1], judged[-1].verdicts.without_caller())


def analyse_pair(pair: Pair, options: TinOptions = TinOptions()) -> Analysis:  # noqa: B008
    """Estimate TiN and judge every candidate. `estimate_tin` is the same, from files and to files."""
    analyst = _Analyst(pair, options)
    result = analyst.estimate()
    segments = analyst.ascna.results([level.tin for level in result.levels])
    calls, own = analyst.judge(result, segments)
    source = analyst.snv_source() if result.snv else None
    warnings = [notice for called in pair.call_sets for notice in called.calls.notices]
    warnings += [*analyst.identity.notices, *analyst.quality_notices, *result.notices]
    if analyst.identity.objection is None:
        n_unwritten = int((own.verdicts.outcome == "kept").sum()) if own and source == "sites" else None
        warnings += notices.about_levels(result)
        warnings += notices.about_omission(pair, result, n_unwritten)
        warnings += notices.about_own_imbalance(analyst.genome, segments)
        warnings += notices.about_unused_segments(pair, analyst.genome)
    rate = typical_rate(analyst.error_rates)
    return Analysis(result, analyst.genome, segments, calls, own, source, rate, tuple(warnings))
