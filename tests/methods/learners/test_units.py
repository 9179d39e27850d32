"""A fit must not depend on the units in which a column was recorded."""

import numpy as np
import pytest

from mtpbench.methods import learners

RNG = np.random.default_rng(0)
FEATURES = RNG.normal(size=(150, 3))
TARGET = FEATURES[:, 0] + np.abs(FEATURES[:, 1]) + 0.1 * RNG.normal(size=150)
UNITS = [(1e-5, 0), (1, 1e8), (1e40, 0), (1e-50, 0), (1e-3, -5e4)]
REGRESSORS = [
    learners.BoostedRegressor(depth=2, trees=50),
    learners.ForestRegressor(trees=20, random_state=0),
    learners.LassoRegressor(random_state=0),
    learners.LinearModel(),
]


@pytest.mark.parametrize(("size", "origin"), UNITS)
@pytest.mark.parametrize("learner", REGRESSORS, ids=lambda learner: type(learner).__name__)
def test_a_regressor_fits_alike_in_any_units(learner, size, origin):
    expected = learner.fit(FEATURES, TARGET).predict(FEATURES)
    features = origin + size * FEATURES
    found = learner.fit(features, origin + size * TARGET).predict(features)
    # Trees may break a tie between two splits the other way.
    assert np.std((found - origin) / size - expected) < 0.03 * TARGET.std()


@pytest.mark.parametrize(("size", "origin"), UNITS)
def test_the_boosted_classifier_fits_alike_in_any_units(size, origin):
    learner, features = learners.BoostedClassifier(leaf_weight=1), origin + size * FEATURES
    expected = learner.fit(FEATURES, TARGET > 1).predict_proba(FEATURES)
    found = learner.fit(features, TARGET > 1).predict_proba(features)
    np.testing.assert_allclose(found, expected, atol=1e-6)
