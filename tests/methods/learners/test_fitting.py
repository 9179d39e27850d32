"""What every learner promises, ours or another library's."""

import pickle

import numpy as np
import pytest
from scipy.special import expit
from sklearn.base import is_classifier
from sklearn.dummy import DummyClassifier, DummyRegressor
from sklearn.ensemble import RandomForestRegressor
from sklearn.linear_model import LassoCV, LinearRegression, LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import LinearSVC
from sklearn.utils.estimator_checks import check_estimator

from mtpbench.dgp import InputError
from mtpbench.methods import learners
from mtpbench.methods.learners.fitting import fewest_groups, fit_learner, require_classifier
from mtpbench.methods.learners.folds import assign_folds

OURS = [
    learners.LinearModel(),
    learners.LogisticModel(),
    learners.LassoRegressor(folds=3, penalties=20),
    learners.LassoClassifier(folds=3, penalties=20),
    learners.SplineLassoRegressor(folds=3, penalties=20),
    learners.SplineLassoClassifier(folds=3, penalties=20),
    learners.ForestRegressor(trees=20, leaf_size=2),
    learners.ForestClassifier(trees=20, leaf_size=2),
    learners.BoostedRegressor(trees=10, rate=0.3, leaf_weight=1),
    learners.BoostedClassifier(trees=10, rate=0.3, leaf_weight=1),
    learners.SuperLearnerRegressor(
        members={"mean": DummyRegressor(), "glm": learners.LinearModel()}, folds=3
    ),
    learners.SuperLearnerClassifier(
        members={"mean": DummyClassifier(), "glm": learners.LogisticModel()}, folds=3
    ),
]
FOREIGN = [
    LogisticRegression(),
    RandomForestRegressor(5),
    make_pipeline(StandardScaler(), LassoCV(cv=3)),
]


def each(models):
    return pytest.mark.parametrize("learner", models, ids=lambda model: type(model).__name__)


def problem(learner):
    rng = np.random.default_rng(0)
    features = rng.normal(size=(80, 4))
    signal = features[:, 0] + features[:, -1]
    target = rng.binomial(1, expit(signal)) if is_classifier(learner) else rng.normal(signal)
    return features, target.astype(float), rng.multinomial(80, np.ones(80) / 80)


@each(OURS)
@pytest.mark.filterwarnings("ignore")
def test_passes_scikit_learns_checks(learner):
    random = "random_state" in learner.get_params() and "cv" not in learner.get_params()
    # The check shuffles the rows, which moves random folds and resamples. The next test covers it.
    excused = {"check_sample_weight_equivalence_on_dense_data": "random"} if random else {}
    check_estimator(learner, expected_failed_checks=excused)


@each(OURS + FOREIGN)
def test_counts_equal_repeated_rows(learner):
    features, target, counts = problem(learner)
    rows = np.repeat(np.arange(80), counts)
    counted = fit_learner(learner, features, target, counts=counts, seed=4)
    repeated = fit_learner(learner, features[rows], target[rows], groups=rows, seed=4)
    np.testing.assert_allclose(counted.predict(features), repeated.predict(features), atol=1e-6)


@each(OURS + FOREIGN)
def test_fits_are_repeatable_picklable_and_leave_their_inputs_alone(learner):
    features, target, counts = problem(learner)
    for array in (features, target, counts):
        array.flags.writeable = False
    before = pickle.dumps(learner)
    first, second = (fit_learner(learner, features, target, counts=counts, seed=1) for _ in "12")
    assert pickle.dumps(learner) == before
    np.testing.assert_array_equal(
        first.predict(features), pickle.loads(pickle.dumps(second)).predict(features)
    )


@each(OURS)
def test_features_of_another_width_are_refused(learner):
    features, target, _ = problem(learner)
    with pytest.raises(InputError, match="fitted on 4 columns"):
        fit_learner(learner, features, target, seed=0).predict(features[:, :3])


@each([learners.ForestRegressor(trees=5), RandomForestRegressor(5, random_state=0)])
def test_the_seed_reaches_the_learner(learner):
    features, target, _ = problem(learner)
    first, second = (fit_learner(learner, features, target, seed=seed) for seed in (1, 2))
    assert not np.allclose(first.predict(features), second.predict(features))


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_a_foreign_learners_own_folds_keep_copies_together():
    rng = np.random.default_rng(0)
    features, noise = np.tile(rng.normal(size=(30, 20)), (3, 1)), np.tile(rng.normal(size=30), 3)
    learner = make_pipeline(StandardScaler(), LassoCV(cv=3))
    leaked = fit_learner(learner, features, noise, seed=0)
    kept = fit_learner(learner, features, noise, groups=np.arange(90) % 30, seed=0)
    assert fewest_groups(learner) == 3
    assert kept.predict(features).std() < leaked.predict(features).std() / 2


@each([learners.LassoClassifier(), LogisticRegression()])
def test_a_resample_with_one_class_is_degenerate(learner):
    fitted = fit_learner(learner, np.eye(3), [1, 1, 0], counts=[2, 1, 0], seed=0)
    assert fitted.degenerate
    assert fitted.predict(np.eye(3)).tolist() == [1, 1, 1]


def test_a_classifier_refuses_a_continuous_target():
    with pytest.raises(InputError, match="LogisticModel is a classifier and needs a target of 0"):
        fit_learner(learners.LogisticModel(), np.eye(3), [0, 0.5, 1], seed=0)


@each([LinearRegression(), learners.ForestRegressor(), LinearSVC()])
def test_a_learner_without_probabilities_is_refused_as_a_classifier(learner):
    with pytest.raises(InputError, match=f"ratio must be a classifier .* {type(learner).__name__}"):
        require_classifier("ratio", learner)


def test_folds_are_even_and_keep_groups_whole():
    groups = np.tile(np.arange(23), 2)
    fold = assign_folds(groups, 5, np.random.default_rng(0))
    np.testing.assert_array_equal(fold[:23], fold[23:])
    assert sorted(np.bincount(fold[:23])) == [4, 4, 5, 5, 5]
