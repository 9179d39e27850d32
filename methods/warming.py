"""Compiling every kernel now, for callers that must not wait for it later."""

import warnings

import numpy as np

from ..dgp.policies import Shift
from .catalog import shipped_method
from .problem import Problem


def warm_up() -> None:
    rng = np.random.default_rng(0)
    problem = Problem(rng.standard_normal((40, 3)), rng.standard_normal(40), Shift(0.3))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for name in ("ebw_penalized", "forest"):
            shipped_method(name).weights(problem, rng)
        shipped_method("tmle").estimate(problem, rng.standard_normal(40), rng)
