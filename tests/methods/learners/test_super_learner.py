import json
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.dummy import DummyClassifier, DummyRegressor
from sklearn.exceptions import FitFailedWarning
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import KFold, cross_val_predict
from sklearn.neighbors import KNeighborsRegressor

from mtpbench.dgp import InputError, NotApplicable
from mtpbench.methods.learners import (
    ForestRegressor,
    LassoRegressor,
    LinearModel,
    LogisticModel,
    SuperLearnerClassifier,
    SuperLearnerRegressor,
)
from mtpbench.methods.learners.fitting import fewest_groups, fit_learner
from mtpbench.methods.learners.super_learner import stacking_weights


class Broken(RegressorMixin, BaseEstimator):
    def fit(self, X, y):
        raise ArithmeticError("no luck")

    def predict(self, X):
        return np.zeros(len(X))


class Missing(RegressorMixin, BaseEstimator):
    def fit(self, X, y):
        return self

    def predict(self, X):
        return np.full(len(X), np.nan)


@pytest.fixture
def data():
    rng = np.random.default_rng(0)
    features = rng.normal(size=(100, 3))
    return features, features[:, 0] + features[:, 1] ** 2 + rng.normal(0, 0.5, 100)


@pytest.mark.parametrize("family", ["gaussian", "binomial"])
def test_stacking_weights_match_superlearner(reference, family):
    expected = json.loads((reference / "nnls_expected.json").read_text())[family]
    table = pd.read_csv(reference / f"nnls_{family}.csv")
    predictions, target = table[expected["learners"]].to_numpy(), table["y"].to_numpy()

    class Column(RegressorMixin, BaseEstimator):
        def __init__(self, column):
            self.column = column

        def fit(self, X, y):
            return self

        def predict(self, X):
            return X[:, self.column]

    members = {name: Column(column) for column, name in enumerate(expected["learners"])}
    model = SuperLearnerRegressor(members=members, random_state=0).fit(predictions, target)
    assert [model.weights_[name] for name in members] == pytest.approx(expected["coef"], abs=1e-8)
    assert [model.risks_[name] for name in members] == pytest.approx(expected["cv_risk"], abs=1e-8)


def test_risks_and_predictions_equal_a_plain_stack(data):
    features, target = data[0], data[1] + 3 * data[0][:, 2]  # So that each member has its use.
    members = {"line": LinearRegression(), "near": KNeighborsRegressor()}
    cv = list(KFold(5).split(features))
    model = SuperLearnerRegressor(members=members, cv=cv).fit(features, target)
    mixture = 0
    for name, member in members.items():
        held_out = cross_val_predict(member, features, target, cv=cv)
        assert model.risks_[name] == pytest.approx(np.mean((held_out - target) ** 2))
        mixture += model.weights_[name] * member.fit(features, target).predict(features)
    assert min(model.weights_.values()) > 0
    np.testing.assert_allclose(model.predict(features), mixture)


@pytest.mark.parametrize("seed", range(8))
def test_centred_noise_gives_a_proper_mixture(seed):
    rng = np.random.default_rng(seed)
    features, noise = rng.normal(size=(60, 3)), rng.normal(size=60)
    members = {"mean": DummyRegressor(), "line": LinearModel()}
    model = SuperLearnerRegressor(members=members, random_state=seed)
    weights = model.fit(features, noise - noise.mean()).weights_
    assert min(weights.values()) >= 0
    assert sum(weights.values()) == pytest.approx(1)


def test_all_zero_least_squares_weights_become_the_best_convex_mixture():
    rng = np.random.default_rng(0)
    target = rng.normal(size=200)
    predictions = rng.normal(size=(200, 3)) * [0.5, 0.7, 1] - 0.3 * target[:, None]
    best = minimize(
        lambda weights: np.mean((predictions @ weights - target) ** 2),
        np.ones(3) / 3,
        bounds=[(0, 1)] * 3,
        constraints={"type": "eq", "fun": lambda weights: weights.sum() - 1},
        tol=1e-12,
    )
    assert (predictions.T @ target < 0).all()
    weights = stacking_weights(predictions, target, np.ones(200))
    np.testing.assert_allclose(weights, best.x, atol=1e-5)


