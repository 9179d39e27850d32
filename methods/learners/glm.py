"""Unpenalized generalised linear models on main terms, by Newton's method."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg.lapack import dposv, dpotrf
from scipy.special import expit, logit
from sklearn.exceptions import ConvergenceWarning

from ...dgp.arrays import Floats
from ...dgp.errors import InputError, require_choice
from .base import Classifier, Learner, Regressor
from .training_rows import Rows, training_rows

MOST_STEPS = 100
MOST_HALVINGS = 60
# Convergence is quadratic, so a step this small in the linear predictor leaves about its square.
LAST_STEP = 1e-6
# Separation: the loss has stopped falling, though each step still moves some prediction this far.
FLAT_LOSS, LONG_STEP = 1e-10, 0.1
# A Cholesky pivot this small sends the design to an eigenvalue test of its rank.
SUSPECT_PIVOT, NULL_EIGENVALUE = 1e-3, 1e-13


@dataclass(frozen=True)
class _Family:
    """A canonical link. The loss of a row is cumulant(predictor) - target * predictor."""

    link: Callable[[float], float]
    mean: Callable[[Floats], Floats]
    variance: Callable[[Floats], Floats]
    cumulant: Callable[[Floats], Floats]
    bounds: tuple[float, float]


_FAMILIES = {
    "gaussian": _Family(float, np.asarray, np.ones_like, lambda x: x**2 / 2, (-np.inf, np.inf)),
    "binomial": _Family(logit, expit, lambda m: m * (1 - m), lambda x: np.logaddexp(0, x), (0, 1)),
    "poisson": _Family(np.log, np.exp, np.asarray, np.exp, (0, np.inf)),
}


@dataclass(frozen=True)
class GlmFit:
    """`degenerate` says that the likelihood has no single maximum: separation, or lost rank."""

    intercept: float
    coefficients: Floats
    degenerate: bool

    def linear_predictor(self, features: Floats) -> Floats:
        """Without any offset."""
        return self.intercept + features @ self.coefficients


def fit_glm(
    features: ArrayLike,
    target: ArrayLike,
    *,
    family: str = "gaussian",
    weights: ArrayLike | None = None,
    offset: ArrayLike | None = None,
) -> GlmFit:
    """Maximum likelihood with an intercept and the family's canonical link.

    `features` may have no columns, and a binomial target may be fractional. Dependent columns get
    the solution of least norm on the standardised scale. Under separation the fit stops, finite,
    once the loss is flat.
    """
    require_choice("family", family, _FAMILIES)
    rows = training_rows(features, target, weights)
    lowest, highest = _FAMILIES[family].bounds
    if rows.target.min() < lowest or rows.target.max() > highest:
        raise InputError(f"A {family} model needs a target from {lowest} to {highest}.")
    if offset is None:
        return _fit(rows, family, np.zeros(len(rows)))
    offset = np.asarray(offset, dtype=np.float64)
    if offset.shape != np.shape(target) or not np.isfinite(offset).all():
        raise InputError("offset must have one finite value for each row.")
    return _fit(rows, family, offset[rows.positions])


def _fit(rows: Rows, family: str, offset: Floats) -> GlmFit:
    design, centre, scale = rows.standardised()
    shares = rows.weights / rows.weights.sum()
    basis = _basis_if_ill_conditioned(design, shares)
    if basis is not None:
        design = design @ basis
    if family == "gaussian":
        solution, diverged = _least_squares(design, rows.target - offset, shares), False
    else:
        solution, diverged = _newton(design, rows.target, shares, offset, _FAMILIES[family])
    if basis is not None:
        solution = basis @ solution
    coefficients = solution[1:] / scale
    degenerate = diverged or design.shape[1] < len(solution)
    return GlmFit(float(solution[0] - centre @ coefficients), coefficients, degenerate)


def _gram(design: Floats, weights: Floats) -> Floats:
    scaled = design * np.sqrt(weights)[:, None]
    return scaled.T @ scaled


def _basis_if_ill_conditioned(design: Floats, shares: Floats) -> Floats | None:
    """Combinations of the columns that are orthonormal and span them, the intercept first."""
    gram = _gram(design, shares)
    factor, failed = dpotrf(gram)
    if not failed and factor.diagonal().min() > SUSPECT_PIVOT:
        return None
    values, vectors = np.linalg.eigh(gram[1:, 1:])
    kept = values > NULL_EIGENVALUE * values[-1]
    basis = np.zeros((len(gram), kept.sum() + 1))
    basis[0, 0] = 1.0
    basis[1:, 1:] = vectors[:, kept] / np.sqrt(values[kept])
    return basis


def _least_squares(design: Floats, target: Floats, shares: Floats) -> Floats:
    gram = _gram(design, shares)
    solution = np.linalg.solve(gram, (shares * target) @ design)
    # One refinement wins back the digits that the normal equations lose.
    return solution + np.linalg.solve(gram, (shares * (target - design @ solution)) @ design)


def _newton(
    design: Floats, target: Floats, shares: Floats, offset: Floats, family: _Family
) -> tuple[Floats, bool]:
    """The coefficients, and whether they stopped short of a maximum."""

    def loss_at(predictor: Floats) -> float:
        with np.errstate(over="ignore"):
            return float(shares @ (family.cumulant(predictor) - target * predictor))

    lowest, highest = family.bounds
    start = min(max(float(shares @ target), lowest + 1e-6), highest - 1e-6)
    solution = np.zeros(design.shape[1])
    solution[0] = family.link(start) - shares @ offset
    predictor = offset + solution[0]
    loss = loss_at(predictor)
    for _ in range(MOST_STEPS):
        mean = family.mean(predictor)
        descent = (shares * (target - mean)) @ design
        # The floor keeps the Hessian invertible as fitted means reach their bounds.
        curvature = np.maximum(family.variance(mean), 1e-14)
        _, step, singular = dposv(_gram(design, shares * curvature), descent)
        if singular:
            return solution, True
        move = design @ step
        longest = np.abs(move).max()
        if longest < LAST_STEP:
            return solution + step, False
        if descent @ step < FLAT_LOSS * start and longest > LONG_STEP:
            return solution, True
        for _ in range(MOST_HALVINGS):
            trial = loss_at(predictor + move)
            if trial <= loss + 1e-13 * (1 + abs(loss)):
                break
            step, move = step / 2, move / 2
        else:
            break
        solution, predictor, loss = solution + step, predictor + move, trial
    warnings.warn(
        "A generalised linear model did not converge; its fit is counted as degenerate.",
        ConvergenceWarning,
        stacklevel=2,
    )
    return solution, True


class _Glm(Learner):
    _family: str

    def learn(self, rows: Rows, seed: int) -> None:
        fit = _fit(rows, self._family, np.zeros(len(rows)))
        self.intercept_, self.coef_ = fit.intercept, fit.coefficients
        self.degenerate_ = fit.degenerate

    def mean(self, features: Floats) -> Floats:
        return _FAMILIES[self._family].mean(self.intercept_ + features @ self.coef_)


class LinearModel(_Glm, Regressor):
    """Least squares with an intercept.

    Attributes
    ----------
    intercept_ : float
        The intercept.
    coef_ : ndarray of shape (d,)
        The coefficients, in the features' own units.
    degenerate_ : bool
        Whether the columns are dependent.

    Examples
    --------
    >>> LinearModel().fit([[0], [1], [2]], [1, 3, 5]).predict([[3]]).round(6)
    array([7.])
    """

    _family = "gaussian"


class LogisticModel(_Glm, Classifier):
    """Logistic regression with an intercept and no penalty.

    Attributes
    ----------
    intercept_ : float
        The intercept.
    coef_ : ndarray of shape (d,)
        The coefficients, in the features' own units.
    degenerate_ : bool
        Whether the classes separate or the columns are dependent.
    """

    _family = "binomial"
