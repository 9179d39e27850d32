import json
import tarfile
from pathlib import Path

import pytest

from mtpbench.dgp import InputError
from mtpbench.sims.store.files import write_file
from mtpbench.sims.store.outputs import RECORD, Outputs
from mtpbench.sims.store.released import released_analysis, released_summary

# The first line of the summary.csv that release 0.1.0 wrote.
RELEASED_HEADER = (
    "method,reps,failed,truth,bias,bias_mcse,empirical_se,empirical_se_mcse,mse,mse_mcse,"
    "model_se,model_se_mcse,relative_error,relative_error_mcse,coverage,coverage_mcse,"
    "bias_eliminated_coverage,bias_eliminated_coverage_mcse,width,width_mcse,power,power_mcse,"
    "interval_reps,intervals_failed\n"
)


def contents(folder):
    """Each file's text, with the backups' dates left out of the names."""
    files = (p for p in folder.rglob("*") if p.is_file() and p.name != RECORD)
    parts = {file: file.relative_to(folder).parts for file in files}
    return {
        "/".join(("backup", *steps[2:]) if steps[0] == "backup" else steps): file.read_text()
        for file, steps in parts.items()
    }


def write(outputs, files):
    outputs.check()
    with outputs.replacing():
        for name, text in files.items():
            write_file(outputs.folder / name, text)


@pytest.fixture
def outputs(tmp_path):
    return Outputs(
        tmp_path / "{odd} [name]", "test", ["summary.csv", "figures/*"], released_summary
    )


def test_our_own_files_are_replaced_or_removed_in_silence(outputs, caplog):
    write(outputs, {"summary.csv": "1", "figures/a": "1", "figures/b": "1"})
    write(outputs, {"summary.csv": "2", "figures/a": "1"})
    write(outputs, {"summary.csv": "3", "figures/a": "3"})
    assert contents(outputs.folder) == {"summary.csv": "3", "figures/a": "3"}
    assert not caplog.text


def test_what_the_user_added_or_edited_survives(outputs, caplog):
    write(outputs, {"summary.csv": "1", "figures/stale": "1"})
    for name in ("summary.csv", "figures/stale", "figures/mine", "figures/new", "notes"):
        (outputs.folder / name).write_text("mine")
    for text in "23":
        write(outputs, {"summary.csv": text, "figures/new": text})
    kept = ("backup/summary.csv", "backup/figures/new", "figures/stale", "figures/mine", "notes")
    ours = {"summary.csv": "3", "figures/new": "3"}
    assert contents(outputs.folder) == dict.fromkeys(kept, "mine") | ours
    assert caplog.text.count("moved figures/new, summary.csv (added or edited)") == 1


@pytest.mark.parametrize("record", [None, "[]", "{", '{"mtpbench": {"other": {}}}'])
def test_a_folder_that_is_new_to_us_is_refused_if_a_name_is_taken(outputs, record):
    write_file(outputs.folder / "summary.csv", "method,bias\n")
    if record:
        write_file(outputs.folder / RECORD, record)
    with pytest.raises(InputError, match=r"has summary\.csv, which `mtpbench test` did not write"):
        outputs.check()


def test_an_input_is_never_replaced_even_if_we_wrote_it(outputs, tmp_path):
    write(outputs, {"summary.csv": "1"})
    (tmp_path / "link").symlink_to(outputs.folder / "summary.csv")
    with pytest.raises(InputError, match="the input file"):
        outputs.check(inputs=[tmp_path / "link"])


def test_a_failure_half_way_loses_nothing_and_can_be_repeated(outputs):
    write(outputs, {"summary.csv": "1", "figures/a": "1"})
    (outputs.folder / "summary.csv").write_text("mine")
    with pytest.raises(KeyboardInterrupt), outputs.replacing():
        (outputs.folder / "summary.csv").write_text("2")
        raise KeyboardInterrupt
    assert contents(outputs.folder)["figures/a"] == "1"
    write(outputs, {"summary.csv": "3"})
    assert contents(outputs.folder) == {"summary.csv": "3", "backup/summary.csv": "mine"}


def test_a_released_folder_moves_to_a_backup(outputs, caplog):
    write_file(outputs.folder / "summary.csv", RELEASED_HEADER)
    write(outputs, {"summary.csv": "2"})
    assert contents(outputs.folder) == {"summary.csv": "2", "backup/summary.csv": RELEASED_HEADER}
    assert "earlier release" in caplog.text


def test_an_analysis_is_known_by_its_content_and_not_its_name(tmp_path):
    with tarfile.open(Path(__file__).parents[2] / "released/0.1.0/folders.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    folder = tmp_path / "analysis"
    assert set(released_analysis(folder)) == {p for p in folder.rglob("*") if p.is_file()}
    for content in ([], {"config": {"treatment": "a"}, "versions": {}}):
        (folder / "analysis.json").write_text(json.dumps(content))
        assert released_analysis(folder) == []
