"""Random doses and outcomes that follow a fitted mean, and keep the real ones' kind and range."""

import numpy as np
from numpy.random import Generator
from scipy.optimize import brentq, isotonic_regression
from scipy.special import ndtri
from scipy.stats import rankdata

from ....dgp.arrays import Floats, Integers

_CALIBRATION_DRAWS = 100_000
# The noise's SD is sought in this range. The least leaves every unit some choice of dose.
_NOISE_RANGE = (0.1, 2.0)


def normal_scores(values: Floats) -> Floats:
    return ndtri((rankdata(values) - 0.5) / len(values))


class DoseDraws:
    """Adds normal noise to a unit's fitted normal score, and gives the real dose of that rank.

    So the doses have the table's own distribution, with its heaps and bounds. `fitted` holds the
    table's fitted scores.
    """

    def __init__(self, doses: Floats, fitted: Floats) -> None:
        self.doses = np.sort(doses)
        self.is_continuous = len(np.unique(doses)) > len(doses) / 2 and bool((doses % 1).any())
        centres = np.resize(fitted, len(doses) * (1 + _CALIBRATION_DRAWS // len(doses)))
        noise = np.random.default_rng(0).normal(size=len(centres))
        by_rank = np.repeat(normal_scores(self.doses), len(centres) // len(doses))

        def excess(sd: float) -> float:
            """Zero if the drawn doses follow the fit as closely as the real ones, despite ties."""
            ranked = centres[np.argsort(centres + sd * noise)]
            return np.cov(ranked, by_rank)[0, 1] - centres.var()

        least, most = _NOISE_RANGE
        if excess(least) > 0 > excess(most):
            self.sd = brentq(excess, least, most, xtol=1e-3)
        else:
            self.sd = most if excess(least) > 0 else least
        # The noisy scores at the edges and middles of the real doses' equal shares.
        levels = np.linspace(0, 1, 2 * len(doses) + 1)
        self.quantiles = np.interp(
            levels * (len(centres) - 1), np.arange(len(centres)), np.sort(centres + self.sd * noise)
        )

    def __call__(self, fitted: Floats, rng: Generator) -> Floats:
        scores = rng.normal(fitted, self.sd)
        if self.is_continuous:
            return np.interp(scores, self.quantiles[1::2], self.doses)
        return self.doses[np.searchsorted(self.quantiles[2:-1:2], scores)]


class OutcomeDraws:
    """Gives the real outcome of a row with a like prediction, so that its mean is exactly as asked.

    The rows are put in groups of rising mean, by their `predicted` outcomes. A draw comes from one
    of the two groups whose means lie on either side of the wanted one. For a binary outcome, that
    is a Bernoulli draw. Of several numbers of groups, the one is taken whose noise is nearest in
    variance to the errors of `predicted`, so those should be held out.
    """

    def __init__(self, outcomes: Floats, predicted: Floats) -> None:
        ordered = outcomes[np.argsort(predicted, kind="stable")]
        # The least and greatest outcomes stand as groups too, so that any mean between is reached.
        self.donors = np.concatenate([[outcomes.min()], ordered, [outcomes.max()]])
        means = predicted.clip(outcomes.min(), outcomes.max())
        groupings = [self._groups(int(count)) for count in np.geomspace(3, len(outcomes), 20)]
        gaps = [self._variance(starts, means) - np.var(outcomes - means) for starts in groupings]
        self.starts = groupings[int(np.abs(gaps).argmin())]
        self.means = _group_means(self.donors, self.starts)

    def _groups(self, count: int) -> Integers:
        """Where each group starts, and the last ends, once those that do not rise are merged."""
        last = len(self.donors) - 1
        starts = np.unique([0, *np.linspace(1, last, count + 1).astype(int), last + 1])
        means = _group_means(self.donors, starts)
        return starts[isotonic_regression(means, weights=np.diff(starts)).blocks]

    def _variance(self, starts: Integers, means: Floats) -> float:
        centre = self.donors.mean()
        squares = _group_means((self.donors - centre) ** 2, starts)
        expected = np.interp(means, _group_means(self.donors, starts), squares)
        return float(np.mean(expected - (means - centre) ** 2))

    def __call__(self, mean: Floats, rng: Generator) -> Floats:
        place = np.interp(mean, self.means, np.arange(len(self.means)))
        group = np.floor(place).astype(int) + (rng.random(len(mean)) < place % 1)
        return self.donors[rng.integers(self.starts[group], self.starts[group + 1])]


def _group_means(values: Floats, starts: Integers) -> Floats:
    return np.add.reduceat(values, starts[:-1]) / np.diff(starts)
