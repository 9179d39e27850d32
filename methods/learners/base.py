"""The scikit-learn interface, shared by all of our learners.

A learner works on checked rows through `learn` and `mean`. `fit` and `predict` add scikit-learn's
validation, which costs more than a small fit does, so the bootstrap goes without them.
"""

from abc import ABC, abstractmethod
from dataclasses import replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, ClassifierMixin, RegressorMixin
from sklearn.utils import Tags
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from ...dgp.arrays import Floats
from ...dgp.errors import InputError
from .training_rows import Rows, training_rows

SEED_LIMIT = 2**31  # every library accepts a seed below this


class Learner(BaseEstimator, ABC):
    """Estimates the mean of a target given features."""

    @abstractmethod
    def learn(self, rows: Rows, seed: int) -> None:
        """Fit to rows that are checked already, setting every fitted attribute afresh.

        Parameters
        ----------
        rows : Rows
            Features, target, weights and groups. A classifier's target holds both 0 and 1.
        seed : int
            For any random draws.
        """

    @abstractmethod
    def mean(self, features: Floats) -> Floats:
        """Predict without checking the input.

        Parameters
        ----------
        features : ndarray of shape (n, d)
            Finite floats.

        Returns
        -------
        ndarray of shape (n,)
            The fitted mean, which for a classifier is the probability of label 1.
        """

    def validate(self) -> None:
        """Raise `InputError`, saying what to change, if a setting is bad."""

    def fewest_groups(self) -> int:
        """Say how many groups of rows it takes to fill every fold.

        Returns
        -------
        int
            1 for a learner without folds.
        """
        return 1

    def _fit(self, rows: Rows) -> Self:
        self.validate()
        # Weights count rows, so shares that sum to 1 must not pass for a sample of one.
        rows = replace(rows, weights=rows.weights / min(1.0, rows.weights.mean()))
        generator = np.random.default_rng(getattr(self, "random_state", None))
        self.learn(rows, int(generator.integers(SEED_LIMIT)))
        return self

    def _checked_mean(self, features: ArrayLike) -> Floats:
        check_is_fitted(self)
        return self.mean(validate_data(self, features, dtype=np.float64, order="C", reset=False))


class Regressor(RegressorMixin, Learner):
    def fit(
        self,
        X: ArrayLike,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        groups: ArrayLike | None = None,
    ) -> Self:
        """Fit the learner.

        Parameters
        ----------
        X : array-like of shape (n, d)
            The features.
        y : array-like of shape (n,)
            The target.
        sample_weight : array-like of shape (n,), optional
            How many times each row counts.
        groups : array-like of shape (n,), optional
            Rows with the same label share a fold.

        Returns
        -------
        self
            Fitted.
        """
        X, y = validate_data(self, X, y, dtype=np.float64, y_numeric=True, ensure_min_samples=2)
        return self._fit(training_rows(X, y, sample_weight, groups))

    def predict(self, X: ArrayLike) -> Floats:
        """Predict the target's mean.

        Parameters
        ----------
        X : array-like of shape (n, d)
            The features.

        Returns
        -------
        ndarray of shape (n,)
            The predictions.
        """
        return self._checked_mean(X)


class Classifier(ClassifierMixin, Learner):
    def fit(
        self,
        X: ArrayLike,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        groups: ArrayLike | None = None,
    ) -> Self:
        """Fit the learner.

        Parameters
        ----------
        X : array-like of shape (n, d)
            The features.
        y : array-like of shape (n,)
            Labels of exactly two classes.
        sample_weight : array-like of shape (n,), optional
            How many times each row counts.
        groups : array-like of shape (n,), optional
            Rows with the same label share a fold.

        Returns
        -------
        self
            Fitted.
        """
        X, y = validate_data(self, X, y, dtype=np.float64, ensure_min_samples=2)
        check_classification_targets(y)
        self.classes_, labels = np.unique(y, return_inverse=True)
        if len(self.classes_) > 2:
            raise InputError(
                f"Only binary classification is supported. y has {len(self.classes_)} classes."
            )
        rows = training_rows(X, labels, sample_weight, groups)
        if np.ptp(rows.target) == 0:
            raise InputError("y has only one class; a classifier needs rows of two classes.")
        return self._fit(rows)

    def predict_proba(self, X: ArrayLike) -> Floats:
        """Predict each class's probability.

        Parameters
        ----------
        X : array-like of shape (n, d)
            The features.

        Returns
        -------
        ndarray of shape (n, 2)
            In the order of `classes_`.
        """
        probability = self._checked_mean(X)
        return np.column_stack([1 - probability, probability])

    def predict(self, X: ArrayLike) -> NDArray:
        """Predict the likelier class.

        Parameters
        ----------
        X : array-like of shape (n, d)
            The features.

        Returns
        -------
        ndarray of shape (n,)
            Labels from `classes_`.
        """
        labels = (self._checked_mean(X) > 0.5).astype(int)
        return self.classes_[labels]

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_class = False
        return tags
