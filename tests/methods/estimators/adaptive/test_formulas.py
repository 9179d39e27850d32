"""The estimator against its formulas written out with whole matrices, and against scikit-learn."""

import numpy as np
import pytest
from scipy.optimize import approx_fprime, minimize
from scipy.spatial.distance import cdist
from scipy.stats import multivariate_normal, norm, rankdata
from sklearn.gaussian_process import GaussianProcessRegressor, kernels
from sklearn.linear_model import RidgeCV

from mtpbench.dgp import Multiply, Shift, Smooth
from mtpbench.methods import Problem
from mtpbench.methods.design import StudyDesign
from mtpbench.methods.estimators.adaptive import basis
from mtpbench.methods.estimators.adaptive.guard import guard_features
from mtpbench.methods.estimators.adaptive.kernel import Kernel
from mtpbench.methods.estimators.adaptive.learning import Objective, learn_kernel
from mtpbench.methods.estimators.adaptive.model import AdaptiveModel
from mtpbench.methods.estimators.adaptive.smoother import Settings
from mtpbench.methods.estimators.adaptive.views import Views

N = 90


@pytest.fixture(scope="module")
def data():
    rng = np.random.default_rng(4)
    x = rng.normal(size=(N, 3))
    a = x[:, 0] / 2 + x[:, 1] * x[:, 2] + rng.normal(size=N)
    return x, a, 10 + 3 * np.sin(a) + x[:, 0] * a + x[:, 1] + rng.normal(size=N)


def fitted(problem, outcome, kernel=None, **settings):
    return AdaptiveModel(problem, outcome, Settings(**settings), kernel=kernel)


def plain_extras(model, u, v):
    """The guard's and the terms' part of the kernel, between copies of the rows."""
    guards, terms = model.smoother.guards, model.smoother.structure.terms
    u, v = (np.hstack([np.resize(guards, (len(z), guards.shape[1])), terms(z)]) for z in (u, v))
    return u @ v.T


def plain_kernel(kernel, u, v, amplitude):
    r = np.sqrt(5) * cdist(u * np.sqrt(kernel.rates), v * np.sqrt(kernel.rates))
    return 1 + (u * kernel.slopes) @ v.T + amplitude * (1 + r + r**2 / 3) * np.exp(-r)


def plain_difference(model, problem, outcome):
    """The estimate, each row's term, and its error as signed masses on the shifted and the rows."""
    kernel, design, n = model.smoother.kernel, problem.design, problem.n
    known = np.ones(n, bool) if design.has_outcome is None else design.has_outcome
    s = np.ones(n) if design.sample_weights is None else design.sample_weights
    s, clusters = s / s.sum(), np.arange(n) if design.clusters is None else design.clusters
    z, shifted = model.views.observed, model.views.at(problem.shifted_treatment)
    y = outcome[known] - outcome[known].mean()
    k = plain_kernel(kernel, z, z, 4 * kernel.amplitude) + plain_extras(model, z, z)
    moved = plain_kernel(kernel, shifted, z, 4 * kernel.amplitude) + plain_extras(model, shifted, z)
    change = (moved - k)[:, known]
    together = np.equal.outer(clusters[known], clusters[known])
    noise = np.diag(kernel.noise * s[known].mean() / s[known]) + kernel.cluster_noise * together
    inverse = np.linalg.inv(k[np.ix_(known, known)] + noise)
    g, residuals = np.zeros((2, n))
    g[known] = inverse @ (s @ change)
    residuals[known] = np.linalg.solve(inverse * together, inverse @ y)
    effects = change @ inverse @ y
    terms = np.bincount(clusters, g * residuals + s * (effects - s @ effects))
    return g[known] @ y, terms, np.vstack([shifted, z]), np.append(s, -s - g)


def plain_covariance(model, outcome, first, second):
    (_, f, u, a), (_, h, v, b) = first, second
    guard = plain_extras(model, u, v)
    learned = plain_kernel(model.smoother.kernel, u, v, model.smoother.kernel.amplitude) + guard
    return f @ h + outcome.var() * a @ learned @ b


def designs():
    rng = np.random.default_rng(0)
    each = {
        "clusters": rng.integers(15, size=N),
        "sample_weights": rng.uniform(1, 4, N),
        "has_outcome": rng.random(N) < 0.8,
    }
    return [{}, *({name: values} for name, values in each.items()), each]


