from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest

from mtpbench.dgp import (
    Bounded,
    CovariateShift,
    InputError,
    Multiply,
    PiecewiseShift,
    Policy,
    ShiftedColumn,
)
from mtpbench.methods import Problem, estimate
from mtpbench.methods.analysis.policy_functions import policy_for_selection
from mtpbench.methods.analysis.policy_settings import policy_from_settings
from mtpbench.methods.analysis.table.roles import Roles, select_sample
from mtpbench.methods.weights.preimages import find_preimages

METHODS = ("gps_normal", "poisson", "logistic", "ebw_structured", "tmle_glm", "adaptive")
N = 60
RNG = np.random.default_rng(0)
TABLE = pd.DataFrame(
    {
        "age": RNG.integers(30, 70, N),
        "town": RNG.choice(["north", "south"], N),
        "dose": RNG.poisson(6, N).astype(float),
        "y": RNG.normal(size=N),
    },
    index=RNG.permutation(N),
)
OLD = (TABLE.age >= 50).to_numpy(dtype=float)
SELECTION = select_sample(TABLE, Roles(treatment="dose", outcome="y"))


@dataclass
class Stored(Policy):
    """A user's class that holds a column and forgets `for_rows`."""

    def __call__(self, covariates, treatment):
        return treatment + OLD


def with_new_dose(data, name):
    data[name] += data.age >= 50
    return data


# Each adds 1 to the dose of those who are 50 or over.
FORMS = {
    "matrix": lambda x, a: a + (x[:, 0] >= 50),
    "names": lambda x, a: a + (x["age"] >= 50),
    "attributes": lambda x, a: x.dose + (x.age >= 50),
    "lmtp": lambda data, name: data[name] + (data["age"] >= 50),
    "whole table": with_new_dose,
    "sorted": lambda x, a: x.sort_values("age").eval("dose + (age >= 50)"),
    "closure": lambda x, a: a + OLD,
    "rank": lambda x, a: a + (x[:, 0] > np.quantile(x[:, 0], 1 - OLD.mean())),
    "shift by matrix": CovariateShift(lambda x: x[:, 0] >= 50),
    "shift by name": CovariateShift(lambda x: x["age"] >= 50),
    "shift by closure": CovariateShift(lambda x: OLD),
    "bounded": Bounded(CovariateShift(lambda x: 2 * (x["age"] >= 50)).scaled(0.5), upper=99),
    "column": ShiftedColumn(TABLE.dose + OLD),
    "class": Stored(),
    "settings": {"shift": {"column": "age", "cuts": [50], "shifts": [0, 1]}},
}
BY_TOWN = {"column": "town", "values": {"north": 2, "south": -1}}
OTHERS = {
    "multiple": Multiply(2),
    "pieces": PiecewiseShift([5], [1, -1]),
    "by category": {"shift": BY_TOWN},
    "clipped": {"shift": BY_TOWN, "upper": 8},
    "kept": {"shift": {"column": "age", "times": 1, "plus": -50}, "lower": 0, "beyond": "keep"},
    "clipped by name": Bounded(CovariateShift(lambda x: 2 * (x.town == "north")), upper=8),
    "drawn": lambda x, a: a + RNG.integers(0, 2, len(a)),
}


def problem_of(policy):
    if isinstance(policy, dict):
        policy = policy_from_settings(policy, SELECTION.table)
    else:
        policy = policy_for_selection(policy, SELECTION)
    return Problem(SELECTION.covariates, SELECTION.treatment, policy)


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_treatments(form):
    np.testing.assert_array_equal(problem_of(FORMS[form]).shifted_treatment, TABLE.dose + OLD)


def preimages(problem):
    if problem.policy.pieces(problem.covariates) is None:
        return [None] * problem.n
    found = find_preimages(problem.policy, problem.covariates, problem.treatment, discrete=True)
    # How far the search goes above this depends on the largest treatment in the data set.
    return [
        found.values[(found.rows == row) & (found.values < 50)].tolist() for row in range(problem.n)
    ]


@pytest.mark.parametrize("form", FORMS | OTHERS)
def test_each_row_keeps_its_shift_in_resamples_folds_and_their_subsets(form):
    rng = np.random.default_rng(1)
    whole = problem_of((FORMS | OTHERS)[form])
    sources = preimages(whole)
    for rows in (rng.integers(0, N, N), rng.permutation(N), np.arange(0, N, 3)):
        inner = rng.integers(0, len(rows), 7)
        for part, members in (
            (whole.resample(rows), rows),
            (whole.resample(rows).resample(inner), rows[inner]),
        ):
            halfway = (whole.treatment + whole.shifted_treatment)[members] / 2
            found = part.with_policy(part.policy.scaled(0.5)).shifted_treatment
            np.testing.assert_array_equal(found, halfway)
            assert preimages(part) == [sources[row] for row in members]


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_each_kind_of_method_treats_a_policy_by_column_as_one_by_matrix(method):
    whole = method in ("adaptive", "tmle_glm")
    options = {"interval": "influence" if whole else "bootstrap", "resamples": 3}
    options |= {} if whole else {"estimators": "augmented", "outcome_folds": 2}

    def answer(form):
        roles = {"treatment": "dose", "outcome": "y", "permutations": 20}
        found = estimate(TABLE, policy=FORMS[form], methods=method, **roles, **options)
        return found.estimates[["difference", "difference_se"]].to_numpy()

    expected = answer("shift by matrix")
    assert np.isfinite(expected).all()
    for form in ("settings", "shift by name"):
        np.testing.assert_allclose(answer(form), expected, rtol=1e-9)


def test_a_column_for_all_rows_loses_those_that_are_left_out():
    selection = select_sample(TABLE, Roles(treatment="dose", outcome="y", treatment_above=4))
    policy = policy_for_selection(FORMS["column"], selection)
    found = policy(selection.covariates, selection.treatment)
    np.testing.assert_array_equal(found, (TABLE.dose + OLD)[TABLE.dose > 4])


@pytest.mark.parametrize(
    ("policy", "message"),
    [
        (lambda x, a: a + x["y"], "depends on 'y', so that column must be one of the covariates"),
        (lambda x, a: a + x["height"], r"(?s)lambda data, name.*KeyError: 'height'"),
        (lambda a: a + 1, r"Write it as lambda x, a"),
        (CovariateShift(lambda x: x.height), r"Write it as CovariateShift"),
        (lambda x, a: pd.Series(a + x["age"].to_numpy()), "another index than the table"),
    ],
)
def test_a_function_that_cannot_run_is_shown_the_form(policy, message):
    with pytest.raises(InputError, match=message):
        problem_of(policy)
