import json
import pickle
from dataclasses import FrozenInstanceError

import numpy as np
import pytest
from running import ROOT

import hetsnet_env as hn

THRIFTY = """\
import pathlib
import hetsnet_env as hn
pathlib.Path(__file__).with_suffix(".ran").touch()

class Thrifty(hn.Objective):
    def __init__(self, cost=0.5):
        self.cost = cost
    def worth(self, slot):
        return slot.served - self.cost * slot.transmitting.sum(axis=1)
"""


class Plain(hn.Objective):
    def worth(self, slot):
        return slot.served


def first_observations(task):
    envs = hn.vector_env(2, task=task, observe="full")
    envs.reset(seed=1)
    return envs.step(np.zeros((2, task.num_agents), int))[0]


@pytest.mark.parametrize(
    "options",
    [
        {},
        {
            "scenario": "urban-micro",
            "objective": "rate",
            "slots": 50,
            "max_rate": None,
            "beta_db": np.int64(3),
        },
        {"scenario": "paper:side=5", "power_db": np.arange(10.0), "power_levels_db": [0, -5]},
        {"scenario": hn.make_scenario("indoor-office", num_users=4), "game": "G1"},
        {"scenario": f"{ROOT}/examples/own_scenario.py:Corridor:length=20", "objective": Plain},
        {
            "scenario": ROOT / "examples/dense_office.toml",
            "objective": "packets:deadline=2",
            "arrival_rate": 0.1,
        },
        {"network": hn.make_scenario().draw(np.random.default_rng(0)), "num_users": 4},
        {"rss": ROOT / "examples/survey.csv", "num_sbs": 3, "num_users": 3},
        {"gains": np.eye(3) + 0.1},
        {"feedback_error": 0.1, "outage_share": 0.2, "outage_slots": 5, "partners": "mwsls:tau=0.3"},
    ],
)
def test_a_task_survives_json_and_pickle_and_plays_the_same(options):
    task = hn.Task(**options)
    for again in (
        hn.Task.from_dict(json.loads(json.dumps(task.to_dict()))),
        pickle.loads(pickle.dumps(task)),
    ):
        assert (again, hash(again)) == (task, hash(task))
        np.testing.assert_equal(first_observations(again), first_observations(task))
    assert (task == hn.Task()) == (not options)


def test_all_ways_to_ask_for_the_same_are_equal():
    ways = [hn.Task("paper:num_sbs=5"), hn.Task(num_sbs=5, side=3.3), hn.Task(hn.make_scenario(num_sbs=5))]
    assert len({*ways, hn.Task().replace(num_sbs=5), hn.parallel_env(num_sbs=5).task}) == 1
    with pytest.raises(FrozenInstanceError):
        ways[0].slots = 3


def test_a_change_drops_the_name():
    task = hn.make_task("rate-v0")
    assert task == hn.Task("urban-micro", objective="rate", power_levels_db=(0, -5, -10))
    assert hn.parallel_env(task="rate-v0").task.name == hn.make_task(task, slots=100).name == "rate-v0"
    for change in ({"max_cycles": 5}, {"num_sbs": 3}, {"max_rate": None}, {"objective": "served"}):
        changed = hn.parallel_env(task=task, **change).task
        assert (changed.name, changed == task, changed.power_levels_db) == (None, False, (0, -5, -10))


def test_a_board_carries_its_task_and_a_name_only_on_the_suites_draws(tmp_path):
    task = hn.make_task("crowded-v0")
    hn.evaluate("strongest", task=task, out=tmp_path)
    stored, short = hn.load_results(tmp_path), hn.evaluate("strongest", task="crowded-v0", episodes=3)
    assert stored.boards[0].task == short.boards[0].task == task
    assert (stored.boards[0].config["episodes"], "crowded-v0" in str(stored)) == (500, True)
    edited = hn.Task.from_dict(task.to_dict() | {"slots": 1})
    changed = hn.evaluate("random", task=edited, episodes=500, solver="search")
    assert "crowded-v0" not in str([each.boards[0].to_dict() for each in (short, changed)])


def test_a_board_of_an_earlier_release_has_its_task():
    saved = json.loads((ROOT / "tests/fixtures/release-2/scores.json").read_text())
    board = hn.results.Board.from_dict(
        next(each for command, each in saved.items() if "urban-mobile" in command)
    )
    assert board.task == hn.Task("urban-mobile", objective="fair", num_sbs=4, num_users=5, slots=8)


def test_a_toml_file_finds_its_code_beside_it_and_stored_results_run_none(write, tmp_path):
    write("in/mine.py", THRIFTY)
    file = write("in/task.toml", 'objective = "mine.py:Thrifty"\ncost = 0.25\nnum_sbs = 3\nmax_rate = "none"')
    task = hn.make_task(file)
    assert (task.name, task.objective.cost, task.max_rate, task.num_agents) == ("task.toml", 0.25, None, 3)
    saved = write("results.json", hn.evaluate("random", task=file, episodes=2).to_json())
    (tmp_path / "in/mine.ran").unlink()
    merged = hn.merge_results(saved, saved)
    assert (merged.boards[0].task, "Thrifty" in str(merged)) == (task, True)
    assert not (tmp_path / "in/mine.ran").exists()
    write("in/mine.py", THRIFTY.replace("served -", "served +"))
    with pytest.raises(hn.InputError, match="objective is no longer as it was"):
        hn.Task.from_dict(task.to_dict())


def test_an_object_in_memory_is_never_rebuilt_as_something_else():
    task = hn.Task(partners=hn.make_policy("mwsls", tau=0.5))
    assert task != hn.Task(partners=hn.make_policy("mwsls"))
    with pytest.raises(hn.InputError, match="partners was an object in memory"):
        hn.Task.from_dict(json.loads(json.dumps(task.to_dict())))


def test_setting_an_environments_options_changes_its_task():
    env = hn.parallel_env(side=5, objective="rate")
    env.max_cycles, env.scenario = 7, "urban-micro"
    assert env.task == hn.Task("urban-micro", objective="rate", slots=7)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"feedback_error": 1.5}, "feedback_error must be a finite number from 0 to 1"),
        ({"outage_share": -0.1}, "outage_share must be"),
        ({"outage_share": 0.9, "outage_slots": 2}, "outage_share is at most 0.6667"),
        ({"outage_share": 0.1, "outage_slots": 0}, "outage_slots must be"),
        ({"objective": "packets", "arrival_rate": 2}, "arrival_rate must be"),
        ({"objective": "packets", "deadline": 0}, "deadline must be a whole number from 1"),
        ({"deadline": 3}, "deadline goes with the objective 'packets'"),
        ({"partners": "mwsls", "num_partners": 10}, "10 partners leave none of the 10 stations"),
        ({"num_partners": 2}, "num_partners needs partners"),
        ({"partners": "mwsl"}, "partners cannot be loaded.*did you mean 'mwsls'"),
        ({"partners": "none.py:Mine"}, "no file none.py"),
        ({"feedback_eror": 0.1}, "did you mean 'feedback_error'"),
        ({"objective": Plain, "game": "G1"}, "the game G1 is defined for the objective 'served'"),
        ({"game": "G1", "outage_share": 0.1}, "G1 has no silence"),
        ({"task": "paper-v1"}, "did you mean 'paper-v0'"),
    ],
)
def test_bad_options_are_named(options, cause):
    with pytest.raises(hn.InputError, match=cause):
        hn.make_task(**options)
