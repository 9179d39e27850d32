"""A lasso that lets the outcome curve in the treatment, differently for different covariates."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
from scipy.interpolate import CubicSpline

from ...dgp.arrays import Floats
from ...dgp.errors import require_integer
from .base import Classifier, Learner, Regressor
from .lasso import LassoClassifier, LassoRegressor
from .training_rows import Rows


@dataclass(kw_only=True, eq=False, repr=False)
class _SplineLasso(Learner):
    _lasso_type: ClassVar[type[LassoRegressor | LassoClassifier]]

    knots: int = 4
    folds: int = 10
    penalties: int = 100
    random_state: int | None = None

    def validate(self) -> None:
        require_integer("knots", self.knots, at_least=2)
        self._new_lasso().validate()

    def fewest_groups(self) -> int:
        return self.folds

    def learn(self, rows: Rows, seed: int) -> None:
        levels = np.linspace(0.05, 0.95, self.knots)
        self.knots_ = np.unique(
            np.quantile(rows.features[:, -1], levels, weights=rows.weights, method="inverted_cdf")
        )
        self.centre_ = np.average(rows.features, axis=0, weights=rows.weights)
        self.lasso_ = self._new_lasso()
        self.lasso_.learn(replace(rows, features=self._expand(rows.features)), seed)

    def mean(self, features: Floats) -> Floats:
        return self.lasso_.mean(self._expand(features))

    def _new_lasso(self) -> Learner:
        return self._lasso_type(folds=self.folds, penalties=self.penalties)

    def _expand(self, features: Floats) -> Floats:
        # Centring keeps the products, and so the fit, free of each column's origin.
        centred = features - self.centre_
        curves = _natural_curves(features[:, -1], self.knots_)
        curves -= _natural_curves(self.centre_[-1:], self.knots_)
        basis = np.column_stack([centred[:, -1], curves])
        products = centred[:, :-1, None] * basis[:, None, :]
        return np.column_stack([centred[:, :-1], basis, products.reshape(len(features), -1)])


def _natural_curves(values: Floats, knots: Floats) -> Floats:
    """For each inner knot, the natural cubic spline that is 1 there and 0 at the other knots.

    They go on as straight lines past the outer knots, where a policy often sends the treatment.
    """
    if len(knots) < 3:
        return np.empty((len(values), 0))
    spline = CubicSpline(knots, np.eye(len(knots))[:, 1:-1], bc_type="natural")
    inside = values.clip(knots[0], knots[-1])
    return spline(inside) + spline(inside, 1) * (values - inside)[:, None]


class SplineLassoRegressor(_SplineLasso, Regressor):
    """The Gaussian lasso on covariates, a natural spline of the treatment, and their products.

    The treatment must be the last column.

    Parameters
    ----------
    knots : int, default 4
        They lie at evenly spaced quantiles of the treatment, from 5% to 95%.
    folds : int, default 10
        For cross-validation.
    penalties : int, default 100
        How many penalties to try.
    random_state : int, optional
        The seed. A study or an analysis replaces it with one of its own.

    Attributes
    ----------
    knots_ : ndarray
        The distinct knots.
    lasso_ : LassoRegressor
        The fit on the expanded terms.
    """

    _lasso_type = LassoRegressor


class SplineLassoClassifier(_SplineLasso, Classifier):
    """The logistic lasso on covariates, a natural spline of the treatment, and their products.

    The treatment must be the last column.

    Parameters
    ----------
    knots, folds, penalties, random_state
        As for `SplineLassoRegressor`, whose attributes it has too.
    """

    _lasso_type = LassoClassifier
