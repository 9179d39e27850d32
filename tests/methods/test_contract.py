import numpy as np
import pytest

from mtpbench.dgp import Binary, InputError, Linear, Shift
from mtpbench.methods import check_method, contract
from mtpbench.methods.catalog import SHIPPED_METHODS, shipped_method
from mtpbench.methods.estimators.outcomes import LASSO_OUTCOME
from mtpbench.methods.inference.fits import Fits, FitSettings
from mtpbench.methods.seeds import Seeds
from mtpbench.sims.config.fingerprints import describe
from mtpbench.sims.config.groups import Groups
from mtpbench.sims.config.targets import build


def configured(group, name):
    return build(Groups().read(group, name))


# lmtp needs R, so it is tested apart.
@pytest.mark.parametrize("name", [name for name in SHIPPED_METHODS if name != "lmtp"])
def test_a_shipped_method_keeps_the_contract(name, draw):
    method = configured("method", name)
    check_method(method)
    assert describe(method) == describe(shipped_method(name))
    problem, outcome = draw(Linear(), 40)
    fits = Fits(problem.with_policy(Shift(0)), Seeds(0))
    for estimator in contract.estimators_of(method):
        found = fits.result(name, method, "y", outcome, estimator, "influence")
        assert found.estimate == pytest.approx(outcome.mean())
        assert found.difference_se == pytest.approx(0, abs=1e-12)


def test_the_catalog_has_what_the_configs_have():
    assert set(SHIPPED_METHODS) == set(Groups().files("method"))
    assert describe(configured("outcome", "lasso")) == describe(LASSO_OUTCOME)


@pytest.mark.parametrize("process", [Linear(p=5), Binary(p=5)], ids=repr)
def test_the_stack_learns_the_outcome(process, draw):
    problem, outcome = draw(process, 300)
    fits = Fits(problem, Seeds(0), FitSettings(outcome=configured("outcome", "stack")))
    truth = process.mean_outcome(problem.covariates, problem.shifted_treatment)
    assert np.mean((fits.outcome_predictions("y", outcome).shifted - truth) ** 2) < truth.var() / 2


class Remembers:
    seen = None

    def weights(self, problem, rng):
        if self.seen is None:
            self.seen = np.exp(problem.treatment / 10)
        return self.seen


@pytest.mark.parametrize(
    ("method", "message"),
    [
        (
            lambda problem, rng: np.random.default_rng().random(problem.n),
            "two answers from one seed",
        ),
        (lambda problem, rng: -np.ones(problem.n), "must not be negative"),
        (lambda problem, rng: np.ones(3), "has 3 rows"),
        (lambda problem, rng: problem.treatment.sort(), "writes to its inputs"),
        (Remembers(), "keep nothing between calls"),
        (Remembers, "must be an instance"),
    ],
)
def test_a_faulty_method_is_caught(method, message):
    with pytest.raises(InputError, match=message):
        check_method(method)


class Equal:
    """Declares what it is told to, and uses none of it."""

    def __init__(self, features):
        self.design_features = features

    def estimate_with_se(self, problem, outcome, estimand, rng):
        return outcome.mean(), outcome.std()


@pytest.mark.parametrize(
    ("features", "message"),
    [
        (["clusters"], "answers the same without them; use problem.design.clusters"),
        (["sampling weights"], "use problem.design.sample_weights"),
        (["missing outcomes"], "use problem.design.has_outcome"),
        (["cluster"], "Did you mean 'clusters'"),
        ("clusters", "must be a list"),
    ],
)
def test_a_feature_that_is_declared_and_ignored_is_caught(features, message):
    with pytest.raises(InputError, match=message):
        check_method(Equal(features))


def test_a_function_can_declare_features_and_a_new_fit_inherits_none():
    def by_design(problem, rng):
        return problem.design.source_weights(np.ones(problem.n))

    class Parent:
        design_features = ("clusters",)

    class Child(Parent):
        def estimate_with_se(self, problem, outcome, estimand, rng):
            return 0, 1

    by_design.design_features = ["sampling weights", "missing outcomes"]
    check_method(by_design)
    assert len(contract.design_features(contract.as_method(by_design))) == 2
    assert contract.design_features(Child()) == ()
