"""The super learner: a convex mixture of learners, weighted by cross-validation."""

import math
import warnings
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from scipy.optimize import nnls
from sklearn.base import BaseEstimator
from sklearn.exceptions import FitFailedWarning

from ...dgp.arrays import Floats, Integers
from ...dgp.errors import InputError, NotApplicable, require_integer
from .base import Classifier, Learner, Regressor
from .fitting import FittedLearner, fewest_groups, fit_rows, require_classifier, require_regressor
from .folds import Splits, require_splits, validation_folds
from .training_rows import Rows


def stacking_weights(predictions: Floats, target: Floats, weights: Floats) -> Floats:
    """Non-negative least-squares weights for the columns of `predictions`, scaled to sum to 1.

    With little signal these can all be zero, or so small that scaling them up predicts worse than
    one member alone. The best convex mixture is then taken instead.
    """
    roots = np.sqrt(weights / weights.sum())
    errors = (predictions - target[:, None]) * roots[:, None]
    size = np.abs(errors).max() or 1.0
    errors /= size
    raw = nnls(predictions * roots[:, None] / size, target * roots / size)[0]
    least_risk = np.square(errors).sum(axis=0).min()
    if not raw.any() or np.square(errors @ raw / raw.sum()).sum() > least_risk:
        # Minimising |errors w|^2 + (sum(w) - 1)^2 gives a multiple of that mixture.
        system = np.vstack([errors, np.ones(len(raw))])
        raw = nnls(system, np.append(np.zeros(len(errors)), 1.0))[0]
    return raw / raw.sum()


@dataclass(kw_only=True, eq=False, repr=False)
class _SuperLearner(Learner):
    _require_member: ClassVar[Any]

    members: Mapping[str, BaseEstimator | None] | None = None
    folds: int = 10
    cv: Splits | None = None
    random_state: int | None = None

    def validate(self) -> None:
        require_integer("folds", self.folds, at_least=2)
        require_splits(self.cv)
        if not isinstance(self.members, Mapping) or not self._library():
            raise InputError(
                f"members must map one or more names to learners; got {self.members!r}."
            )
        for name, member in self._library().items():
            self._require_member(f"members.{name}", member)

    def fewest_groups(self) -> int:
        needs = [fewest_groups(member) for member in self._library().values()]
        if len(needs) == 1:
            return needs[0]
        folds = self.folds if self.cv is None else len(self.cv)
        # The members' own folds must still be filled with one of ours held out.
        return max(folds, math.ceil(max(needs) * folds / (folds - 1)))

    def learn(self, rows: Rows, seed: int) -> None:
        library = self._library()
        self.failures_: dict[str, str] = {}
        if len(library) == 1:
            [(name, member)] = library.items()
            self.members_ = {name: fit_rows(member, rows, seed)}
            self.weights_, self.risks_ = {name: 1.0}, {name: math.nan}
        else:
            self._stack(library, rows, seed)
        self.degenerate_ = any(member.degenerate for member in self.members_.values())

    def mean(self, features: Floats) -> Floats:
        mixture = np.zeros(len(features))
        for name, member in self.members_.items():
            mixture += self.weights_[name] * member.predict(features)
        return mixture

    def _library(self) -> dict[str, BaseEstimator]:
        """Sorted, so that no result depends on the order in which members are listed."""
        named = {str(name): member for name, member in (self.members or {}).items()}
        return {name: named[name] for name in sorted(named) if named[name] is not None}

    def _stack(self, library: dict[str, BaseEstimator], rows: Rows, seed: int) -> None:
        units = len(np.unique(rows.groups))
        if units < self.fewest_groups():
            raise NotApplicable(
                f"The super learner's folds need at least {self.fewest_groups()} distinct units, "
                f"and there are {units}; use fewer folds or more rows."
            )
        fold = validation_folds(rows, self.folds, self.cv, seed)
        seeds = {name: zlib.crc32(f"{seed} {name}".encode()) for name in library}
        held_out: dict[str, Floats] = {}
        fitted: dict[str, FittedLearner] = {}
        for name, member in library.items():
            try:
                fitted[name] = fit_rows(member, rows, seeds[name])
                held_out[name] = _held_out_predictions(member, rows, fold, seeds[name])
            except Exception as error:
                self.failures_[name] = f"{type(error).__name__}: {error}"
        self._report_failures(survivors=len(held_out))

        predictions = np.column_stack(list(held_out.values()))
        risks = np.average((predictions - rows.target[:, None]) ** 2, axis=0, weights=rows.weights)
        weights = stacking_weights(predictions, rows.target, rows.weights)
        self.risks_ = dict.fromkeys(library, math.nan)
        self.weights_ = dict.fromkeys(library, 0.0)
        for name, risk, weight in zip(held_out, risks, weights, strict=True):
            self.risks_[name], self.weights_[name] = float(risk), float(weight)
        self.members_ = {name: fitted[name] for name in held_out if self.weights_[name] > 0}

    def _report_failures(self, survivors: int) -> None:
        reasons = "; ".join(f"{name} ({reason})" for name, reason in self.failures_.items())
        if not survivors:
            raise RuntimeError(f"Every member of the super learner failed: {reasons}")
        if reasons:
            message = f"The super learner dropped members that failed: {reasons}"
            warnings.warn(message, FitFailedWarning, stacklevel=2)


def _held_out_predictions(member: BaseEstimator, rows: Rows, fold: Integers, seed: int) -> Floats:
    predictions = np.empty(len(rows))
    for k in range(fold.max() + 1):
        fitted = fit_rows(member, rows.select(fold != k), seed + k + 1)
        predictions[fold == k] = fitted.predict(rows.features[fold == k])
    return predictions


class SuperLearnerRegressor(_SuperLearner, Regressor):
    """A convex mixture of regressors, weighted by cross-validation.

    Parameters
    ----------
    members : mapping of str to scikit-learn regressor
        One or more are needed. One set to None is left out, and one that fails is dropped with a
        warning.
    folds : int, default 10
        For cross-validation.
    cv : list of (train, test) row numbers, optional
        Replaces the random folds.
    random_state : int, optional
        The seed. A study or an analysis replaces it with one of its own.

    Attributes
    ----------
    weights_ : dict of str to float
        Each member's share of the mixture.
    risks_ : dict of str to float
        Cross-validated squared errors. NaN for a member that failed, and for a lone one, which is
        not cross-validated.
    failures_ : dict of str to str
        Why members failed.

    Examples
    --------
    >>> from sklearn.dummy import DummyRegressor
    >>> from mtpbench.methods.learners import LinearModel
    >>> members = {"mean": DummyRegressor(), "line": LinearModel()}
    >>> x = np.arange(20.0)
    >>> fit = SuperLearnerRegressor(members=members).fit(x[:, None], 2 * x)
    >>> round(fit.weights_["line"], 3)
    1.0
    """

    _require_member = staticmethod(require_regressor)


class SuperLearnerClassifier(_SuperLearner, Classifier):
    """A convex mixture of classifiers, weighted by cross-validation.

    Parameters
    ----------
    members, folds, cv, random_state
        As for `SuperLearnerRegressor`, whose attributes it has too. The members are classifiers.
    """

    _require_member = staticmethod(require_classifier)

    def mean(self, features: Floats) -> Floats:
        return super().mean(features).clip(0, 1)
