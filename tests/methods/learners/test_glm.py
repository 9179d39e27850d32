import numpy as np
import pytest
import statsmodels.api as sm
from scipy.special import expit

from mtpbench.dgp import InputError
from mtpbench.methods.learners import LinearModel, LogisticModel
from mtpbench.methods.learners.glm import fit_glm

FAMILIES = {
    "gaussian": sm.families.Gaussian(),
    "binomial": sm.families.Binomial(),
    "poisson": sm.families.Poisson(),
}
every_family = pytest.mark.parametrize("family", FAMILIES)


def problem(family, seed, n=150, p=6):
    rng = np.random.default_rng(seed)
    features = rng.normal(size=(n, p))
    predictor = 0.5 + features @ rng.normal(0, 0.4, p)
    target = {
        "gaussian": rng.normal(predictor),
        "binomial": rng.binomial(1, expit(predictor)),
        "poisson": rng.poisson(np.exp(predictor)),
    }[family]
    return (features + 5) * 10.0 ** rng.integers(-2, 3, p), target.astype(float), rng


@every_family
@pytest.mark.parametrize("seed", range(5))
def test_matches_statsmodels_with_counts_and_an_offset(family, seed):
    features, target, rng = problem(family, seed)
    counts, offset = rng.integers(0, 4, len(target)), rng.normal(0, 0.5, len(target))
    rows = np.repeat(np.arange(len(target)), counts)
    expected = sm.GLM(
        target[rows], sm.add_constant(features[rows]), FAMILIES[family], offset=offset[rows]
    ).fit(tol=1e-13)
    fit = fit_glm(features, target, family=family, weights=counts, offset=offset)
    np.testing.assert_allclose([fit.intercept, *fit.coefficients], expected.params, rtol=1e-8)
    assert not fit.degenerate


@pytest.mark.parametrize("seed", range(5))
def test_an_intercept_alone_solves_the_targeting_equation(seed):
    rng = np.random.default_rng(seed)
    target, offset, weights = rng.random(60), rng.normal(3, 5, 60), rng.exponential(size=60) ** 3
    fit = fit_glm(np.empty((60, 0)), target, family="binomial", weights=weights, offset=offset)
    assert weights @ (target - expit(offset + fit.intercept)) == pytest.approx(0, abs=1e-9)
    assert not fit.degenerate


@every_family
def test_dependent_columns_are_flagged_and_change_no_prediction(family):
    features, target, _ = problem(family, 0)
    wider = np.column_stack([features, features[:, 0] - 2 * features[:, 1]])
    plain, fit = fit_glm(features, target, family=family), fit_glm(wider, target, family=family)
    assert fit.degenerate
    np.testing.assert_allclose(
        fit.linear_predictor(wider), plain.linear_predictor(features), atol=1e-7
    )


def test_more_columns_than_rows_interpolate():
    features, target, _ = problem("gaussian", 0, n=10, p=30)
    model = LinearModel().fit(features, target)
    assert model.degenerate_
    np.testing.assert_allclose(model.predict(features), target, atol=1e-8)


@pytest.mark.filterwarnings("error")
def test_perfect_separation_is_finite_and_flagged():
    features, _, _ = problem("binomial", 0)
    labels = features[:, 0] > np.median(features[:, 0])
    model = LogisticModel().fit(features, labels)
    assert model.degenerate_
    np.testing.assert_allclose(model.predict_proba(features)[:, 1], labels, atol=1e-6)


@pytest.mark.parametrize("family", ["binomial", "poisson"])
@pytest.mark.filterwarnings("error")
def test_partial_separation_leaves_the_other_rows_their_own_fit(family):
    features, target, _ = problem(family, 1)
    apart = np.arange(len(target)) < 5
    target[apart] = 0
    marked = np.column_stack([features, apart])
    fit = fit_glm(marked, target, family=family)
    rest = fit_glm(features[~apart], target[~apart], family=family)
    assert fit.degenerate
    np.testing.assert_allclose(fit.coefficients[:-1], rest.coefficients, rtol=1e-6)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"family": "poison"}, "Did you mean 'poisson'"),
        ({"family": "binomial"}, "target from 0 to 1"),
        ({"offset": [1.0]}, "offset must have one finite value for each row"),
        ({"weights": [1, -1, 1]}, "weights must not be negative"),
        ({"weights": [1, np.nan, 1]}, "weights must be finite"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(InputError, match=message):
        fit_glm(np.eye(3), [0, 1, 2], **options)
