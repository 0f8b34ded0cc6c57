"""A fitted tumor laid over every region, sex chromosomes included: the states that each may be in."""

from dataclasses import dataclass, fields, replace

import numpy as np

from somatin.genome import Bools, Floats, Ints
from somatin.joint.copy_number import DepthTerm, HetTerm, major_shift, score_states
from somatin.joint.fit import Data, Fit, maximise, states_of
from somatin.joint.mutations import likely
from somatin.joint.observations import Observations
from somatin.joint.states import Hypotheses, States, amplifications
from somatin.model.counts import normalise

_ALTERNATIVES, _LEAST_CHANCE = 5, 0.003
_OFF_MODEL_VARIANCE = 0.15**2  # of a fraction in a region that fits no state, in log odds


@dataclass(frozen=True)
class RegionStates:
    """`states` holds the diploid and haploid states, the amplifications, and then one shaped to each region's data."""

    fit: Fit
    errors: Floats  # [clones, samples]: standard errors of the fractions
    states: States
    dosage: Floats
    hypotheses: Hypotheses
    state: Ints  # [regions, alternatives], the likeliest first
    chance: Floats  # the same

    @property
    def off_model(self) -> Bools:
        """[regions]: best described by its own data."""
        return self.state[:, 0] >= len(self.states) - len(self.state)


def _join(parts: list[States]) -> States:
    return States(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(States)))


def _as_measured(observed: Observations, fit: Fit, nearest: States, dosage: Floats) -> tuple[States, Floats]:
    """Each region's nearest state, moved to its measured depth and imbalance, with the copies that would give them."""
    purity = fit.tumor.fractions[0]
    misfit = (observed.depth.log_ratio - fit.tumor.predicted_ratio(dosage, observed.contrast)) * (
        observed.depth.n_targets > 0
    )[:, None]
    copies = dosage.sum(axis=1) * np.exp(misfit @ np.linalg.pinv(observed.contrast * purity).T * purity)
    shift = observed.imbalance.shift * np.where(observed.imbalance.shift[:, [purity.argmax()]] < 0, -1, 1)
    shift = np.where((observed.imbalance.n_hets >= 5)[:, None], shift, major_shift(dosage))
    measured = copies[:, None] * (0.5 + np.array([1, -1])[:, None] * shift[:, None])
    in_tumor = (measured[:, :, purity.argmax()] - (1 - purity.max()) * nearest.germline) / max(purity.max(), 0.01)
    whole = np.clip(np.rint(in_tumor), [1, 0], 200).astype(int)
    return replace(nearest, copies=whole, clone=np.zeros(len(whole), dtype=int)), measured


def lay_over_regions(observed: Observations, data: Data, fit: Fit) -> RegionStates:
    tumor, n_regions = fit.tumor, len(observed.regions)
    by_kind = [states_of(data, tumor, haploid=haploid) for haploid in (False, True)]
    states = _join([*by_kind, *(amplifications(tumor.doubled, haploid) for haploid in (False, True))])
    dosage = states.dosage(tumor.fractions)
    depth, hets = DepthTerm.of(observed.depth, tumor.drift), HetTerm.of(observed.imbalance)
    scores = score_states(depth, hets, observed.share, states, dosage, tumor.predicted_ratio(dosage, observed.contrast))
    possible = observed.haploid[:, None] == (states.germline[:, 1] == 0)
    log_joint = np.where(possible, scores.log_joint, -np.inf)
    chance = normalise(np.column_stack([log_joint, scores.off_model]))
    if observed.diploid or not tumor.fractions.any():
        chance[:, :-1], chance[:, -1] = possible & states.unchanged, 0

    nearest = log_joint.argmax(axis=1)
    own_states, own_dosage = _as_measured(observed, fit, states.take(nearest), dosage[nearest])
    state, chance = likely(chance, _ALTERNATIVES, _LEAST_CHANCE)
    state = np.where(state == len(states), len(states) + np.arange(n_regions)[:, None], state)

    errors = maximise(data, fit)[1]
    relative_error = np.minimum(errors / np.maximum(tumor.fractions, 1e-3), 0.5)
    states, dosage = _join([states, own_states]), np.concatenate([dosage, own_dosage])
    hypotheses = Hypotheses.of(states, dosage, tumor.fractions, relative_error)
    hypotheses.variance[len(states) - n_regions :] += _OFF_MODEL_VARIANCE
    return RegionStates(fit, errors, states, dosage, hypotheses, state, chance)
