"""However the work is cut up, ordered or interrupted, the numbers are the same."""

import os
import shutil
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest
from distributed import Client, LocalCluster
from pandas.testing import assert_frame_equal

from mtpbench.sims import load_results, run

pytestmark = pytest.mark.slow

METHODS = "methods=[ebw_penalized,forest_crossfit,gated]"
GRID = ["treatment=discrete", "n=40,60", "p=10", "reps=6", METHODS]
SMALL = [*GRID, "resamples=4", "truth_units=2000", "report=false"]


@pytest.fixture(scope="module")
def check(tmp_path_factory, write_plugins, numbers):
    folder = tmp_path_factory.mktemp("one job")
    expected = numbers(
        run(*SMALL, "jobs=1", f"out={folder / 'out'}", config_dir=write_plugins(folder))
    )
    assert len(expected) == 2 * 2 * 6 * 3 * 3
    assert (expected["status"] == "ok").all()
    return lambda out: assert_frame_equal(numbers(out), expected, check_exact=True)


@pytest.fixture
def small(command, mine):
    return lambda *words: command("run", "--config-dir", mine, *SMALL, "out=out", "jobs=1", *words)


def workers_in(tmp_path):
    return [int(path.name) for path in (tmp_path / "gate").iterdir()]


def test_two_jobs_and_another_order(small, check):
    small("jobs=2", "methods=[gated,forest_crossfit,ebw_penalized]", "dgp=sim2,sim1", "n=60,40")
    check("out")


def test_extended_in_steps(small, check):
    small(
        "reps=2",
        "n=60",
        "dgp=sim2",
        "methods=[gated]",
        "intervals=[multiplier]",
        "estimators=[augmented]",
    )
    small("reps=4", "methods=[ebw_penalized]")
    small()
    check("out")
    assert "Nothing was missing" in small("reps=3")
    check("out")


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGTERM, signal.SIGINT])
def test_stopped_and_resumed(
    stop, start, small, mine, check, command, tmp_path, wait_until, is_gone
):
    process = start("--config-dir", mine, *SMALL, "jobs=2")
    assert "another run is writing" in command(
        "run", "--config-dir", mine, *SMALL, "out=out", status=2
    )
    (os.killpg if stop == signal.SIGINT else os.kill)(process.pid, stop)
    said = process.communicate(timeout=60)[1]
    wait_until(lambda: all(map(is_gone, workers_in(tmp_path))))
    if stop != signal.SIGKILL:
        assert process.returncode == 128 + stop
        assert "Resume with:\n  mtpbench run --config-dir" in said
        assert "Traceback" not in said
    assert "Missing:" in command("status", "out")
    shutil.rmtree(tmp_path / "gate")
    small()
    check("out")


def test_a_killed_worker(start, mine, check, tmp_path):
    process = start("--config-dir", mine, *SMALL, "jobs=2")
    os.kill(workers_in(tmp_path)[0], signal.SIGKILL)
    assert process.wait(240) == 0
    check(tmp_path / "out")


def test_three_shards_merged(small, command, check):
    for number in (1, 2, 3):
        small(f"shard={number}/3", f"out={number}")
    said = command("merge", "1", "3", "--out", "out")
    assert "dgp=sim1 design=overlap treatment=discrete n=40 p=10: ebw_penalized" in said
    assert "belong to shard 2/3" in said
    assert "Nothing is missing" in command("merge", "1", "2", "3", "--out", "out")
    check("out")
    small("seed=2", "out=4", "reps=1", "methods=[naive]")
    assert "seed was 1, and is now 2" in command("merge", "1", "4", "--out", "bad", status=2)


def test_a_dask_cluster_of_its_own(small, check):
    small("backend=dask", "jobs=2")
    check("out")


def test_a_dask_cluster_that_loses_a_worker(start, mine, check, tmp_path):
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **options) as cluster, Client(cluster) as client:
        pids = list(client.run(os.getpid).values())
        address = f"backend.address={cluster.scheduler_address}"
        process = start("--config-dir", mine, *SMALL, "backend=dask", address)
        # Workers must need none of the user's files.
        shutil.rmtree(mine)
        os.kill(pids[0], signal.SIGKILL)
        assert process.wait(240) == 0, process.stderr.read()
        assert not any(psutil.Process(pid).children() for pid in client.run(os.getpid).values())
    check(tmp_path / "out")


def test_a_dask_cluster_that_starts_with_one_thread_and_grows(
    mine, tmp_path, monkeypatch, wait_until
):
    (gate := tmp_path / "gate").mkdir()
    monkeypatch.setenv("GATE", str(gate))
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp://"}
    with (
        LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **options) as cluster,
        ThreadPoolExecutor(1) as pool,
    ):
        words = (
            "backend=dask",
            f"backend.address={cluster.scheduler_address}",
            f"out={tmp_path}/out",
        )
        grid = "dgp=sim1", "n=30", "methods=[gated]", "intervals=[]", "reps=400"
        running = pool.submit(run, *SMALL, *grid, *words, config_dir=mine)
        wait_until(lambda: workers_in(tmp_path) or running.done())
        [first] = cluster.workers.values()
        assert first.state.executed_count > 0, "the work went elsewhere"
        cluster.scale(3)
        wait_until(lambda: len(workers_in(tmp_path)) == 3 or running.done())
        gate.rename(tmp_path / "open")
        assert len(load_results(running.result())) == 2 * 400
        assert [worker.state.executed_count > 0 for worker in cluster.workers.values()] == [
            True
        ] * 3


def test_a_killed_client_leaves_no_fit_running_on_the_cluster(
    mine, tmp_path, monkeypatch, wait_until, is_gone
):
    monkeypatch.chdir(tmp_path)
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp://"}
    with LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **options) as cluster:
        words = "backend=dask", f"backend.address={cluster.scheduler_address}", "out=out"
        line = [sys.executable, "-m", "mtpbench.scripts.main", "run", "--config-dir", mine]
        hanging = "methods=[faulty]", "fault=fork and hang", "dgp=sim1", "intervals=[]"
        client = subprocess.Popen([*line, *SMALL, *words, *hanging])
        try:
            wait_until(lambda: any(tmp_path.glob("child *")) or client.poll() is not None)
        finally:
            client.kill()
            client.wait()
        [child] = tmp_path.glob("child *")
        wait_until(lambda: is_gone(int(child.name.split()[1])))
