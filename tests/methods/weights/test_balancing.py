from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.spatial.distance import cdist

from mtpbench.dgp import InputError, Linear, Shift, Sim1, Smooth
from mtpbench.methods import (
    EnergyWeights,
    FitError,
    KernelWeights,
    Problem,
    StructuredWeights,
    energy_weights,
    split_test,
)
from mtpbench.methods.design import StudyDesign
from mtpbench.methods.estimators.recipe import drawn_rows
from mtpbench.methods.geometry import kernels, rounded
from mtpbench.methods.inference.bootstrap import draw_counts
from mtpbench.methods.seeds import draw_seed
from mtpbench.methods.weights import solvers
from mtpbench.methods.weights.balancing import PENALTIES

BALANCING = [
    EnergyWeights(),
    EnergyWeights(penalty=1, scaling="unit"),
    KernelWeights(),
    StructuredWeights(),
]


def random_samples(seed, most=120):
    rng = np.random.default_rng(seed)
    observed = rng.normal(size=(rng.integers(10, most), rng.integers(1, 12))) * rng.uniform(0.1, 10)
    shifted = observed.copy()
    shifted[:, -1] += rng.uniform(0.1, 2) * observed[:, -1].std()
    return observed, shifted, [0.0, 0.1, 1.0, 30.0][seed % 4], [None, None, 0.9][seed % 3]


@pytest.mark.parametrize("seed", range(24))
def test_the_solvers_agree_with_osqp(seed):
    observed, shifted, penalty, cap = random_samples(seed)
    exact = energy_weights(observed, shifted, penalty, "active_set", cap=cap)
    assert (exact.status, exact.solver) == ("optimal", "active_set")
    assert exact.residual < 1e-9
    for solver in ("osqp", "iterative"):
        other = energy_weights(observed, shifted, penalty, solver, cap=cap)
        np.testing.assert_allclose(other.weights, exact.weights, atol=1e-6)
    assert exact.weights.max() <= (cap or np.inf) * len(observed) ** (1 / 3) + 1e-9


@pytest.mark.parametrize("kind", ["energy", "median", "printed"])
def test_weights_minimise_the_objective_as_it_is_written(kind, draw):
    problem, _ = draw(Linear(p=5), 15)
    within, across = (
        cdist(problem.observed, problem.observed),
        cdist(problem.observed, problem.shifted),
    )
    method, similar = EnergyWeights(penalty=0.5), np.negative
    if kind != "energy":
        width = np.median(across if kind == "median" else across**2)
        method = KernelWeights(penalty=0.5, bandwidth=kind)

        def similar(distances):
            return np.exp(-(distances**2) / (2 * width**2))

    best = minimize(
        lambda w: w @ similar(within) @ w - 2 * w @ similar(across).sum(axis=1) + 0.5 * w @ w,
        np.ones(15),
        bounds=[(0, None)] * 15,
        constraints={"type": "eq", "fun": lambda w: w.sum() - 15},
        tol=1e-13,
    )
    np.testing.assert_allclose(method.weights(problem, None), best.x, atol=1e-4)


@pytest.mark.parametrize(
    ("method", "room"),
    [(EnergyWeights(penalty=1), 0), (EnergyWeights(), 6e6), (StructuredWeights(), 4e6)],
)
def test_the_iterative_solver_on_a_matrix_too_large_to_store_equals_the_direct_one(
    method, room, draw, monkeypatch
):
    direct = replace(method, solver="active_set").weights(draw(Smooth(), 1300)[0], None)
    monkeypatch.setattr(kernels, "MATRIX_BYTES", room)
    found = replace(method, solver="iterative").weights(draw(Smooth(), 1300)[0], None)
    np.testing.assert_allclose(found, direct, atol=1e-6)


@pytest.mark.parametrize("decimals", [5, 2, -1])
def test_rounding_of_the_matrix_never_reaches_the_weights(decimals, draw, monkeypatch):
    """With sampling weights and resamples. The coarsest rounding is beyond correction."""
    sample, rng = draw(Smooth(), 150)[0], np.random.default_rng(0)
    design = StudyDesign(sample_weights=rng.uniform(1, 9, 150), has_outcome=rng.random(150) < 0.8)
    counts = draw_counts(150, 3, rng)

    def fit(solver):
        problem = Problem(sample.covariates, sample.treatment, sample.policy, design=design)
        return StructuredWeights(solver=solver).resample_weights(problem, counts, None)

    direct = fit("active_set")
    monkeypatch.setattr(kernels, "MATRIX_BYTES", 4 * 150**2)
    monkeypatch.setattr(
        rounded, "in_single_precision", lambda matrix: (np.float32(matrix.round(decimals)), 1.0)
    )
    np.testing.assert_allclose(fit("iterative"), direct, atol=1e-5)