@pytest.mark.parametrize("features", designs(), ids=lambda names: "+".join(names) or "plain")
def test_the_estimate_and_its_error_follow_the_formulas(features, data):
    x, a, y = data
    problem = Problem(x, a, Shift(0.7), design=StudyDesign(**features))
    known = features.get("has_outcome", np.ones(N, bool))
    model = fitted(problem, y * known)
    found, weights = model.estimate(problem)
    plain = plain_difference(model, problem, y)
    se = np.sqrt(plain_covariance(model, y[known], plain, plain))
    assert found.value - found.observed.value == pytest.approx(plain[0], abs=1e-3 * se)
    assert found.difference_se == pytest.approx(se, rel=1e-3)
    assert found.diagnostics["imbalance_share"] == pytest.approx(
        1 - plain[1] @ plain[1] / se**2, abs=1e-3
    )
    assert (weights.sum(), weights @ y / N) == pytest.approx((N, found.value))
    assert not weights[~known].any()


def test_the_mean_adds_the_sampling_error_of_the_observed_mean(data):
    x, a, y = data
    problem = Problem(x, a, Shift(0.7))
    found, _ = (model := fitted(problem, y)).estimate(problem)
    value, terms, *error = plain_difference(model, problem, y)
    mean = value, terms + (y - y.mean()) / N, *error
    assert found.observed.value == pytest.approx(y.mean())
    assert found.se**2 == pytest.approx(plain_covariance(model, y, mean, mean), rel=1e-3)


def test_two_policies_covary_as_the_formula_says(data):
    x, a, y = data
    problems = [Problem(x, a, policy) for policy in (Shift(0.3), Multiply(0.8))]
    model = fitted(problems[0], y)
    first, second = (model.estimate(problem)[0] for problem in problems)
    plain = plain_covariance(model, y, *(plain_difference(model, each, y) for each in problems))
    size = first.difference_se * second.difference_se
    assert first.difference_terms @ second.difference_terms == pytest.approx(plain, abs=0.01 * size)


def test_the_fit_is_scikit_learns_gaussian_process(data):
    x, a, y = data
    kernel = Kernel(np.full(4, 0.2), np.array([0.3, 0.1, 0.02, 0.5]), 0.6, 0.15)
    problem = Problem(x, a, Shift(0.5))
    model = fitted(problem, y, kernel=kernel, version=1)
    # Lengths this long leave the guard's columns to the linear part alone.
    lengths = np.append(kernel.rates**-0.5, [1e9, 1e9]) * np.sqrt(0.2)
    theirs = kernels.DotProduct(1.0) + 4 * 0.6 * kernels.Matern(lengths, nu=2.5)
    observed, shifted = (
        np.hstack([model.views.at(doses) * np.sqrt(0.2), model.smoother.guards])
        for doses in (a, a + 0.5)
    )
    process = GaussianProcessRegressor(theirs, alpha=0.15, optimizer=None, normalize_y=True)
    before, after = process.fit(observed, y).predict(observed), process.predict(shifted)
    assert y.mean() + y.std() * model.smoother.posterior.fitted == pytest.approx(before, abs=1e-3)
    assert model.estimate(problem)[0].value - y.mean() == pytest.approx(
        np.mean(after - before), abs=1e-4
    )


@pytest.mark.parametrize("clusters", [None, np.arange(N) % 12])
def test_the_objective_is_the_posterior_and_the_gradient_its_slope(clusters, data):
    x, a, y = data
    z, y = Views(x, a).observed, (y - y.mean()) / y.std()
    objective = Objective(z, y, 3, clusters)
    prior = 4 * np.eye(len(objective.centre))
    prior[:3, :3] += 9
    prior[4:7, 4:7] += 9

    def plain(point):
        kernel = Kernel.from_logarithms(point, 4)
        covariance = plain_kernel(kernel, z, z, kernel.amplitude) + kernel.noise * np.eye(N)
        if clusters is not None:
            covariance += kernel.cluster_noise * np.equal.outer(clusters, clusters)
        likelihood = multivariate_normal(cov=covariance).logpdf(y)
        return -likelihood - multivariate_normal(objective.centre, prior).logpdf(point)

    start = objective.centre
    point = start + np.random.default_rng(1).normal(size=len(start))
    rise = objective.value(point) - objective.value(start)
    assert rise == pytest.approx(plain(point) - plain(start))
    objective.value(point)
    gradient, _ = objective.derivatives(point)
    assert gradient == pytest.approx(approx_fprime(point, objective.value, 1e-6), abs=1e-4)


