"""Judge each candidate in the light of TiN: keep it, rescue it, reject it, or list it as the normal's own."""

from dataclasses import dataclass, replace

import numpy as np

from somatin.genome import Bools, Floats, Rows, Strings
from somatin.model.counts import fit_weights, normalise
from somatin.tin.candidates import Candidates
from somatin.tin.classes import ARTIFACTS, GERMLINE, ClassModel, Context, Other, Priors, level_pseudocounts
from somatin.tin.estimate import Estimate
from somatin.tin.options import TinOptions
from somatin.tin.snv import NOVEL, sample_rows

_CHUNK = 20_000
_POOLED_WEIGHT = 20  # candidates' worth by which indels' class weights lean on those of all candidates
_LEAST_OWN_SHARE = 0.005  # one or two of the normal's own variants are too few to raise their class's weight
_SHALLOW = 25  # reads in the normal below which germline must be all but ruled out


@dataclass(frozen=True)
class Verdicts(Rows):
    p_somatic: Floats  # NaN where it was not worked out
    p_outlier: Floats  # chance of so many alternative reads in the normal, if somatic
    outcome: Strings  # kept, rescued, rejected or normal_own
    reason: Strings  # the first rule that stood in the way of rescue; else ""

    def without_caller(self) -> "Verdicts":
        """For our own sites, which no caller rejected: those that look somatic are kept."""
        somatic = (self.outcome == "rescued") | np.isin(self.reason, ["normal_is_clean", "absent_from_normal"])
        return replace(self, outcome=np.where(somatic, "kept", self.outcome), reason=np.where(somatic, "", self.reason))


def _prior_boost(candidates: Candidates) -> Floats:
    """The odds of being somatic, relative to a candidate of which nothing is known."""
    population = np.maximum(1 / (1 + candidates.pop_af / NOVEL), 1e-3)
    return population * (1 + np.minimum(candidates.hotspot, 999))


def _tin_nodes(estimate: Estimate, options: TinOptions) -> Floats:
    """Equally likely values of TiN."""
    if estimate.status == "clean":
        return np.zeros(1)
    return (
        estimate.joint.quantiles(0.1, 0.3, 0.5, 0.7, 0.9)
        if options.average_over_tin
        else np.array([estimate.joint.tin])
    )


def _likelihoods(model: ClassModel, nodes: Floats, further: list[float]) -> Floats:
    """[candidates, levels and then Other], averaged over `nodes`, each row on a scale of its own."""
    somatic = np.logaddexp.reduce(model.somatic(nodes), axis=1, keepdims=True) - np.log(len(nodes))
    # The other classes change far more slowly with TiN.
    slow = nodes if np.ptp(nodes) > 0.05 else [float(np.median(nodes))]
    others = np.logaddexp.reduce([model.others(tin)[0] for tin in slow], axis=0) - np.log(len(slow))
    return normalise(np.hstack([somatic, model.somatic(further), others]))


def _posteriors(context: Context, estimate: Estimate, options: TinOptions) -> tuple[Floats, Floats, Floats]:
    """The probabilities of somatic and of each `Other`, and the outlier test's p-value."""
    candidates, nodes = context.candidates, _tin_nodes(estimate, options)
    levels = [float(np.median(nodes)), *(level.tin for level in estimate.levels[1:])]
    n = len(levels)
    rows, weight = sample_rows(candidates, (candidates.pop_af < NOVEL) & candidates.trusted & ~candidates.weak_in_tumor)
    priors, training = Priors(), context.take(rows)
    for _ in range(3):
        priors = ClassModel(training, priors).refit(levels, weight)
    likelihood, p_outlier = np.empty((len(context), n + len(Other))), np.empty(len(context))
    for start in range(0, len(context), _CHUNK):
        chunk = slice(start, start + _CHUNK)
        model = ClassModel(context.take(chunk), priors)
        likelihood[chunk], p_outlier[chunk] = (
            _likelihoods(model, nodes, levels[1:]),
            model.excess_p(max(*levels, *nodes)),
        )

    pooled = fit_weights(likelihood[rows], pseudocounts=level_pseudocounts(n), counts=weight)
    indel = candidates.loci.is_indel
    prior = np.empty_like(likelihood)
    for kind in (indel, ~indel):
        members = kind[rows]
        prior[kind] = fit_weights(
            likelihood[rows[members]], pseudocounts=_POOLED_WEIGHT * pooled, counts=weight[members]
        )
    if options.mutation_prior is not None:
        prior[:, :n] *= options.mutation_prior / prior[:, :n].sum(axis=1, keepdims=True)
        prior[:, n:] *= (1 - options.mutation_prior) / prior[:, n:].sum(axis=1, keepdims=True)
    boost = _prior_boost(candidates)[:, None]
    prior[:, n + Other.NORMAL_OWN] = np.maximum(prior[:, n + Other.NORMAL_OWN], _LEAST_OWN_SHARE)
    prior[:, [*range(n), n + Other.NORMAL_OWN, n + Other.UNEXPLAINED]] *= boost
    posterior = normalise(np.log(likelihood * prior + 1e-300))
    return posterior[:, :n].sum(axis=1), posterior[:, n:], p_outlier


