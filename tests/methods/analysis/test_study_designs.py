"""Each table in studies/ has one feature of a real study, and a truth known from its equations."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from mtpbench.dgp import InputError
from mtpbench.methods.analysis.measures import pool


def energy(analysis):
    return analysis.estimates[["difference", "difference_se"]].iloc[-1].tolist()


def near(row, truth):
    return abs(row["estimate"] - truth) < 3 * row["se"]


@pytest.mark.parametrize(
    ("name", "cluster", "count", "by_row", "by_cluster"),
    [("clinics", "clinic", 40, 0.109, 0.285), ("visits", "person", 150, 0.133, 0.235)],
)
def test_clusters_widen_the_interval(
    name, cluster, count, by_row, by_cluster, study, shift_dose, measure
):
    ignored = shift_dose(study(name), covariates=["age"])
    found = shift_dose(study(name), covariates=["age"], cluster=cluster, adjust_for_cluster=False)
    assert f"Note: Column {cluster!r} is not used, but looks like a cluster" in str(ignored)
    assert energy(ignored)[1] == pytest.approx(by_row, abs=1e-3)
    assert energy(found) == pytest.approx([energy(ignored)[0], by_cluster], abs=5e-3)
    row = measure(found)
    assert near(row, -1)
    assert (row["upper"] - row["estimate"]) / row["se"] == pytest.approx(
        stats.t.ppf(0.975, count - 1)
    )


def test_sampling_weights_give_the_populations_effect(study, shift_dose, measure):
    table = study("survey")
    found = shift_dose(table, sample_weights="weight")
    assert near(measure(found), -0.2)
    assert energy(found)[0] == pytest.approx(-0.219, abs=0.03)
    assert found.observed_mean == pytest.approx(np.average(table["y"], weights=table["weight"]))
    assert found.weights[table["rural"] == 1].sum().item() == pytest.approx(60, rel=0.02)


def test_rows_without_an_outcome_still_count(study, shift_dose, measure):
    table = study("missing_outcome")
    found = shift_dose(table, missing_outcome="weight")
    assert near(measure(found), -1)
    assert energy(found)[0] == pytest.approx(-1, abs=0.1)
    assert (found.weights[table["y"].isna()] == 0).all().item()
    assert found.observed_mean == pytest.approx(
        measure(found, "mean")["estimate"] - measure(found)["estimate"]
    )
    # Who lacks an outcome has no bearing on how far the policy moves the treatments.
    complete = shift_dose(table.fillna(0), methods="ebw_structured").weights
    assert found.sensitivity["weight_variance"].item() == pytest.approx(complete.var(ddof=0).item())


def test_missing_covariates_get_an_indicator(study, shift_dose, measure):
    found = shift_dose(study("missing_covariate"), missing_covariates="indicate")
    assert energy(found) == pytest.approx([-0.998, 0.081], abs=1e-3)
    assert near(measure(found), -1)
    assert set(found.relevance["column"]) == {"age", "lab", "dose"}


def test_a_randomised_treatment_needs_no_covariate(study, shift_dose, measure):
    found = shift_dose(study("randomised"), permutations=100)
    assert measure(found)[["estimate", "se"]].tolist() == pytest.approx([-1.005, 0.031], abs=0.02)
    assert energy(found)[0] == pytest.approx(-1, abs=0.05)


def test_rubins_rules_by_hand():
    # Within 1, between 1, so the total is 7/3 and 4/7 of it is owed to the missing data.
    old, observed = 2 / (4 / 7) ** 2, 11 / 13 * 10 * 3 / 7
    expected = 2, np.sqrt(7 / 3), old * observed / (old + observed)
    assert pool([1, 2, 3], [1, 1, 1], 10) == pytest.approx(expected)


def test_imputations_are_analysed_apart_and_pooled(study, shift_dose, measure):
    table = study("imputations")
    found = shift_dose(table, covariates=["age"], imputation="imp", scales=[0.5, 1])
    assert energy(found) == pytest.approx([-0.798, 0.236], abs=1e-3)
    apart = [shift_dose(copy, covariates=["age"]) for _, copy in table.groupby("imp")]
    for name, link in (("mean", float), ("difference", float), ("ratio", np.log)):
        rows = [measure(single, name) for single in apart]
        value, se, freedom = pool([link(r["estimate"]) for r in rows], [r["se"] for r in rows], 199)
        expected = [value, value + stats.t.ppf(0.975, freedom) * se]
        assert [*map(link, measure(found, name)[["estimate", "upper"]])] == pytest.approx(expected)
    weights = pd.concat(single.weights["ebw_structured"] for single in apart)
    assert found.weights["ebw_structured at 1"].tolist() == pytest.approx(weights.tolist())
    # Two scales that move almost as one need a band hardly wider than their intervals.
    band = found.estimates.iloc[-1]
    widths = band[["band_upper", "difference_upper"]] - band["difference"]
    assert 1 <= widths.iloc[0] / widths.iloc[1] < 1.12


def test_one_failed_imputation_is_not_left_out(study, shift_dose):
    calls = iter(range(5))

    def fragile(problem, rng):
        return np.ones(problem.n) * (1 // (next(calls) != 2))

    methods = {"fragile": fragile, "naive": "naive"}
    found = shift_dose(study("imputations"), covariates=["age"], imputation="imp", methods=methods)
    assert found.effect["estimate"].isna().all()
    assert "In 1 of 5 imputations" in found.estimates["reason"][0]


@pytest.fixture(scope="module")
def everything(study):
    """Two imputations of a clustered survey, with gaps in the outcome and in a covariate."""
    rng, table = np.random.default_rng(0), study("survey").head(240)
    table = table.assign(clinic=np.arange(240) // 8, lab=rng.normal(size=240))
    table[["y", "lab"]] = table[["y", "lab"]].mask(rng.random((240, 2)) < 0.2)
    copies = [table.assign(imp=k, age=table["age"] + rng.normal(size=240)) for k in (1, 2)]
    options = {"cluster": "clinic", "sample_weights": "weight", "imputation": "imp", "by": "rural"}
    options |= {"missing_outcome": "weight", "missing_covariates": "indicate"}
    return pd.concat(copies, ignore_index=True), options


@pytest.mark.parametrize("answer", ["adaptive", "ebw_structured", "regression"])
def test_all_features_together(answer, everything, shift_dose, measure):
    table, options = everything
    found = shift_dose(table, answer=answer, permutations=50, confounding="0.1,0.1", **options)
    for group, truth in (("all", -0.2), ("0", 0), ("1", -2)):
        assert near(measure(found, group=group), truth)
    assert (found.effect_details["degrees_of_freedom"] < 29).all()
    assert found.sensitivity.notna().all(axis=None)
    assert found.balance["paired_p_value"].notna().all()


def test_the_order_of_the_rows_does_not_matter(everything, shift_dose):
    table, options = everything
    found, shuffled = (
        shift_dose(rows, **options).effect for rows in (table, table.sample(frac=1, random_state=0))
    )
    pd.testing.assert_frame_equal(found, shuffled, atol=1e-4)


def test_equal_weights_and_clusters_of_one_change_nothing(study, shift_dose):
    table = study("clean")
    found = shift_dose(table.assign(w=3.0, one=table.index), sample_weights="w", cluster="one")
    pd.testing.assert_frame_equal(found.effect, shift_dose(table).effect)


@pytest.mark.parametrize("method", ["logistic", "tmle_glm"])
@pytest.mark.parametrize("scales", [0, 1])
def test_a_method_that_would_ignore_the_design_is_refused(method, scales, everything, shift_dose):
    table, options = everything
    refusal = f"{method} cannot be used: it does not allow for clusters or sampling weights"
    with pytest.raises(InputError, match=refusal):
        shift_dose(table, methods=["adaptive", method], scales=scales, **options)


def test_too_few_clusters_for_a_test_leave_it_empty_and_say_so(study, shift_dose):
    table = study("clean").assign(site=np.arange(300) % 4)
    found = shift_dose(table, cluster="site", permutations=100)
    assert found.balance["paired_p_value"].isna().all()
    assert "Note: The paired balance test was not run" in str(found)
    assert "Few clusters: with 4, the intervals may be too short." in found.warnings


def test_another_method_analyses_a_subgroup_as_a_study_of_its_own(study, shift_dose, measure):
    table = study("clean").assign(new=lambda rows: rows["dose"] + rows["age"] / 100)
    settings = {"policy": None, "shifted": "new", "methods": "logistic"}
    found = shift_dose(table, by="sex", **settings)
    alone = shift_dose(table[table["sex"] == 1], **settings)
    assert measure(found, group="1")[1:5].tolist() == pytest.approx(measure(alone)[1:5].tolist())
    assert found.estimates.equals(shift_dose(table, **settings).estimates)


def test_awkward_subgroups(study, shift_dose, measure):
    table = study("clean").assign(ward=["all"] * 100 + ["10"] * 100 + ["9"] * 95 + ["tiny"] * 5)
    policy = {"shift": {"column": "ward", "values": {"all": 1, "10": 1, "9": 0, "tiny": 1}}}
    found = shift_dose(table, by="ward", categorical="ward", policy=policy)
    assert found.effect_details["group"].tolist() == ["all", "9", "10", "ward=all", "tiny"]
    untouched = measure(found, group="9")
    assert (untouched["estimate"], untouched["se"]) == (0, 0)
    assert np.isnan(untouched["robustness_value"])
    assert np.isnan(measure(found, group="tiny")["estimate"])
    assert any("where ward is tiny" in text and "this has 5" in text for text in found.warnings)


@pytest.mark.parametrize("unit", ["psu", "thirds", "lonely", "rows"])
def test_a_survey_has_the_standard_errors_of_rs_survey_package(
    unit, reference, shift_dose, measure
):
    expected = json.loads((reference / "survey_expected.json").read_text())[unit]
    table = pd.read_csv(reference / "survey_data.csv")
    table = table.assign(thirds=(table.index + 1) % 3, older=1 * (table["age"] >= 50))
    table["lonely"] = table["psu"].mask(table["stratum"] == 101, 1)
    design = {"cluster": None if unit == "rows" else unit, "strata": "stratum"}
    design |= {"sample_weights": "wt", "adjust_for_cluster": False}
    found = shift_dose(
        table, covariates=["age"], by="older", methods=["adaptive", "regression"], **design
    )
    details = found.effect_details.set_index("group")
    assert details.loc["all", ["observed_mean", "observed_se", "degrees_of_freedom"]].tolist() == (
        pytest.approx([expected[name] for name in ("mean", "mean_se", "degrees_of_freedom")])
    )
    assert details.loc["1", "observed_se"] == pytest.approx(expected["older_se"])
    assert energy(found) == pytest.approx([expected["slope"], expected["slope_se"]])
    assert any("only one sampling unit" in text for text in found.warnings) == (unit == "lonely")


def test_strata_are_refused_where_they_cannot_be_allowed_for(reference, shift_dose):
    table = pd.read_csv(reference / "survey_data.csv")
    with pytest.raises(InputError, match="bootstrap does not allow for strata"):
        shift_dose(table, strata="stratum", methods="regression", interval="bootstrap")
    with pytest.raises(InputError, match="--strata STRATUM --cluster UNIT"):
        shift_dose(table, cluster="stratum,psu")


@pytest.mark.parametrize("cluster", [None, "clinic"])
def test_subgroups_are_contrasted(cluster, study, shift_dose, measure):
    table = study("survey").assign(clinic=lambda rows: rows.index % 29)
    settings = {"by": "rural", "covariates": ["age"], "cluster": cluster}
    [row] = shift_dose(table, methods="adaptive", **settings).contrasts.to_dict("records")
    assert (row["group"], row["reference"]) == ("1", "0")
    assert near(row, -2)
    assert row["se"] < 0.15
    # Fitted apart, they are independent unless they share clusters.
    found = shift_dose(table, methods="regression", **settings)
    rural, urban = (measure(found, group=group) for group in "10")
    se = rural["se"] + urban["se"] if cluster else np.hypot(rural["se"], urban["se"])
    expected = [rural["estimate"] - urban["estimate"], se]
    assert found.contrasts.loc[0, ["estimate", "se"]].tolist() == pytest.approx(expected)


def test_a_cluster_that_decides_the_answer_is_named(study, shift_dose):
    table = study("visits").assign(person=lambda rows: "P" + rows["person"].astype(str))
    table["y"] += 30 * table["dose"] * (table["person"] == "P7")
    found = shift_dose(table, cluster="person", methods="regression")
    assert any("decide the answer: clusters P7, " in text for text in found.warnings)
