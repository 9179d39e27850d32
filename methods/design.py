"""How a study's rows were collected: the one description that methods, folds and intervals read."""

import math
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np

from ..dgp.arrays import Flags, Floats, Integers

CLUSTERS, SAMPLE_WEIGHTS = "clusters", "sampling weights"
MISSING_OUTCOMES, SUBGROUPS = "missing outcomes", "subgroups"


@dataclass(frozen=True, eq=False, kw_only=True)
class StudyDesign:
    """One value per row of each feature that the study has, and None for the others.

    A method lists the features that it allows for in `design_features`, and is refused for any
    other. With a `subgroup`, every row helps to fit, but the effect is that in the subgroup.
    No method needs to list `strata`, which act only through `totals`. Each cluster lies in one.
    """

    clusters: Integers | None = None
    strata: Integers | None = None
    sample_weights: Floats | None = None
    has_outcome: Flags | None = None
    subgroup: Flags | None = None

    def __post_init__(self) -> None:
        """Drops a feature that makes no difference, so that it gives the plain estimate."""
        clusters, weights = self.clusters, self.sample_weights
        if clusters is not None:
            labels, codes = np.unique(clusters, return_inverse=True)
            object.__setattr__(self, "clusters", codes if len(labels) < len(codes) else None)
        if self.strata is not None:
            labels, codes = np.unique(self.strata, return_inverse=True)
            object.__setattr__(self, "strata", codes if len(labels) > 1 else None)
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
        """Sums within clusters along the last axis. Their squares add up to a variance.

        With strata, each is measured from its stratum's mean, as in Taylor linearisation. The
        total of a cluster that is alone in its stratum is left as it is.
        """
        if terms.ndim > 1:
            return np.array([self.totals(row) for row in terms])
        totals: Any = terms if self.clusters is None else np.bincount(self.clusters, terms)
        if (strata := self.strata) is None:
            return totals
        if self.clusters is not None:
            strata = strata[np.unique(self.clusters, return_index=True)[1]]
        sizes = np.bincount(strata)[strata]
        centred = totals - (sizes > 1) * np.bincount(strata, totals)[strata] / sizes
        return centred * np.sqrt(sizes / np.maximum(sizes - 1, 1))

    @property
    def degrees_of_freedom(self) -> float:
        """The clusters (or rows) that the estimate is about, less their strata. Else infinite."""
        if self.clusters is None and self.strata is None:
            return math.inf
        rows = slice(None) if self.subgroup is None else self.subgroup
        if self.clusters is not None:
            units = len(np.unique(self.clusters[rows]))
        elif self.strata is not None:
            units = len(self.strata[rows])
        return units - (1 if self.strata is None else len(np.unique(self.strata[rows])))


def _summing_to_n(counts: Floats, weights: Floats | None, kept: Flags | None) -> Floats:
    n = counts.shape[-1]
    relative = (np.ones(n) if weights is None else weights) * (1 if kept is None else kept)
    with np.errstate(divide="ignore", invalid="ignore"):  # an empty resample fails as NaN
        return relative * (n / (counts @ relative))[..., None]