@pytest.mark.parametrize("solver", ["active_set", "iterative"])
@pytest.mark.parametrize(("penalty", "cap"), [(0, None), (1, None), (1, 0.8)])
def test_the_shared_matrix_bootstrap_equals_refitting(solver, penalty, cap, draw):
    problem, _ = draw(Sim1(treatment="discrete"), 70)
    counts = draw_counts(70, 6, np.random.default_rng(0))
    method = EnergyWeights(penalty=penalty, cap=cap, solver=solver)
    for count, weights in zip(counts, method.resample_weights(problem, counts, None), strict=True):
        rows = drawn_rows(count)
        refit = energy_weights(
            problem.observed[rows], problem.shifted[rows], penalty, "osqp", cap=cap
        )
        np.testing.assert_allclose(weights[rows], refit.weights, atol=1e-6)


def awkward_problems():
    rng = np.random.default_rng(0)
    x, a = rng.normal(size=(40, 3)), rng.normal(size=40)
    return {
        "duplicate rows": Problem(np.tile(x, (3, 1)), np.tile(a, 3), Shift(1)),
        "all rows alike": Problem(np.ones((20, 2)), np.ones(20), Shift(1)),
        "constant columns": Problem(np.column_stack([x, np.full((40, 2), 0.1)]), a, Shift(1)),
        "p above n": Problem(rng.normal(size=(40, 90)), a, Shift(1)),
        "a far shift": Problem(x, a, Shift(1e4)),
        "two rows": Problem(x[:2], a[:2], Shift(1)),
    }


@pytest.mark.parametrize("method", BALANCING, ids=repr)
@pytest.mark.parametrize("name", awkward_problems())
def test_awkward_data_get_valid_weights(name, method):
    problem = awkward_problems()[name]
    weights = method.weights(problem, None)
    assert weights.min() >= 0
    assert weights.sum() == pytest.approx(problem.n)
    if name == "duplicate rows":
        np.testing.assert_allclose(weights[:40], weights[80:])


def test_unconverged_weights_are_never_returned(monkeypatch):
    observed, shifted, *_ = random_samples(0)
    monkeypatch.setitem(solvers._SOLVE, "active_set", lambda programs, _: (programs.counts, 1))
    assert energy_weights(observed, shifted).solver == "osqp"
    with pytest.raises(FitError, match="did not converge: solver active_set"):
        energy_weights(observed, shifted, solver="active_set")


def test_the_automatic_penalty_is_the_largest_that_passes(draw):
    problem, _ = draw(Sim1(), 200)
    chosen = EnergyWeights(penalty="auto").chosen_penalty(problem, np.random.default_rng(3))
    seed = draw_seed(np.random.default_rng(3))
    fits = {p: EnergyWeights(penalty=p).weights(problem, None) for p in PENALTIES}
    passing = [p for p in PENALTIES if not split_test(problem, fits[p], seed=seed).rejected]
    assert chosen == max(passing) < PENALTIES[-1]


def test_structured_weights_ignore_heaps_in_the_treatment():
    rng = np.random.default_rng(0)
    doses = np.where(
        rng.random(600) < 0.9, rng.choice([10, 20, 30, 40], 600), rng.integers(5, 41, 600)
    )
    problem = Problem(rng.normal(size=(600, 5)), doses, Shift(-2.5))
    weights = StructuredWeights().weights(problem, None)
    assert 600**2 / (weights @ weights) > 200


@pytest.mark.parametrize(
    ("method", "message"),
    [
        (EnergyWeights(penalty=-1), "penalty must be a number, 0 or more, or auto"),
        (EnergyWeights(solver="osq"), "Did you mean 'osqp'"),
        (EnergyWeights(cap=0.01), "cannot sum to 30"),
        (KernelWeights(bandwidth=2), "bandwidth must be one of median, printed"),
    ],
)
def test_bad_settings_are_refused(method, message, draw):
    with pytest.raises(InputError, match=message):
        method.weights(draw(Linear(), 30)[0], None)


def test_too_many_rows_are_refused_at_once():
    with pytest.raises(InputError, match=r"at most 50,000 rows; got 50,001.*would need about"):
        energy_weights(np.arange(50_001), np.arange(50_001) + 1)
