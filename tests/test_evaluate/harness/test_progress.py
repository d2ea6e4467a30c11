"""A long run shows how far it is, and loses little when it is stopped."""

import re
import time
from contextlib import ExitStack
from types import SimpleNamespace

import pytest
from running import scores

import hetsnet_env as hn
from evaluate.harness import api, optima, progress, reporting
from evaluate.harness.contest import make_contest
from evaluate.harness.progress import Tally
from evaluate.harness.reporting import Report
from evaluate.harness.workers import cluster
from hetsnet_env.support.clock import clock

# In its second slot it waits until the test has seen a line.
WAITS = """\
import pathlib, time
import hetsnet_env as hn
from evaluate.harness import reporting
reporting._SECONDS_BETWEEN_REPORTS = 0

class Waits(hn.Policy):
    def act(self, seen):
        while seen.slot == 1 and not pathlib.Path({!r}).exists():
            time.sleep(0.01)
        return seen.last_action
"""


def test_the_time_left_follows_the_speed_of_each_kind_of_work(monkeypatch):
    now = SimpleNamespace(seconds=0)
    monkeypatch.setattr(time, "monotonic", lambda: now.seconds)
    tally = Tally("batches", {"a": ("solve", 10), "b": ("play", 10), "c": ("solve", 5)}, done=1)
    tally.start("a")
    tally.update("a", Report(0, 100))
    now.seconds = 6
    assert tally.status()[1] == "1 of 4 batches; probably more than 15 min left"
    tally.update("a", Report(10, 100))
    assert tally.status()[1] == "1.1 of 4 batches; probably more than 84 s left"
    now.seconds = 60
    tally.finish("a")
    tally.start("b")
    tally.update("b", Report(0, 4))
    now.seconds = 70
    tally.update("b", Report(2, 4))
    assert tally.status() == (2.5 / 4, "2.5 of 4 batches; about 40 s left")


@pytest.mark.parametrize(
    "where", [{"policy_timeout": 0}, {"policy_timeout": 30, "workers": 2}, "dask"], ids=str
)
def test_progress_is_shown_in_the_middle_of_a_batch(write, tmp_path, monkeypatch, where):
    seen = tmp_path / "seen"
    monkeypatch.setattr(progress, "_FIRST_LINE_SECONDS", 0)
    monkeypatch.setattr(progress, "_SECONDS_BETWEEN_LINES", 0)
    monkeypatch.setattr(reporting, "_SECONDS_BETWEEN_REPORTS", 0)
    monkeypatch.setattr(cluster, "_REPORT_SECONDS", 0)
    monkeypatch.setattr(progress, "note", lambda line: re.match("1.25 of 2 .* left", line) and seen.touch())
    policy = f"{write('mine.py', WAITS.format(str(seen)))}:Waits"
    with ExitStack() as stack:
        if where == "dask":
            from distributed import LocalCluster

            options = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": None}
            dask = stack.enter_context(
                LocalCluster(n_workers=1, threads_per_worker=2, processes=False, **options)
            )
            where = {"policy_timeout": 30, "scheduler": dask.scheduler_address}
        assert not hn.evaluate(policy, episodes=2, slots=4, solver="search", **where).boards[0].failures
    assert seen.exists()


@pytest.mark.parametrize(
    "task",
    [
        {"scenario": "urban-mobile", "objective": "rate"},
        {"scenario": "urban-mobile", "objective": "fair"},
        {"outage_share": 0.3, "outage_slots": 2},
    ],
    ids=str,
)
def test_the_optima_of_a_batch_resume_where_they_were_stopped(tmp_path, monkeypatch, task):
    solved, stop_at, standing = [], [], optima._standing

    def counted(solution):
        solved.append(0)
        if len(solved) in stop_at:
            raise KeyboardInterrupt
        return standing(solution)

    def rank(**options):
        return scores(hn.evaluate("random", episodes=7, slots=3, num_sbs=3, num_users=3, **task, **options))

    monkeypatch.setattr(reporting, "_SECONDS_BETWEEN_REPORTS", 0)
    monkeypatch.setattr(optima, "_standing", counted)
    monkeypatch.setattr(api, "write_reports", lambda *_: None)
    whole, needed = rank(), len(solved)
    stop_at += [needed + 3, 2 * needed]
    for _ in stop_at:
        with pytest.raises(KeyboardInterrupt):
            rank(out=tmp_path)
    assert rank(out=tmp_path) == whole
    assert len(solved) == 2 * needed + len(stop_at)
    assert not list(tmp_path.glob("work/*-part*"))


@pytest.mark.parametrize(
    ("task", "seconds"),
    [
        (
            {
                "scenario": "urban-mobile",
                "objective": "rate",
                "beta_db": -30,
                "power_levels_db": (0, -5, -10),
            },
            13,
        ),
        ({"scenario": "urban-mobile", "num_sbs": 100}, 5.6),
        ({"scenario": "urban-mobile", "objective": "rate", "num_sbs": 300, "num_users": 3}, 0.7),
        ({"objective": "rate", "num_sbs": 100}, 0.5),
    ],
    ids=str,
)
def test_the_default_episodes_allow_for_slow_optima(task, seconds):
    """`seconds` is what the optima of one episode were measured to take."""
    assert 10 < make_contest(**task).episodes * seconds < 360


@pytest.mark.parametrize("objective", ["served", "rate"])
@pytest.mark.parametrize("scenario", ["paper", "paper-iid", "urban-micro", "urban-mobile", "indoor-office"])
def test_the_presets_keep_their_episodes(scenario, objective):
    assert make_contest(scenario, objective=objective).episodes == 1000


def test_compiling_does_not_count_towards_the_time_left(monkeypatch):
    now = SimpleNamespace(seconds=0.0)
    monkeypatch.setattr(time, "monotonic", lambda: now.seconds)
    tally = Tally("batches", {"a": ("solve", 1)})
    monkeypatch.setattr(clock, "_skipped", 0.0)
    tally.start("a")
    tally.update("a", Report(0, 1000))
    with clock.paused():
        now.seconds += 20
    now.seconds += 1
    tally.update("a", Report(50, 1000))
    assert tally.status()[1].endswith("about 19 s left")
