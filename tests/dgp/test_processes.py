import numpy as np
import pandas as pd
import pytest

from mtpbench.dgp import Binary, InputError, Linear, Ordinal, Sim1, Sim2, Smooth, check_dgp
from mtpbench.dgp.process import draw_sample, draw_units
from mtpbench.dgp.truth import monte_carlo_truth

PROCESSES = [
    Sim1(),
    Sim2(p=13, treatment="discrete"),
    Sim2(p=16, covariate_laws="mixed"),
    Sim1(p=12, covariate_laws="symmetric"),
    Linear(),
    Smooth(),
    Binary(),
    Ordinal(),
]


@pytest.mark.parametrize("case", range(32))
def test_design_means_agree_with_a_separate_implementation(reference, case):
    expected = pd.read_csv(reference / "design_means.csv").iloc[case]
    process = {1: Sim1, 2: Sim2}[expected.sim](
        p=expected.p,
        treatment=expected.treatment,
        intercept={"printed": 0, "overlap": 5}[expected.design],
    )
    units = 60_000
    truth = monte_carlo_truth(process, np.random.default_rng(case), units=units)[1.0]
    covariates, treatment = draw_units(process, units, np.random.default_rng(100 + case))

    def agrees(mean, sd, column):
        rounding = 5e-4
        return abs(mean - expected[column]) < 3.5 * sd * np.sqrt(1 / units + 1 / 2e6) + rounding

    assert abs(truth.mean - expected.policy_mean) < 3.5 * np.hypot(
        truth.mcse, expected.policy_mean_mcse
    )
    assert truth.mcse * np.sqrt(units / 2e6) == pytest.approx(expected.policy_mean_mcse, rel=0.15)
    # That draws follow the density about this mean is tested below.
    expected_treatment = process.mean_treatment(covariates)
    rest = 3.5 * treatment.std() / np.sqrt(2e6)
    assert abs(
        expected_treatment.mean() - expected.mean_treatment
    ) < rest + 3.5 * expected_treatment.std() / np.sqrt(units)
    assert agrees(
        truth.observed_mean, process.mean_outcome(covariates, treatment).std(), "observed_mean"
    )
    share = truth.outside_support
    assert agrees(share, np.sqrt(share * (1 - share)), "share_outside_support")


@pytest.mark.parametrize("p", [10, 11, 12, 17])
def test_sim2_equals_its_formula_term_by_term(p):
    covariates, (a,) = draw_units(Sim2(p=p), 1, np.random.default_rng(p))
    x = dict(enumerate(covariates[0], start=1))
    even = sum(
        x[j] / 2 + x[j] ** 2 + x[j] * (x[j - 10] ** 2 + 2 * x[j - 9]) for j in range(12, p + 1, 2)
    )
    odd = sum(
        -x[j] / 2 + 0.3 * x[j] ** 2 + 0.3 * x[j] * (x[j - 8] ** 2 + 2 * x[j - 7])
        for j in range(11, p + 1, 2)
    )
    b = -1 - x[3] / 2 + x[4] / 2 + x[5] / 2
    s = 1 - x[1] ** 2 / 2 - x[2] ** 2 / 2 + x[1] * x[2] + (x[7] + x[8] + x[10]) / 2
    expected = 3 / (p - 5) ** (1 / 3) * (b + even + (((a - 20) / 2) ** 2 - 6) * (s - odd))
    assert Sim2(p=p).mean_outcome(covariates, np.array([a]))[0] == pytest.approx(expected)


def test_truth_of_the_linear_process_by_hand():
    truths = monte_carlo_truth(Linear(), np.random.default_rng(1), units=45_000, scales=(0, 3))
    assert truths[0].difference == 0
    assert truths[3].difference == pytest.approx(1.5)
    assert abs(truths[3].mean - 1.5) < 3.5 * truths[3].mcse
    assert truths[3].mcse == pytest.approx(np.sqrt((2.5**2 * 5 + 1) / 45_000), rel=0.02)


def test_the_simulations_share_units_and_not_outcomes():
    first, second = (
        draw_sample(process(p=20), 50, np.random.default_rng(1), np.random.default_rng(2))
        for process in (Sim1, Sim2)
    )
    np.testing.assert_array_equal(first.covariates, second.covariates)
    np.testing.assert_array_equal(first.treatment, second.treatment)
    assert not np.allclose(first.outcome, second.outcome)


@pytest.mark.parametrize("process", PROCESSES, ids=repr)
def test_a_shipped_process_keeps_the_contract_and_draws_from_its_density(process):
    check_dgp(process)
    rng = np.random.default_rng(3)
    unit = process.draw_covariates(1, rng)
    drawn = process.draw_treatment(np.repeat(unit, 20_000, axis=0), rng)
    step = 0.01 if getattr(process, "treatment", "continuous") == "continuous" else 1.0
    grid = np.arange(-20, 80, step)
    mass = process.density(np.repeat(unit, len(grid), axis=0), grid) * step
    assert mass.sum() == pytest.approx(1, abs=1e-4)
    for power in (1, 2):
        error = (drawn**power).std() / np.sqrt(len(drawn))
        assert abs((drawn**power).mean() - mass @ grid**power) < 3.5 * error


class Unseeded(Linear):
    def draw_treatment(self, covariates, rng):
        return np.random.default_rng().normal(size=len(covariates))


class OffCentre(Linear):
    def draw_outcome(self, mean, rng):
        return mean + rng.exponential(size=len(mean))


class ColumnOfMeans(Linear):
    def mean_outcome(self, covariates, treatment):
        return covariates[:, :1]


@pytest.mark.parametrize(
    ("process", "message"),
    [
        (object(), "lacks policy, draw_covariates"),
        (Sim1(p=9), "p must be a whole number, 10 or more"),
        (Sim1(treatment="discret"), "Did you mean 'discrete'"),
        (Unseeded(), "two samples from one seed"),
        (OffCentre(), "the truth would be wrong"),
        (ColumnOfMeans(), "one number per row"),
    ],
)
def test_a_faulty_process_is_caught(process, message):
    with pytest.raises(InputError, match=message):
        check_dgp(process)
