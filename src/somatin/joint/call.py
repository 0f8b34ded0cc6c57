"""The joint call on tables in memory: from counts to classes, copy number, purity and clones."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from somatin.data import Depth, Segments, Sites
from somatin.errors import Notice
from somatin.genome import Bools, Floats, Strings
from somatin.joint.breakpoints import other_side
from somatin.joint.classify import Classes, Classifier, Kind, with_damage
from somatin.joint.copy_number import major_shift
from somatin.joint.fit import Evidence, Fit, expect
from somatin.joint.landscape import Landscape, survey
from somatin.joint.observations import Observations, gather_evidence, observe, with_fitted_noise
from somatin.joint.options import JointOptions
from somatin.joint.results import JointCalls
from somatin.joint.search import Solution, no_tumor, rescore, search
from somatin.joint.summarise import copy_number_of, fit_notices, rivals_of, sample_fits
from somatin.model.counts import normalise
from somatin.model.depth import normalise_depth
from somatin.model.hets import select_hets
from somatin.model.identity import check_identity, foreign_fractions
from somatin.model.quality import Quality, assess_quality
from somatin.model.segmentation import find_segments
from somatin.model.sex import infer_sex

_RIVAL_TEMPERATURE = 2.0  # scores overstate the evidence, because regions are not quite independent
_LEAST_RIVAL_WEIGHT = 0.05
_MOST_FOREIGN = 0.3


def _fit_tumor(seen: Observations, guesses: Floats) -> tuple[Observations, Evidence, list[Solution], Fit]:
    """Search, learn the noise from the result, and fit again. The last item is the best fit, or that of no tumor."""
    evidence, rates = gather_evidence(seen)
    best = no_tumor(evidence, rates)
    solutions = search(evidence, best, guesses, seen.normal) if len(evidence.share) else []
    best = solutions[0].fit if solutions else best

    shift, sure = np.zeros_like(seen.imbalance.shift), np.zeros(len(seen.regions), dtype=bool)
    state = best.posterior.argmax(axis=1)
    shift[seen.fitted_regions] = major_shift(best.dosage)[state]
    sure[seen.fitted_regions] = best.scores.het_squares[np.arange(len(state)), state] < 12 + 2 * shift.shape[1]
    seen = with_fitted_noise(seen, shift, sure & (not seen.diploid))
    evidence, _ = gather_evidence(seen)
    solutions = rescore(evidence, solutions, guesses)
    return seen, evidence, solutions, solutions[0].fit if solutions else expect(evidence, best.tumor)


def _classify(
    seen: Observations, evidence: Evidence, solutions: list[Solution], landscape: Landscape
) -> tuple[Classes, float | None]:
    """Posteriors are averaged over the rival fits; clones and multiplicities are those of the best."""
    crossing = other_side(seen)
    classifier = Classifier(seen, landscape, crossing)
    classes = classifier.classify(np.arange(len(seen.sites)))
    if not solutions:
        return classes, None
    weights = normalise(np.array([solution.score for solution in solutions]) / _RIVAL_TEMPERATURE)
    weights = weights[weights >= _LEAST_RIVAL_WEIGHT] / weights[weights >= _LEAST_RIVAL_WEIGHT].sum()
    rows = np.flatnonzero(classifier.may_be_somatic)
    classes.posterior[rows] *= weights[0]
    for weight, rival in zip(weights[1:], solutions[1:], strict=False):
        rival_classifier = Classifier(seen, survey(seen, evidence, rival.fit), crossing)
        classes.posterior[rows] += weight * rival_classifier.classify(rows).posterior
    return classes, classifier.resolvable_share()


def _filters(posterior: Floats, distrusted: Bools, damaged: Bools, options: JointOptions) -> Strings:
    somatic = posterior[:, Kind.SOMATIC]
    germline = posterior[:, Kind.GERMLINE_HET] + posterior[:, Kind.GERMLINE_HOM]
    noise = posterior[:, Kind.ARTIFACT] + posterior[:, Kind.REFERENCE]
    reasons = {
        "reference": posterior[:, Kind.REFERENCE] > 0.5,
        "low_quality": distrusted,
        "PASS": somatic >= options.somatic_threshold,
        "germline": germline >= options.germline_threshold,
        "orientation": damaged & (noise > 0.5),
        "artifact": noise > 0.5,
        "normal_own": posterior[:, Kind.NORMAL_OWN] > 0.5,
    }
    names = np.array([*reasons, "ambiguous"], dtype=object)
    return names[np.select(list(reasons.values()), range(len(reasons)), len(reasons))]


def _final_quality(sites: Sites, first: Quality, classes: Classes) -> Quality:
    """Homozygous sites are judged again on their one allele, as in the paper."""
    if sites.quality is None:
        return first
    return assess_quality(sites, homozygous=classes.posterior[:, Kind.GERMLINE_HOM] > 0.5)


def _without_foreign_reads(sites: Sites) -> Sites:
    """Take away the reads expected of another person's DNA. They dilute private hets until those pass for a clone."""
    shares = np.array([share or 0 for share in foreign_fractions(sites).values()])
    foreign = (sites.ref_count + sites.alt_count) * np.where(shares <= _MOST_FOREIGN, shares, 0)
    foreign_alt = np.rint(foreign * sites.pop_af[:, None]).astype(int)
    ref, alt = sites.ref_count - np.rint(foreign).astype(int) + foreign_alt, sites.alt_count - foreign_alt
    return replace(sites, ref_count=np.maximum(ref, 0), alt_count=np.maximum(alt, 0))


