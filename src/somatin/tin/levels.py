"""Levels of TiN among events, which are segments or mutations.

An event belongs to a level, or has some other explanation. The shares of each are fitted at every value of TiN.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from somatin.genome import Bools, Floats

_MAX_LEVELS = 3
# Events that are as strong in the normal as in the tumor are the patient's own or artifacts, not a further clone.
_HIGHEST_FURTHER_LEVEL = 0.8


@dataclass(frozen=True)
class Events:
    """Likelihoods, not in logs. The two arrays share a scale in each row."""

    grid: Floats
    at_tin: Floats  # [events, grid]
    otherwise: Floats  # [events, other explanations]
    pseudocounts: Floats  # of a level, then of each other explanation
    weight: Floats  # how many events each row stands for

    def _fixed(self, levels: Sequence[float]) -> tuple[Floats, Floats]:
        columns = [int(np.abs(self.grid - level).argmin()) for level in levels]
        pseudocounts = np.concatenate([np.full(len(levels) + 1, self.pseudocounts[0]), self.pseudocounts[1:]])
        return np.hstack([self.at_tin[:, columns], self.otherwise]), pseudocounts

    def fit_shares(self, levels: Sequence[float] = ()) -> Floats:
        """[explanations, grid], by EM: a level at each value of TiN, then the fixed `levels`, then the others."""
        fixed, pseudocounts = self._fixed(levels)
        shares = np.full((len(pseudocounts), len(self.grid)), 1 / len(pseudocounts))
        for _ in range(20):
            ratio = self.weight[:, None] / (self.at_tin * shares[0] + fixed @ shares[1:] + 1e-300)
            support = np.vstack([np.einsum("eg,eg->g", ratio, self.at_tin), fixed.T @ ratio])
            members = shares * support + pseudocounts[:, None]
            shares = members / members.sum(axis=0)
        return shares

    def log_likelihood(self, shares: Floats, levels: Sequence[float] = ()) -> Floats:
        """[grid]."""
        fixed, _ = self._fixed(levels)
        prior = self.pseudocounts[1:] @ np.log(shares[len(levels) + 1 :])
        prior += self.pseudocounts[0] * np.log(shares[: len(levels) + 1].sum(axis=0))
        return self.weight @ np.log(self.at_tin * shares[0] + fixed @ shares[1:] + 1e-300) + prior

    def profile(self, levels: Sequence[float] = ()) -> Floats:
        """The log-likelihood of one more level, beside `levels`, at each value of TiN."""
        return self.log_likelihood(self.fit_shares(levels), levels)

    def membership(self, levels: Sequence[float]) -> Floats:
        """[events, levels and then the other explanations]: posterior probabilities."""
        column = int(np.abs(self.grid - levels[0]).argmin())
        fixed, pseudocounts = self._fixed(levels[1:])
        one = Events(self.grid[[column]], self.at_tin[:, [column]], fixed, pseudocounts, self.weight)
        joint = np.hstack([one.at_tin, fixed]) * one.fit_shares()[:, 0] + 1e-300
        return joint / joint.sum(axis=1, keepdims=True)


def apart(tin: Floats | float, level: float) -> Bools:
    """Whether two values differ by more than errors in copy ratio could make them."""
    middle = (tin + level) / 2
    return np.abs(tin - level) > 0.03 + 0.4 * middle * (1 - middle)


def find_levels(events: Events, *, min_gain: float, credible: Callable[[Floats], bool]) -> list[float]:
    """One to three levels, the one with most events first.

    A further level must add `min_gain` to the log-likelihood, and each level's members must be `credible`.
    """
    profile = events.profile()
    levels, best = [float(events.grid[profile.argmax()])], profile.max()
    while len(levels) < _MAX_LEVELS:
        allowed = np.all([apart(events.grid, level) for level in levels], axis=0)
        profile = np.where(allowed & (events.grid <= _HIGHEST_FURTHER_LEVEL), events.profile(levels), -np.inf)
        if profile.max() < best + min_gain / 3:
            break
        trial = [*levels, float(events.grid[profile.argmax()])]
        for index in [*range(len(trial)), 0]:
            profile = events.profile(trial[:index] + trial[index + 1 :])
            trial[index] = float(events.grid[profile.argmax()])
        members = events.membership(trial)[:, : len(trial)]
        order = np.argsort(-(events.weight @ members), kind="stable")
        trial = [trial[index] for index in order]
        separate = all(apart(one, other) for index, one in enumerate(trial) for other in trial[:index])
        sound = separate and max(trial[1:]) <= _HIGHEST_FURTHER_LEVEL and all(map(credible, members.T))
        if profile.max() < best + min_gain or not sound:
            break
        levels, best = trial, profile.max()
    return levels
