"""What becomes of a run when its cluster changes. Scores on a cluster are tested with the leaderboard."""

from functools import partial

import psutil
import pytest
from distributed import LocalCluster

from evaluate.harness.contest import make_contest
from evaluate.harness.entrants import line_up
from evaluate.harness.runner import Harness
from evaluate.harness.saved import store
from evaluate.harness.workers import cluster
from evaluate.harness.workers.calls import Call
from hetsnet_env import InputError, evaluate


@pytest.fixture
def dask():
    options = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": None}
    with LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **options) as running:
        yield running


def run(dask, after_first):
    """Does small calls, and calls `after_first` when the first is done."""
    done = []

    def on_done(call, result):
        done.append(result)
        if len(done) == 1:
            after_first()

    cluster.Cluster(dask.scheduler_address).run((Call(partial(abs, n)) for n in range(9)), on_done)


def test_the_release_is_checked_for_every_task(dask, monkeypatch):
    with pytest.raises(InputError, match="lacks this release"):
        run(dask, lambda: monkeypatch.setattr(store, "code_digest", lambda: "another"))


def test_a_cluster_with_no_workers_left_gets_a_message(dask, monkeypatch, capsys):
    monkeypatch.setattr(cluster, "_SECONDS_WITHOUT_WORKERS", 0.5)
    monkeypatch.setattr(cluster, "_FETCH_SECONDS", 0.5)
    with pytest.raises(InputError, match="has no workers left"):
        run(dask, lambda: dask.sync(dask.workers[0].close))
    assert "no workers are left; waiting" in capsys.readouterr().err


def test_a_lost_scheduler_gets_a_message(dask):
    with pytest.raises(InputError, match="lost the Dask scheduler"):
        run(dask, dask.close)


def test_a_scenario_must_draw_the_same_on_a_worker(write, monkeypatch):
    draw = "return hn.Network(rng.random((10, 10)), power=1, noise=float(os.environ['NOISE']))"
    file = write(
        "city.py", f"import os, hetsnet_env as hn\nclass Mine(hn.Scenario):\n def draw(self, rng): {draw}"
    )
    monkeypatch.setenv("NOISE", "1")
    call = cluster.on_same_networks(make_contest(f"{file}:Mine"), lambda: "done")
    assert call() == "done"
    monkeypatch.setenv("NOISE", "2")
    with pytest.raises(InputError, match="draws other networks on a worker"):
        call()


def test_a_plugin_runs_beside_the_worker_and_ends_with_the_run(dask, write):
    file = write(
        "mine.py", "import os, hetsnet_env as hn\nclass Mine(hn.Agent):\n name = str(os.getpid()); act = id"
    )
    (entrant,) = Harness(scheduler=dask.scheduler_address).admit(line_up([(None, f"{file}:Mine")], False))
    assert not psutil.pid_exists(int(entrant.name))


def test_a_fault_of_the_task_is_not_the_entrants_on_a_cluster(dask, write):
    agent = "class {}(hn.Agent):\n act = lambda *_: {}\n"
    file = write(
        "mine.py", "import hetsnet_env as hn\n" + agent.format("Bad", "1 // 0") + agent.format("Good", 0)
    )
    with pytest.raises(InputError, match="the partners Bad failed: ZeroDivisionError"):
        evaluate(
            f"{file}:Good",
            partners=f"{file}:Bad",
            episodes=1,
            solver="search",
            scheduler=dask.scheduler_address,
        )