def call_patient(
    sites: Sites,
    depth: Depth | None = None,
    segments: Segments | None = None,
    *,
    normal: str | None = None,
    sex: str | None = None,
    purities: Mapping[str, float] | None = None,
    options: JointOptions = JointOptions(),  # noqa: B008
) -> JointCalls:
    """Call one patient. `depth` has the samples of `sites`, in their order; `purities` are guesses, by sample."""
    ratios = None if depth is None else normalise_depth(depth, normal=normal, sites=sites)
    if segments is None:
        segments = find_segments(sites, depth, normal=normal, alpha=options.segment_alpha, ratios=ratios)
    is_het, quality = select_hets(sites), assess_quality(sites)
    notices: list[Notice] = check_identity(sites, normal=normal, depth=depth, sex=sex)
    sex = sex or infer_sex(sites, depth, hets=is_het)
    trusted = (quality.trust >= options.pass_threshold) & (quality.orientation_artifact < 0.5)
    has_foreign = sites.has_population and any(notice.code == "foreign_dna" for notice in notices)
    own = _without_foreign_reads(sites) if has_foreign else sites
    seen = observe(own, ratios, segments, is_het=is_het, trusted=trusted, normal=normal, sex=sex, options=options)

    guesses = np.array([(purities or {}).get(name, np.nan) for name in sites.samples])
    seen, evidence, solutions, best = _fit_tumor(seen, guesses)
    landscape = survey(seen, evidence, best)
    classes, resolvable_share = _classify(seen, evidence, solutions, landscape)

    quality = _final_quality(sites, quality, classes)
    distrusted = quality.trust < options.pass_threshold
    damage = quality.orientation_artifact
    damage = damage / (damage + (1 - damage) * (1 + sites.hotspot_count))
    classes = with_damage(classes, 1 - (1 - damage) * np.where(distrusted, quality.trust, 1))
    filters = _filters(classes.posterior, distrusted, damage > 0.5, options)
    if any(notice.code == "different_individuals" for notice in notices):
        filters[filters == "PASS"] = "different_individuals"
    samples = sample_fits(seen, evidence, landscape, normal)
    rivals = rivals_of(evidence, solutions)
    return JointCalls(
        sites=sites,
        classes=classes,
        filters=filters,
        is_het=seen.is_het,
        samples=samples,
        fractions=best.tumor.fractions[: len(best.tumor.fractions) * bool(solutions)],
        doubled=best.tumor.doubled if solutions and not seen.diploid else None,
        copy_number=copy_number_of(seen, landscape, sex),
        rivals=rivals,
        resolvable_share=resolvable_share,
        sex=sex,
        quality=quality,
        noise=seen.noise,
        notices=(*notices, *quality.notices, *fit_notices(seen, landscape, samples, rivals, resolvable_share)),
    )
