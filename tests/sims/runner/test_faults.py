import errno
import json
import os
import shutil
import sys
from pathlib import Path

import pandas as pd
import psutil
import pytest

from mtpbench.sims import load_results, run
from mtpbench.sims.runner.dry_run import Forecast
from mtpbench.sims.store import locking

SMALL = ["dgp=sim1", "treatment=continuous", "n=30", "p=10", "reps=4", "truth_units=2000", "jobs=1"]
SMALL += [
    "estimators=[weighted]",
    "intervals=[]",
    "methods=[faulty,tilt]",
    "report=false",
    "out=out",
]


@pytest.fixture
def small(command, mine):
    return lambda *words, status=0: command(
        "run", "--config-dir", mine, *SMALL, *words, status=status
    )


@pytest.fixture(scope="module")
def first_run(tmp_path_factory, write_plugins):
    folder = write_plugins(tmp_path_factory.mktemp("first run"))
    return run(*SMALL, "methods=[tilt,ebw_penalized]", f"out={folder / 'out'}", config_dir=folder)


@pytest.fixture
def stored(first_run, tmp_path):
    """Puts a copy of one finished run in `out`, and gives its rows."""
    return load_results(shutil.copytree(first_run, tmp_path / "out"))


def failures():
    return load_results("out").query("status == 'failed'")


@pytest.mark.slow
def test_a_method_that_raises_is_recorded_replayed_and_retried(small, command, mine, monkeypatch):
    said = small("report=true", "methods=[faulty,tilt,poisson]")
    failed = failures()
    assert 0 < len(failed) < 4
    assert f"Failed (faulty; {len(failed)} times): ArithmeticError: no luck" in said
    assert "Skipped (poisson; 4 times): Poisson weights need" in said
    assert "For a failure's traceback: mtpbench replay out" in said
    summary = pd.read_csv("out/summary.csv", index_col="method")
    assert summary["failed"].to_dict() == {"faulty": len(failed), "tilt": 0}
    replayed = command("replay", "out", "--config-dir", mine, status=1)
    assert 'plugins.py", line' in replayed
    assert failed["reason"].iloc[0] in replayed
    stored = load_results("out").query("method == 'tilt' and rep == 2")["estimate"].item()
    assert f"estimate={stored}" in command(
        "replay", "out", "--config-dir", mine, "method=tilt", "rep=2"
    )
    monkeypatch.setenv("MENDED", "1")
    assert "Nothing was missing" in small()
    small("retry_failed=true")
    assert failures().empty


@pytest.mark.parametrize(
    ("fault", "limit", "reason"),
    [
        ("fork and crash", "null", "died twice, by signal Abort"),
        ("fork and hang", 2, "time_limit=2"),
    ],
)
@pytest.mark.slow
def test_a_crash_or_a_hang_costs_its_own_fit_only_and_ends_its_children(
    fault, limit, reason, small, wait_until, is_gone
):
    small(f"fault={fault}", f"time_limit={limit}")
    children = [int(file.name.split()[1]) for file in Path().glob("child *")]
    assert children
    wait_until(lambda: all(map(is_gone, children)))
    failed = failures()
    assert 0 < len(failed) < 4
    assert set(failed["method"]) == {"faulty"}
    assert failed["reason"].str.contains(reason).all()
    assert len(load_results("out")) == 8


@pytest.mark.parametrize(
    ("fault", "reason"), [("interrupt", "KeyboardInterrupt:"), ("bytes", r"OSError: caf\udce9")]
)
def test_whatever_a_method_raises_is_its_own_failure(fault, reason, small, in_process):
    small(f"fault={fault}")
    assert set(failures()["reason"]) == {reason}
    assert len(load_results("out")) == 8


def test_each_new_cause_is_shown_once_as_it_happens(small, in_process, monkeypatch):
    monkeypatch.setattr("mtpbench.sims.runner.running._report_problems", lambda *_: None)
    said = small("reps=12")
    assert failures()["reason"].nunique() > 1
    first = failures().iloc[0]
    assert said.count("failed in rep") == 1
    assert f"faulty failed in rep {first['rep']} of dgp=sim1" in said
    assert first["reason"] in said


