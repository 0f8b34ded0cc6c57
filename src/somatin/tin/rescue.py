"""Judge each candidate in the light of TiN: keep it, rescue it, reject it, or list it as the normal's own."""

from dataclasses import dataclass, replace

import numpy as np

from somatin.genome import Bools, Floats, Ints, Rows, Strings
from somatin.hotspots import is_hotspot
from somatin.model.alleles.classifier import Posterior, average
from somatin.model.alleles.donor import MOST_FOREIGN_CHANCE
from somatin.model.alleles.filters import RESCUE_NAMES, Judgement, decide, first_rule
from somatin.model.alleles.limits import lowest_fraction, persists, trial_mutations
from somatin.model.alleles.mixture import Kind
from somatin.model.alleles.noise import LEAST_ALT
from somatin.model.alleles.priors import unknown_sites
from somatin.model.alleles.trust import Trust
from somatin.model.counts import evenly
from somatin.model.quality.blemishes import UNEXAMINED
from somatin.tin.candidates import Candidates
from somatin.tin.estimate import Estimate
from somatin.tin.mutations import NORMAL, TUMOR, Context, Learnt, PairModel, with_counts
from somatin.tin.options import TinOptions
from somatin.tin.snv import sample_rows

_CHUNK = 5_000
_NODES = np.linspace(0.1, 0.9, 5)  # quantiles of TiN's posterior
_SAME_TIN = 0.05  # in its square root: nodes this close are one
_MOST_HELD = 1_000  # calls under other filters that are judged, to see whether a filter holds back mutations
_TRACE = 0.025  # of the tumor's VAF: errors give a deep, clean normal so many reads, and callers reject for them


@dataclass(frozen=True)
class Verdicts(Rows):
    p_somatic: Floats  # NaN where it was not worked out
    p_outlier: Floats  # chance of so many alternative reads in the normal, if somatic
    outcome: Strings  # kept, rescued, rejected or normal_own
    reason: Strings  # the first rule that stood in the way of rescue; else ""
    objection: Strings  # the filter of a call that the caller passed; else ""
    persisting: Bools  # far more of it is in the normal than TiN gives

    def without_caller(self) -> "Verdicts":
        """For our own sites, which no caller rejected: those that look somatic are kept."""
        somatic = (self.outcome == "rescued") | np.isin(self.reason, ["normal_is_clean", "absent_from_normal"])
        return replace(self, outcome=np.where(somatic, "kept", self.outcome), reason=np.where(somatic, "", self.reason))


def _tin_nodes(estimate: Estimate, options: TinOptions) -> tuple[Floats, Floats]:
    """Values of TiN that stand for its whole posterior, a clean normal included, and their weights."""
    if not options.average_over_tin:
        return np.array([estimate.joint.tin if estimate.tin is None else estimate.tin]), np.ones(1)
    clean = 1 - np.nan_to_num(estimate.p_contaminated, nan=1)
    nodes = estimate.joint.quantiles(*(_NODES - clean) / max(1 - clean, 1e-9)) * (clean < _NODES)
    group = np.unique(np.rint((np.sqrt(nodes) - np.sqrt(np.median(nodes))) / _SAME_TIN), return_inverse=True)[1]
    return np.bincount(group, nodes) / np.bincount(group), np.bincount(group) / len(nodes)


def _with_share_of_mutations(learnt: Learnt, share: float) -> Learnt:
    rates, mixture = learnt.rates.rates.copy(), learnt.rates.mixture
    somatic = mixture.kinds == Kind.SOMATIC
    rates[somatic] *= share / (1 - share) * rates[mixture.fitted & ~somatic].sum() / rates[somatic].sum()
    return replace(learnt, rates=replace(learnt.rates, rates=rates))


