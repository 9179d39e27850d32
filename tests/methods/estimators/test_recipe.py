from dataclasses import dataclass, field

import numpy as np
import pytest

from mtpbench.dgp import Linear, NotApplicable, Shift
from mtpbench.methods import TMLE, EnergyWeights, Estimate, FitError, Problem
from mtpbench.methods.design import StudyDesign
from mtpbench.methods.estimators.recipe import Nuisance, Recipe
from mtpbench.methods.inference.fits import Fits, FitSettings
from mtpbench.methods.inference.intervals import simultaneous_critical_value
from mtpbench.methods.learners import LogisticModel
from mtpbench.methods.seeds import Seeds


@dataclass
class Slope:
    """Learns one slope for each outcome, which serves every policy."""

    fitted: list = field(default_factory=list)

    def estimate(self, problem, outcome, rng):
        raise AssertionError("The recipe takes its place.")

    def recipes(self):
        def fit(data):
            self.fitted.append(data.seeds)
            return np.polyfit(data.problem.treatment[data.rows], data.outcome[data.rows], 1)[0]

        def mean(data, slope):
            moved = data.problem.shifted_treatment - data.problem.treatment
            return data.mean(data.outcome + slope * moved)

        recipe = Recipe(
            needs=[Nuisance("slope", fit, sees_outcome=True, sees_policy=False)],
            estimate=lambda data, slope: Estimate(mean(data, slope), se=3, difference_se=2),
            resampled=mean,
            weights=lambda data, slope: slope * data.problem.treatment,
        )
        return {"slope": recipe}


@pytest.fixture
def fits(draw):
    return Fits(draw(Linear(), 30)[0], Seeds(1), FitSettings(resamples=5))


def test_a_fit_that_ignores_the_policy_is_made_once_for_each_outcome_and_resample(fits):
    method = Slope()
    for amount in (1, 2):
        shifted = fits.with_policy(Shift(amount))
        for slope in (3, -1):
            outcome = slope * fits.problem.treatment
            found = shifted.result("m", method, f"y{slope}", outcome, "slope", "bootstrap")
            assert found.difference == pytest.approx(slope * amount)
    assert len(method.fitted) == len(set(method.fitted)) == 2 * (1 + 5)


def test_weights_may_see_the_outcome_and_be_negative(fits):
    outcome = -2 * fits.problem.treatment
    assert fits.weights("m", Slope(), "y", outcome).values == pytest.approx(outcome)
    with pytest.raises(NotApplicable, match="depend on the outcome"):
        fits.weights("m", Slope())


@dataclass
class Answers:
    answer: Estimate

    def estimate(self, problem, outcome, rng):
        return self.answer


def test_own_standard_errors_come_before_those_of_influence_values(fits):
    outcome = fits.problem.treatment

    def result(**parts):
        method = Answers(Estimate(1.0, **parts))
        return fits.result("m", method, "y", outcome, "custom", "influence")

    both = result(se=3, difference_se=2)
    assert (both.se, both.difference_se) == (3, 2)
    assert both.difference_upper - both.difference == pytest.approx(2 * 1.959964)
    assert simultaneous_critical_value([both] * 5, None) == pytest.approx(2.569, abs=1e-3)
    assert np.isnan(result(se=3).difference_se)
    mixed = result(influence=2 * outcome, se=3)
    assert (mixed.se, mixed.difference_se) == pytest.approx((3, outcome.std(ddof=1) / 30**0.5))
    with pytest.raises(FitError, match="The method's se must be"):
        result(se=-1)
    assert result().estimate == both.estimate
    assert np.isnan([result().se, result().difference_lower]).all()


def test_a_subclass_is_never_bypassed_by_its_parents_shortcut(fits):
    class Equal(EnergyWeights):
        def weights(self, problem, rng):
            return np.ones(problem.n)

    class Seven(TMLE):
        def estimate(self, problem, outcome, rng):
            return 7.0

    outcome = "y", fits.problem.treatment
    equal = fits.result("m", Equal(), *outcome, "weighted", "bootstrap")
    assert equal.difference_se == pytest.approx(0, abs=1e-12)
    seven = fits.result("m", Seven(classifier=LogisticModel()), *outcome, "tmle", "none")
    assert seven.estimate == 7


def test_a_method_that_gives_one_estimand_is_asked_only_for_those_wanted(fits):
    class Told:
        def estimate_with_se(self, problem, outcome, estimand, rng):
            asked.append(estimand)
            return {"mean": (10, 2), "difference": (3, 0.5)}[estimand]

    asked, arm = [], ("m", Told(), "y", fits.problem.treatment, "custom", "influence")
    difference, mean = fits.result(*arm, "difference"), fits.result(*arm, "mean")
    assert asked == ["difference", "mean"]
    assert (difference.difference, difference.difference_se) == pytest.approx((3, 0.5))
    assert (mean.estimate, mean.se) == (10, 2)
    both = fits.result(*arm)
    assert (both.estimate, both.se, both.difference, both.difference_se) == (10, 2, 3, 0.5)


@pytest.mark.parametrize("lacking", [0, 5])
@pytest.mark.parametrize("interval", ["influence", "bootstrap"])
def test_a_stated_difference_is_kept_under_sampling_weights(lacking, interval):
    class Stated:
        design_features = ("sampling weights", "missing outcomes")

        def estimate_with_se(self, problem, outcome, estimand, rng):
            return 0.0 if problem.unchanged else 2.0, 0.5

    values = np.arange(1.0, 31)
    design = StudyDesign(sample_weights=values, has_outcome=values > lacking)
    fits = Fits(
        Problem(values, values, Shift(1), design=design), Seeds(1), FitSettings(resamples=5)
    )
    found = fits.result("stated", Stated(), "y", values, "custom", interval, "difference")
    assert found.difference == pytest.approx(2)
    assert found.difference_se == pytest.approx(0.5 * (interval == "influence"))


def test_weight_on_a_row_without_an_outcome_fails():
    class Equal:
        design_features = ("missing outcomes",)

        def weights(self, problem, rng):
            return np.ones(problem.n)

    values = np.arange(30.0)
    problem = Problem(values, values, Shift(1), design=StudyDesign(has_outcome=values > 5))
    with pytest.raises(FitError, match="0 where the outcome is missing"):
        Fits(problem, Seeds(1)).result("equal", Equal(), "y", values, "weighted", "none")
