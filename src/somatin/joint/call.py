"""The joint call on tables in memory: from counts to classes, copy number, purity and clones."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from somatin.data import Depth, Segments, Sites
from somatin.genome import Bools, Floats
from somatin.hotspots import is_hotspot
from somatin.joint.breakpoints import other_side
from somatin.joint.classes import Classes, Classifier
from somatin.joint.copy_number import major_shift
from somatin.joint.fit import Data
from somatin.joint.observations import Observations, gather_data, observe, with_fitted_noise
from somatin.joint.options import JointOptions
from somatin.joint.ranking import rank, weights_of
from somatin.joint.region_states import lay_over_regions
from somatin.joint.results import JointCalls
from somatin.joint.search import Solution, no_tumor, search
from somatin.joint.summarise import copy_number_of, fit_notices, rivals_of, sample_fits
from somatin.model.alleles.donor import MOST_FOREIGN_CHANCE, MOST_SHARE, without_foreign_reads
from somatin.model.alleles.filters import Judgement, decide
from somatin.model.alleles.hets import select_hets
from somatin.model.alleles.limits import persists
from somatin.model.alleles.mixture import Kind
from somatin.model.alleles.priors import population_notices, priors_of
from somatin.model.alleles.trust import trust_of
from somatin.model.depth import normalise_depth
from somatin.model.identity import identify
from somatin.model.quality import assess_quality, with_trust
from somatin.model.segmentation import find_segments
from somatin.model.sex import infer_sex

_WELL_FITTED = 12  # squared misfit of a region's hets, beyond 2 for each sample


def _fit_tumor(observed: Observations, guesses: Floats) -> tuple[Observations, Data, list[Solution]]:
    """Search, learn the noise from the result, and fit again. No tumor is one of the solutions."""
    data, rates = gather_data(observed, guesses)
    null = no_tumor(data, rates)
    tumors = search(data, null) if len(data.share) else []
    best = rank(data, tumors[:1], null)[0].fit

    shift, sure = np.zeros_like(observed.imbalance.shift), np.zeros(len(observed.regions), dtype=bool)
    state = best.posterior.argmax(axis=1)
    shift[observed.fitted_regions] = major_shift(best.dosage)[state]
    sure[observed.fitted_regions] = (
        best.scores.het_squares[np.arange(len(state)), state] < _WELL_FITTED + 2 * shift.shape[1]
    )
    observed = with_fitted_noise(observed, shift, sure & (not observed.diploid))
    data, rates = gather_data(observed, guesses)
    return observed, data, rank(data, tumors, no_tumor(data, rates))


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
    quality = assess_quality(sites)
    notices, shares = identify(sites, normal=normal, depth=depth, sex=sex, animal=quality.species_samples)
    codes, shares = {notice.code for notice in notices}, np.minimum(shares, MOST_SHARE)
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
        depth,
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
    observed, data, solutions = _fit_tumor(observed, guesses)
    weights, tumor, has_tumor = weights_of(solutions), solutions[0].fit.tumor, solutions[0].has_tumor
    fits = [lay_over_regions(observed, data, solution.fit) for solution in solutions[: len(weights)]]
    classifier = Classifier(observed, fits, weights, other_side(observed))
    posterior, classes = classifier.classify()
    if sites.quality is not None:  # homozygous sites are judged again on their one allele, as in the paper
        quality = with_trust(quality, sites, posterior.kinds[:, Kind.GERMLINE_HOM] > 0.5)
        trust = trust_of(sites, quality, foreign, options.pass_threshold)
    judged = Judgement(
        posterior,
        trust,
        enough_reads=own.alt_count.sum(axis=1) >= observed.assay.least_called,
        misplaced=~sites.loci.chromosomal & ~is_hotspot(sites.hotspot_count),
        two_people="different_individuals" in codes,
        threshold=options.somatic_threshold,
        germline_threshold=options.germline_threshold,
    ).with_flaws()
    filters, classes = decide(judged), replace(classes, posterior=judged.posterior.kinds)

    samples, rivals = sample_fits(classifier, data, judged.posterior.somatic, normal), rivals_of(data, solutions)
    resolvable_share = classifier.resolvable_share() if has_tumor else None
    notices += [*population_notices(sites), *quality.notices]
    return JointCalls(
        sites=sites,
        classes=classes,
        filters=filters,
        is_het=observed.is_het,
        samples=samples,
        fractions=tumor.fractions[: len(tumor.fractions) * has_tumor],
        doubled=tumor.doubled if has_tumor and not observed.diploid else None,
        copy_number=copy_number_of(observed, fits[0], sex),
        rivals=rivals,
        resolvable_share=resolvable_share,
        sex=sex,
        quality=quality,
        noise=observed.noise,
        notices=(*notices, *fit_notices(observed, fits[0], samples, rivals, resolvable_share)),
        persisting=_persisting(observed, filters == "PASS", classes, tumor.fractions),
        lowest_fraction=classifier.lowest_fraction(),
    )
