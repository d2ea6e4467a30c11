"""A task is a value: nothing changes it, and it is equal only to one that plays the same problem."""

import dataclasses
import random
import threading

import numpy as np
import pytest
from some_tasks import OBJECTIVE, SMALL, played, through_json

import hetsnet_env as hn

SURVEY = "user,a,b\nu1,-60,-80\nu2,-85,-55\n"
SCENARIO = """
import hetsnet_env as hn
class Mine(hn.Scenario):
    def draw(self, rng):
        return hn.Network(rng.exponential(1.0, (self.num_users, self.num_sbs)))
"""
COST = 0.5


class Thrifty(hn.Objective):
    def __init__(self, cost=0.5):
        self.costs, self.share = [cost], 1

    def worth(self, slot):
        return slot.served - self.costs[0] * slot.transmitting.sum(axis=1)

    def optimum(self, network):
        return self.share * hn.solve(network).value


@pytest.mark.parametrize("kind", [list, np.array])
def test_editing_a_list_afterwards_changes_nothing(kind):
    powers, levels = kind([10.0, 10.0, 10.0]), kind([0, -5])
    task = hn.Task(power_db=powers, **SMALL).replace(power_levels_db=levels)
    before = played(task), task.replace(slots=4)
    powers[0], levels[1], task.scenario.power_db[1] = -50, -30, -50
    assert (played(task), task.replace(slots=4)) == before


def test_nobody_can_change_a_tasks_objective():
    mine = Thrifty()
    task = hn.Task(objective=mine, **SMALL)
    before = played(task), task.replace(slots=4)
    mine.costs[0] = task.objective.costs[0] = hn.parallel_env(task=task).objective.costs[0] = 2
    assert (played(task), task.replace(slots=4)) == before


def test_nobody_can_change_a_tasks_scenario():
    class Scaled(hn.Scenario):
        def draw(self, rng):
            return hn.Network(self.gains[0] * rng.random((self.num_users, self.num_sbs)))

    mine = Scaled()
    mine.gains = [1.0]
    task = hn.Task(mine, slots=2)
    before = played(task)
    mine.gains[0] = task.scenario.gains[0] = hn.parallel_env(task=task).scenario.gains[0] = 1e-3
    assert played(task) == before
    assert hn.Task(mine, slots=2) != task


def test_an_objective_that_follows_a_global_variable_is_refused_after_that_changed(monkeypatch):
    mine = type("Mine", (hn.Objective,), {"worth": lambda _, slot: slot.served - COST})
    task = hn.Task(objective=mine)
    monkeypatch.setitem(globals(), "COST", 0.9)
    with pytest.raises(hn.InputError, match="other answers than when the task was made"):
        played(task)


def test_global_random_numbers_are_not_taken_for_a_change_of_the_objective():
    class Noisy(hn.Scenario):
        def draw(self, rng):
            return hn.Network([[random.random() + 1]])

    class Drifting(hn.Objective):
        whole_episode = True

        def worth(self, slot):
            return slot.sinrs.sum(axis=1) + (slot.state or 0)

        def advance(self, slot):
            return random.random()

    task = hn.Task(Noisy(num_sbs=1, num_users=1), objective=Drifting)
    assert hn.parallel_env(task=task, max_cycles=3).task == task.replace(slots=3)


def test_a_task_keeps_the_constants_of_a_class_and_its_large_arrays():
    class Late(hn.Objective):
        bonus = 0

        def worth(self, slot):
            return slot.served + self.bonus * (slot.earlier_rates > 0).sum(axis=1)

    class Stored(hn.Scenario):
        scale = 1.0

        def draw(self, rng):
            return hn.Network(self.scale * rng.choice(self.gains, (self.num_users, self.num_sbs)))

    stored = Stored(num_sbs=3, num_users=3)
    stored.gains = np.linspace(0, 1, 200_000)
    task = hn.Task(stored, objective=Late, slots=3)
    before = played(task)
    Late.bonus, Stored.scale, stored.gains[:] = 1, 0.0, 0
    assert played(task) == before
    assert task.scenario.gains is task.scenario.gains
    with pytest.raises(hn.InputError, match=r"Stored\.scale would be lost"):
        task.replace(num_sbs=4)


