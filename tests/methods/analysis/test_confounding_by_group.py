"""A site or a code that raises both the dose and the outcome. The true difference is -0.5."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.linalg import lstsq

from mtpbench.dgp import FunctionPolicy, Shift
from mtpbench.methods.analysis.arrays import study_problem
from mtpbench.methods.analysis.table.fixed_effects import dose_levels

CASES = Path(__file__).parents[2] / "cases"
LOWER = {"policy": {"shift": -0.5}}


@pytest.mark.parametrize("seed", range(4))
def test_dose_levels_give_the_slope_of_a_regression_with_every_indicator(seed):
    rng = np.random.default_rng(seed)
    groupings = list(rng.integers(25, size=(1 + seed % 2, 200)))
    levels = sum(rng.normal(size=25)[groups] for groups in groupings)
    x = np.column_stack([rng.normal(levels) * 1e6, groupings[0] % 3, np.ones(200)])
    dose, y = rng.normal(levels + x[:, 0] / 1e6, size=(2, 200))
    weights = rng.uniform(1, 5, 200)

    def slope(*columns):
        design = np.column_stack([dose, x / [1e6, 1, 1], *columns]) * weights[:, None] ** 0.5
        return lstsq(design, y * weights**0.5)[0][0]

    expected = slope(*(np.eye(25)[groups] for groups in groupings))
    assert slope(dose_levels(x, dose, groupings, weights)) == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize(
    ("name", "options", "within"),
    [
        ("sites", {"cluster": "site"}, -0.482),
        ("sites", {"cluster": "site", "covariates": ["age", "site"]}, -0.482),
        ("sites_many", {}, -0.523),
        ("sites_many", {"covariates": ["age", "site"]}, -0.523),
        ("sites_many", {"cluster": "site", "covariates": ["age"]}, -0.523),
    ],
)
def test_sites_are_adjusted_for(name, options, within, shift_dose):
    table = pd.read_csv(CASES / f"{name}.csv")
    found = shift_dose(table, methods="regression", **LOWER, **options)
    assert found.estimates["difference"].item() == pytest.approx(within, abs=6e-4)
    assert not found.warnings


def test_the_answer_adjusts_for_the_cluster_unless_told_not_to(shift_dose, measure):
    table = pd.read_csv(CASES / "sites.csv")
    settings = {"cluster": "site", "methods": "adaptive", **LOWER}
    found = shift_dose(table, **settings)
    assert measure(found)["lower"] < -0.5 < measure(found)["upper"]
    assert "site" in found.relevance["column"].tolist()
    unadjusted = shift_dose(table, adjust_for_cluster=False, **settings)
    assert measure(unadjusted)["upper"] < -0.5
    assert "confounding by site is not adjusted for" in " ".join(str(unadjusted).split())


def test_a_dose_given_to_whole_clusters_is_warned_of(shift_dose):
    table = pd.read_csv(CASES / "sites.csv")
    means = table.groupby("site")["dose"].transform("mean")
    settings = {"cluster": "site", "methods": "regression", **LOWER}
    assert "is constant within" in shift_dose(table.assign(dose=means), **settings).warnings[0]
    nearly = table.assign(dose=means + (table["dose"] - means) / 10)
    assert "list site in --covariates" in shift_dose(nearly, **settings).warnings[0]
    insisted = shift_dose(nearly, covariates=["age", "site"], **settings)
    assert insisted.estimates["difference"].item() == pytest.approx(-4.82, abs=0.02)


def test_arrays_give_the_problem_that_their_table_does(shift_dose):
    table = pd.read_csv(CASES / "sites.csv").assign(w=lambda rows: 1 + rows.index % 3)
    table.loc[::7, "age"] = table.loc[::9, "y"] = np.nan
    options = {"missing_outcome": "weight", "missing_covariates": "indicate"}
    found = shift_dose(table, cluster="site", sample_weights="w", methods="regression", **options)
    expected = found.specification.problem
    arrays = table[["age"]], table["dose"], table["y"]
    design = {"clusters": table["site"], "sample_weights": table["w"]}
    problem = study_problem(*arrays, Shift(1), **design)
    np.testing.assert_allclose(problem.shifted, expected.shifted)
    assert problem.design.features == expected.design.features
    by_width = FunctionPolicy(lambda x, a: a + x.shape[1])
    assert np.array_equal(study_problem(*arrays, by_width, **design).shifted, problem.shifted)


def test_groups_that_cannot_be_compared_within_are_not_adjusted_for(shift_dose):
    table = pd.read_csv(CASES / "sites_many.csv")
    by_site = table.assign(dose=table.groupby("site")["dose"].transform("mean"))
    found = shift_dose(by_site, methods="regression")
    assert "Confounding by site is not adjusted for" in found.warnings[0]
    assert found.specification.selection.sources == ("age",)
    # Each person has one row in each imputation, however the imputed doses differ.
    people = table.drop(columns="site").assign(person=table.index)
    stack = pd.concat([people.assign(copy=1), people.assign(copy=2, dose=table["dose"] * 2)])
    found = shift_dose(stack, cluster="person", imputation="copy", methods="regression")
    assert found.specification.selection.sources == ("age",)
