"""Rubin's rules, for results from imputed data sets. One data set's results pass unchanged."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...dgp.arrays import Floats
from ..inference.intervals import IntervalEstimate, critical_value


class Pooled(NamedTuple):
    value: float
    se: float
    degrees_of_freedom: float

    def margin(self, level: float) -> float:
        return critical_value(level, self.degrees_of_freedom) * self.se


def pool(values: Sequence[float], errors: Sequence[float], complete_freedom: float) -> Pooled:
    """With Barnard and Rubin's degrees of freedom. `complete_freedom` is that of one data set."""
    if (copies := len(values)) == 1:
        return Pooled(values[0], errors[0], complete_freedom)
    between = (1 + 1 / copies) * float(np.var(values, ddof=1))
    total = float(np.mean(np.square(errors))) + between
    lost = between / total if total > 0 else 0.0
    observed = (complete_freedom + 1) / (complete_freedom + 3) * complete_freedom * (1 - lost)
    freedom = observed / (1 + observed * lost**2 / (copies - 1))
    return Pooled(float(np.mean(values)), math.sqrt(total), max(freedom, 1.0))


def for_band(results: Sequence[IntervalEstimate], difference: Pooled) -> IntervalEstimate:
    """A result whose terms give the pooled differences' covariance between scales."""
    if (copies := len(results)) == 1:
        return results[0]
    within, terms = [terms for terms in map(_terms, results) if terms is not None], None
    if len(within) == copies:
        gaps = np.array([result.difference for result in results]) - difference.value
        between = gaps * math.sqrt((1 + 1 / copies) / (copies - 1))
        terms = np.append(np.concatenate(within) / math.sqrt(copies), between)
    return replace(
        results[0],
        difference_se=difference.se,
        degrees_of_freedom=difference.degrees_of_freedom,
        difference_terms=terms,
        difference_draws=None,
    )


def _terms(result: IntervalEstimate) -> Floats | None:
    if result.difference_terms is not None or (draws := result.difference_draws) is None:
        return result.difference_terms
    centred = np.nan_to_num(draws - np.nanmean(draws))
    return centred * (result.difference_se / (float(np.linalg.norm(centred)) or 1.0))
