from dataclasses import dataclass, field

import numpy as np
import pytest
from sklearn.dummy import DummyClassifier, DummyRegressor
from sklearn.linear_model import LinearRegression

from mtpbench.dgp import Linear, NotApplicable, Shift, Sim1
from mtpbench.dgp.process import true_means
from mtpbench.methods import TMLE, ClassificationWeights, NaiveWeights, OracleWeights
from mtpbench.methods.balance.diagnostics import error_parts
from mtpbench.methods.catalog import shipped_method
from mtpbench.methods.estimators.recipe import drawn_rows
from mtpbench.methods.inference.bootstrap import draw_counts
from mtpbench.methods.inference.fits import Fits, FitSettings
from mtpbench.methods.inference.intervals import simultaneous_critical_value
from mtpbench.methods.learners import LinearModel, LogisticModel, OutcomeModel
from mtpbench.methods.learners.outcome import Predictions
from mtpbench.methods.seeds import Seeds

GLM = OutcomeModel(continuous=LinearModel(), binary=LogisticModel())
MEAN = OutcomeModel(continuous=DummyRegressor(), binary=DummyClassifier())


def fits_of(problem, **settings):
    return Fits(problem, Seeds(1), FitSettings(**{"outcome": GLM, "resamples": 20} | settings))


@pytest.mark.parametrize("estimator", ["weighted", "augmented", "tmle"])
def test_the_bootstrap_equals_a_plain_loop_of_refits(estimator, draw):
    problem, outcome = draw(Linear(p=5), 80)
    method = shipped_method("tmle_glm" if estimator == "tmle" else "logistic")

    def plain(rows):
        drawn, y = problem.resample(rows), outcome[rows]
        if estimator == "tmle":
            return method.estimate(drawn, y, np.random.default_rng(0)).value
        weights = method.weights(drawn, np.random.default_rng(0))
        if estimator == "weighted":
            return np.mean(weights * y)
        model = LinearRegression().fit(drawn.observed, y).predict
        return np.mean(weights * (y - model(drawn.observed)) + model(drawn.shifted))

    resamples = [drawn_rows(counts) for counts in draw_counts(80, 20, Seeds(1).rng("resamples"))]
    estimates = np.array([plain(rows) for rows in resamples])
    found = fits_of(problem).result("m", method, "y", outcome, estimator, "bootstrap")
    assert found.estimate == pytest.approx(plain(np.arange(80)))
    assert found.se == pytest.approx(estimates.std(ddof=1))
    assert found.difference_se == pytest.approx(
        np.std(estimates - outcome[resamples].mean(axis=1), ddof=1)
    )
    assert found.upper - found.estimate == pytest.approx(1.959964 * found.se)


def test_influence_and_multiplier_intervals_follow_their_formulas(draw):
    problem, outcome = draw(Linear(), 400)
    fits, method = fits_of(problem, multiplier_draws=40_000), OracleWeights()
    weights, model = (
        method.weights(problem, None),
        LinearRegression().fit(problem.observed, outcome).predict,
    )
    terms = weights * (outcome - model(problem.observed)) + model(problem.shifted)
    influence, multiplier = (
        fits.result("m", method, "y", outcome, "augmented", name)
        for name in ("influence", "multiplier")
    )
    assert influence.se == pytest.approx(terms.std(ddof=1) / 20)
    assert influence.difference_se == pytest.approx((terms - outcome).std(ddof=1) / 20)
    assert multiplier.se == pytest.approx(influence.se, rel=0.03)
    weighted = fits.result("m", method, "y", outcome, "weighted", "influence")
    assert weighted.se == pytest.approx(
        np.std(weights * (outcome - weighted.estimate), ddof=1) / 20
    )


@dataclass
class Counted:
    fails_every: int = 10**9
    calls: list = field(default_factory=list)

    def weights(self, problem, rng):
        self.calls.append(problem.n)
        if len(self.calls) % self.fails_every == 0:
            raise ArithmeticError("no luck")
        return np.ones(problem.n)


def test_weights_are_fitted_once_for_all_estimators_and_outcomes(draw):
    (problem, outcome), method = draw(Linear(), 50), Counted()
    fits = fits_of(problem)
    for name, values in (("y", outcome), ("z", -outcome)):
        for estimator in ("weighted", "augmented"):
            fits.result("m", method, name, values, estimator, "bootstrap")
    assert len(method.calls) == 21


