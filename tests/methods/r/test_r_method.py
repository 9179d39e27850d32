import pickle
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import psutil
import pytest
from numpy.random import default_rng

from mtpbench.dgp import InputError, Multiply
from mtpbench.methods import FitError, Problem, check_method, contract
from mtpbench.methods.r import RMethod, session
from mtpbench.sims import load_results

X, A, Y = np.split(default_rng(0).standard_normal((30, 4)), [2, 3], axis=1)
PROBLEM, Y = Problem(X, A[:, 0], Multiply(1.1)), Y[:, 0]


def value(method, seed=0):
    return method.estimate(PROBLEM, Y, default_rng(seed)).value


@pytest.mark.parametrize(
    ("column", "expected"),
    [("x2", X[:, 1]), ("treatment", A[:, 0]), ("shifted", PROBLEM.shifted_treatment)],
)
def test_doubles_pass_exactly(in_r, column, expected):
    code = "mine <- function(data, column) data[[column]]"
    method = in_r(code, returns="weights", settings={"column": column})
    assert np.array_equal(method.weights(PROBLEM, default_rng(0)), expected)


def test_a_weighting_never_sees_the_outcome(in_r):
    code = """mine <- function(data, covariates) {
      stopifnot(identical(names(data), c(covariates, "treatment", "shifted")))
      runif(nrow(data))
    }"""
    method = in_r(code, returns="weights")
    assert contract.estimators_of(method) == ("weighted", "augmented")
    check_method(method)


def test_a_policy_mean_with_influence_values(in_r):
    method = in_r("mine <- function(d) list(estimate = d$outcome[2], influence = d$outcome)")
    assert contract.estimators_of(method) == ("custom",)
    found = method.estimate(PROBLEM, Y, default_rng(0))
    assert found.value == Y[1]
    assert found.influence == pytest.approx(Y - Y.mean())


@pytest.mark.parametrize(("estimand", "expected"), [("mean", 4), ("difference", 10)])
def test_an_estimate_and_se_for_the_told_estimand(in_r, estimand, expected):
    code = "mine <- function(data, estimand) c(se = 0.5, estimate = nchar(estimand))"
    method = in_r(code, returns="estimate")
    method.validate()
    assert method.estimate_with_se(PROBLEM, Y, estimand, default_rng(0)) == (expected, 0.5)


def test_settings_arrive_as_data(in_r):
    code = """mine <- function(data, ...) as.numeric(identical(list(...), list(
      `stop('a')` = "\\"); stop('Z\\u00fcrich", sizes = c(1, 2.5), on = TRUE, none = NULL,
      inner = list(mixed = list(1, "a"), empty = ""))))"""
    settings = {"stop('a')": "\"); stop('Zürich", "sizes": [1, 2.5], "on": True, "none": None}
    settings["inner"] = {"mixed": [1, "a"], "empty": ""}
    assert value(in_r(code, settings=settings)) == 1


def test_r_stays_running_but_remembers_nothing(in_r):
    process = in_r("mine <- function(data) Sys.getpid()")
    probe = in_r("""mine <- function(data) {
      rnorm(1) + exists("left") + getOption("left", 0) + getOption("digits") +
        nchar(Sys.getenv("LEFT")) + length(search()) + nchar(getwd())
    }""")
    untidy = in_r("""mine <- function(data) {
      left <<- 1; options(left = 1, digits = 3); Sys.setenv(LEFT = "1"); setwd(tempdir())
      attach(list(other = 1)); RNGkind("Wichmann-Hill", "Box-Muller"); closeAllConnections()
      cat("D\\n"); print(data[1, ]); message("hello"); readLines("stdin"); sink(tempfile()); 1
    }""")
    before = value(process), value(probe)
    assert value(untidy) == 1
    assert (value(process), value(probe)) == before
    assert value(probe, seed=1) != before[1]


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("stop('singular fit')", "singular fit"),
        ("NULL", "gave 0 numbers as the estimate"),
        ("NA", "NA, NaN or Inf"),
        ("list(estimate = 1, influence = 1:3)", "gave 3 numbers as the influence"),
        ("list(estimate = 1, se = 1)", "set `returns: estimate`"),
        ("tools::pskill(Sys.getpid(), tools::SIGKILL)", "R ended"),
    ],
)
def test_a_failure_costs_one_call(in_r, body, message):
    with pytest.raises(FitError, match=message):
        value(in_r(f"mine <- function(data) {body}"))
    assert value(in_r("mine <- function(data) 2")) == 2


def test_warnings_come_back(in_r):
    with pytest.warns(UserWarning, match="did not converge"):
        assert value(in_r("mine <- function(data) { warning('did not converge'); 3 }")) == 3


