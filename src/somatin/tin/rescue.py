"""Judge each candidate in the light of TiN: keep it, rescue it, reject it, or list it as the normal's own."""

from dataclasses import dataclass, replace

import numpy as np

from somatin.genome import Bools, Floats, Rows, Strings
from somatin.model.alleles.background import FIRST_PRIVATE_ARTIFACT, Background
from somatin.model.alleles.classes import (
    Kind,
    first_rule,
    foreign_chance,
    germline_chance,
    higher_in_normal,
    kinds_of_classes,
    lowest_fraction,
    persists,
    trial_mutations,
    with_artifacts,
)
from somatin.model.alleles.donor import MOST_FOREIGN_CHANCE
from somatin.model.alleles.noise import LEAST_ALT
from somatin.model.alleles.priors import unknown_sites
from somatin.model.counts import evenly
from somatin.model.quality.blemishes import UNEXAMINED
from somatin.tin.candidates import Candidates
from somatin.tin.estimate import Estimate
from somatin.tin.mutations import NORMAL, TUMOR, Context, Learnt, PairModel, with_counts
from somatin.tin.options import TinOptions
from somatin.tin.snv import sample_rows

_CHUNK = 5_000
_SHALLOW, _SHALLOW_GERMLINE = 25, 0.1  # with fewer reads in the normal, germline must be less likely than this
_MOST_HELD = 1_000  # calls under other filters that are judged, to see whether a filter holds back mutations
_TRACE = 0.025  # of the tumor's fraction: errors give a deep, clean normal so many reads, and callers reject for them
_OWN_P = 0.001  # chance of so many reads in the normal from TiN, under which a variant may be the normal's own


@dataclass(frozen=True)
class Verdicts(Rows):
    p_somatic: Floats  # NaN where it was not worked out
    p_outlier: Floats  # chance of so many alternative reads in the normal, if somatic
    outcome: Strings  # kept, rescued, rejected or normal_own
    reason: Strings  # the first rule that stood in the way of rescue; else ""
    objection: Strings  # what a call that the caller passed more likely is; else ""
    persisting: Bools  # far more of it is in the normal than TiN gives

    def without_caller(self) -> "Verdicts":
        """For our own sites, which no caller rejected: those that look somatic are kept."""
        somatic = (self.outcome == "rescued") | np.isin(self.reason, ["normal_is_clean", "absent_from_normal"])
        return replace(self, outcome=np.where(somatic, "kept", self.outcome), reason=np.where(somatic, "", self.reason))


def _tin_nodes(estimate: Estimate, options: TinOptions) -> list[list[float]]:
    """Sets of equally likely values of TiN. Where it is undetermined, a mutation must be one in each set."""
    if estimate.status == "undetermined":
        return [[float(tin)] for tin in np.linspace(*estimate.ci, 3)]
    if estimate.status == "clean":
        return [[0.0]]
    return [
        list(estimate.joint.quantiles(0.1, 0.3, 0.5, 0.7, 0.9)) if options.average_over_tin else [estimate.joint.tin]
    ]


class _Judge:
    """The classes of a pair's candidates, at one set of values of TiN."""

    def __init__(
        self, training: PairModel, weight: Floats, nodes: list[float], further: list[float], prior: float | None
    ) -> None:
        learnt = training.learn([float(np.median(nodes)), *further], weight, rounds=3)
        if prior is not None:
            rates = learnt.rates.rates.copy()
            somatic = kinds_of_classes(learnt.rates.n_background, len(rates)) == Kind.SOMATIC
            rates[somatic] *= prior / (1 - prior) * rates[~somatic][1:].sum() / rates[somatic].sum()
            learnt = Learnt(learnt.mass, replace(learnt.rates, rates=rates))
        self.learnt, self.nodes, self.further = learnt, nodes, further

    def posterior(self, model: PairModel, *, spectra: bool = True) -> Floats:
        """[candidates, Kind and one more]: the last is the part of somatic that persists. Errors are no variant."""
        model.use(self.learnt.mass)
        context, rates = model.context, self.learnt.rates
        members = rates.members(
            model.likelihoods(self.nodes, self.further), context.priors, context.traits if spectra else None
        )
        members[:, Background.REFERENCE] += members[:, FIRST_PRIVATE_ARTIFACT + TUMOR]
        members[:, FIRST_PRIVATE_ARTIFACT + TUMOR] = 0
        return np.column_stack([rates.by_kind(members), members[:, Background.PERSISTING]])


