"""A folder's study.yaml asks for just what the folder holds, and gives the same numbers."""

import json
import shutil
import sys
import tarfile
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import pytest
import yaml
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

from mtpbench.dgp import InputError, Sim1
from mtpbench.methods import ClassificationWeights
from mtpbench.methods.learners import ForestClassifier
from mtpbench.sims import load_results, run
from mtpbench.sims.config import plan_run
from mtpbench.sims.config.study_file import save_study_file, study_config
from mtpbench.sims.store import RunFolder
from mtpbench.sims.store.differences import changed_settings
from mtpbench.sims.store.relabelling import relabel
from mtpbench.sims.store.writing import RunWriter

SMALL = "dgp=linear n=30 p=5 reps=2 truth_units=500 jobs=1 estimators=[weighted] intervals=[]"
SMALL = [*SMALL.split(), "methods=[naive]", "report=false", "out=out"]
AGAIN = "jobs=1", "report=false", "out=again"
TESTS = Path(__file__).parents[2]


@pytest.fixture
def small(command, in_process, caplog):
    return lambda *words, status=0: command("run", *SMALL, *words, status=status) + caplog.text


def ask(*commands, out="out"):
    """Notes what these commands ask for, without computing it."""
    for words in commands:
        plan = plan_run(*words.split(), f"out={out}")
        if Path(out).exists():
            relabel(RunWriter.open(out), plan.sweeps)
        RunWriter.open_for(Path(out), plan.manifest(), plan.records)


def assert_repeats(path):
    folder = RunFolder.open(path)
    save_study_file(folder, {})
    plan = plan_run("out=elsewhere", config=Path(path, "study.yaml"))
    assert {r.title: set(r.requests) for r in plan.records} == {
        r.title: set(r.requests) for r in folder.records.values()
    }
    assert changed_settings(folder.manifest["settings"], plan.settings) == {}
    return yaml.safe_load(Path(path, "study.yaml").read_text())


def assert_same_numbers(first="out", second="again"):
    def numbers(folder):
        rows = load_results(folder).drop(columns=["seconds", "interval_seconds"])
        return rows.sort_values(["estimate", "method"], ignore_index=True)

    assert set(load_results(first)["status"]) == {"ok"}
    assert_frame_equal(numbers(first), numbers(second))


def test_it_has_the_studys_settings_and_no_axis_that_never_ran(command):
    ask("dgp=diaz estimand=difference intervals=[influence] methods=[ebw] scaling=unit")
    config = assert_repeats("out")
    assert (config["estimand"], config["intervals"]) == ("difference", ["influence"])
    assert (config["methods"], config["ebw.scaling"], config["limits"]) == (["ebw"], "unit", [])
    assert not {"p", "treatment", "design", "jobs", "out"} & config.keys()


@pytest.mark.parametrize(
    "commands",
    [
        ["study=readings"],
        [
            "study=suite methods=[ebw,adaptive] ebw.scaling=none dgp=diaz,linear",
            "study=suite dgp=wu",
        ],
        ["study=balance_test n=50", "study=balance_test n=60 tests=[paired] alternatives=[3]"],
        [
            "dgp=linear p=5 methods=[ebw] intervals=[bootstrap]",
            "methods=[naive] intervals=[influence]",
        ],
        ["methods=[forest,ebw] limits=[{method:forest,interval:bootstrap,reps:0}]", "n=300 reps=9"],
        [
            "methods=[logistic] n=50",
            "methods=[ebw] readings={a:{scaling:unit,n:60},b:{outcome:stack}}",
        ],
        ["methods=[forest] classifier.trees=5,9 design=overlap,printed covariate_laws=unit,mixed"],
        [
            "methods=[forest] classifier._target_=sklearn.naive_bayes.GaussianNB,"
            "mtpbench.methods.learners.ForestClassifier"
        ],
    ],
)
def test_it_asks_for_just_what_all_the_runs_asked_for(commands, command):
    ask(*commands)
    assert_repeats("out")


def some_of(*values):
    return st.lists(st.sampled_from(values), min_size=1, unique=True).map(",".join)


COMMANDS = st.builds(
    "dgp=[{}] n={} p={} methods=[ebw_penalized,{}] penalty={} reps={} intervals=[influence]".format,
    some_of("linear", "sim1"),
    some_of("30", "40"),
    some_of("10", "11"),
    some_of("naive", "regression"),
    some_of("1", "2.5"),
    st.integers(1, 4),
)