def test_a_worker_refuses_an_objective_that_it_imports_with_other_constants(write, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    write("tuned.py", "COST = 0.5" + OBJECTIVE.replace("self.cost *", "COST *"))
    tuned = __import__("tuned")
    tuned.COST = 0.1
    with pytest.raises(hn.InputError, match="other answers than when the task was made"):
        hn.evaluate("random", objective=tuned.Thrifty, episodes=2, workers=2, **SMALL)


def test_an_objective_in_memory_may_keep_a_log_and_a_cache(tmp_path):
    cache = {}

    class Logged(hn.Objective):
        def __init__(self, log=tmp_path / "worths.csv"):
            self.log = log

        def worth(self, slot):
            with self.log.open("a") as log:
                log.write("x")
            return slot.served

    class Cached(hn.Objective):
        def worth(self, slot):
            return cache.setdefault(slot.served.tobytes(), slot.served)

    assert hn.Task(objective=Logged) == hn.Task(objective=Logged)
    task = hn.Task(objective=Cached, **SMALL)
    runs = [hn.evaluate(name, task=task, episodes=3, slots=3) for name in ("random", "greedy")]
    assert len(hn.merge_results(*runs).boards[0].scores) == 2


def test_the_keys_and_the_order_of_a_dict_count(write):
    reference = f"{write('mine.py', OBJECTIVE)}:Thrifty"
    tables = [{"0": 1, "1": 2}, {"1": 2, "0": 1}, {0: 1, 1: 2}]
    tasks = [hn.Task(objective=reference, table=table) for table in tables]
    assert through_json(tasks[0]) == tasks[0] != tasks[1] != tasks[2] != tasks[0]
    with pytest.raises(hn.InputError, match="an object in memory"):
        through_json(tasks[2])


def test_the_replace_of_dataclasses_is_refused_since_it_would_lose_the_scenario():
    with pytest.raises(hn.InputError, match=r"use task\.replace"):
        dataclasses.replace(hn.Task("urban-micro"), slots=5)


def test_an_attribute_that_was_set_later_makes_another_task():
    edited = Thrifty()
    edited.share = 2  # only the optimum reads it
    first, second = (hn.Task(objective=each, **SMALL) for each in (Thrifty(), edited))
    assert through_json(first) == first == hn.Task(objective=Thrifty, **SMALL) != second
    with pytest.raises(hn.InputError, match="other code or data for the objective"):
        hn.merge_results(*(hn.evaluate("random", task=each, episodes=2) for each in (first, second)))
    with pytest.raises(hn.InputError, match="no longer as it was recorded"):
        through_json(second)


def test_an_edited_objective_from_a_file_is_not_taken_for_its_file(write):
    task = hn.Task(objective=f"{write('mine.py', OBJECTIVE)}:Thrifty")
    edited = task.objective
    assert hn.Task(objective=edited) == task
    edited.unused_so_far = 1
    assert hn.Task(objective=edited) != task


def test_where_equality_cannot_be_known_tasks_are_unequal():
    mine = Thrifty()
    mine.lock = threading.Lock()
    assert hn.Task(objective=mine) != hn.Task(objective=mine)


def test_local_scenario_classes_of_one_name_differ_by_their_code_and_closures():
    def scaled(mean):
        class Local(hn.Scenario):
            def draw(self, rng):
                return hn.Network(rng.exponential(mean, (self.num_users, self.num_sbs)))

        return hn.Task(Local)

    class Local(hn.Scenario):
        def draw(self, rng):
            return hn.Network(rng.uniform(1, size=(self.num_users, self.num_sbs)))

    assert scaled(1) == scaled(1) != scaled(2) != hn.Task(Local) != scaled(1)


@pytest.mark.parametrize(
    ("name", "text", "edit", "argument", "change"),
    [
        ("survey.csv", SURVEY, ("-60", "-99"), ("rss", ""), {"beta_db": 3}),
        ("mine.py", SCENARIO, ("1.0", "2.0"), ("scenario", ":Mine"), {"num_sbs": 3}),
        ("site.toml", "beta_db = 1", ("1", "2"), ("scenario", ""), {"num_sbs": 3}),
        ("mine.py", OBJECTIVE, ("served -", "served +"), ("objective", ":Thrifty"), {"cost": 0.1}),
    ],
    ids=["survey", "scenario", "toml", "objective"],
)
def test_an_edit_of_a_file_makes_another_task_and_leaves_the_first(write, name, text, edit, argument, change):
    options = {argument[0]: f"{write(name, text)}{argument[1]}", "slots": 2}
    task = hn.Task(**options)
    assert task == hn.Task(**options) == through_json(task)
    before = played(task), task.replace(slots=3)
    write(name, text.replace(*edit))
    assert hn.Task(**options) != task
    assert (played(task), task.replace(slots=3)) == before
    with pytest.raises(hn.InputError, match="has changed since the task was made"):
        task.replace(**change)
    if name != "site.toml":  # the record holds that file's options themselves
        with pytest.raises(hn.InputError, match="no longer as it was recorded"):
            through_json(task)


def test_a_survey_is_the_same_in_another_folder(write, tmp_path):
    (tmp_path / "other").mkdir()
    assert hn.Task(rss=write("survey.csv", SURVEY)) == hn.Task(rss=write("other/survey.csv", SURVEY))


def test_what_an_objectives_options_lead_to_counts(write):
    reference, table = f"{write('mine.py', OBJECTIVE)}:Thrifty", write("table.csv", "1")
    first = hn.Task(objective=reference, table=str(table))
    write("table.csv", "2")
    assert hn.Task(objective=reference, table=str(table)) != first
    zeros, again, ones = (hn.Task(objective=reference, table=np.full(20_000, each)) for each in (0, 0, 1))
    assert zeros == again != ones


def test_an_objective_that_keeps_a_log_stays_the_same(write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    source = "LOG = 'worths.txt'" + OBJECTIVE + "    whole_episode = True\n"
    write(
        "mine.py",
        source
        + "    def advance(self, slot):\n        with open(LOG, 'a') as log:\n            log.write('x')\n",
    )
    first = hn.Task(objective="mine.py:Thrifty", **SMALL)
    played(first)
    assert hn.Task(objective="mine.py:Thrifty", **SMALL) == first


def test_networks_that_differ_only_in_their_stations_power_make_other_tasks():
    folded = [hn.Networks.stack([hn.Network([[4 / power]], power)])[0] for power in (1, 2)]
    first, second = (hn.Task(network=each) for each in folded)
    assert first != second == through_json(second)


def test_numpys_numbers_are_written_as_json(tmp_path):
    whole = {name: np.int64(value) for name, value in (SMALL | {"episodes": 2, "seed": 1}).items()}
    more = {"beta_db": np.float32(1), "time_limit": np.float32(9), "deadline": np.int8(2)}
    hn.evaluate("mwsls", objective="packets", out=tmp_path, **whole, **more)
    assert hn.load_results(tmp_path / "results.json").boards[0].task == hn.Task(
        objective="packets", beta_db=1, deadline=2, **SMALL
    )


def test_reading_a_stored_task_runs_no_code(write, tmp_path):
    trace = tmp_path / "ran.log"
    ran = f"open({str(trace)!r}, 'w').close()\n"
    scenario, objective = write("a.py", ran + SCENARIO), write("b.py", ran + OBJECTIVE)
    task = hn.Task(f"{scenario}:Mine", objective=f"{objective}:Thrifty", slots=2)
    write("results.json", hn.evaluate("random", task=task, episodes=2).to_json())
    trace.unlink()
    stored = hn.load_results(tmp_path / "results.json").boards[0].task
    assert (stored.label, stored.terms(), stored.num_agents) == (task.label, task.terms(), 10)
    assert (repr(stored), stored.action_table) == (repr(task), task.action_table)
    assert not trace.exists()