@pytest.mark.parametrize(
    ("code", "arguments", "message"),
    [
        ("other <- function(data) 1", {}, "no function 'mine'.*other"),
        ("mine <- function(data) 1", {"function": "mean"}, "no function 'mean'"),
        ("mine <- function(data) {", {}, "mine.R"),
        ("mine <- function(data) 1", {"packages": ["absentPkg"]}, r'packages\(c\("absentPkg'),
        ("library(absentPkg)", {}, "r-absentpkg"),
        ("mine <- function(data, folds) 1", {"settings": {"fold": 1}}, "Did you mean 'folds'"),
        ("mine <- function(data, estimand) 1", {}, "returns: estimate"),
        ("mine <- function() 1", {}, "first argument"),
    ],
)
def test_validate_names_what_is_wrong(in_r, code, arguments, message):
    with pytest.raises(InputError, match=message):
        in_r(code, **arguments).validate()


def test_a_missing_file_or_r_says_what_to_do(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="no R file"):
        RMethod(tmp_path / "absent.R")
    session.stop()
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(InputError, match="Install R"):
        RMethod("mtpbench:lmtp.R").validate()


def test_the_source_travels_with_the_method(in_r):
    method = in_r("mine <- function(data) 5")
    Path(method.file).unlink()
    assert value(pickle.loads(pickle.dumps(method))) == 5


@pytest.mark.slow
def test_r_ends_when_its_python_is_killed_in_mid_computation(in_r, tmp_path):
    method = in_r("""writeLines(c(Sys.getpid(), tempdir()), "partial")
      file.rename("partial", "started")
      repeat {}""")
    script = "import sys; from mtpbench.methods.r import RMethod; RMethod(sys.argv[1]).validate()"
    python = subprocess.Popen([sys.executable, "-c", script, method.file], cwd=tmp_path)
    try:
        while python.poll() is None and not (tmp_path / "started").exists():
            time.sleep(0.05)
        pid, scratch = (tmp_path / "started").read_text().splitlines()
        r = psutil.Process(int(pid))
    finally:
        python.kill()
        python.wait()
    for _ in range(400):
        try:
            if r.status() == psutil.STATUS_ZOMBIE:
                break
        except psutil.NoSuchProcess:
            break
        time.sleep(0.05)
    else:
        r.kill()
        pytest.fail("R outlived its Python process.")
    assert not Path(scratch).exists()


@pytest.mark.slow
def test_a_run_finds_the_file_beside_its_config(in_r, command):
    Path("conf/method").mkdir(parents=True)
    Path("conf/method/fussy.R").write_text(
        "fussy <- function(data) if (data$x1[1] > 0) stop('too large') else mean(data$outcome)"
    )
    Path("conf/method/fussy.yaml").write_text("_target_: mtpbench.methods.r.RMethod\nfile: fussy.R")
    words = "dgp=linear p=5 n=30 methods=[fussy] intervals=[] reps=8 truth_units=100 jobs=1"
    command("run", "--config-dir", "conf", *words.split(), "report=false", "out=out")
    rows = load_results("out")
    assert set(rows.status) == {"ok", "failed"}
    assert rows[rows.status == "failed"].reason.str.contains("too large").all()


SOURCING = """source(file.path("m", "h.R"))
mine <- function(data) {
  try(source("absent.R"), silent = TRUE); source("h.R", local = TRUE); a + b
}
"""


def test_sourced_files_are_found_beside_the_file_and_travel_with_it(in_r, tmp_path):
    (tmp_path / "m").mkdir()
    (tmp_path / "m/h.R").write_text("a <- 1")
    (tmp_path / "h.R").write_text("b <- nrow(data)")
    method = in_r(SOURCING)
    method.validate()
    assert list(method.files)[1:] == ["m/h.R", "h.R"]
    (tmp_path / "m/h.R").write_text("a <- 100")
    (tmp_path / "h.R").unlink()
    assert value(pickle.loads(pickle.dumps(method))) == 31
    with pytest.raises(InputError, match=r"cannot source h1\.R: it is neither beside"):
        in_r("source('h1.R')").validate()


def test_a_file_that_is_first_sourced_during_the_run_is_warned_of(in_r, tmp_path):
    (tmp_path / "rare.R").write_text("7")
    method = in_r("mine <- function(data) if (nrow(data) == 30) source('rare.R')$value else 1")
    method.validate()
    with pytest.warns(UserWarning, match="rare.R is read during the run"):
        assert value(method) == 7


def test_versions_are_noted_and_another_on_a_worker_is_warned_of(in_r, lmtp):
    assert {"R", "lmtp", "ranger", "earth", "SuperLearner"} <= lmtp.versions.keys()
    method = in_r("mine <- function(data) 1", packages=["ranger"])
    method.validate()
    assert method.versions["ranger"] == lmtp.versions["ranger"]
    method.versions["ranger"] = "0.1"
    with pytest.warns(UserWarning, match="the run began with ranger 0.1, and this R has"):
        value(method)
