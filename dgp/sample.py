"""One data set."""

from dataclasses import dataclass

from .arrays import Floats, finite_array


@dataclass(frozen=True, eq=False)
class Sample:
    """Covariates (n by p), a treatment and an outcome: finite, and read-only once given."""

    covariates: Floats
    treatment: Floats
    outcome: Floats

    def __post_init__(self) -> None:
        rows = len(self.covariates)
        for name, ndim in (("covariates", 2), ("treatment", 1), ("outcome", 1)):
            checked = finite_array(name, getattr(self, name), ndim=ndim, rows=rows)
            object.__setattr__(self, name, checked)