@pytest.mark.slow
@settings(max_examples=4, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
@given(st.lists(COMMANDS, min_size=2, max_size=3))
def test_any_series_of_extensions_is_one_config(command, commands):
    shutil.rmtree("out", ignore_errors=True)
    ask(commands[0].replace("penalty=", "penalty=7,"), *commands[1:])
    assert_repeats("out")


@pytest.mark.slow
@pytest.mark.parametrize("archive", sorted(TESTS.glob("released/*/folders.tar.xz")), ids=str)
def test_the_folders_of_earlier_releases_have_one_too(archive, command):
    with tarfile.open(archive) as folders:
        folders.extractall(".", filter="data")
    found = sorted(Path().glob("*/extended"))
    assert found
    for folder in found:
        assert_repeats(folder)


def test_a_published_folder_gives_its_last_runs_config():
    config = study_config(RunFolder.open(TESTS.parent / "results/estimation"))
    assert {"intervals", "estimand", "methods", "reps"} <= config.keys()
    assert "jobs" not in config


@contextmanager
def as_a_worker_sees(folder):
    """Fits run in this process here, and import a module of the user's as they go."""
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(Path(folder).resolve())
        yield
    for name in [name for name in sys.modules if name.split(".")[0] == "kit"]:
        del sys.modules[name]


def test_the_users_code_is_copied_and_their_data_is_not(small, command):
    for name, text in {
        "method/tilt.yaml": "_target_: kit.tilt.Tilt\nnote: '1e-3 \\${kept}'\n_about_: {title: T}",
        "kit/__init__.py": "",
        "kit/maths.py": "K = 10",
        "kit/tilt.py": """import numpy as np
class Tilt:
    data_files = ["patients.csv"]
    def __init__(self, note, power=1): self.power = power
    def weights(self, problem, rng):
        from kit.maths import K
        return np.exp(problem.treatment / K * self.power * np.loadtxt("patients.csv"))
""",
    }.items():
        Path("mine", name).parent.mkdir(exist_ok=True, parents=True)
        Path("mine", name).write_text(text)
    Path("patients.csv").write_text("1.25")
    with as_a_worker_sees("mine"):
        for shard in "12":
            words = "methods=[tilt]", "power=1,2", f"shard={shard}/2", f"out={shard}"
            small("--config-dir", "mine", *words)
    command("merge", "1", "2", "--out", "out")
    shutil.rmtree("mine")
    copied = {path.name for path in Path("out/study_code").rglob("*.*")}
    assert copied == {"__init__.py", "maths.py", "tilt.py"}
    with as_a_worker_sees("out/study_code"):
        command("run", "--config", "out/study.yaml", *AGAIN)
        assert_same_numbers()
        assert Path("again/study.yaml").read_text() == Path("out/study.yaml").read_text()
    Path("patients.csv").write_text("2")
    [note] = plan_run(config="out/study.yaml").notes
    assert note == "the data file patients.csv has changed since out was run."


@pytest.mark.skipif(not shutil.which("Rscript"), reason="needs R")
def test_r_files_from_anywhere_are_copied(small, command, tmp_path):
    Path("far/m").mkdir(parents=True)
    Path("far/m/h.R").write_text("k <- 2")
    Path("far/mine.R").write_text('source(file.path("m", "h.R")); mine <- function(d) k * d$x1[1]')
    method = {"_target_": "mtpbench.methods.r.RMethod", "file": str(tmp_path / "far/mine.R")}
    run(*SMALL[:-3], *SMALL[-2:], config={"methods": {"mine": method}})
    assert "R" in json.loads(Path("out/manifest.json").read_text())["versions"]
    shutil.rmtree("far")
    command("run", "--config", "out/study.yaml", *AGAIN)
    assert_same_numbers()


def test_python_objects_become_targets_unless_a_script_defined_them(small, command):
    forest = ClassificationWeights(classifier=ForestClassifier(trees=3))
    words = [word for word in SMALL if not word.startswith(("dgp", "p=", "methods"))]
    run(*words, config={"dgp": [Sim1(p=11, intercept=4)], "methods": [forest]})
    command("run", "--config", "out/study.yaml", *AGAIN)
    assert_same_numbers()
    local = partial(lambda problem, rng, k: problem.treatment * 0 + k, k=1)
    run(*words, "dgp=linear", "out=local", config={"methods": {"local": local}})
    with pytest.raises(InputError, match="was an object in a Python script"):
        plan_run(config="local/study.yaml")


def test_a_study_file_of_the_users_own_is_left_alone_and_an_edit_is_kept(small):
    Path("out").mkdir()
    Path("out/study.yaml").write_text("seed: 3  # mine")
    assert "study_as_run.yaml" in small("--config", "out/study.yaml")
    assert Path("out/study.yaml").read_text() == "seed: 3  # mine"
    small("out=other")
    Path("other/study.yaml").write_text("# edited")
    small("out=other", "reps=3")
    assert [path.read_text() for path in Path("other/backup").glob("*/*")] == ["# edited"]
    assert "reps: 3" in Path("other/study.yaml").read_text()
