"""The answer: which method gives it, its measures, and what is said of it."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import expit, logit

from mtpbench.dgp import InputError, Shift
from mtpbench.methods import AdaptiveBalancing, EnergyWeights, Estimate, FitError, Problem
from mtpbench.methods.analysis.rounding import interval_decimals, percent, plain
from mtpbench.methods.analysis.sensitivity import Confounding, bias_bound, robustness_value
from mtpbench.methods.geometry import limits

Z = stats.norm.ppf(0.975)


@pytest.fixture(scope="module")
def table(study):
    """y is 20 - dose + 0.2 age + sex + noise."""
    return study("clean")


@pytest.fixture(scope="module")
def default(table, shift_dose):
    return shift_dose(table.assign(noise=np.random.default_rng(0).normal(size=300)))


@pytest.fixture(scope="module")
def events(table):
    return table.assign(y=(table["y"] > 22).astype(int))


def test_adaptive_answers_and_the_energy_weights_check_it(default, table, shift_dose, measure):
    names = ["estimate", "se", "lower", "upper", "robustness_value"]
    assert list(default.effect) == ["scale", "group", "measure", "method", *names]
    assert default.effect["measure"].tolist() == ["mean", "difference", "ratio"]
    assert default.effect["robustness_value"].notna().tolist() == [False, True, False]
    assert default.estimates["method"].tolist() == list(default.weights) == ["ebw_structured"]
    found = shift_dose(table)
    problem = Problem(table[["age", "sex"]], table["dose"], Shift(1))
    direct = AdaptiveBalancing().estimate(problem, table["y"], None)
    expected = ["adaptive", direct.value - table["y"].mean(), direct.difference_se]
    assert measure(found)[:3].tolist() == pytest.approx(expected)
    assert found.estimates["difference_se"].item() == pytest.approx(0.107, abs=1e-3)


@pytest.mark.parametrize("methods", ["ebw_structured", ["regression", "adaptive"]])
def test_the_first_named_method_answers(methods, table, shift_dose, measure):
    found = shift_dose(table, methods=methods)
    first = found.estimates.iloc[0]
    expected = first[["method", "difference", "difference_se"]].tolist()
    assert measure(found)[:3].tolist() == expected
    assert np.isnan(measure(found)["robustness_value"]) == (methods != "ebw_structured")


def test_the_summary_opens_with_the_answer_and_then_the_warnings(default, table, shift_dose):
    first = " ".join(str(default).split("\n\n")[0].split())
    assert first.startswith("The policy (dose: shift by +1) would change the mean of y by -1.0")
    assert first.endswith(f"from 20.44 to {default.effect['estimate'][0]:.2f}.")
    assert str(shift_dose(table, scales=6)).split("\n\n")[1].startswith("WARNING: Poor overlap")


def test_the_columns_that_matter_go_by_the_users_names(default):
    shares = default.relevance.set_index("column")["share"]
    assert shares.sum() == pytest.approx(1)
    assert shares["noise"] < 0.02 < shares["sex"] < shares["age"]
    listed = ", ".join(f"{name} ({share:.0%})" for name, share in shares.head(3).items())
    assert f"matter most: {listed}." in " ".join(str(default).split())


def test_adaptive_alone_does_nothing_quadratic(table, shift_dose, monkeypatch):
    monkeypatch.setattr(limits, "MOST_ROWS", 100)
    with pytest.raises(InputError, match="--methods adaptive"):
        shift_dose(table, methods="ebw_structured")
    found = shift_dose(table, methods="adaptive", scales=[0, 6], permutations=100)
    weights, details = found.weights["adaptive at 6"], found.effect_details.iloc[-1]
    assert np.mean(weights * table["y"]) == pytest.approx(found.estimates["estimate"].iloc[-1])
    assert details["effective_sample_size"] == pytest.approx(300**2 / (weights @ weights))
    negative = -weights.clip(upper=0).sum() / weights.abs().sum()
    assert details["negative_weight_share"] == pytest.approx(negative)
    assert found.balance.filter(regex="paired|split|distance|rank").isna().all(axis=None)
    assert found.feasible.empty
    assert found.effect["robustness_value"].isna().all()
    assert "Poor overlap at scale 6" in found.warnings[0]
    assert any("of the weight is negative at scale 6" in text for text in found.warnings)


@pytest.mark.parametrize("interval", ["bootstrap", "multiplier"])
def test_adaptive_keeps_its_own_interval(interval, table, shift_dose):
    settings = {"methods": ["adaptive", "naive"], "resamples": 5}
    found = shift_dose(table, interval=interval, **settings)
    assert found.estimates["interval"].tolist() == ["influence", interval]
    assert found.effect.equals(shift_dose(table, **settings).effect)


def test_the_answer_has_a_band_over_the_scales(table, shift_dose):
    found = shift_dose(table, methods="adaptive", scales="0:4:1")
    rows = found.effect.query("measure == 'difference' and scale > 0")
    reach = (found.effect_details["band_upper"][1:].to_numpy() - rows["estimate"]) / rows["se"]
    assert np.ptp(reach) < 1e-9
    assert Z < reach.iloc[0] < stats.norm.ppf(1 - 0.025 / 4)


class Broken(AdaptiveBalancing):
    def _estimator(self, problem, outcome):
        raise FitError("No luck.")


@pytest.mark.parametrize(
    ("changes", "cause"),
    [({"cluster": "site"}, "at least 4 clusters"), ({"answer": {"adaptive": Broken()}}, "No luck")],
)
def test_no_other_method_stands_in_for_a_missing_answer(changes, cause, table, shift_dose):
    found = shift_dose(table.assign(site=np.arange(300) % 3), **changes)
    assert set(found.effect["method"]) == {"adaptive"}
    assert found.effect["estimate"].isna().all()
    assert str(found).startswith("There is no answer: adaptive gave no estimate")
    assert any(cause in text for text in found.warnings)
    assert found.estimates["status"].item() == "ok"


def test_a_gap_between_the_two_is_warned_of(table, shift_dose, measure):
    for penalty, warned in ((1, False), (1000, True)):
        methods = {"adaptive": "adaptive", "energy": EnergyWeights(penalty=penalty)}
        found = shift_dose(table, methods=methods)
        rows = found.estimates
        assert (np.ptp(rows["difference"]) > 1.96 * np.hypot(*rows["difference_se"])) == warned
        assert any("adaptive and energy disagree" in text for text in found.warnings) == warned


def test_ratios_follow_from_the_influence_values(events, shift_dose, measure):
    found = shift_dose(events, methods="ebw_structured")
    weights, y = found.weights["ebw_structured"], events["y"]
    after, before = np.mean(weights * y), y.mean()
    odds = after / (1 - after) / (before / (1 - before))
    for name, ratio, slopes in (
        ("ratio", after / before, (1 / after, 1 / before)),
        ("odds_ratio", odds, (1 / (after * (1 - after)), 1 / (before * (1 - before)))),
    ):
        se = stats.sem(slopes[0] * weights * (y - after) - slopes[1] * (y - before))
        expected = [ratio, se, ratio * np.exp(-Z * se), ratio * np.exp(Z * se)]
        assert measure(found, name)[1:5].tolist() == pytest.approx(expected)


def test_a_ratio_needs_two_positive_means(table, shift_dose):
    found = shift_dose(table.assign(y=table["y"] - 20), methods="adaptive", scales=[0, 1])
    assert found.effect.query("measure == 'ratio'")[
        ["scale", "estimate", "se"]
    ].values.tolist() == [[0, 1, 0]]


def test_a_rare_risk_has_limits_from_the_logit_scale(study, shift_dose, measure):
    found = shift_dose(study("rare"), outcome="event")
    limits = found.estimates[["estimate", "lower", "upper"]].iloc[0].tolist()
    assert limits == pytest.approx([0.0074, 0.0022, 0.025], rel=0.025)
    risk, se, lower = measure(found, "mean")[1:4]
    assert lower == pytest.approx(expit(logit(risk) - Z * se / (risk * (1 - risk))))
    assert found.warnings[0].startswith("Few events: event is 1 in only 3 of 300 rows.")
    others = {"methods": ["ebw_structured", "tmle_glm"], "interval": "bootstrap", "resamples": 10}
    assert (shift_dose(study("rare"), outcome="event", **others).estimates["lower"] > 0).all()


def test_a_risk_below_zero_is_clipped_and_has_no_ratio(events, shift_dose, measure):
    class Below:
        def estimate(self, problem, outcome, rng):
            return Estimate(-0.01, se=0.02, difference_se=0.02)

    found = shift_dose(events, methods={"below": Below()})
    assert measure(found, "mean")[1:5].tolist() == pytest.approx([0, 0.02, 0, -0.01 + Z * 0.02])
    assert found.effect.set_index("measure")["estimate"][["ratio", "odds_ratio"]].isna().all()
    assert "beyond 0 to 1" in found.warnings[0]


def test_sensitivity_in_the_case_solved_by_hand():
    """A = X + U/2 + noise and Y = A + X + U/2 + noise, with U hidden and a shift of 0.5."""
    short, long = np.expm1(0.25 / 1.25), np.expm1(0.25)  # the weights' variance without U, and with
    spread = np.sqrt(1.2 * short)
    assert bias_bound(spread, Confounding(1 / 6, 1 - short / long)) == pytest.approx(
        0.111913, abs=1e-6
    )
    share = robustness_value(0.6, spread)
    assert share == pytest.approx(0.669350, abs=1e-6)
    assert bias_bound(spread, Confounding(share, share)) == pytest.approx(0.6)


def test_sensitivity_from_a_sample_of_that_case(shift_dose, measure):
    x, hidden, *noise = np.random.default_rng(0).normal(size=(4, 800))
    dose = x + hidden / 2 + noise[0]
    table = pd.DataFrame({"x": x, "dose": dose, "y": dose + x + hidden / 2 + noise[1]})
    settings = {"policy": {"shift": 0.5}, "methods": "adaptive", "scales": [0, 1]}
    found = shift_dose(table, confounding=(1 / 6, 0.220483), **settings)
    row, difference = found.sensitivity.iloc[0], measure(found)
    assert row["residual_variance"] == pytest.approx(1.2, abs=0.2)
    assert 0.2 < row["weight_variance"] < 0.35
    assert difference["robustness_value"] == pytest.approx(0.669, abs=0.07)
    assert row["most"] - difference["estimate"] == pytest.approx(0.112, abs=0.03)
    assert row["lower"] == pytest.approx(difference["lower"] - row["bias_bound"])
    assert row["lower"] < 0.5 < row["upper"]
    assert np.isnan(measure(found, scale=0)["robustness_value"])
    assert set(found.estimates["method"]) == {"adaptive"}
    assert "the difference could lie from" in " ".join(str(found).split())


def test_poor_overlap_overstates_robustness(table, shift_dose):
    assert "robustness is overstated" in " ".join(str(shift_dose(table, scales=6)).split())


@pytest.mark.parametrize("given", ["0.1", "5,10", "a,b", 0.1, (0.1, 1), (0.1, np.nan), [0.1] * 3])
def test_a_mistaken_strength_is_named(given, table, shift_dose):
    with pytest.raises(InputError, match="confounding must be two shares"):
        shift_dose(table, confounding=given)


def test_large_numbers_are_written_plainly(table, shift_dose):
    said = str(shift_dose(table.assign(y=table["y"] * 6000)))
    assert all(text in said for text in ("122,700", "116,500", "-6,190"))
    assert "e+0" not in said


@pytest.mark.parametrize(
    ("numbers", "texts"),
    [
        ((-1.0225, -1.086, -0.958), ["-1.02", "-1.09", "-0.96"]),
        ((1000.02, 1000.01, 1000.03), ["1,000.020", "1,000.010", "1,000.030"]),
        ((-1e-7, -0.02, 0.02), ["0.0000", "-0.0200", "0.0200"]),
        ((2e-14, 1e-14, 3e-14), ["2e-14", "1e-14", "3e-14"]),
    ],
)
def test_an_interval_shows_its_size_and_its_width(numbers, texts):
    assert [plain(number, interval_decimals(*numbers)) for number in numbers] == texts


def test_a_share_is_not_rounded_to_none_or_all():
    assert [*map(percent, (0, 0.001, 0.999, 1))] == ["0%", "under 1%", "over 99%", "100%"]


def test_an_interval_that_holds_zero_has_no_robustness_value(table, shift_dose, measure):
    found = shift_dose(table.assign(y=table["y"] + table["dose"]), confounding="0.1,0.1")
    assert measure(found)["lower"] < 0 < measure(found)["upper"]
    assert found.effect["robustness_value"].isna().all()
    said = " ".join(str(found).split())
    assert "robustness value" not in said
    assert "the difference could lie from" in said


def test_a_method_without_a_standard_error_keeps_its_estimate(table, shift_dose, measure):
    class Bare:
        def estimate(self, problem, outcome, rng):
            return outcome.mean() - 1

    found = shift_dose(table, methods={"bare": Bare()})
    assert measure(found)["estimate"] == pytest.approx(-1)
    assert found.warnings == [
        "bare: it gives no standard error, so there is no interval. Use --interval bootstrap."
    ]


def test_a_large_table_is_cross_checked_on_a_sample(table, shift_dose):
    whole = shift_dose(table)
    found, shuffled = (
        shift_dose(rows, cross_check_rows=150, permutations=50)
        for rows in (table, table.sample(frac=1, random_state=0))
    )
    assert found.effect["estimate"].equals(whole.effect["estimate"])
    assert "ran on a random sample of 150" in " ".join(str(found).split())
    sampled = found.weights.dropna()
    pd.testing.assert_frame_equal(shuffled.weights.dropna().sort_index(), sampled)
    alone = shift_dose(table.loc[sampled.index], methods="ebw_structured", cross_check_rows=100)
    assert len(sampled) == 150
    pd.testing.assert_frame_equal(alone.weights, sampled, atol=1e-6)


def test_a_step_is_named_in_the_users_words_and_units(table, shift_dose):
    older = table["age"] > 50
    found = shift_dose(
        table.assign(dose=table["dose"] + 3 * older, y=table["y"] + 5 * older), methods="adaptive"
    )
    step = found.steps.iloc[0]
    assert (step["column"], step["threshold"]) == ("age", pytest.approx(50.5, abs=0.5))
    assert step["description"] in " ".join(str(found).split())