def test_learning_ends_at_the_mode(data):
    x, a, y = data
    z, y = Views(x, a).observed, (y - y.mean()) / y.std()
    kernel, objective = learn_kernel(Objective(z, y, 3)), Objective(z, y, 3)
    point = np.log([*kernel.slopes, *kernel.rates, kernel.amplitude, kernel.noise])
    assert objective.value(point) < minimize(objective.value, objective.centre).fun + 0.1


def test_views_of_a_skewed_column_and_a_heaped_dose():
    rng = np.random.default_rng(0)
    skewed, doses = rng.lognormal(0, 1.5, 200), np.maximum(rng.lognormal(0, 1.5, 200) - 0.4, 0)
    views = Views(np.column_stack([np.ones(200), skewed, rng.random(200) < 0.1]), doses)
    assert views.columns.tolist() == [1, 1, 2, 3, 3, 3]
    scores = norm.ppf((rankdata(skewed) - 0.5) / 200)
    assert views.observed[:, 1] == pytest.approx(scores / scores.std())
    assert (views.observed[:, -1] > 0).tolist() == (doses == 0).tolist()
    assert views.at(doses + 1e6)[:, -2] == pytest.approx(views.observed[:, -2].max())


def test_the_guard_finds_the_treatments_linear_and_quadratic_parts():
    rng = np.random.default_rng(0)
    x, noise = rng.normal(size=(400, 6)), rng.normal(size=400)
    x = (x - x.mean(axis=0)) / x.std(axis=0)
    a = x[:, 0] + x[:, 1] * x[:, 2] / 2 + noise
    linear, quadratic = guard_features(x, a).T
    ridge = RidgeCV(np.logspace(-1, 4, 21)).fit(x, (a - a.mean()) / a.std())
    assert linear == pytest.approx(np.sqrt(0.03) * ridge.predict(x))
    assert np.corrcoef(quadratic, x[:, 1] * x[:, 2])[0, 1] > 0.98
    assert guard_features(x, x[:, 0] + noise)[:, 1].std() < quadratic.std() / 5


def test_a_subgroups_guard_gives_the_weights_of_a_fit_with_those_features(data):
    x, a, y = data
    model = fitted(Problem(x, a, Shift(1)), y)
    features, noise = model.smoother.posterior.features, model.smoother.kernel.noise
    extra = np.column_stack([x[:, 0] > 0, (x[:, 0] > 0) * a])
    target, extra_target = features[:9].mean(axis=0), np.array([0.0, 1.0])
    covariance = features @ features.T + extra @ extra.T + noise * np.eye(N)
    plain = np.linalg.solve(covariance, features @ target + extra @ extra_target)
    found = model.smoother.posterior.also_balancing(
        model.smoother.posterior.weights(target), extra, extra_target
    )
    assert found == pytest.approx(plain, abs=1e-5)


def test_a_low_rank_is_near_the_exact_kernel(draw, monkeypatch):
    problem, outcome = draw(Smooth(p=5), 600)
    exact = fitted(problem, outcome, learning_rows=150)
    far = problem.with_policy(Shift(5))
    wanted, wanted_far = (exact.estimate(each)[0] for each in (problem, far))
    monkeypatch.setattr(basis, "_LANDMARKS_AT_ONCE", 60)
    monkeypatch.setattr(basis, "_MOST_PAIRED_ROWS", 400)
    monkeypatch.setattr(basis, "_SAMPLED_PAIRED_ROWS", 400)
    rough = fitted(problem, outcome, rank=240, kernel=exact.smoother.kernel)
    assert (
        rough.smoother.posterior.features.shape[1] < exact.smoother.posterior.features.shape[1] / 2
    )
    found = rough.estimate(problem)[0]
    assert found.value == pytest.approx(wanted.value, abs=0.1 * wanted.difference_se)
    assert found.difference_se == pytest.approx(wanted.difference_se, rel=0.05)
    assert rough.estimate(far)[0].difference_se == pytest.approx(wanted_far.difference_se, rel=0.2)


def test_a_shift_far_beyond_the_data_is_counted_in_the_imbalance(data):
    x, a, y = data
    problem = Problem(x, a, Shift(6))
    found, _ = (model := fitted(problem, y)).estimate(problem)
    plain = plain_difference(model, problem, y)
    assert found.difference_se**2 == pytest.approx(plain_covariance(model, y, plain, plain), 1e-3)
    assert found.difference_terms @ found.difference_terms < 0.9 * found.difference_se**2
