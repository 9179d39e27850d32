"""What a competent user would write: OSQP, scikit-learn and statsmodels, afresh on each resample.

Each function takes the settings of ours: tolerance, folds, penalties, trees and leaf size.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import osqp
import statsmodels.api as sm
from scipy import sparse
from scipy.spatial.distance import cdist
from scipy.special import expit, logit
from scipy.stats import poisson
from sklearn.ensemble import RandomForestRegressor
from sklearn.linear_model import LassoCV, LogisticRegression, LogisticRegressionCV
from sklearn.metrics.pairwise import euclidean_distances
from sklearn.model_selection import GroupKFold
from sklearn.preprocessing import StandardScaler

from mtpbench.dgp.arrays import Floats, Integers
from mtpbench.methods.learners import ForestClassifier

Model = Callable[[Floats], Floats]


def simplex_program(quadratic: Floats, linear: Floats) -> Floats:
    n, solver, scale = len(linear), osqp.OSQP(), quadratic.diagonal().mean()
    solver.setup(
        sparse.csc_matrix(np.triu(quadratic / scale)),
        -linear / scale,
        sparse.csc_matrix(sparse.vstack([np.ones((1, n)), sparse.eye(n)])),
        np.append(n, np.zeros(n)),
        np.append(n, np.full(n, np.inf)),
        eps_abs=1e-8,
        eps_rel=1e-8,
        max_iter=100_000,
        verbose=False,
    )
    return solver.solve(raise_error=False).x


def energy_weights(observed: Floats, shifted: Floats, penalty: float = 1.0) -> Floats:
    n, radius = len(observed), np.linalg.norm(observed - observed.mean(axis=0), axis=1)
    quadratic = radius[:, None] + radius - euclidean_distances(observed) + penalty * np.eye(n)
    linear = n * radius - euclidean_distances(observed, shifted).sum(axis=1)
    return simplex_program(quadratic, linear)


def kernel_weights(observed: Floats, shifted: Floats, bandwidth: float) -> Floats:
    within, across = (
        np.exp(-cdist(observed, rows, "sqeuclidean") / (2 * bandwidth**2))
        for rows in (observed, shifted)
    )
    return simplex_program(within + 1e-4 * np.eye(len(within)), across.sum(axis=1))


def lasso(
    features: Floats, target: Floats, groups: Integers | None, *, cv: list | None = None
) -> Model:
    scaler = StandardScaler().fit(features)
    cv = cv or list(GroupKFold(10).split(features, groups=groups))
    model = LassoCV(alphas=100, eps=1e-4, cv=cv).fit(scaler.transform(features), target)
    return lambda rows: model.predict(scaler.transform(rows))


def odds(kind: str, observed: Floats, shifted: Floats, groups: Any) -> Floats:
    rows = StandardScaler().fit_transform(np.vstack([observed, shifted]))
    labels, n = np.repeat([0, 1], len(observed)), len(observed)
    if kind == "forest":
        ours = ForestClassifier()
        model = RandomForestRegressor(
            ours.trees,
            min_weight_fraction_leaf=ours.leaf_size / len(rows),
            max_features=ours.split_share,
        )
        probability = model.fit(rows, labels).predict(rows[:n])
    else:
        model = LogisticRegression(solver="newton-cholesky", tol=1e-8)
        # scikit-learn 1.10 names the penalty's strength alpha, in place of its inverse.
        model.set_params(**{"alpha": 0} if hasattr(model, "alpha") else {"C": np.inf})
        if kind == "lasso":
            penalties = np.abs((labels - 0.5) @ rows).max() * np.logspace(0, -4, 100)
            cv = list(GroupKFold(10).split(rows, groups=np.tile(groups, 2)))
            model = LogisticRegressionCV(
                cv=cv, l1_ratios=[1], solver="liblinear", scoring="neg_log_loss"
            )
            model.set_params(
                **{"alphas": penalties} if hasattr(model, "alphas") else {"Cs": 1 / penalties}
            )
        probability = model.fit(rows, labels).predict_proba(rows[:n])[:, 1]
    return odds_of(probability)


def odds_of(probability: Floats) -> Floats:
    return probability / (1 - np.minimum(probability, 0.999))


def poisson_weights(observed: Floats, policy: Any) -> Floats:
    covariates, treatment = observed[:, :-1], observed[:, -1]
    mean = sm.GLM(treatment, sm.add_constant(covariates), sm.families.Poisson()).fit().mu
    ratio = np.zeros(len(treatment))
    for shift in policy.shifts:
        before = treatment - shift
        ratio += (policy(covariates, before) == treatment) * poisson.pmf(before, mean)
    return ratio / poisson.pmf(treatment, mean)


def tmle(ratio: Floats, outcome: Floats, at_observed: Floats, at_shifted: Floats) -> float:
    low, span = outcome.min(), np.ptp(outcome)
    observed, shifted = (
        logit(np.clip((values - low) / span, 1e-5, 1 - 1e-5))
        for values in (at_observed, at_shifted)
    )
    weights = np.minimum(ratio, np.quantile(ratio, 0.999))
    model = sm.GLM(
        (outcome - low) / span,
        np.ones(len(outcome)),
        sm.families.Binomial(),
        offset=observed,
        var_weights=weights,
    )
    return low + span * expit(shifted + model.fit(start_params=[0.0]).params[0]).mean()


def estimates(
    observed: Floats,
    shifted: Floats,
    outcomes: dict[str, Floats],
    groups: Integers,
    policy: Any,
    methods: Sequence[str],
) -> dict[tuple[str, str, str], float]:
    """Every estimator on one sample, by outcome, method and estimator."""
    bandwidth = np.median(euclidean_distances(observed, shifted))
    makers: dict[str, Callable[[], Floats]] = {
        "naive": lambda: np.ones(len(observed)),
        "ebw": lambda: energy_weights(observed, shifted, 0.0),
        "ebw_penalized": lambda: energy_weights(observed, shifted),
        "ebw_kernel": lambda: kernel_weights(observed, shifted, bandwidth),
        "poisson": lambda: poisson_weights(observed, policy),
        "logistic": lambda: odds("logistic", observed, shifted, groups),
        "forest": lambda: odds("forest", observed, shifted, groups),
        "tmle": lambda: odds("lasso", observed, shifted, groups),
    }
    weights, found = {name: makers[name]() for name in methods}, {}
    for key, outcome in outcomes.items():
        model = lasso(observed, outcome, groups)
        at_observed, at_shifted = model(observed), model(shifted)
        for name, unit_weights in weights.items():
            if name == "tmle":
                found[key, name, name] = tmle(unit_weights, outcome, at_observed, at_shifted)
                continue
            found[key, name, "weighted"] = np.average(outcome, weights=unit_weights)
            correction = np.average(outcome - at_observed, weights=unit_weights)
            found[key, name, "augmented"] = correction + at_shifted.mean()
    return found


def split_statistics(points: Floats, weights: Floats, deals: Integers) -> Floats:
    """The split test's statistic for each deal, from one distance matrix."""
    distances, half, values = euclidean_distances(points), deals.shape[1] // 2, []
    for order in deals:
        first, second = order[:half], order[half:]
        u, v = weights[first] / weights[first].sum(), weights[second] / weights[second].sum()
        across = u @ distances[np.ix_(first, second)] @ v
        within = u @ distances[np.ix_(first, first)] @ u + v @ distances[np.ix_(second, second)] @ v
        values.append(2 * across - within)
    return np.array(values)
