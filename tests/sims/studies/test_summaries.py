"""Each study's summary, on rows that can be counted by hand."""

import numpy as np
import pandas as pd
import pytest

from mtpbench.dgp.truth import Truth
from mtpbench.sims.studies.balance_test import BalanceTestStudy
from mtpbench.sims.studies.ranking import RankingStudy
from mtpbench.sims.studies.scale import ScaleStudy
from mtpbench.sims.study import ScenarioRows

KEYS = {"dgp": "sim1", "design": "printed", "treatment": "continuous", "n": 100, "p": 80}


def test_rejection_rates():
    p_values = {"split_1": [0.01, 0.02, 0.03, 0.9], "split_2": [0.01, 0.5, np.nan, 0.04]}
    rows = (
        pd.DataFrame(p_values)
        .reset_index(names="rep")
        .melt("rep", var_name="test", value_name="p_value")
    )
    rows = rows.assign(method="ebw_penalized", hypothesis="shift", alternative=-10)
    rows = rows.assign(
        rejected=rows["p_value"] < 0.05, status=np.where(rows["p_value"].isna(), "failed", "ok")
    )
    tables = BalanceTestStudy().summarize(ScenarioRows(KEYS, {}, rows))
    found = tables["summary"][["reps", "failed", "rejection", "published"]].to_numpy()
    np.testing.assert_allclose(found, [[4, 0, 3 / 4, 0.736], [3, 1, 2 / 3, 0.574]])
    assert tables["strategies"][["reps", "only_split_1", "only_split_2"]].to_numpy().tolist() == [
        [3, 1, 1]
    ]


def test_errors_within_and_beyond_the_feasible_scale():
    truths = {float(scale): Truth(0, 0, 0, -10.0 * scale, 0, 0) for scale in range(5)}
    rows = pd.DataFrame(
        {"scale": range(5), "error": [9, 1, -3, 5, -7], "rejected": np.arange(5) == 3}
    )
    rows = rows.assign(method="ebw", rep=0, status="ok")
    [found] = ScaleStudy().summarize(ScenarioRows(KEYS, truths, rows))["feasible_scales"].to_numpy()
    assert found.tolist() == ["ebw", 0, 2, False, 2, 15, 6]


def test_each_forest_is_ranked_against_the_rest():
    rows = pd.DataFrame(
        {
            "rep": np.repeat([0, 1, 2], 3),
            "method": ["naive", "forest", "forest_crossfit"] * 3,
            "distance": [2, 1, 3, 2, 1, 1, 2, np.nan, 1],
            "error": [-5, 1, 1, 1, -4, 0.5, 1, np.nan, 0],
        }
    )
    rows["status"] = np.where(rows["error"].isna(), "failed", "ok")
    summary = RankingStudy().summarize(ScenarioRows(KEYS, {}, rows))["summary"].set_index("lineup")
    assert summary.loc["forest, naive", ["reps", "failed", "agreement"]].tolist() == [2, 1, 0.5]
    assert summary.loc["forest_crossfit, naive", "agreement"] == pytest.approx(2 / 3)
