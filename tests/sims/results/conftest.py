import numpy as np
import pandas as pd
import pytest

from mtpbench.sims import Results


def simulated_estimates(seed=0, reps=60, sizes=(100, 200, 400), levels=(0, 0.5, 1)):
    """Two methods on a grid. All share their random numbers, as the scenarios of a sweep do."""
    noise, extra = np.random.default_rng(seed).normal(size=(2, reps))
    return pd.concat(
        [
            pd.DataFrame(
                {"n": n, "confounding": level, "method": method, "rep": range(reps)}
            ).assign(estimate=0.5 + bias * level + (noise + spread * extra) / n**0.5, se=1 / n**0.5)
            for level in levels
            for n in sizes
            for method, bias, spread in (("mine", 0.02, 0), ("rival", 0.1, 0.5))
        ],
        ignore_index=True,
    )


@pytest.fixture
def simulate():
    return simulated_estimates


@pytest.fixture
def estimates():
    return simulated_estimates()


@pytest.fixture
def results(estimates):
    return Results.from_table(estimates, truth=0.5, by=["confounding", "n"])
