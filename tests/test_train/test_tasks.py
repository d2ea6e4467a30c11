"""Every learner trains on every kind of task, and its file plays as the learner did."""

import json

import numpy as np
import pytest

import hetsnet_env as hn
from agents import TRAINED
from agents.weights_file import read_file
from evaluate.harness.contest import make_contest
from train import gnn, ppo, team
from train.run import Run
from train.team.learner import Settings, TeamLearner, _whole_episode_returns

OBJECTIVES = '''
import hetsnet_env as hn
from hetsnet_env.objectives import Packets, Rate

class Queued(Packets):
    """It shows fields that a weights file must remember."""

class Paid(Rate):
    """Its wins pay rates, which a weights file must remember."""

class Quiet(hn.Objective):
    def worth(self, slot):
        return -slot.transmitting.sum(axis=1)
'''
CONDITIONS = ["--feedback-error=0.1", "--outage-share=0.2", "--partners=settle", "--num-partners=1"]
SMALL = ["--sbs=3", "--users=4", "--slots=6", "--episodes=8"]
LEARNERS = {
    "team": (team, ["--observe=local", "--rounds=2"]),
    "gnn": (gnn, ["--rounds=2"]),
    "ppo": (ppo, ["--observe=local", "--steps=1"]),
}


@pytest.fixture
def mine(write):
    return write("mine.py", OBJECTIVES)


@pytest.fixture(autouse=True)
def no_figures(monkeypatch):
    monkeypatch.setattr("evaluate.reports.charts.save", lambda *_: None)


@pytest.mark.parametrize("learner", LEARNERS)
@pytest.mark.parametrize(
    "task", [["--task=packets-v0", *CONDITIONS], ["--objective={}:Queued"], ["--objective={}:Paid"]]
)
def test_the_saved_file_plays_as_the_learner_did(tmp_path, capsys, monkeypatch, mine, learner, task):
    command, flags = LEARNERS[learner]
    runs, train = [], Run.train
    monkeypatch.setattr(Run, "train", lambda run: runs.append(run) or train(run))
    flags = [*flags, *SMALL, *(flag.format(mine) for flag in task), "--json", f"--out={tmp_path}"]
    assert command.main(flags) == 0
    (trained,), (run,) = json.loads(capsys.readouterr().out)["policies"], runs
    monkeypatch.setattr(run._learner, "policy", lambda: hn.make_policy(run.weights_path))
    assert run._validate()[trained["name"]].curve == trained["curve"]
    assert trained["curve"][-1] > 0


@pytest.mark.parametrize("learner", ["team", "ppo"])
def test_weights_that_read_queues_are_refused_where_there_are_none(tmp_path, learner):
    command, flags = LEARNERS[learner]
    assert command.main([*flags, *SMALL, "--objective=packets", f"--out={tmp_path}"]) == 0
    (failure,) = hn.evaluate(tmp_path / "weights.safetensors", episodes=2, solver="search").boards[0].failures
    assert "read waiting and slots_left" in failure.error


@pytest.mark.parametrize(("command", "more"), [(team, []), (gnn, ["--entropy=0"])])
def test_training_follows_the_worth_of_a_users_objective(tmp_path, capsys, mine, command, more):
    """Only silence is worth 0 here, although every win pays 1."""
    flags = [*SMALL, *more, f"--objective={mine}:Quiet", "--rounds=15", "--learning-rate=0.05", "--json"]
    assert command.main([*flags, f"--out={tmp_path}"]) == 0
    assert json.loads(capsys.readouterr().out)["policies"][0]["score"] > -0.2


def played_tasks(monkeypatch, rounds, vary_conditions=False, mixed=True, **options):
    learner = TeamLearner(make_contest(**options), Settings(vary_conditions=vary_conditions), mixed)
    tasks = []
    monkeypatch.setattr(learner, "gradients", lambda task, *_: tasks.append(task) or {})
    for index in range(rounds):
        learner.learn(index)
    return tasks


def test_partners_keep_their_share_of_the_stations_in_the_mix_of_sizes(monkeypatch):
    tasks = played_tasks(monkeypatch, 13, partners="mwsls", num_partners=8)
    shares = {(task.num_partners, task.scenario.num_sbs) for task in tasks}
    assert shares >= {(4, 5), (8, 10), (16, 20), (24, 30)}


def test_each_condition_comes_in_one_round_of_eight(monkeypatch):
    tasks = played_tasks(monkeypatch, 16, vary_conditions=True)
    for option in ("feedback_error", "outage_share", "num_partners"):
        assert sum(getattr(task, option) > 0 for task in tasks) == 2


def test_a_lone_station_gets_no_partners(monkeypatch):
    tasks = played_tasks(monkeypatch, 8, vary_conditions=True, mixed=False, num_sbs=1)
    assert [task.num_partners for task in tasks] == [0] * 8


def test_a_decision_is_judged_by_all_later_slots_of_a_whole_episode():
    worths = np.array([[1.0], [2.0], [4.0]])
    assert _whole_episode_returns(worths, Settings()).ravel().tolist() == [7, 6, 4]
    assert _whole_episode_returns(worths, Settings(gamma=0.5)).ravel().tolist() == [3, 4, 4]


@pytest.mark.parametrize("name", ["team-local", "team-reports"])
def test_widened_weights_choose_as_their_start_did(name):
    """Fields that count for nothing, and two levels that are almost the same, change almost nothing."""
    terms = {"objective": "packets", "power_levels_db": (0, -0.001), "slots": 20, "episodes": 100}
    learner = TeamLearner(make_contest(**terms), Settings(observe=name[5:], start=TRAINED[name]), False)
    known = len(read_file(TRAINED[name]).tensors["ranking"])
    learner.tensors["ranking"][known:] = 0
    results = hn.evaluate({"wide": learner.policy(), "start": TRAINED[name]}, **terms)
    assert results["wide"].ratio == pytest.approx(results["start"].ratio, abs=0.02)


def test_a_start_of_another_policy_is_refused(tmp_path, capsys):
    assert team.main([f"--start={TRAINED['gnn']}", f"--out={tmp_path}"]) == 2
    assert "--start needs weights of team-feedback" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("shape", "flags", "held_out"),
    [
        ((2, 3), [], False),
        ((500, 2, 3), ["--axes=draws,users,stations", "--draws=all"], False),
        ((500, 2, 3), ["--axes=draws,users,stations"], True),
    ],
)
def test_validation_on_training_networks_is_called_so(tmp_path, capsys, shape, flags, held_out):
    np.save(tmp_path / "gains.npy", np.random.default_rng(0).uniform(1, 9, shape))
    flags = [*flags, f"--gains={tmp_path / 'gains.npy'}", "--rounds=1", "--slots=3", "--episodes=2"]
    assert team.main([*flags, f"--out={tmp_path / 'run'}"]) == 0
    said = capsys.readouterr().err
    assert ("validation draws" in said, "on the training network" in said) == (held_out, not held_out)
