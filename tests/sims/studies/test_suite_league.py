"""The league's ratios and Monte Carlo SEs, against plain formulas and against simulation."""

import numpy as np
import pandas as pd
import pytest

from mtpbench.sims.studies.suite.league import league_tables

KEYS = ["dgp", "n"]


def estimates_of(errors, **columns):
    """`errors[design][method]` has an error per replication, NaN for a failure."""
    return pd.concat(
        pd.DataFrame({"rep": range(len(error)), "estimate": error, "truth": 0})
        .assign(dgp=design, n=100, method=method, estimator="custom", interval="influence")
        .assign(lower=error - 1, upper=error + 1, status=np.where(np.isnan(error), "failed", "ok"))
        .assign(interval_failed=False, interval_seconds=0.0)
        .assign(has_overlap=design != "apart", published=design in "ab", level=0.95, seconds=1.0)
        .assign(**columns)
        for design, by_method in errors.items()
        for method, error in by_method.items()
    ).reset_index(drop=True)


def league_of(errors, baseline=None):
    return league_tables(estimates_of(errors), KEYS, baseline)["league"].set_index("method")


def test_averages_are_geometric_and_leave_out_a_design_without_overlap():
    error = np.array([0.2, -0.4, 0.6, -1.2])
    factors = {"a": 2, "b": 8, "own": 1 / 2, "apart": 1000}
    league = league_of({k: {"mine": f * error, "regression": error} for k, f in factors.items()})
    mine = league.loc["mine"]
    assert list(league.index) == ["regression", "mine"]
    assert mine[["designs", "published_designs", "rank"]].tolist() == [3, 2, 2]
    assert mine[["rmse_ratio", "published_rmse_ratio"]].tolist() == pytest.approx([2, 4])
    assert mine["rmse_ratio_mcse"] == pytest.approx(0, abs=1e-12)
    # Each score is 2, plus 40 times the mean miss: 0.4, 3.8 and 0 for mine, and 0.05 for the rival.
    assert mine["score_ratio"] == pytest.approx((18 * 154 * 2) ** (1 / 3) / 4)
    assert mine[["coverage", "worst_coverage"]].tolist() == pytest.approx([0.5, 0])


def test_a_ratio_uses_the_data_sets_on_which_both_answered():
    mine, lmtp = np.random.default_rng(0).normal(size=(2, 40))
    mine[3], lmtp[[5, 6]] = np.nan, np.nan
    tables = league_tables(estimates_of({"a": {"mine": mine, "lmtp": lmtp[:20]}}), KEYS, None)
    found = tables["designs"].set_index("method").loc["mine"]
    pairs = np.delete(np.square([mine[:20], lmtp[:20]]), [3, 5, 6], axis=1)
    ratio, slope = np.sqrt(pairs[0].sum() / pairs[1].sum()), [0.5, -0.5] / pairs.mean(axis=1)
    assert found[["reps", "failed", "pairs"]].tolist() == [39, 1, 17]
    assert found[["rmse_ratio", "rmse_ratio_mcse", "coverage"]].tolist() == pytest.approx(
        [ratio, ratio * np.sqrt(slope @ np.cov(pairs) @ slope / 17), (abs(mine) < 1).sum() / 39]
    )


@pytest.mark.slow
def test_the_monte_carlo_se_is_the_spread_of_repeated_leagues():
    """Methods' errors are correlated, two designs share their data, and replications differ."""
    rng, repeats = np.random.default_rng(1), []
    for _ in range(60):
        first, second = rng.normal(size=(2, 120)) * 2 + rng.normal(size=(2, 2, 120))
        shared = {"mine": first[0], "lmtp": second[0][:60]}
        errors = {"a": shared, "b": shared, "own": {"mine": first[1][:90], "lmtp": second[1]}}
        repeats.append(league_of(errors).loc["mine"])
    found = pd.DataFrame(repeats)
    for name in ("rmse_ratio", "score_ratio", "coverage"):
        assert found[f"{name}_mcse"].mean() == pytest.approx(found[name].std(), rel=0.25)


def test_failing_on_hard_data_sets_or_designs_earns_no_rank():
    error = np.linspace(0.1, 2, 20)
    methods = {
        "regression": error,
        "once": np.where(error < 2, error / 2, np.nan),
        "often": np.where(error < 1.5, error / 9, np.nan),
    }
    league = league_of({"a": methods | {"absent": error / 5}, "b": methods})
    assert league["rank"].dropna().to_dict() == {"once": 1, "regression": 2}
    assert league["failed"].to_dict() == {"once": 2, "regression": 0, "often": 12, "absent": 0}


@pytest.mark.parametrize(
    ("methods", "asked", "expected"),
    [
        (["mine", "regression", "lmtp"], None, "lmtp"),
        (["mine", "regression"], None, "regression"),
        (["mine", "other"], None, "mine"),
        (["lmtp", "mine(k=1)", "mine(k=2)"], "mine", "mine(k=1)"),
    ],
)
def test_the_baseline(methods, asked, expected):
    errors = {name: k * np.array([1.0, 2, 4]) for k, name in enumerate(methods, 1)}
    league = league_of({"a": errors}, asked)
    assert set(league["baseline"]) == {expected}
    assert league.loc[expected, "rmse_ratio"] == 1


def test_sample_sizes_have_a_league_each():
    error = np.array([1.0, 2, 4])
    losses = [estimates_of({"a": {"regression": error, "mine": error / n}}, n=n) for n in (10, 20)]
    league = league_tables(pd.concat(losses), KEYS, None)["league"].query("method == 'mine'")
    assert league.set_index("n")["rmse_ratio"].to_dict() == pytest.approx({10: 0.1, 20: 0.05})


def test_the_method_that_knows_the_truth_is_shown_and_not_ranked():
    error = np.linspace(0.1, 2, 20)
    league = league_of({"a": {"regression": error, "efficient": error / 2}})
    assert league["rank"].dropna().to_dict() == {"regression": 1}
    assert league.loc["efficient", "rmse_ratio"] == pytest.approx(0.5)
