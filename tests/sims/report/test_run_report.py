import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.text import Text

from mtpbench.sims import load_results
from mtpbench.sims.report.run_report import write_report
from mtpbench.sims.studies.estimation import Estimation
from mtpbench.sims.study import FigureExhibit

ODD_NAME = "<b>a$_x</b>"
COLUMNS = """dgp design treatment n p method estimator interval reps failed truth bias bias_mcse
empirical_se model_se mse mse_mcse coverage coverage_mcse bias_eliminated_coverage width
outside_support seconds"""


@pytest.fixture
def no_figures(monkeypatch):
    """For tests of numbers alone. Drawing takes nine tenths of a report's time."""
    monkeypatch.setattr("mtpbench.sims.studies.estimation.figures.figures_of", lambda run: ())


@pytest.mark.usefixtures("no_figures")
def test_the_summary_and_league_equal_plain_sums(made_up_run):
    def fail_some(keys, rows):
        failing = (rows["method"] == "naive") & (rows["rep"] < 5)
        return rows.assign(
            status=np.where(failing, "failed", "ok"), estimate=rows["estimate"].mask(failing)
        )

    folder = made_up_run(edit=fail_some)
    report = write_report(folder)
    summary = pd.read_csv(folder / "summary.csv")
    assert set(COLUMNS.split()) <= set(summary)
    rows = load_results(folder).query("estimator == 'weighted'")
    errors = rows.pivot(index="rep", columns="method", values="estimate").dropna() - 10
    naive = summary.query("method == 'naive' and estimator == 'weighted'").iloc[0]
    assert naive[["reps", "failed", "bias"]].tolist() == pytest.approx(
        [15, 5, errors["naive"].mean()]
    )
    league = (
        report.run.tables["league"].query("method == 'naive' and estimator == 'weighted'").iloc[0]
    )
    paired = errors["naive"] ** 2 - errors["ebw_penalized"] ** 2
    assert league[["difference", "difference_mcse"]].tolist() == pytest.approx(
        [paired.mean(), paired.sem()]
    )
    assert "Some fits failed (naive)" in (folder / "report.html").read_text()
    assert report.problems == ["Failed (naive; 5 times): no reason was given"]


@pytest.mark.usefixtures("no_figures")
def test_the_averages_equal_plain_sums_and_keep_designs_apart(made_up_run):
    def bootstrap_less(keys, rows):
        return rows[(rows["interval"] != "bootstrap") | (keys["n"] < 400)]

    options = {"design": ["overlap", "printed"], "n": [100, 200, 400]}
    folder = made_up_run(intervals=["bootstrap", "influence"], edit=bootstrap_less, **options)
    shown = write_report(folder).exhibits
    table = next(exhibit.frame for exhibit in shown if exhibit.name == "averages")
    assert len(table) == 8
    found = table.set_index(["design", "method", "estimator"]).loc["printed", "naive", "augmented"]

    rows = load_results(folder).query("design == 'printed'")
    rows = rows.assign(error=rows["estimate"] - 10, covered=rows.eval("lower <= 10 <= upper"))
    naive = rows.query("method == 'naive' and estimator == 'augmented'")
    baseline = rows.query("method == 'ebw_penalized' and estimator == 'weighted'")
    rmse, baseline_rmse = (
        (r["error"] ** 2).groupby(r["n"]).mean() ** 0.5 for r in (naive, baseline)
    )
    assert found["RMSE ratio"] == pytest.approx((rmse / baseline_rmse).prod() ** (1 / 3))
    shares = (naive["error"] - naive["sampling"]).groupby(naive["n"]).mean().abs() / rmse
    assert found["bias share"] == pytest.approx(shares.mean(), abs=0.005)
    covered = naive.groupby("interval")["covered"].mean()
    assert found["bootstrap coverage"] == f"{covered['bootstrap']:.1%} (2)"
    assert found["influence coverage"] == f"{covered['influence']:.1%}"


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        {"reps": 1},
        {"intervals": [], "n": [100, 200]},
        {"shift": [0.5, 1, 2], "p": [10, 20], "intervals": ["bootstrap", "multiplier"]},
    ],
    ids=["one replicate", "no intervals", "a swept parameter"],
)
def test_any_grid_is_drawn(options, made_up_run):
    names = {path.name for path in write_report(made_up_run(**options)).run.path.glob("figures/*")}
    assert {"sim1_overlap_bias.png", "sim1_overlap_mse.pdf", "sim1_overlap_time.png"} <= names
    assert ("sim1_overlap_coverage.png" in names) == (options.get("intervals") != [])


@pytest.mark.slow
def test_a_name_stays_text_everywhere(made_up_run, monkeypatch):
    exhibits, present = [], Estimation.present

    def keeping(study, run):
        exhibits.extend(present(study, run))
        return exhibits

    monkeypatch.setattr(Estimation, "present", keeping)
    folder = made_up_run(methods=["naive", ODD_NAME, "$a$"], n=[100, 200])
    report = write_report(folder)
    page = report.page.read_text()
    assert "&lt;b&gt;a$_x&lt;/b&gt;" in page
    assert "<b>" not in page
    latex = (folder / "tables" / "sim1_overlap_league.tex").read_text()
    assert r"\textless{}b\textgreater{}a\$\_x\textless{}/b\textgreater{}" in latex
    assert sum(isinstance(exhibit, FigureExhibit) for exhibit in exhibits) == 6
    for exhibit in exhibits:
        if isinstance(exhibit, FigureExhibit):
            drawn = [
                text._preprocess_math(text.get_text()) for text in exhibit.figure.findobj(Text)
            ]
            for name in (ODD_NAME, "$a$"):
                assert any(name in text and not is_math for text, is_math in drawn)


@pytest.mark.slow
def test_a_folder_of_format_1_opens_whole(command):
    kept = Path(__file__).parents[1] / "format_1"
    shutil.copytree(kept, "old")
    command("report", "old")
    expected = pd.read_csv(kept / "summary.csv")
    pd.testing.assert_frame_equal(pd.read_csv("old/summary.csv")[expected.columns], expected)
    assert load_results("old")["status"].value_counts().to_dict() == {"ok": 12, "skipped": 9}
    assert "Nothing is missing" in command("status", "old")
    manifest = Path("old/manifest.json")
    manifest.write_text(manifest.read_text().replace('"format": 1', '"format": 2'))
    assert "format 2, and this mtpbench reads format 1" in command("report", "old", status=2)