class _Fits:
    """The pair's rates at each value of TiN."""

    def __init__(self, context: Context, learn_from: Bools, estimate: Estimate, options: TinOptions) -> None:
        rows, weight = sample_rows(context.counts, learn_from & context.priors.informs)
        training, (nodes, self.weights) = PairModel(context.take(rows)), _tin_nodes(estimate, options)
        self.levels = [[tin, *(level.tin for level in estimate.levels[1:])] for tin in nodes]
        self.learnt = [training.learn(levels, weight, rounds=5, final=True) for levels in self.levels]
        if options.mutation_prior is not None:
            self.learnt = [_with_share_of_mutations(learnt, options.mutation_prior) for learnt in self.learnt]

    def posterior(self, model: PairModel, *, trials: bool = False) -> Posterior:
        found = []
        for learnt, levels in zip(self.learnt, self.levels, strict=True):
            model.use(learnt.mass)
            found.append(learnt.rates.posterior(model.likelihoods(levels), model.sites, trials=trials))
        return average(found, self.weights)

    def classify(self, context: Context, rows: Ints) -> tuple[Posterior, Floats]:
        """With the outlier test's p-value. Both are NaN but for `rows`."""
        n = len(context)
        posterior, p_outlier = Posterior(np.full((n, len(Kind)), np.nan), np.zeros(n), np.zeros(n)), np.full(n, np.nan)
        for chunk in np.array_split(rows, len(rows) // _CHUNK + 1):
            model = PairModel(context.take(chunk))
            posterior.put(chunk, self.posterior(model))
            p_outlier[chunk] = model.excess_p(np.max(self.levels))
        return posterior, p_outlier

    def lowest_fraction(self, context: Context, threshold: float) -> float | None:
        trials = trial_mutations(context.assay, np.array([1, self.levels[self.weights.argmax()][0]]))
        model = PairModel(with_counts(context, trials, unknown_sites(len(trials), context.priors)))
        called = self.posterior(model, trials=True).somatic >= threshold
        return lowest_fraction(called & (trials.alt[:, TUMOR] >= context.assay.least_called))


def judge(
    candidates: Candidates, context: Context, foreign: Floats, estimate: Estimate, options: TinOptions
) -> tuple[Verdicts, float | None]:
    """The verdicts, and the lowest VAF that would be called. `foreign` is the chance of a stranger's allele."""
    hotspot, common = is_hotspot(candidates.hotspot), context.priors.acquired == 0
    in_play, nowhere = candidates.passed | candidates.rescuable, np.zeros(len(candidates), dtype=bool)
    held = np.flatnonzero(~in_play & ~common & (candidates.normal_alt > 0) & (candidates.tumor_alt >= LEAST_ALT))
    rows = np.union1d(np.flatnonzero((in_play & ~common) | hotspot), held[evenly(len(held), _MOST_HELD)])
    fits = _Fits(context, in_play & candidates.trusted & (foreign < MOST_FOREIGN_CHANCE), estimate, options)
    posterior, p_outlier = fits.classify(context, rows)
    least = np.where(candidates.blemishes == UNEXAMINED, LEAST_ALT, context.assay.least_called)
    judged = Judgement(
        posterior,
        Trust(~candidates.trusted, nowhere, 0.0 * nowhere, foreign, foreign),
        enough_reads=candidates.tumor_alt >= least,
        misplaced=~candidates.loci.chromosomal & ~hotspot,
        two_people=False,
        threshold=options.rescue_threshold,
    ).with_flaws()
    filters = decide(judged)
    filters[common & (filters != "foreign_dna")] = "population"
    for name, released in {"PASS": "", **RESCUE_NAMES}.items():
        filters[filters == name] = released

    share = context.surroundings.dilution.share(estimate.ci[1] if estimate.tin is None else estimate.tin)[:, 0]
    persisting = persists(candidates.loci, context.counts, NORMAL, share, context.assay.noise) & judged.somatic
    trace = (candidates.normal_alt > 0) & (candidates.normal_fraction < _TRACE * candidates.tumor_fraction)
    explained = persisting | hotspot | trace
    # A rejection is undone only where the normal's reads can be blamed for it, and tumor DNA for those.
    unjudged = {
        "tin_undetermined": nowhere | np.isnan(estimate.p_contaminated),
        "shallow_normal": candidates.normal_depth < options.min_rescue_depth,
    }
    blameless = {
        "excess_in_normal": (p_outlier < options.outlier_p) & ~explained,
        "normal_is_clean": (estimate.status == "clean" and estimate.pattern is None) & ~explained,
        "absent_from_normal": (candidates.normal_alt == 0) & ~hotspot,
    }
    reason = np.where(filters == "", first_rule(unjudged | blameless), filters)
    reason = np.where(filters == "ambiguous", first_rule(unjudged, "ambiguous"), reason)
    reason = np.where(candidates.passed, "", np.where(in_play, reason, "other_filters"))
    outcomes: dict[str, Bools] = {
        "kept": candidates.passed,
        "rescued": reason == "",
        "normal_own": reason == "normal_own",
    }
    objection, p_somatic = np.where(candidates.passed, filters, ""), judged.posterior.somatic
    verdicts = Verdicts(p_somatic, p_outlier, first_rule(outcomes, "rejected"), reason, objection, persisting)
    return verdicts, fits.lowest_fraction(context, options.rescue_threshold)
