"""The contract test for data-generating processes."""

import cloudpickle
import numpy as np

from .arrays import finite_array
from .errors import InputError
from .policies import as_policy
from .process import Process, Sample, draw_sample, true_means
from .truth import exact_truth

_REQUIRED = ("policy", "draw_covariates", "draw_treatment", "mean_outcome")


def check_dgp(process: Process, *, n: int = 5000) -> None:
    """Check that a study could trust a data-generating process.

    It must repeat its sample from a seed, survive pickling, and draw outcomes whose expectation is
    `mean_outcome`.

    Parameters
    ----------
    process : object
        Has `policy`, `draw_covariates(n, rng)`, `draw_treatment(covariates, rng)` and
        `mean_outcome(covariates, treatment)`.
    n : int, default 5000
        The size of the trial samples.

    Raises
    ------
    InputError
        Says what to change.

    Examples
    --------
    >>> from mtpbench.dgp import Linear
    >>> check_dgp(Linear(), n=200)
    """
    name = type(process).__name__
    if missing := [member for member in _REQUIRED if not hasattr(process, member)]:
        raise InputError(f"{name} lacks {', '.join(missing)}, which every process needs.")
    getattr(process, "validate", lambda: None)()

    def draw(source: Process, seed: int) -> Sample:
        return draw_sample(source, n, *np.random.default_rng(seed).spawn(2))

    sample = draw(process, 1)
    try:
        copy = cloudpickle.loads(cloudpickle.dumps(process))
    except Exception as error:
        raise InputError(f"{name} cannot be pickled, so workers cannot get it: {error}") from error
    if not all(_same(sample, draw(source, 1)) for source in (process, copy)):
        raise InputError(f"{name} gave two samples from one seed; draw only from the given `rng`.")
    if _same(sample, draw(process, 2)):
        raise InputError(f"{name} gave one sample from two seeds; draw from the given `rng`.")

    units = sample.covariates, sample.treatment
    policy = as_policy(process.policy)
    shifted = finite_array(f"{name}'s policy", policy(*units), ndim=1, rows=n)
    shifted_mean = true_means(process, sample.covariates, shifted)
    mean = true_means(process, *units)
    if not np.array_equal(mean, true_means(process, *units)):
        raise InputError(f"{name}.mean_outcome is random; put the noise in draw_outcome.")
    noise = sample.outcome - mean
    if abs(noise.mean()) > 5 * noise.std() / np.sqrt(n) + 1e-12:
        raise InputError(
            f"{name}.draw_outcome is off its given mean by {noise.mean():.3g} on average, so the "
            "truth would be wrong; mean_outcome must be the outcome's expectation."
        )
    # Only the difference is compared: the mean may have tails too heavy for a sample to check.
    effects, known = shifted_mean - mean, exact_truth(process, 1.0)
    allowed = 6 * effects.std() / np.sqrt(n) + 1e-9 * (1 + np.abs(mean).max())
    if known and effects.any() and abs(effects.mean() - known[1]) > allowed:
        raise InputError(
            f"{name}.exact_truth gives a difference of {known[1]:.3g}, but its mean_outcome gives "
            f"about {effects.mean():.3g}; it must return the policy mean and then the difference."
        )
    if hasattr(process, "density"):
        density = finite_array(f"{name}.density", process.density(*units), ndim=1, rows=n)
        if (density <= 0).any():
            raise InputError(f"{name}.density must be positive at every treatment that it draws.")


def _same(first: Sample, second: Sample) -> bool:
    return all(np.array_equal(value, vars(second)[key]) for key, value in vars(first).items())
