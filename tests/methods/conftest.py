import numpy as np
import pytest

from mtpbench.dgp.process import draw_sample
from mtpbench.methods import Problem


@pytest.fixture
def draw():
    """A problem and its outcome, from a process."""

    def one(process, n, seed=0):
        sample = draw_sample(process, n, *np.random.default_rng(seed).spawn(2))
        units = sample.covariates, sample.treatment
        return Problem(*units, process.policy, density=process.density), sample.outcome

    return one
