import numpy as np
import pytest
from scipy.optimize import minimize

from mtpbench.methods.geometry.kernels import EnergyKernel, KernelMatrix, Points
from mtpbench.methods.weights.solvers import solve
from mtpbench.methods.weights.solvers.program import Programs


@pytest.mark.parametrize("solver", ["active_set", "iterative", "osqp"])
@pytest.mark.parametrize("cap", [np.inf, 1.5])
def test_counts_may_be_fractional(solver, cap):
    rng = np.random.default_rng(0)
    rows, counts = rng.normal(size=(15, 2)), np.append(rng.uniform(0.05, 2, 14), 0)
    kernel = EnergyKernel(1.0)
    within, linear = kernel(rows, rows), kernel(rows, rows + 0.7) @ counts
    best = minimize(
        lambda w: (counts * w) @ (within @ (counts * w) + 2 * w - 2 * linear),
        np.ones(15),
        bounds=[(0, cap)] * 15,
        constraints={"type": "eq", "fun": lambda w: counts @ w - counts.sum()},
        tol=1e-13,
    )
    matrix = KernelMatrix(kernel, Points.plain(rows))
    found = solve(Programs(matrix, linear[None], counts[None], 2.0, cap), solver)
    np.testing.assert_allclose(found.weights[0], counts * best.x, atol=1e-4)
