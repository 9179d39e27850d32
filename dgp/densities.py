"""Log densities, written out because scipy.stats' cost per call would dominate a bootstrap."""

import numpy as np
from scipy.special import gammaln

from .arrays import Floats


def poisson_log_probability(count: Floats, log_mean: Floats) -> Floats:
    possible = (count >= 0) & (count == np.rint(count))
    safe = np.where(possible, count, 0)
    return np.where(possible, safe * log_mean - np.exp(log_mean) - gammaln(safe + 1), -np.inf)


def normal_log_density(value: Floats, mean: Floats, sd: float = 1.0) -> Floats:
    return -0.5 * ((value - mean) / sd) ** 2 - np.log(sd * np.sqrt(2 * np.pi))
