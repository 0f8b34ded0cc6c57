"""A fit in the user's terms: purity, ploidy, copy number, rivals, and what to be wary of."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from somatin.errors import Notice
from somatin.genome import Floats
from somatin.joint.burden import burden_of, mixture_interval
from somatin.joint.classes import Classifier
from somatin.joint.fit import Data
from somatin.joint.observations import Observations
from somatin.joint.region_states import RegionStates
from somatin.joint.results import CopyNumber, Rival
from somatin.joint.search import Solution, ploidy_of
from somatin.model.alleles.imbalance import BALANCED, clear_shift
from somatin.results.joint import SampleFit

_MODEL_ERROR = 0.015  # of purity, as a share of it, that no number of reads removes
_NEAR_PURITY, _LEAST_AGREEMENT = 0.2, 0.6  # a purity is given if fits with so much of the weight lie that near
_LEAST_PURITY_FOR_PLOIDY = 0.02
_CLOSE_RIVAL = 4.0  # in log posterior
_OTHER_PURITY, _OTHER_PLOIDY = 0.1, 0.5  # differences that a user would act on
_POOR_FIT = 0.3  # of the genome in no state
_CHANGED_SHIFT = 0.08  # beyond what a region's own biases give
_SIGNIFICANT = 2.5  # standard errors


def _purity_interval(classifier: Classifier, sample: int) -> tuple[float, float]:
    """Over the fits with a tumor."""
    fits = [
        (fit, weight)
        for fit, weight in zip(classifier.fits, classifier.weights, strict=True)
        if fit.fit.tumor.fractions.any()
    ]
    purity, error, weight = np.array([(x.fit.tumor.fractions[0, sample], x.errors[0, sample], w) for x, w in fits]).T
    low, high = mixture_interval(purity, np.hypot(error, _MODEL_ERROR * purity) + 1e-6, weight)
    return round(max(low, 0), 4), round(min(high, 1), 4)


def _why_no_burden(observed: Observations, has_tumor: bool) -> str | None:
    """With no normal, any number of mutations may hide among the hets, unless both they and a tumor are known."""
    if observed.assay.normal is None and not has_tumor:
        return "no normal, and no sign of tumor"
    if observed.assay.n_samples == 1 and 2 * observed.priors.covered.sum() <= len(observed.sites):
        return "one sample needs population frequencies"
    return None


def sample_fits(classifier: Classifier, data: Data, p_somatic: Floats, normal: str | None) -> tuple[SampleFit, ...]:
    observed, by_region = classifier.observed, classifier.fits[0]
    fit, found = by_region.fit, []
    ploidies, others = ploidy_of(data, fit), np.array([one.fit.tumor.fractions[0] for one in classifier.fits])
    # Errors are known to within half.
    shown = fit.tumor.fractions[0] >= _SIGNIFICANT * np.hypot(by_region.errors[0], observed.noise.error_rate)
    for index, name in enumerate(observed.sites.samples):
        purity, error, ploidy = (
            float(values[index]) for values in (fit.tumor.fractions[0], by_region.errors[0], ploidies)
        )
        dna, reason = purity * ploidy / (purity * ploidy + 2 * (1 - purity) + 1e-12), None
        interval = _purity_interval(classifier, index) if fit.tumor.fractions.any() else None
        known = SampleFit(
            purity=purity,
            purity_error=error,
            purity_ci=interval,
            ploidy=ploidy,
            tumor_dna=dna,
            is_normal=name == normal,
        )
        if not observed.counts.depth[:, index].any():
            known, reason = SampleFit(purity=None, ploidy=None, is_normal=name == normal), "no reads at any site"
        elif not shown.any():
            known = SampleFit(purity=None, ploidy=None, is_normal=name == normal)
            reason = "too few variants to measure it" if observed.diploid else "no sign of tumor"
        elif interval and classifier.weights @ (np.abs(others[:, index] - purity) < _NEAR_PURITY) < _LEAST_AGREEMENT:
            known = SampleFit(purity=None, purity_ci=interval, ploidy=None, is_normal=name == normal)
            reason = f"fits from {others[:, index].min():.2f} to {others[:, index].max():.2f} are nearly as good"
        elif not shown[index]:
            known = replace(known, purity=0.0, tumor_dna=0.0, purity_ci=interval and (0.0, interval[1]))
            reason = "no sign of the other samples' tumor"
        elif observed.diploid:
            reason = "too little genome; taken as diploid"
        elif purity < _LEAST_PURITY_FOR_PLOIDY:
            reason = "too little tumor to measure its ploidy"
        if name != normal and observed.counts.depth[:, index].any():
            why_not = _why_no_burden(observed, bool(shown.any()))
            known = replace(
                known, burden=None if why_not else burden_of(classifier, p_somatic, index), burden_reason=why_not
            )
        found.append(replace(known, ploidy=None, reason=reason) if reason else known)
    return tuple(found)


def rivals_of(data: Data, solutions: Sequence[Solution]) -> tuple[Rival, ...]:
    rivals = []
    for solution in (one for one in solutions[1:] if one.has_tumor and solutions[0].has_tumor):
        purity = solution.fit.tumor.fractions[0]
        ploidy = float(ploidy_of(data, solution.fit)[purity.argmax()])
        rivals.append(Rival(purity, ploidy, solutions[0].score - solution.score))
    return tuple(rivals)


def copy_number_of(observed: Observations, by_region: RegionStates, sex: str | None) -> CopyNumber:
    """Where copy number was assumed and not measured, the probability is NaN."""
    states = by_region.states.take(by_region.state[:, 0])
    measured = not observed.diploid and by_region.fit.tumor.fractions.any()
    imbalanced = (observed.imbalance.evidence > 3 * BALANCED) & (
        np.abs(clear_shift(observed.imbalance)) > _CHANGED_SHIFT
    ).any(axis=1)
    unknown = imbalanced & (not measured)
    table = CopyNumber(
        observed.regions,
        total=np.where(unknown, -1, states.copies.sum(axis=1)),
        minor=np.where(unknown, -1, states.copies.min(axis=1)),
        clone=np.where(by_region.off_model, -1, states.clone),
        probability=np.where(measured, by_region.chance[:, 0], np.nan),
        changed=~states.unchanged,
        n_targets=observed.depth.n_targets,
        n_hets=np.bincount(observed.region[observed.is_het], minlength=len(observed.regions)),
    )
    return table.take(
        observed.regions.chromosomal & ~observed.regions.on("MT") & ~(observed.regions.on("Y") & (sex != "XY"))
    )


def fit_notices(
    observed: Observations,
    by_region: RegionStates,
    samples: Sequence[SampleFit],
    rivals: Sequence[Rival],
    resolvable: float | None,
) -> list[Notice]:
    notices, purity = [], by_region.fit.tumor.fractions[0]
    lead = int(purity.argmax())
    if observed.diploid:
        message = (
            "There is too little genome to fit copy number, so it was taken as diploid. Calls in altered regions "
            "are less sure; give more targets, or common SNPs, to measure it"
        )
        notices.append(Notice("assumed_diploid", message))
    elif not purity.any():
        message = (
            "No sample shows allelic imbalance or a cluster of mutations, so purity is undetermined. Check that the "
            "samples hold tumor; under about 10% it may not show"
        )
        notices.append(Notice("no_tumor", message))
    elif (unexplained := float(observed.share[by_region.off_model].sum())) > _POOR_FIT:
        message = (
            f"{unexplained:.0%} of the genome fits no copy-number state, so purity and ploidy are doubtful. Look at "
            "the depth plot for noise, and give a panel of controls if you can"
        )
        notices.append(Notice("poor_fit", message))
    ploidy = samples[lead].ploidy or 2
    for rival in (rival for rival in rivals if rival.log_likelihood_drop < _CLOSE_RIVAL):
        sample = int(np.abs(rival.purity - purity).argmax())
        if abs(rival.purity[sample] - purity[sample]) > _OTHER_PURITY or abs(rival.ploidy - ploidy) > _OTHER_PLOIDY:
            message = (
                f"Purity {rival.purity[sample]:.2f} with ploidy {rival.ploidy:.1f} fits "
                f"{observed.sites.samples[sample]} almost as well as {purity[sample]:.2f} with {ploidy:.1f}. Calls "
                "allow for both; give --purity if you have an estimate"
            )
            notices.append(Notice("rival_fit", message))
            break
    if resolvable is not None and resolvable < 0.5:
        message = (
            f"A clonal mutation can be told from an inherited variant or an artifact in only {resolvable:.0%} of the "
            "genome, so many are left uncalled. Add a sample with a different share of tumor, or a normal"
        )
        notices.append(Notice("low_resolution", message))
    return notices
