from datetime import datetime
from pathlib import Path

import pytest

from mtpbench.dgp import InputError, Linear
from mtpbench.sims.analysis.settings import arguments_of, read_analysis_file
from mtpbench.sims.config import plan_run
from mtpbench.sims.config.groups import Groups
from mtpbench.sims.config.settings import parse_overrides, read_settings
from mtpbench.sims.paper.profiles import plan_reproduction

SMALL = "dgp=linear", "n=50", "p=5", "methods=[naive]"


@pytest.fixture(autouse=True)
def variables(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    for name, value in {"PLACE": "/scratch/a b", "CORES": "3", "TASK": "2", "JOB": "1.10"}.items():
        monkeypatch.setenv(name, value)


@pytest.mark.parametrize(
    ("out", "expected"),
    [
        ("${oc.env:PLACE}/x", "/scratch/a b/x"),
        ("${oc.env:JOB}", "1.10"),
        ("${oc.env:UNSET,here}/${study}-${seed}-${reps}-${n[0]}", "here/estimation-1-200-50"),
        ("${now:%Y}", f"{datetime.now():%Y}"),
        (r"\${seed}", "${seed}"),
    ],
)
def test_words_files_and_mappings_resolve_alike(out, expected):
    Path("a.yaml").write_text(f"out: '{out}'")
    words = (*SMALL, "n=[50]")
    plans = [plan_run(*words, config=config) for config in ("a.yaml", {"out": out})]
    assert {plan.folder for plan in (*plans, plan_run(*words, f"out={out}"))} == {Path(expected)}


def test_a_variable_is_read_as_if_typed_and_a_reference_sees_the_last_value():
    config = {"jobs": "${oc.env:CORES}", "seed": "${reps}", "reps": "${oc.env:UNSET}"}
    plan = plan_run(*SMALL, "shard=${oc.env:TASK}/4", "reps=7", config=config)
    assert (plan.options.jobs, plan.options.shard, plan.config["seed"]) == (3, (2, 4), 7)


def test_live_objects_and_paths_pass_untouched():
    config = {"dgp": [Linear(p=7)], "out": Path("${seed}"), "reps": "${oc.env:CORES}"}
    plan = plan_run("n=50", "methods=[naive]", config=config)
    assert (plan.folder, plan.records[0].keys["p"]) == (Path("${seed}"), 7)


def test_files_in_groups_see_their_own_keys_and_the_runs():
    for group in ("dgp", "study"):
        Path(group).mkdir()
    Path("dgp/mine.yaml").write_text("defaults: [linear]\np: ${.shift}\nshift: ${seed}")
    Path("study/mine.yaml").write_text("defaults: [estimation]\nreps: ${resamples}")
    plan = plan_run("dgp=mine", "study=mine", "seed=8", "resamples=6", config_dir=".")
    assert (plan.records[0].keys["p"], plan.config["reps"]) == (8, 6)


def test_a_reproduction_resolves_its_words_once():
    words = "parts=scale", r"out=${profile}-${reps}-\${a}", "publish=${oc.env:PLACE}"
    work = plan_reproduction(words, None)
    assert work.plans["scale"].folder == Path("quick-20-${a}/scale")
    assert work.publish == Path("/scratch/a b")


def test_an_analysis_resolves_its_config_and_words_but_no_flag_or_policy_file():
    Path("a.yaml").write_text("resamples: ${oc.env:CORES}\noutcome: y")
    given = read_analysis_file("a.yaml") | {"treatment": "${dose"}
    found = arguments_of(given, ["seed=${resamples}"], Groups())
    assert (found["resamples"], found["seed"], found["treatment"]) == (3, 3, "${dose")
    assert read_settings(Path("a.yaml"))["resamples"] == "${oc.env:CORES}"


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"out": "${oc.env:UNSET}"}, "cannot resolve out: .*'UNSET' not found"),
        ({"out": "${sead}"}, "cannot resolve out: .*'sead' not found"),
        ({"out": "a${b"}, "cannot resolve out"),
        ({"n": ["${p}"], "p": ["${n}"]}, "go in a circle"),
        ({"a0": "x"} | {f"a{k + 1}": f"${{a{k}}}" * 9 for k in range(12)}, "50,000 values"),
    ],
)
def test_what_cannot_be_resolved_is_a_mistake(config, message):
    with pytest.raises(InputError, match=message):
        plan_run(config=config)


def test_multirun_changes_nothing(command):
    for flag in ("-m", "--multirun"):
        assert "reps must be" in command("run", flag, "reps=0", status=2)


def test_a_sweep_of_quoted_texts_gives_texts():
    assert parse_overrides(["a='x y','z'"]) == {"a": ["x y", "z"]}
