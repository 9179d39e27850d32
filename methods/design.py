"""How a study's rows were collected: the one description that methods, folds and intervals read."""

import math
from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from ..dgp.arrays import Flags, Floats, Integers

CLUSTERS, SAMPLE_WEIGHTS = "clusters", "sampling weights"
MISSING_OUTCOMES, SUBGROUPS = "missing outcomes", "subgroups"


@dataclass(frozen=True, eq=False, kw_only=True)
class StudyDesign:
    """One value per row of each feature that the study has, and None for the others.

    A method lists the features that it allows for in `design_features`, and is refused for any
    other. With a `subgroup`, every row helps to fit, but the effect is that in the subgroup.
    """

    clusters: Integers | None = None
    sample_weights: Floats | None = None
    has_outcome: Flags | None = None
    subgroup: Flags | None = None

    def __post_init__(self) -> None:
        """Drops a feature that makes no difference, so that it gives the plain estimate."""
        clusters, weights = self.clusters, self.sample_weights
        if clusters is not None:
            labels, codes = np.unique(clusters, return_inverse=True)
            object.__setattr__(self, "clusters", codes if len(labels) < len(codes) else None)
        if weights is not None:
            relative = weights / weights.max()
            unequal = np.ptp(relative) > 1e-12
            object.__setattr__(
                self, "sample_weights", relative / relative.mean() if unequal else None
            )
        for name in ("has_outcome", "subgroup"):
            if (flags := getattr(self, name)) is not None and flags.all():
                object.__setattr__(self, name, None)

    @property
    def features(self) -> tuple[str, ...]:
        present = {
            CLUSTERS: self.clusters,
            SAMPLE_WEIGHTS: self.sample_weights,
            MISSING_OUTCOMES: self.has_outcome,
            SUBGROUPS: self.subgroup,
        }
        return tuple(name for name, values in present.items() if values is not None)

    def for_rows(self, rows: Integers) -> Self:
        given = {field.name: getattr(self, field.name) for field in fields(self)}
        present = {name: values for name, values in given.items() if values is not None}
        return type(self)(**{name: values[rows] for name, values in present.items()})

    def target_weights(self, counts: Floats) -> Floats:
        """The weight of one copy of each row in the population whose mean is wanted.

        `counts` is a resample, or a row for each of several. The copies' weights sum to n.
        """
        return _summing_to_n(counts, self.sample_weights, self.subgroup)

    def source_weights(self, counts: Floats) -> Floats:
        """As `target_weights`, but among the rows that have an outcome."""
        return _summing_to_n(counts, self.sample_weights, self.has_outcome)

    def totals(self, terms: Floats) -> Floats:
        """Sums within clusters along the last axis. Different totals are independent."""
        if self.clusters is None:
            return terms
        clusters = self.clusters
        return np.apply_along_axis(lambda row: np.bincount(clusters, row), -1, terms)

    @property
    def degrees_of_freedom(self) -> float:
        """One fewer than the clusters that the estimate is about, or else infinite."""
        if self.clusters is None:
            return math.inf
        counted = self.clusters if self.subgroup is None else self.clusters[self.subgroup]
        return len(np.unique(counted)) - 1


def _summing_to_n(counts: Floats, weights: Floats | None, kept: Flags | None) -> Floats:
    n = counts.shape[-1]
    relative = (np.ones(n) if weights is None else weights) * (1 if kept is None else kept)
    with np.errstate(divide="ignore", invalid="ignore"):  # an empty resample fails as NaN
        return relative * (n / (counts @ relative))[..., None]
