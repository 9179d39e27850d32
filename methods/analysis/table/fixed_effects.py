"""Adjusting for a grouping, such as the site, by one column however many groups it has.

The column holds each group's *dose level*: its intercept in a linear model of the treatment on the
covariates and the groups. Least squares with this column gives the treatment exactly the slope that
it has with an indicator for every group, since both leave the same residual of the treatment.
"""

from collections.abc import Hashable, Sequence

import numpy as np

from ....dgp.arrays import Floats, Integers
from ..rounding import percent

# With less of the treatment's variation within groups, adjusting would at least triple the SE.
_LEAST_WITHIN_SHARE, _ROUNDING = 0.1, 1e-12
_MOST_SWEEPS, _TOLERANCE = 500, 1e-10


def _within_share(treatment: Floats, groups: Integers) -> float:
    """The share of the treatment's variance that lies within groups."""
    within = treatment - _group_effects(treatment, [groups], np.ones(len(treatment)))[0]
    return float(within.var() / treatment.var()) if np.ptp(treatment) else 0.0


def can_adjust(
    name: Hashable, treatment: Floats, groups: Integers, insisted: bool, warnings: list[str]
) -> bool:
    """Whether the treatment varies enough within the groups. If `insisted`, any variation does."""
    if np.bincount(groups).max() == 1:
        return False
    share = _within_share(treatment, groups)
    if share >= (_ROUNDING if insisted else _LEAST_WITHIN_SHARE):
        return True
    varies = "is constant" if share < _ROUNDING else f"has only {percent(share)} of its variance"
    insist = "" if share < _ROUNDING else f" To adjust even so, list {name} in --covariates."
    warnings.append(
        f"Confounding by {name} is not adjusted for, since the treatment {varies} within its "
        "groups. The answer takes the covariates to explain why the groups differ in treatment, "
        f"which is safe if they were randomised.{insist}"
    )
    return False


def dose_levels(
    covariates: Floats, treatment: Floats, groupings: Sequence[Integers], weights: Floats | None
) -> Floats:
    """A column for each grouping, with the level of each row's group."""
    weights = np.ones(len(treatment)) if weights is None else weights / weights.mean()
    varying = np.flatnonzero(np.ptp(covariates, axis=0) > 0)
    spreads = np.array([covariates[:, column].std() for column in varying])
    within = np.empty((len(varying), len(treatment)))
    for row, column, spread in zip(within, varying, spreads, strict=True):
        values = (covariates[:, column] - covariates[:, column].mean()) / spread
        row[:] = (values - _group_effects(values, groupings, weights).sum(axis=0)) * weights**0.5
    # A covariate that is constant within groups gets no slope, and so is part of the level.
    sizes, directions = np.linalg.eigh(within @ within.T / len(treatment))
    directions, sizes = directions[:, sizes > 1e-9], sizes[sizes > 1e-9]
    moments = within @ ((treatment - treatment.mean()) * weights**0.5) / len(treatment)
    slopes = np.zeros(covariates.shape[1])
    slopes[varying] = directions @ (moments @ directions / sizes) / spreads
    unexplained = treatment - covariates @ slopes
    return _group_effects(unexplained - unexplained.mean(), groupings, weights).T


def _group_effects(values: Floats, groupings: Sequence[Integers], weights: Floats) -> Floats:
    """Least squares on the groupings' indicators, by taking out each one's means in turn."""
    effects, left = np.zeros((len(groupings), len(values))), values.copy()
    for _ in range(_MOST_SWEEPS if len(groupings) > 1 else 1):
        before = left.copy()
        for effect, groups in zip(effects, groupings, strict=True):
            means = (
                np.bincount(groups, weights * left)[groups] / np.bincount(groups, weights)[groups]
            )
            effect += means
            left -= means
        if np.abs(left - before).max() <= _TOLERANCE * values.std():
            break
    return effects