@pytest.mark.parametrize(("every", "failed"), [(10, 2), (7, 3)])
def test_failed_resamples_are_counted_and_over_a_tenth_fail_the_interval(every, failed, draw):
    problem, outcome = draw(Linear(), 50)
    found = fits_of(problem).result("m", Counted(every), "y", outcome, "weighted", "bootstrap")
    assert found.resamples_failed == failed
    assert found.estimate == pytest.approx(outcome.mean())
    assert (
        np.isnan(found.se) == ("ArithmeticError: no luck" in found.interval_failure) == (failed > 2)
    )


def test_resamples_that_lose_rank_are_kept_and_counted(draw):
    problem, outcome = draw(Sim1(p=80, treatment="discrete"), 100)
    found = fits_of(problem).result(
        "m", shipped_method("poisson"), "y", outcome, "weighted", "bootstrap"
    )
    assert (found.resamples_degenerate, found.resamples_failed) == (20, 0)


@pytest.mark.parametrize("estimator", ["augmented", "tmle"])
@pytest.mark.parametrize("ratio_right", [True, False])
@pytest.mark.parametrize("outcome_right", [True, False])
@pytest.mark.parametrize("folds", [1, 2])
def test_one_right_model_is_enough(estimator, ratio_right, outcome_right, folds, draw):
    # On `linear`, the log ratio is linear in the covariates and the treatment.
    classifier = LogisticModel() if ratio_right else DummyClassifier()
    kind = TMLE if estimator == "tmle" else ClassificationWeights
    method, errors = kind(classifier=classifier, folds=folds), []
    for seed in range(60):
        problem, outcome = draw(Linear(p=5), 1000, seed)
        fits = fits_of(problem, outcome=GLM if outcome_right else MEAN, outcome_folds=folds)
        errors.append(fits.result("m", method, "y", outcome, estimator, "none").estimate - 0.5)
    unbiased = abs(np.mean(errors)) < 3.5 * np.std(errors, ddof=1) / np.sqrt(60)
    assert unbiased == (ratio_right or outcome_right)


@pytest.mark.parametrize("estimator", ["weighted", "augmented"])
def test_the_three_parts_add_up_to_the_error(estimator, draw):
    (problem, outcome), method = draw(Sim1(), 90), shipped_method("ebw")
    fits, treatments = fits_of(problem), (problem.treatment, problem.shifted_treatment)
    parts = error_parts(
        problem,
        fits.weights("m", method).values,
        outcome,
        Predictions(*(true_means(Sim1(), problem.covariates, doses) for doses in treatments)),
        truth=30.0,
        predictions=fits.outcome_predictions("y", outcome) if estimator == "augmented" else None,
    )
    assert sum(parts) == pytest.approx(
        fits.result("m", method, "y", outcome, estimator, "none").estimate - 30
    )


def test_another_policy_shares_fits_without_changing_them(draw):
    problem, outcome = draw(Linear(), 60)
    request = "m", shipped_method("ebw_structured"), "y", outcome, "augmented", "bootstrap"
    base = fits_of(problem)
    first, second = base.with_policy(Shift(0.2)), base.with_policy(Shift(1))
    first.result(*request)
    alone = fits_of(problem.with_policy(Shift(1))).result(*request)
    assert second.result(*request).se == pytest.approx(alone.se)


def test_the_band_lies_between_one_interval_and_independent_ones(draw):
    problem, _ = draw(Linear(), 300)
    fits, rng = fits_of(problem), np.random.default_rng(0)
    outcomes = rng.normal(size=(5, 300))
    results = [
        fits.result("m", OracleWeights(), "y", y, "augmented", "influence") for y in outcomes
    ]
    assert simultaneous_critical_value(results[:1] * 5, rng) == pytest.approx(1.96, abs=0.02)
    assert simultaneous_critical_value(results, rng) == pytest.approx(2.569, abs=0.03)  # Sidak's


def test_a_constant_outcome_is_refused_by_name(draw):
    with pytest.raises(NotApplicable, match="the outcome is constant"):
        fits_of(draw(Linear(), 40)[0]).result(
            "m", NaiveWeights(), "y", np.ones(40), "augmented", "none"
        )
