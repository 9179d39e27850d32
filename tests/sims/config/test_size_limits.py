"""Too much is refused with exit status 2, before anything is written."""

import shutil
from pathlib import Path

import pytest

from mtpbench.dgp import InputError
from mtpbench.sims import load_results
from mtpbench.sims.config import plan_run
from mtpbench.sims.config.settings import read_settings
from mtpbench.sims.store.files import read_checked_json, write_checked_json

ALIASES = "a0: &a0 [x, x, x]\n" + "".join(
    f"a{k + 1}: &a{k + 1} [{', '.join([f'*a{k}'] * 9)}]\n" for k in range(9)
)
ALIAS_CHAIN = "a0: &a0 []\n" + "".join(f"a{k + 1}: &a{k + 1} [*a{k}]\n" for k in range(200))
YAML = {
    "aliases": (ALIASES, "more than 50,000 values"),
    "long text": (f"a: &a {'x' * 9000}\nb: [{'*a,' * 999}]", "more than 50,000 values"),
    "deep": (f"a: {'[' * 99}{']' * 99}", "more than 30 levels"),
    "deep by aliases": (ALIAS_CHAIN, "more than 30 levels"),
    "itself": ("a: &a {b: *a}", "contains itself"),
    "long": ("#" * 1_000_001, "at most 1,000,000 bytes"),
}


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("reps=1000000000", "reps must be at most 1,000,000"),
        ("p=1000000", "p must be at most 5,000"),
        ("resamples=1000000000", "resamples must be at most 100,000"),
        ("multiplier_draws=1000000000", "multiplier_draws must be at most"),
        ("outcome_folds=1000000000", "outcome_folds must be at most"),
        ("study=scale permutations=1000000000", "permutations must be at most"),
        ("truth_units=1000000000000", "truth_units must be at most"),
        ("jobs=100000", "jobs must be at most"),
        ("time_limit=1e300", "time_limit must be"),
        (f"shard=1/{10**17}", "shards must be at most"),
        ("readings={a:{reps:1000000000}}", "reading a: reps must be at most"),
        ("n=range(2,1000000000)", "a range may have at most 10,000"),
        ("penalty=shuffle(range(0,1,1e-9))", "a range may have at most 10,000"),
        ("n=range(2,9,0)", "cannot read 'n=range(2,9,0)'"),
        (f"n={10**400}", "n must be at most"),
        (f"n={'[' * 999}{']' * 999}", "more than 30 levels"),
        ("n=range(2,5000) p=range(10,5000)", "at most 10,000 scenarios"),
        ("penalty=range(1,2000)", "at most 1,000 methods"),
        (
            "dgp=sim1 covariate_laws=range(1,999) intercept=range(1,999)",
            "10,000 combinations of settings",
        ),
        ("study=scale scales=0:10:0.01 n=range(20,300)", "200,000 rows per replication"),
        ("reps=1000000", "100,000,000 rows of results"),
        ("n=50000 p=5000 dgp=linear", "(n times p)"),
        ("n=50000 resamples=100000", "(n times resamples)"),
    ],
    ids=lambda text: text[:30],
)
def test_a_run_beyond_a_limit(words, message, command, monkeypatch):
    monkeypatch.setattr("mtpbench.sims.runner.running.execute", lambda _: pytest.fail("it began"))
    assert message in command("run", *words.split(), "out=out", status=2)
    assert not list(Path().iterdir())


@pytest.mark.parametrize("name", YAML)
def test_every_reader_of_yaml_has_the_same_limits(name, command, clean):
    text, message = YAML[name]
    Path("mine/method").mkdir(parents=True)
    Path(file := "mine/method/big.yaml").write_text(text)
    Path("mine/method/heir.yaml").write_text("defaults: [big]")
    clean.to_csv("table.csv", index=False)
    analyze = "analyze table.csv --treatment dose --outcome died"
    for words in (
        f"run --config {file}",
        "run --config-dir mine methods=[big]",
        "run --config-dir mine methods=[heir]",
        f"{analyze} --shift 1 --config {file}",
        f"{analyze} --policy {file}",
    ):
        assert message in command(*words.split(), status=2), words
    assert not Path("runs").exists()


def test_aliases_in_moderation_are_read(tmp_path):
    (tmp_path / "a.yaml").write_text("n: &sizes [50, 60]\nreadings: {a: {n: *sizes}}")
    assert read_settings(tmp_path / "a.yaml") == {"n": [50, 60], "readings": {"a": {"n": [50, 60]}}}


@pytest.mark.parametrize("text", ["a: !!bool x", "a: !!int ''", "a: !!timestamp x", "a: *b"])
def test_a_tag_that_does_not_suit_is_a_mistake(text, tmp_path):
    (tmp_path / "a.yaml").write_text(text)
    with pytest.raises(InputError, match="plain YAML"):
        read_settings(tmp_path / "a.yaml")


def test_a_config_that_includes_itself_is_a_mistake(command):
    Path("method").mkdir()
    Path("method/loop.yaml").write_text("defaults: [loop]")
    assert "go in a circle" in command("run", "--config-dir", ".", "methods=[loop]", status=2)


def test_a_mapping_from_python_has_the_limits_of_a_file():
    itself = {}
    itself["readings"] = itself
    for config, message in (({"n": range(2, 10**9)}, "50,000 values"), (itself, "contains itself")):
        with pytest.raises(InputError, match=message):
            plan_run(config=config)


def test_a_folder_that_the_release_ruined_opens_again(command):
    folder = shutil.copytree(Path(__file__).parents[1] / "format_1", Path("old"))
    before = load_results(folder)
    [record] = read_checked_json(folder / "replicates/plan.json")
    record["requests"] = [[*request[:2], 10**9] for request in record["requests"]]
    never_run = record | {"keys": record["keys"] | {"n": 77}}
    write_checked_json(folder / "replicates/plan.json", [record, never_run])
    assert load_results(folder).equals(before)
    said = command("status", folder)
    assert "1 scenarios" in said
    assert "Nothing is missing" in said
