"""No folder is extended, merged or published with numbers that today's code no longer gives."""

import math
import sys
from pathlib import Path

import pyarrow.parquet as pq
import pytest
from pandas.testing import assert_frame_equal

from mtpbench.dgp import InputError, Linear
from mtpbench.methods import EnergyWeights
from mtpbench.sims import load_results, run
from mtpbench.sims.runner.staleness.tolerance import difference
from mtpbench.sims.runner.tasks import FitTask
from mtpbench.sims.store import RunFolder, installation

SMALL = "dgp=linear n=30 p=5 reps=5 truth_units=500 jobs=1 estimators=[weighted] intervals=[]"
SMALL = [*SMALL.split(), "methods=[ebw,naive]", "report=false", "out=out"]
PACKAGE = """
import random
import numpy as np

def tilt(problem, rng):
    return np.exp(problem.treatment / 10)

def numpy_global(problem, rng):
    return np.random.uniform(1, 2, problem.n)

def python_global(problem, rng):
    return np.array([1 + random.random() for _ in range(problem.n)])

def unseeded(problem, rng):
    return np.random.default_rng().uniform(1, 2, problem.n)
"""


@pytest.fixture
def small(command, in_process, caplog):
    def call(*words, status=0):
        in_process.clear()
        caplog.clear()
        return command("run", *SMALL, *words, status=status) + caplog.text

    return call


@pytest.fixture
def edit(monkeypatch):
    """Changes our source's digest, and with `ebw` or `truth` also those numbers."""
    weights, mean = EnergyWeights.weights, Linear.mean_outcome

    def change(ebw=0.0, truth=0.0):
        def tilted(self, problem, rng):
            high = problem.treatment > problem.treatment.mean()
            return weights(self, problem, rng) * (1 + ebw * high)

        before = installation.source_digest()
        monkeypatch.setattr(installation, "source_digest", lambda: f"{before}'")
        monkeypatch.setattr(EnergyWeights, "weights", tilted)
        monkeypatch.setattr(Linear, "mean_outcome", lambda *units: mean(*units) + truth)

    return change


@pytest.fixture
def installed(tmp_path, monkeypatch):
    """A package of methods as pip leaves it, with configs in `mine`. Gives a way to edit it."""
    (package := tmp_path / "site-packages/theirs").mkdir(parents=True)
    (package / "__init__.py").write_text("from .inner import *")
    (tmp_path / "mine/method").mkdir(parents=True)
    for name in ("tilt", "numpy_global", "python_global", "unseeded"):
        (tmp_path / f"mine/method/{name}.yaml").write_text(f"_target_: theirs.{name}")
    monkeypatch.syspath_prepend(package.parent)

    def write(old="", new=""):
        (package / "inner.py").write_text(PACKAGE.replace(old, new))
        for name in ("theirs", "theirs.inner"):
            sys.modules.pop(name, None)

    write()
    yield write
    write()


def estimates(folder="out"):
    return load_results(folder).set_index(["method", "n", "rep"])["estimate"].sort_index()