@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def test_a_disk_without_locks_gives_a_warning(code, small, stored, monkeypatch, caplog):
    def unsupported(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr("fcntl.flock", unsupported)
    monkeypatch.setattr(os, "fsync", unsupported)
    assert "Nothing was missing" in small("methods=[tilt]")
    assert "has no locks" in caplog.text


@pytest.mark.slow
def test_skips_and_failures_keep_no_data_set_in_memory(small):
    small("methods=[alone,faulty,poisson]", "reps=8")
    assert set(failures()["method"]) == {"faulty"}


@pytest.mark.slow
def test_it_can_stop_at_the_first_failure(small):
    assert "mtpbench replay out" in small("stop_on_failure=true", "reps=2000", status=1)
    assert len(load_results("out")) < 4000


@pytest.mark.slow
def test_a_run_of_failures_exits_non_zero_and_may_start_afresh(small, mine):
    source = (mine / "plugins.py").read_text()
    (mine / "plugins.py").write_text(source.replace("> 0.5", "> -1"))
    assert "no method gave a result" in small("methods=[faulty]", status=1)
    (mine / "plugins.py").write_text(source.replace("> 0.5", "> 2"))
    small("methods=[faulty]")
    assert load_results("out")["status"].tolist() == ["ok"] * 4


def test_changes_that_affect_stored_results_are_refused(small, stored, mine, caplog):
    for change, message in (
        ("penalty=3", "method ebw_penalized: penalty was 1.0, and is now 3"),
        ("seed=7", "seed was 1, and is now 7"),
        ("resamples=7", "resamples was 100, and is now 7"),
        ("covariate_laws=mixed", "covariate_laws was unit, and is now mixed"),
    ):
        assert message in small("methods=[tilt,ebw_penalized]", change, status=2)
    with (mine / "plugins.py").open("a") as file:
        file.write("# a remark\n")
    assert "the source of plugins has changed" in small("methods=[tilt]", status=2)
    manifest = json.loads(Path("out/manifest.json").read_text())
    manifest["runs"][-1]["versions"]["numpy"] = "0.1"
    Path("out/manifest.json").write_text(json.dumps(manifest))
    small("methods=[tilt]", "accept_changed_source=true")
    assert "numpy 0.1 ->" in caplog.text
    assert len(json.loads(Path("out/manifest.json").read_text())["runs"]) == 2
    pd.testing.assert_frame_equal(load_results("out"), stored)


@pytest.mark.slow
def test_damaged_files_are_set_aside_and_recomputed(small, stored, numbers):
    before = numbers("out")
    files = [path for path in Path("out/replicates").rglob("*") if path.is_file()]
    for path in files:
        path.write_bytes(path.read_bytes()[:-9] + b"123456789")
    small("methods=[tilt,ebw_penalized]")
    assert len(list(Path("out/damaged").iterdir())) == len(files) == 4
    pd.testing.assert_frame_equal(numbers("out"), before)


def test_a_full_disk_gives_a_clear_error_and_spoils_nothing(small, stored, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", full)
    assert "the disk is full" in small("methods=[tilt]", "reps=6", status=1)
    pd.testing.assert_frame_equal(load_results("out"), stored)


def test_a_cluster_that_cannot_be_used_is_refused_before_anything_is_written(small, monkeypatch):
    def refuse(*_, **__):
        raise OSError("timed out")

    monkeypatch.setattr("distributed.Client", refuse)
    assert "cannot reach" in small("backend=dask", "backend.address=nowhere", status=2)
    assert not Path("out").exists()


def test_a_missing_dask_is_refused_before_anything_is_written(small, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "needs Dask" in small("backend=dask", status=2)
    assert not Path("out").exists()


@pytest.mark.slow
def test_the_processes_that_found_the_truths_go_on_to_the_replicates(start, mine):
    words = ["methods=[gated]", "n=30,40", "p=10,11", "reps=500", "jobs=2"]
    running = start("--config-dir", mine, *SMALL[:-1], *words)
    children = [" ".join(child.cmdline()) for child in psutil.Process(running.pid).children()]
    assert sum("serve()" in line for line in children) == 2


def test_other_peoples_files_are_not_overwritten(small):
    Path("out").mkdir()
    Path("out/summary.csv").write_text("mine")
    assert "knows nothing about" in small(status=2)
    assert Path("out/summary.csv").read_text() == "mine"


@pytest.mark.slow
def test_a_dry_run_counts_the_missing_fits_and_writes_nothing(small):
    words = "methods=[tilt,ebw]", "intervals=[bootstrap]", "resamples=10"
    assert "88 fits on 4 data sets, about" in small(*words, "--dry-run")
    assert not Path("out").exists()
    small(*words, "reps=3")
    assert "22 fits on 1 data sets" in small(*words, "--dry-run")


def test_locks_that_hold_on_one_machine_only_give_a_warning(tmp_path, monkeypatch, caplog):
    mounts = f"/dev/a / ext4 rw 0 0\nmds:/x {tmp_path.resolve()}/a\\040b lustre rw,localflock 0 0\n"
    (tmp_path / "mounts").write_text(mounts)
    monkeypatch.setattr(locking, "_MOUNTS", tmp_path / "mounts")
    with locking.locked(tmp_path / "a"):
        assert not caplog.text
    with locking.locked(tmp_path / "a b" / "out"):
        assert "mounted with localflock" in caplog.text


def test_a_forecast_on_a_busy_machine_also_gives_the_time_on_a_quiet_one():
    assert "busy" not in str(Forecast(1, 1, 7200.0, 2, waiting_seconds=100.0))
    said = str(Forecast(1, 1, 7200.0, 2, waiting_seconds=5400.0))
    assert "(0.5 core-hours). The machine is busy: a worker got 25% of a core" in said
    assert said.endswith("about 15 min.")


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("Rscript"), reason="needs R")
def test_starting_r_does_not_count_against_the_time_limit(small, mine):
    (mine / "slow.R").write_text(
        """if (!isNamespaceLoaded("splines")) Sys.sleep(2)
        library(splines)
        slow <- function(data) mean(data$outcome)"""
    )
    method = "{slow:{_target_:mtpbench.methods.r.RMethod,file:slow.R}}"
    small(f"methods=[{method}]", "time_limit=1.5")
    assert load_results("out")["status"].tolist() == ["ok"] * 4


def test_a_mistake_in_a_table_is_refused_before_any_work(small, in_process):
    for flags in ((), ("--dry-run",)):
        assert "Did you mean 'method'" in small("tables={t:{rows:methd}}", *flags, status=2)
    assert not Path("out").exists()
    small("methods=[naive]", "estimand=difference")
    small("methods=[tilt]", "estimand=difference", "tables={t:{compare:[tilt,naive]}}")
    assert load_results("out").attrs["estimand"] == "difference"