def test_groups_keep_copies_from_predicting_each_other(data):
    features, target = (np.concatenate([part, part]) for part in data)
    members = {"mean": DummyRegressor(), "nearest": KNeighborsRegressor(1)}
    model = SuperLearnerRegressor(members=members, folds=100, random_state=0)
    leaked = model.fit(features, target).risks_["nearest"]
    kept = model.fit(features, target, groups=np.tile(np.arange(100), 2)).risks_["nearest"]
    alone = model.fit(*data).risks_["nearest"]
    assert kept == pytest.approx(alone)
    assert leaked < kept / 10


def test_one_member_is_fitted_once_and_is_the_answer(data):
    sizes = []

    class Counted(LinearRegression):
        def fit(self, X, y):
            sizes.append(len(X))
            return super().fit(X, y)

    model = SuperLearnerRegressor(members={"line": Counted(), "off": None}).fit(*data)
    assert sizes == [100]
    assert model.weights_ == {"line": 1.0}
    np.testing.assert_allclose(
        model.predict(data[0]), LinearRegression().fit(*data).predict(data[0])
    )


def test_failing_members_are_dropped_with_one_warning(data):
    good = {"line": LinearModel(), "forest": ForestRegressor(trees=10)}
    members = {"broken": Broken(), "missing": Missing(), **good}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        model = SuperLearnerRegressor(members=members, random_state=0).fit(*data)
    assert [warning.category for warning in caught] == [FitFailedWarning]
    assert "broken (ArithmeticError: no luck); missing (" in str(caught[0].message)
    assert model.weights_["broken"] == model.weights_["missing"] == 0
    without = SuperLearnerRegressor(members=good, random_state=0).fit(*data)
    np.testing.assert_array_equal(model.predict(data[0]), without.predict(data[0]))


def test_it_fails_when_every_member_does(data):
    with pytest.raises(RuntimeError, match=r"Every member .* failed: a \(ArithmeticError"):
        SuperLearnerRegressor(members={"a": Broken(), "b": Broken()}).fit(*data)


def test_the_order_of_members_changes_nothing(data):
    members = {"a": ForestRegressor(trees=5), "b": LassoRegressor(folds=3)}
    first, second = (
        fit_learner(SuperLearnerRegressor(members=listed, folds=3), *data, seed=1).predict(data[0])
        for listed in (members, dict(reversed(members.items())))
    )
    np.testing.assert_array_equal(first, second)


@pytest.mark.filterwarnings("error")
def test_nested_folds_need_just_the_rows_that_it_asks_for(data):
    model = SuperLearnerRegressor(members={"mean": DummyRegressor(), "lasso": LassoRegressor()})
    assert fewest_groups(model) == 12
    assert not model.fit(data[0][:12], data[1][:12]).failures_
    with pytest.raises(NotApplicable, match="at least 12 distinct units, and there are 11"):
        model.fit(data[0][:11], data[1][:11])


def test_a_classifier_mixes_probabilities_and_returns_its_labels(data):
    labels = np.where(data[0][:, 0] + data[1] > 1, "yes", "no")
    members = {"mean": DummyClassifier(), "glm": LogisticModel()}
    model = SuperLearnerClassifier(members=members, random_state=0).fit(data[0], labels)
    assert model.weights_["glm"] > 0.8
    assert (model.predict(data[0]) == labels).mean() > 0.75


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (SuperLearnerClassifier(members={"a": LinearModel()}), "members.a must be a classifier"),
        (SuperLearnerRegressor(members={"a": LogisticModel()}), "members.a must be a regressor"),
        (SuperLearnerRegressor(members={"a": LinearModel}), "members.a must be an instance"),
        (SuperLearnerRegressor(members={"a": ForestRegressor(trees=0)}), "members.a: trees must"),
        (SuperLearnerRegressor(members={}), "members must map one or more names"),
    ],
)
def test_bad_members_are_refused_by_name(model, message):
    with pytest.raises(InputError, match=message):
        model.validate()