def _posteriors(
    context: Context, learn_from: Bools, passed: Bools, rows: np.ndarray, estimate: Estimate, options: TinOptions
) -> tuple[Floats, Floats, float | None]:
    """For `rows`, as `_Judge.posterior`; the outlier test's p-value; and the lowest fraction that would be called.

    Of several sets of TiN, a call that `passed` gets the most favourable, and any other the least.
    """
    sampled, weight = sample_rows(context.counts, learn_from & context.priors.informs)
    weight = weight * context.priors.take(sampled).weight
    training, further = PairModel(context.take(sampled)), [level.tin for level in estimate.levels[1:]]
    judges = [
        _Judge(training, weight, nodes, further, options.mutation_prior) for nodes in _tin_nodes(estimate, options)
    ]
    highest = max(*further, *judges[-1].nodes, 0)
    posterior, p_outlier = np.full((len(context), len(Kind) + 1), np.nan), np.full(len(context), np.nan)
    for chunk in np.array_split(rows, len(rows) // _CHUNK + 1):
        model = PairModel(context.take(chunk))
        found = np.array([judge.posterior(model) for judge in judges])
        somatic = found[:, :, Kind.SOMATIC]
        choice = np.where(passed[chunk], somatic.argmax(axis=0), somatic.argmin(axis=0))
        posterior[chunk] = found[choice, np.arange(len(chunk))]
        p_outlier[chunk] = model.excess_p(highest)
    trials = trial_mutations(context.assay, np.array([1, np.median(judges[-1].nodes)]))
    model = PairModel(with_counts(context, trials, unknown_sites(len(trials), context.priors)))
    called = judges[-1].posterior(model, spectra=False)[:, Kind.SOMATIC] > options.rescue_threshold
    return posterior, p_outlier, lowest_fraction(called & (trials.alt[:, TUMOR] >= context.assay.least_called))


def judge(
    candidates: Candidates, context: Context, foreign: Floats, estimate: Estimate, options: TinOptions
) -> tuple[Verdicts, float | None]:
    """The verdicts, and the lowest fraction that would be called. `foreign` is the chance of a stranger's allele."""
    hotspot, common = candidates.hotspot > 0, context.priors.acquired == 0
    in_play, counts = candidates.passed | candidates.rescuable, context.counts
    held = np.flatnonzero(~in_play & ~common & (candidates.normal_alt > 0) & (candidates.tumor_alt >= LEAST_ALT))
    rows = np.union1d(np.flatnonzero((in_play & ~common) | hotspot), held[evenly(len(held), _MOST_HELD)])
    learn_from = in_play & candidates.trusted & (foreign < MOST_FOREIGN_CHANCE)
    found, p_outlier, lowest = _posteriors(context, learn_from, candidates.passed, rows, estimate, options)
    posterior, foreign = with_artifacts(found[:, :-1], foreign), foreign_chance(found, foreign)
    p_somatic, germline = posterior[:, Kind.SOMATIC], germline_chance(posterior)

    unlikely, depth = ~(p_somatic > options.rescue_threshold), candidates.normal_depth
    share = context.surroundings.dilution.share(estimate.ci[1] if estimate.tin is None else estimate.tin)[:, 0]
    persisting = persists(candidates.loci, counts, NORMAL, share, context.assay.noise) & ~unlikely
    own = (posterior[:, Kind.NORMAL_OWN] > 0.5) & higher_in_normal(counts, NORMAL) & candidates.trusted
    least = np.where(candidates.blemishes == UNEXAMINED, LEAST_ALT, context.assay.least_called)
    likelier: dict[str, Bools] = {
        "foreign_dna": foreign > 0.5,
        "population": common,
        "normal_own": own & (p_outlier < _OWN_P) & (candidates.normal_alt >= LEAST_ALT),
        "read_quality": ~candidates.trusted,
        "weak_in_tumor": (unlikely & (posterior[:, Kind.REFERENCE] > 0.5)) | (candidates.tumor_alt < least),
        "germline": unlikely & (germline > 0.5),
        "artifact": unlikely & (posterior[:, Kind.ARTIFACT] > 0.5),
    }
    trace = (candidates.normal_alt > 0) & (candidates.normal_fraction < _TRACE * candidates.tumor_fraction)
    undetermined = estimate.status == "undetermined"
    rules: dict[str, Bools] = {
        "other_filters": ~in_play,
        **dict(list(likelier.items())[:5]),
        "off_chromosomes": ~candidates.loci.chromosomal & ~hotspot,
        "tin_undetermined": undetermined & (unlikely | np.isnan(estimate.p_contaminated)),
        "shallow_normal": (depth < options.min_rescue_depth)
        | ((depth < _SHALLOW) & (germline > _SHALLOW_GERMLINE) & ~unlikely),
        **likelier,
        "excess_in_normal": (p_outlier < options.outlier_p) & ~(found[:, -1] > options.rescue_threshold) & ~trace,
        "ambiguous": unlikely,
        "normal_is_clean": (estimate.pattern is None and not undetermined) & ~persisting & ~hotspot & ~trace,
        "absent_from_normal": (candidates.normal_alt == 0) & ~hotspot,
    }
    reason = np.where(candidates.passed, "", first_rule(rules))
    outcome = first_rule(
        {"kept": candidates.passed, "rescued": reason == "", "normal_own": reason == "normal_own"}, "rejected"
    )
    objection = np.where(candidates.passed, first_rule(likelier), "")
    return Verdicts(np.where(common, np.nan, p_somatic), p_outlier, outcome, reason, objection, persisting), lowest