def _differ(candidates: Candidates) -> Bools:
    """Whether the two samples' fractions differ by more than 2.5 standard errors."""
    tumor, normal = np.maximum(candidates.tumor_depth, 1), np.maximum(candidates.normal_depth, 1)
    pooled = (candidates.tumor_alt + candidates.normal_alt) / (tumor + normal)
    variance = pooled * (1 - pooled) * (1 / tumor + 1 / normal + 0.05 * pooled)
    return (candidates.tumor_fraction - candidates.normal_fraction) ** 2 > 2.5**2 * variance


def foreign_reach(share: float) -> float:
    """The highest allele fraction that another person's variants are likely to show."""
    return share + 0.3 * share**0.5


def judge(context: Context, estimate: Estimate, options: TinOptions, *, foreign_dna: float = 0.0) -> Verdicts:
    """`foreign_dna` is another person's share of either sample. What could be their allele is not rescued or listed."""
    candidates = context.candidates
    hotspot = candidates.hotspot > 0
    common = (candidates.pop_af >= options.max_population_frequency) & ~hotspot
    rows = np.flatnonzero(candidates.passed | (candidates.rescuable & ~common))
    p_somatic, p_outlier = np.full(len(context), np.nan), np.full(len(context), np.nan)
    other = np.zeros((len(context), len(Other)))
    if len(rows):
        p_somatic[rows], other[rows], p_outlier[rows] = _posteriors(context.take(rows), estimate, options)
    germline = other[:, GERMLINE].sum(axis=1)
    artifact = other[:, ARTIFACTS].sum(axis=1)
    unlikely = ~(p_somatic > options.rescue_threshold)
    theirs = (candidates.pop_af >= NOVEL) | (candidates.tumor_fraction < foreign_reach(foreign_dna))
    foreign = (foreign_dna > 0) & theirs & ~hotspot
    depth = candidates.normal_depth
    shallow = (depth < options.min_rescue_depth) | ((depth < _SHALLOW) & (germline > 0.1) & ~unlikely)
    own = other[:, Other.ARTIFACT] + other[:, Other.UNEVEN_ARTIFACT] < 0.5
    own &= candidates.normal_fraction < 0.6
    own &= (p_outlier < 0.001) & unlikely & (germline < 0.5) & (candidates.normal_alt >= 3) & candidates.trusted
    own &= (
        ~foreign & (hotspot | (_differ(candidates) & (candidates.pop_af < 1e-3))) & (estimate.status != "undetermined")
    )
    rules: dict[str, Bools] = {
        "other_filters": ~candidates.rescuable,
        "population": common,
        "normal_own": own,
        "read_quality": ~candidates.trusted,
        "weak_in_tumor": candidates.weak_in_tumor,
        "tin_undetermined": np.full(len(context), estimate.status == "undetermined"),
        "shallow_normal": shallow,
        "germline": unlikely & (germline >= artifact) & (germline > 0.25),
        "artifact": unlikely & (artifact > 0.25),
        "excess_in_normal": unlikely | (p_outlier < options.outlier_p),
        "foreign_dna": foreign,
        "normal_is_clean": np.full(len(context), estimate.pattern is None),
        "absent_from_normal": (candidates.normal_alt == 0) & ~hotspot,
    }
    reason = np.where(candidates.passed, "", np.select(list(rules.values()), list(rules), ""))
    outcome = np.select(
        [candidates.passed, reason == "", reason == "normal_own"], ["kept", "rescued", "normal_own"], "rejected"
    )
    return Verdicts(p_somatic, p_outlier, outcome.astype(object), reason.astype(object))
