import json

import numpy as np
import pandas as pd
import pytest

from mtpbench.sims import Results
from mtpbench.sims.results.measures import average_of, mean_of, with_truth_error

NAMES = {
    "bias": "bias",
    "empse": "empirical_se",
    "mse": "mse",
    "modelse": "model_se",
    "relerror": "relative_error",
    "cover": "coverage",
    "becover": "bias_eliminated_coverage",
    "power": "power",
}


def test_summarize_agrees_with_rsimsum(reference, command):
    command("summarize", reference / "simsum_replications.csv", "--truth", 0.5, "--out", "out")
    found = pd.read_csv("out/summary.csv", index_col="method")
    expected = json.loads((reference / "simsum_expected.json").read_text())["methods"]
    assert list(found.index) == list(expected)
    for method, measures in expected.items():
        for name, pair in measures.items():
            ours = found.loc[method, [NAMES[name], f"{NAMES[name]}_mcse"]].tolist()
            assert ours == pytest.approx([pair["value"], pair["mcse"]], abs=1e-8)


def test_summarize_counts_missing_estimates_and_reads_any_table(command, tmp_path):
    (tmp_path / "in.csv").write_text("Method;Estimate;SE\n=A;1,5;1\n=A;NA;NA\n=A;2,5;1\n", "utf-16")
    command("summarize", "in.csv", "--truth", 1, "--out", "out")
    row = pd.read_csv("out/summary.csv").iloc[0]
    assert row[["method", "reps", "failed", "bias"]].tolist() == ["'=A", 2, 1, 1.0]


def test_results_agree_with_rsimsum(reference):
    table = pd.read_csv(reference / "simsum_replications.csv")
    found = Results.from_table(table, truth=0.5).summary().set_index("method")
    expected = json.loads((reference / "simsum_expected.json").read_text())["methods"]
    for method, measures in expected.items():
        for name, pair in measures.items():
            ours = found.loc[method, [NAMES[name], f"{NAMES[name]}_mcse"]].tolist()
            assert ours == pytest.approx([pair["value"], pair["mcse"]], abs=1e-8)
        root = measures["mse"]["value"] ** 0.5
        ours = found.loc[method, ["rmse", "rmse_mcse"]].tolist()
        assert ours == pytest.approx([root, measures["mse"]["mcse"] / (2 * root)], abs=1e-8)


def test_the_bias_carries_the_error_of_the_truth():
    bias = with_truth_error(mean_of(np.array([0.0, 6.0])), 4)
    assert bias.mcse == 5
    # Scenarios that share their truth and their data gain nothing by averaging.
    assert average_of([bias, bias]).mcse == pytest.approx(5)