def files(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def as_released(folder):
    """Release 0.1.0 stored no stamps."""
    stored = RunFolder.open(folder)
    for parts in map(stored.parts, stored.records.values()):
        [path] = parts.paths()
        parts.append(pq.read_table(path).drop_columns("stamp"))
        path.unlink()
    Path(folder, "replicates/confirmed.json").unlink()


def test_a_few_rows_are_checked_once_and_only_after_a_change(small, edit, in_process):
    small()
    small()
    assert in_process == []
    edit(ebw=1e-10)
    assert "Nothing was missing" in small()
    checked = {task[:2] for task in in_process if isinstance(task, FitTask)}
    assert checked == {(rep, method) for rep in (0, 2, 4) for method in ("ebw", "naive")}
    small()
    assert in_process == []


@pytest.mark.parametrize(
    "words", ["reps=5", "reps=6", "n=40", "p=6", "methods=[naive]", "reps=6 --dry-run"]
)
def test_an_edited_method_is_refused_by_name_whatever_is_asked(words, small, edit):
    small()
    before = files("out")
    edit(ebw=1e-3)
    said = small(*words.split(), status=2)
    assert "method ebw: estimate was" in said
    assert "recompute=ebw " in said
    assert "naive" not in said
    assert files("out") == before


@pytest.mark.parametrize("value", ["ebw", "stale"])
def test_only_the_stale_method_is_computed_again_and_nothing_is_lost(value, small, edit):
    small()
    before = load_results("out")
    edit(ebw=0.1)
    assert "5 fits on 5 data sets" in small(f"recompute={value}", "--dry-run")
    small(f"recompute={value}")
    small("out=fresh")
    assert estimates().equals(estimates("fresh"))
    naive = "method == 'naive'"  # Its stored times show that it did not run again.
    assert_frame_equal(load_results("out").query(naive), before.query(naive))
    [backup] = Path("out/backup").iterdir()
    assert_frame_equal(load_results(backup), before)


def test_stale_rows_that_were_accepted_stay_in_doubt(small, edit):
    small()
    edit(ebw=0.1)
    assert "method ebw: estimate was" in small("reps=40", "accept_changed_source=true")
    assert "method ebw: estimate was" in small("reps=40", status=2)


def test_a_changed_truth_names_the_process(small, edit):
    small()
    edit(truth=1.0)
    said = small(status=2)
    assert "dgp linear: the true mean was" in said
    assert "method" not in said
    small("recompute=linear")
    small("out=fresh")
    assert RunFolder.open("out").truths == RunFolder.open("fresh").truths
    assert estimates().equals(estimates("fresh"))


def test_changed_settings_are_stale_too(small):
    small()
    assert "recompute=ebw " in small("ebw.penalty=2", status=2)
    assert "recompute=stale " in small("seed=2", status=2)
    small("seed=2", "recompute=stale")
    small("seed=2", "out=fresh")
    assert estimates().equals(estimates("fresh"))


def test_a_lost_plan_and_lost_truths_hide_nothing(small, edit):
    small()
    for name in ("plan.json", "truths.json"):
        Path("out/replicates", name).unlink()
    edit(ebw=0.1)
    assert "method ebw: estimate was" in small(status=2)


def test_a_failure_that_is_mended_is_pointed_out(small, edit, mine, monkeypatch):
    words = "--config-dir", mine, "methods=[faulty]", "reps=12"
    small(*words)
    monkeypatch.setenv("MENDED", "1")
    edit()
    assert "retry_failed=true" in small(*words)
    small(*words, "recompute=stale")
    assert set(load_results("out")["status"]) == {"ok"}


def test_a_live_method_is_checked_at_a_size_that_is_no_longer_asked(in_process, edit, tmp_path):
    words = [word for word in SMALL if not word.startswith(("methods", "out"))]
    config = {"methods": [EnergyWeights()], "out": tmp_path}
    run(*words, config=config)
    edit(ebw=0.1)
    with pytest.raises(InputError, match="method EnergyWeights: estimate was"):
        run(*words, "n=40", config=config)


def test_an_installed_method_is_checked(small, installed, command):
    words = "--config-dir", "mine", "methods=[tilt]"
    small(*words, "shard=1/2", "out=1")
    installed("/ 10", "/ 20")
    assert "method tilt: estimate was" in small(*words, "shard=1/2", "out=1", status=2)
    small(*words, "shard=2/2", "out=2")
    merge = "merge", "1", "2", "--out", "out"
    assert "tilt come from more than one version" in command(*merge, status=2)
    assert "1 holds results that" in command(*merge, "--config-dir", "mine", status=2)


def test_a_folder_cannot_name_the_code_that_checks_it(small, edit, installed):
    small("--config-dir", "mine", "methods=[tilt]")
    installed("import random", "raise SystemExit('imported')")
    edit()
    assert "method tilt: no config at hand names its code" in small()


def test_every_shard_is_checked_before_a_merge(small, edit, command):
    small("shard=2/3", "out=2")
    edit(ebw=0.1)
    for number in (1, 3):
        small(f"shard={number}/3", f"out={number}")
    for folder in "123":
        as_released(folder)
    said = command("merge", *"123", "--out", "out", status=2)
    assert "2 holds results that today's code no longer gives:\n  method ebw" in said
    assert not Path("out").exists()
    command("merge", *"123", "--out", "out", "--accept-changed-source")
    assert "method ebw" in small(status=2)


@pytest.mark.parametrize("method", ["numpy_global", "python_global"])
def test_a_global_generator_is_seeded_and_warned_of(method, small, installed):
    words = "--config-dir", "mine", f"methods=[{method},tilt]"
    assert f"Warning ({method}; 5 times): The fit uses the global random state" in small(*words)
    small(*words, "out=again", f"methods=[{method}]")
    assert estimates()[method].equals(estimates("again")[method])
    assert estimates()[method].nunique() == 5


def test_numbers_that_never_repeated_do_not_bar_a_released_folder(small, installed):
    words = "--config-dir", "mine", "methods=[numpy_global,unseeded]"
    small(*words)
    as_released("out")
    installed("np.random.uniform(1, 2", "np.random.rand() + np.random.uniform(1, 2")
    said = small(*words, "reps=6")
    assert "method numpy_global: it drew from a global generator" in said
    assert "method unseeded: its numbers never repeat" in said


def test_publishing_checks_the_parts_that_are_left_out(command, in_process, edit):
    words = ["reproduce", "n=30", "p=10", "reps=1", "truth_units=500", "jobs=1", "report=false"]
    words.append("out=out")
    command(*words, "parts=scale", "scales=[1]", "permutations=39")
    edit(ebw=0.1)
    said = command(*words, "parts=ranking", "publish=shown", status=2)
    assert "out/scale holds results that today's code no longer gives" in said
    assert not Path("shown").exists()


def test_the_stamp_follows_our_source_and_each_installed_package(tmp_path, monkeypatch):
    for name in ("conf", "dgp", "methods", "sims", "a-1.dist-info"):
        (tmp_path / name).mkdir()
    monkeypatch.setattr(installation, "files", lambda name: tmp_path / name.partition(".")[2])
    monkeypatch.syspath_prepend(tmp_path)
    seen = [installation.installation_digest()]
    for name in ("methods/a.py", "methods/a.R", "conf/a.yaml", "a-1.dist-info/RECORD"):
        for text in "12":
            (tmp_path / name).write_text(text)
            seen.append(installation.installation_digest())
    (tmp_path / "methods/a.pyc").touch()
    assert len({*seen, installation.installation_digest()}) == len(seen)


@pytest.mark.parametrize(
    ("stored", "fresh", "differs"),
    [
        ({"estimate": 2.0}, {"estimate": 2 + 1e-7}, False),
        ({"estimate": 2.0}, {"estimate": 2 + 1e-5}, True),
        ({"estimate": 1e6, "difference": 1.0}, {"estimate": 1e6, "difference": 1.1}, True),
        ({"estimate": 9.0, "error": 1e-15}, {"estimate": 9.0, "error": -1e-9}, False),
        ({"estimate": 1e-15}, {"estimate": 2e-15}, True),
        ({"interval": "bootstrap", "se": 1.0}, {"se": 1.0001}, False),
        ({"interval": "bootstrap", "se": 1.0}, {"se": 1.01}, True),
        ({"interval": "influence", "se": 1.0}, {"se": 1.0001}, True),
        ({"se": math.nan, "upper": math.inf}, {"se": math.nan, "upper": math.inf}, False),
        ({"se": math.nan}, {"se": 1.0}, True),
        ({"rejected": True}, {"rejected": False}, True),
        ({"new": None, "seconds": 1.0}, {"new": 1.0, "seconds": 2.0}, False),
        ({"status": "ok"}, {"status": "skipped"}, True),
    ],
)
def test_what_counts_as_rounding(stored, fresh, differs):
    assert bool(difference(stored, fresh, {})) == differs


READERS = """
from dataclasses import dataclass
import numpy as np
from mtpbench.dgp import Linear

def reads(problem, rng):
    return np.exp(problem.treatment * np.loadtxt("k.csv"))

def rarely(problem, rng):
    return np.ones(problem.n)

rarely.data_files = ["k.csv"]

def rewrites(problem, rng):
    open("k.csv", "a").write("1")
    return np.ones(problem.n)

rewrites.data_files = "k.csv"

class Reading(Linear):
    def mean_outcome(self, covariates, treatment):
        return super().mean_outcome(covariates, treatment) + np.loadtxt("k.csv")
"""


@pytest.fixture
def reading(small):
    Path("readers.py").write_text(READERS)
    Path("k.csv").write_text("0.1")
    return lambda key, name, *words, status=0: small(
        f"{key}=[{{mine:{{_target_:readers.{name}}}}}]", *words, status=status
    )


@pytest.mark.parametrize(
    ("key", "name", "message"),
    [
        ("methods", "reads", "method mine: estimate was"),
        ("dgp", "Reading", "dgp mine: the true mean was"),
        ("methods", "rarely", "method mine: the data file k.csv has changed"),
    ],
)
def test_a_file_that_the_users_code_reads_cannot_change_unseen(key, name, message, reading):
    reading(key, name, "reps=2")
    reading(key, name, "reps=3")
    Path("k.csv").write_text("0.2")
    assert message in reading(key, name, status=2)
    reading(key, name, "recompute=stale")
    reading(key, name, "out=fresh")
    assert estimates().equals(estimates("fresh"))


def test_a_declared_file_that_changes_during_the_run_or_is_missing_stops_it(reading):
    assert "k.csv changed during the run" in reading("methods", "rewrites", status=1)
    Path("k.csv").unlink()
    assert "k.csv, which cannot be read" in reading("methods", "rarely", status=2)
