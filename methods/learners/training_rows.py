"""The training data that every learner works from."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...dgp.arrays import Flags, Floats, Integers
from ...dgp.errors import InputError


@dataclass(frozen=True)
class Rows:
    """Rows with positive frequency weights. Those of one group always share a fold."""

    features: Floats
    target: Floats
    weights: Floats
    groups: NDArray
    positions: Integers  # where each row stood in the caller's data

    def __len__(self) -> int:
        return len(self.target)

    def select(self, keep: Flags) -> "Rows":
        return Rows(
            self.features[keep],
            self.target[keep],
            self.weights[keep],
            self.groups[keep],
            self.positions[keep],
        )

    def mean_target(self) -> float:
        return float(self.weights @ self.target / self.weights.sum())

    def standardised(self) -> tuple[Floats, Floats, Floats]:
        """A column of ones beside the standardised features, and their centres and scales.

        The variance's divisor is the total weight. A constant column becomes zero, with scale 1.
        """
        shares = self.weights / self.weights.sum()
        # Measuring from the first row makes a constant column exactly zero.
        centred = self.features - self.features[0]
        remainder = shares @ centred
        centred -= remainder
        scale = np.sqrt(shares @ np.square(centred))
        scale[scale == 0] = 1.0
        design = np.empty((len(self), len(scale) + 1))
        design[:, 0] = 1.0
        np.multiply(centred, 1 / scale, out=design[:, 1:])
        return design, self.features[0] + remainder, scale


def training_rows(
    features: ArrayLike,
    target: ArrayLike,
    weights: ArrayLike | None = None,
    groups: ArrayLike | None = None,
) -> Rows:
    """Check the data and leave out the rows of weight zero."""
    features = np.ascontiguousarray(features, dtype=np.float64)
    if features.ndim != 2:
        raise InputError(f"features must have one row per unit; got shape {features.shape}.")
    positions = np.arange(len(features))
    target = np.asarray(target, dtype=np.float64)
    weights = np.ones(len(features)) if weights is None else np.asarray(weights, dtype=np.float64)
    groups = positions if groups is None else np.asarray(groups)
    for name, values in (("target", target), ("weights", weights), ("groups", groups)):
        if values.shape != positions.shape:
            raise InputError(
                f"{name} must have one value for each of the {len(features)} rows; "
                f"got shape {values.shape}."
            )
    for name, values in (("features", features), ("target", target), ("weights", weights)):
        if not np.isfinite(values).all():
            raise InputError(f"{name} must be finite; correct or remove NaN and inf values.")
    if not weights.any() or weights.min() < 0:
        raise InputError("weights must not be negative, nor all zero.")
    return Rows(features, target, weights, groups, positions).select(weights > 0)
