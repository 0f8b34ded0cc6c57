"""A fit in the user's terms: purity, ploidy, copy number, rivals, and what to be wary of."""

from collections.abc import Sequence

import numpy as np

from somatin.errors import Notice
from somatin.joint.fit import Evidence
from somatin.joint.landscape import Landscape
from somatin.joint.observations import Observations
from somatin.joint.results import CopyNumber, Rival, SampleFit
from somatin.joint.search import Solution, ploidy_of

_LEAST_PURITY = 0.005  # that is told from none
_LEAST_PURITY_FOR_PLOIDY = 0.02
_CLOSE_RIVAL = 4.0  # in log likelihood
_POOR_FIT = 0.3  # of the genome in no state


def sample_fits(
    seen: Observations, evidence: Evidence, landscape: Landscape, normal: str | None
) -> tuple[SampleFit, ...]:
    fit, found = landscape.fit, []
    ploidies = ploidy_of(evidence, fit)
    for index, name in enumerate(seen.sites.samples):
        purity, error, ploidy = (
            float(values[index]) for values in (fit.tumor.fractions[0], landscape.errors[0], ploidies)
        )
        is_normal, dna = name == normal, purity * ploidy / (purity * ploidy + 2 * (1 - purity) + 1e-12)
        if not seen.counts.depth[:, index].any():
            found.append(SampleFit(None, None, None, None, is_normal, "no reads at any site"))
        elif not fit.tumor.fractions.any():
            reason = "too few variants to measure it" if seen.diploid else "no sign of tumor"
            found.append(SampleFit(None, None, None, None, is_normal, reason))
        elif purity < max(_LEAST_PURITY, 2.5 * error):
            found.append(SampleFit(0.0, error, None, 0.0, is_normal, "no sign of the other samples' tumor"))
        elif seen.diploid:
            found.append(SampleFit(purity, error, None, dna, is_normal, "too little genome; taken as diploid"))
        elif purity < _LEAST_PURITY_FOR_PLOIDY:
            found.append(SampleFit(purity, error, None, dna, is_normal, "too little tumor to measure its ploidy"))
        else:
            found.append(SampleFit(purity, error, ploidy, dna, is_normal, None))
    return tuple(found)


def rivals_of(evidence: Evidence, solutions: Sequence[Solution]) -> tuple[Rival, ...]:
    rivals = []
    for solution in solutions[1:]:
        purity = solution.fit.tumor.fractions[0]
        ploidy = float(ploidy_of(evidence, solution.fit)[purity.argmax()])
        rivals.append(Rival(purity, ploidy, solutions[0].score - solution.score))
    return tuple(rivals)


def copy_number_of(seen: Observations, landscape: Landscape, sex: str | None) -> CopyNumber:
    """Where copy number was assumed and not measured, the probability is NaN."""
    states = landscape.states.take(landscape.state[:, 0])
    measured = not seen.diploid and landscape.fit.tumor.fractions.any()
    table = CopyNumber(
        seen.regions,
        total=states.copies.sum(axis=1),
        minor=states.copies.min(axis=1),
        clone=np.where(landscape.off_model, -1, states.clone),
        probability=np.where(measured, landscape.chance[:, 0], np.nan),
        changed=(states.copies != states.base).any(axis=1),
        n_targets=seen.depth.n_targets,
        n_hets=np.bincount(seen.region[seen.is_het], minlength=len(seen.regions)),
    )
    return table.take(~seen.regions.on("MT") & ~(seen.regions.on("Y") & (sex != "XY")))


def fit_notices(
    seen: Observations,
    landscape: Landscape,
    samples: Sequence[SampleFit],
    rivals: Sequence[Rival],
    resolvable: float | None,
) -> list[Notice]:
    notices, purity = [], landscape.fit.tumor.fractions[0]
    lead = int(purity.argmax())
    if seen.diploid:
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
    elif (unexplained := float(seen.share[landscape.off_model].sum())) > _POOR_FIT:
        message = (
            f"{unexplained:.0%} of the genome fits no copy-number state, so purity and ploidy are doubtful. Look at "
            "the depth plot for noise, and give a panel of controls if you can"
        )
        notices.append(Notice("poor_fit", message))
    close = [rival for rival in rivals if rival.log_likelihood_drop < _CLOSE_RIVAL]
    ploidy = samples[lead].ploidy or 2
    if rival := next(
        (r for r in close if abs(r.purity[lead] - purity[lead]) > 0.1 or abs(r.ploidy - ploidy) > 0.5), None
    ):
        message = (
            f"Purity {rival.purity[lead]:.2f} with ploidy {rival.ploidy:.1f} fits {seen.sites.samples[lead]} almost as "
            f"well as {purity[lead]:.2f} with {ploidy:.1f}. Calls allow for both; give --purity if you have an estimate"
        )
        notices.append(Notice("rival_fit", message))
    if resolvable is not None and resolvable < 0.5:
        message = (
            f"A clonal mutation can be told from an inherited variant or an artifact in only {resolvable:.0%} of the "
            "genome, so many are left uncalled. Add a sample with a different share of tumor, or a normal"
        )
        notices.append(Notice("low_resolution", message))
    return notices
