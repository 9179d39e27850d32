"""Folds for cross-validation and cross-fitting, with related rows kept together."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ...dgp.arrays import Integers
from ...dgp.errors import InputError, NotApplicable
from .training_rows import Rows

Splits = Sequence[tuple[ArrayLike, ArrayLike]]


def assign_folds(groups: ArrayLike, folds: int, rng: np.random.Generator) -> Integers:
    """Each row's fold, from 0. Whole groups are dealt at random, as evenly as they go."""
    distinct, group_of_row = np.unique(groups, return_inverse=True)
    if len(distinct) < folds:
        raise NotApplicable(
            f"{folds} folds need at least {folds} distinct units, and there are {len(distinct)}; "
            "use fewer folds or more rows."
        )
    return (rng.permutation(len(distinct)) % folds)[group_of_row]


def validation_folds(rows: Rows, folds: int, cv: Splits | None, seed: int) -> Integers:
    """Each row's fold: by the test sets of `cv` where that is given, and otherwise at random."""
    if cv is None:
        return assign_folds(rows.groups, folds, np.random.default_rng(seed))
    held_out = np.array([np.isin(rows.positions, test) for _, test in cv])
    if (held_out.sum(axis=0) != 1).any() or held_out.any(axis=1).sum() < 2:
        raise InputError("cv must have two or more test sets, and each row in exactly one of them.")
    return held_out[held_out.any(axis=1)].argmax(axis=0)


def require_splits(cv: object) -> None:
    if cv is not None and (isinstance(cv, str) or not isinstance(cv, Sequence)):
        raise InputError(
            f"cv must be a list of (train, test) row numbers; got {cv!r}. "
            "For a number of random folds, set folds."
        )
