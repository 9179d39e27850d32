"""The shipped methods by name, for use without a run: one for each file in conf/method."""

import warnings
from importlib.resources import files
from typing import Any

import numpy as np

from ..dgp.errors import require_choice
from ..dgp.policies import Shift
from .problem import Problem

_FILES = {
    file.name.removesuffix(".yaml"): file
    for file in (files("mtpbench.conf") / "method").iterdir()
    if file.name.endswith(".yaml")
}
SHIPPED_METHODS = tuple(sorted(_FILES))


def shipped_method(name: str) -> Any:
    from hydra.utils import instantiate  # slow to import
    from omegaconf import OmegaConf

    require_choice("A method's name", name, SHIPPED_METHODS)
    config: Any = OmegaConf.create(_FILES[name].read_text("utf-8"))
    config.pop("_about_", None)
    return instantiate(config, _convert_="all")


def warm_up() -> None:
    """Load the shipped methods' compiled code, so that no timed fit waits for it."""
    rng = np.random.default_rng(0)
    problem = Problem(rng.standard_normal((40, 3)), rng.standard_normal(40), Shift(0.3))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for name in ("ebw_penalized", "forest"):
            shipped_method(name).weights(problem, rng)
        shipped_method("tmle").estimate(problem, rng.standard_normal(40), rng)
