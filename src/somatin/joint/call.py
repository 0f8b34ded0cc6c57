"""The joint call on tables in memory: from counts to classes, copy number, purity and clones."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from somatin.data import Depth, Segments, Sites
from somatin.genome import Bools, Floats, Strings
from somatin.joint.breakpoints import other_side
from somatin.joint.classes import Classes, Classifier
from somatin.joint.copy_number import major_shift
from somatin.joint.fit import Evidence, Fit, expect
from somatin.joint.observations import Observations, gather_evidence, observe, with_fitted_noise
from somatin.joint.options import JointOptions
from somatin.joint.region_states import lay_over_regions
from somatin.joint.results import JointCalls
from somatin.joint.search import Solution, no_tumor, rescore, search
from somatin.joint.summarise import copy_number_of, fit_notices, rivals_of, sample_fits
from somatin.model.alleles.classes import (
    Kind,
    first_rule,
    foreign_chance,
    germline_chance,
    higher_in_normal,
    persists,
    with_artifacts,
)
from somatin.model.alleles.donor import MOST_FOREIGN_CHANCE, MOST_SHARE, without_foreign_reads
from somatin.model.alleles.hets import select_hets
from somatin.model.alleles.priors import population_notices, priors_of
from somatin.model.alleles.trust import Trust, trust_of
from somatin.model.counts import normalise
from somatin.model.depth import normalise_depth
from somatin.model.identity import check_identity, foreign_shares
from somatin.model.quality import assess_quality, with_trust
from somatin.model.segmentation import find_segments
from somatin.model.sex import infer_sex

_RIVAL_TEMPERATURE = 2.0  # scores overstate the evidence, because regions are not quite independent
_LEAST_RIVAL_WEIGHT = 0.05
_WELL_FITTED = 12  # squared misfit of a region's hets, beyond 2 for each sample


def _fit_tumor(observed: Observations, guesses: Floats) -> tuple[Observations, Evidence, list[Solution], Fit]:
    """Search, learn the noise from the result, and fit again. The last item is the best fit, or that of no tumor."""
    evidence, rates = gather_evidence(observed)
    best = no_tumor(evidence, rates)
    solutions = search(evidence, best, guesses, observed.assay.normal) if len(evidence.share) else []
    best = solutions[0].fit if solutions else best

    shift, sure = np.zeros_like(observed.imbalance.shift), np.zeros(len(observed.regions), dtype=bool)
    state = best.posterior.argmax(axis=1)
    shift[observed.fitted_regions] = major_shift(best.dosage)[state]
    sure[observed.fitted_regions] = (
        best.scores.het_squares[np.arange(len(state)), state] < _WELL_FITTED + 2 * shift.shape[1]
    )
    observed = with_fitted_noise(observed, shift, sure & (not observed.diploid))
    evidence, _ = gather_evidence(observed)
    solutions = rescore(evidence, solutions, guesses)
    return observed, evidence, solutions, solutions[0].fit if solutions else expect(evidence, best.tumor)


def _classify(classifier: Classifier, evidence: Evidence, solutions: list[Solution]) -> Classes:
    """Posteriors are averaged over the rival fits; clones and multiplicities are those of the best."""
    observed = classifier.observed
    classes = classifier.classify(np.arange(len(observed.sites)))
    weights = normalise(np.array([solution.score for solution in solutions] or [0]) / _RIVAL_TEMPERATURE)
    weights = weights[weights >= _LEAST_RIVAL_WEIGHT] / weights[weights >= _LEAST_RIVAL_WEIGHT].sum()
    rows = np.flatnonzero(observed.priors.acquired)
    classes.posterior[rows] *= weights[0]
    for weight, rival in zip(weights[1:], solutions[1:], strict=False):
        other = Classifier(observed, lay_over_regions(observed, evidence, rival.fit), classifier.other_side)
        classes.posterior[rows] += weight * other.classify(rows).posterior
    return classes


def _filters(observed: Observations, posterior: Floats, trust: Trust, *, two_people: bool) -> Strings:
    sites, options, normal = observed.sites, observed.options, observed.assay.normal
    somatic = posterior[:, Kind.SOMATIC] >= options.somatic_threshold
    somatic &= sites.alt_count.sum(axis=1) >= observed.assay.least_called
    noise = posterior[:, Kind.ARTIFACT] + posterior[:, Kind.REFERENCE] > 0.5
    own = normal is not None and higher_in_normal(observed.counts, normal)
    rules = {
        "uncounted": trust.uncounted,
        "foreign_dna": trust.foreign > 0.5,
        "reference": posterior[:, Kind.REFERENCE] > 0.5,
        "low_quality": trust.poor_reads,
        "different_individuals": somatic & two_people,
        "off_chromosomes": somatic & ~sites.loci.chromosomal & (sites.hotspot_count == 0),
        "PASS": somatic,
        "germline": germline_chance(posterior) >= options.germline_threshold,
        "orientation": (trust.damage > 0.5) & noise,
        "artifact": noise,
        "normal_own": (posterior[:, Kind.NORMAL_OWN] > 0.5) & own,
    }
    return first_rule(rules, "ambiguous")


def _persisting(observed: Observations, passed: Bools, classes: Classes, fractions: Floats) -> Bools:
    """Against the share of tumor cells that the clone with most mutations has in the normal."""
    normal = observed.assay.normal
    if normal is None:
        return np.zeros(len(passed), dtype=bool)
    main = fractions[np.bincount(classes.clone[passed & (classes.clone >= 0)], minlength=1).argmax()]
    share = main[normal] / max(main.max(), 1e-9) * classes.copies[passed].max(axis=1) / classes.copies[passed, normal]
    persisting = passed.copy()
    persisting[passed] = persists(
        observed.sites.loci.take(passed), observed.counts.take(passed), normal, share, observed.noise
    )
    return persisting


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
    notices, quality = check_identity(sites, normal=normal, depth=depth, sex=sex), assess_quality(sites)
    codes = {notice.code for notice in notices}
    shares = np.minimum(foreign_shares(sites), MOST_SHARE) if "foreign_dna" in codes else np.zeros(1)
    own, foreign = without_foreign_reads(sites, shares)
    theirs = foreign >= MOST_FOREIGN_CHANCE
    patients = own.take(~theirs) if theirs.any() else own
    ratios = None if depth is None else normalise_depth(depth, normal=normal, sites=patients)
    if segments is None:
        segments = find_segments(patients, depth, normal=normal, alpha=options.segment_alpha, ratios=ratios)
    is_het, trust = np.zeros(len(sites), dtype=bool), trust_of(sites, quality, foreign, options.pass_threshold)
    is_het[~theirs] = select_hets(patients)
    sex = sex or infer_sex(own, depth, hets=is_het)
    priors = priors_of(sites, options.priors)
    observed = observe(
        own,
        priors,
        ratios,
        segments,
        quality=quality,
        foreign=shares,
        is_het=is_het,
        trusted=trust.sound,
        normal=normal,
        sex=sex,
        options=options,
    )

    guesses = np.array([(purities or {}).get(name, np.nan) for name in sites.samples])
    observed, evidence, solutions, best = _fit_tumor(observed, guesses)
    by_region = lay_over_regions(observed, evidence, best)
    classifier = Classifier(observed, by_region, other_side(observed))
    classes = _classify(classifier, evidence, solutions)
    if sites.quality is not None:  # homozygous sites are judged again on their one allele, as in the paper
        quality = with_trust(quality, sites, classes.posterior[:, Kind.GERMLINE_HOM] > 0.5)
        trust = trust_of(sites, quality, foreign, options.pass_threshold)
    trust = replace(trust, foreign=foreign_chance(classes.posterior, trust.foreign))
    classes = replace(classes, posterior=with_artifacts(classes.posterior, trust.artifact))
    filters = _filters(observed, classes.posterior, trust, two_people="different_individuals" in codes)

    samples, rivals = sample_fits(observed, evidence, by_region, normal), rivals_of(evidence, solutions)
    resolvable_share = classifier.resolvable_share() if solutions else None
    notices += [*population_notices(sites), *quality.notices]
    return JointCalls(
        sites=sites,
        classes=classes,
        filters=filters,
        is_het=observed.is_het,
        samples=samples,
        fractions=best.tumor.fractions[: len(best.tumor.fractions) * bool(solutions)],
        doubled=best.tumor.doubled if solutions and not observed.diploid else None,
        copy_number=copy_number_of(observed, by_region, sex),
        rivals=rivals,
        resolvable_share=resolvable_share,
        sex=sex,
        quality=quality,
        noise=observed.noise,
        notices=(*notices, *fit_notices(observed, by_region, samples, rivals, resolvable_share)),
        persisting=_persisting(observed, filters == "PASS", classes, best.tumor.fractions),
        lowest_fraction=classifier.lowest_fraction(),
    )
