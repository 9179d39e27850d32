"""Simulated doses and outcomes beside the real ones, as summaries that hold no row of the table."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ....dgp.arrays import Floats
from ....dgp.process import Sample

RESEMBLANCE = "resemblance"
SHARE, ROWS = "share", "rows"
_MOST_BINS = 25


def compared(real: Sample, simulated: Sample) -> Iterator[dict[str, Any]]:
    """A row for each statistic, and for each bin's `SHARE` of the rows, from `lower` to `upper`."""

    def row(variable: str, statistic: str, values: Any, **more: float) -> dict[str, Any]:
        first, second = (float(f"{value:.6g}") for value in values)
        return {
            "variable": variable,
            "statistic": statistic,
            "real": first,
            "simulated": second,
            **more,
        }

    both = real, simulated
    yield row("table", ROWS, [len(real.outcome)] * 2)
    doses, outcomes = [s.treatment for s in both], [s.outcome for s in both]
    for variable, columns in (("dose", doses), ("outcome", outcomes)):
        yield row(variable, "mean", map(np.mean, columns))
        yield row(variable, "SD", map(np.std, columns))
        explained = map(_r_squared, (s.covariates for s in both), columns)
        yield row(variable, "R² on the covariates", explained)
        edges = _bin_edges(columns[0])
        counts = [np.histogram(column.clip(edges[0], edges[-1]), edges)[0] for column in columns]
        shares = np.transpose([count / count.sum() for count in counts])
        for lower, upper, pair in zip(edges, edges[1:], shares, strict=False):
            yield row(variable, SHARE, pair, lower=float(lower), upper=float(upper))
    correlations = (np.corrcoef(s.treatment, s.outcome)[0, 1] for s in both)
    yield row("outcome", "correlation with the dose", correlations)


def _r_squared(covariates: Floats, target: Floats) -> float:
    """Of least squares, adjusted, since the simulated sample is the larger."""
    centred = covariates - covariates.mean(axis=0)
    design = np.column_stack([np.ones(len(target)), centred / (centred.std(axis=0) + 1e-300)])
    coefficients, _, rank, _ = np.linalg.lstsq(design, target - target.mean())
    errors = target - target.mean() - design @ coefficients
    return 1 - errors @ errors / max(len(target) - rank, 1) / target.var(ddof=1)


def _bin_edges(values: Floats) -> Floats:
    """Round edges, which tell no row's value. Whole numbers lie within bins of equal width."""
    from matplotlib.ticker import MaxNLocator

    low, high = np.quantile(values, [0.005, 0.995])
    if low == high:
        low, high = values.min(), values.max()
    if (values % 1).any():
        return np.asarray(MaxNLocator(_MOST_BINS).tick_values(low, high))
    width = np.ceil((high - low + 1) / _MOST_BINS)
    return np.arange(np.floor(low / width), np.floor(high / width) + 2) * width - 0.5
