"""Keywords, TOML, JSON, pickles and `replace` all give the same task."""

import json
import pickle
import tomllib

import numpy as np
import pytest
from some_tasks import OBJECTIVE, SMALL, played, through_json

import hetsnet_env as hn


def test_a_toml_task_keeps_the_rate_cap_unless_it_removes_it(write):
    assert hn.make_task(write("a.toml", 'objective = "rate"')) == hn.Task(objective="rate")
    assert hn.make_task(write("b.toml", 'objective = "rate"\nmax_rate = "none"')).max_rate is None


@pytest.mark.parametrize(
    ("options", "changes"),
    [
        ({"partners": "settle"}, {"num_sbs": 20}),
        ({"partners": "settle", "num_partners": 5}, {"num_sbs": 20}),
        ({"partners": "settle", "num_partners": 0}, {"num_partners": 2}),
        ({}, {"partners": "settle"}),
        ({}, {"network": hn.Network([[1.0]])}),
        ({"num_sbs": 10}, {"scenario": "indoor-office"}),
        ({"scenario": "paper:num_users=30"}, {"scenario": "urban-micro"}),
        ({"scenario": "paper:num_users=30"}, {"num_sbs": 4}),
        ({"scenario": hn.make_scenario(num_users=30)}, {"scenario": "urban-micro"}),
        ({"outage_slots": 5}, {"outage_share": 0.1}),
        ({"objective": "packets:deadline=2"}, {"objective": "packets"}),
        ({"objective": "packets", "deadline": 2}, {"objective": "packets"}),
        ({"objective": "packets"}, {"objective": "rate"}),
    ],
)
def test_replace_gives_the_same_task_after_json(options, changes):
    task, wanted = hn.Task(**options), hn.Task(**options | changes)
    stored = hn.Task.recorded(task.to_dict())
    longer = through_json(through_json(task).replace(slots=7)).replace(slots=100)
    assert [each.replace(**changes) for each in (task, through_json(task), stored, longer)] == [wanted] * 4


def test_an_edited_record_counts_as_it_is():
    edited = hn.Task.from_dict(hn.Task(partners="settle").to_dict() | {"num_partners": 3})
    assert edited.replace(num_sbs=20).num_partners == 3


CHOICES = {
    "scenario": ["paper", "paper-iid", "urban-micro"],
    "num_sbs": [2, 3, 4],
    "num_users": [2, 3],
    "beta_db": [0, 3, -2.5],
    "objective": [
        "served",
        "rate",
        "packets",
        "packets:deadline=2",
        "mine.py:Thrifty",
        "mine.py:Thrifty:cost=1",
    ],
    "power_levels_db": [[0], [0, -5], [0, -5, -10]],
    "max_rate": [7.4, 2],
    "slots": [2, 3],
    "feedback_error": [0, 0.2],
    "outage_share": [0, 0.25],
    "partners": ["random", "mwsls"],
}


@pytest.mark.parametrize("seed", range(12))
def test_every_route_gives_the_same_task_and_every_change_another(seed, write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("mine.py", OBJECTIVE)
    rng = np.random.default_rng(seed)
    wanted = [name for name in CHOICES if name in SMALL or rng.random() < 0.6]
    options = {name: CHOICES[name][rng.integers(len(CHOICES[name]))] for name in wanted}
    task, stepwise = hn.Task(**options), hn.Task()
    for name in rng.permutation(wanted).tolist():
        stepwise = through_json(stepwise.replace(**{name: options[name]}))
    write("task.toml", "".join(f"{name} = {json.dumps(value)}\n" for name, value in options.items()))
    routes = [hn.make_task("task.toml"), through_json(task), pickle.loads(pickle.dumps(task)), stepwise]
    assert routes == [task] * 4
    assert {hash(each) for each in routes} == {hash(task)}
    assert played(routes[seed % 4]) == played(task)
    for name in wanted:
        others = [value for value in CHOICES[name] if value != options[name]]
        change = {name: others[rng.integers(len(others))]}
        assert [each.replace(**change) for each in routes] == [hn.Task(**options | change)] * 4
        assert hn.Task(**options | change) != task
    write("mine.py", OBJECTIVE.replace("served -", "served +"))
    assert (hn.Task(**options) != task) == ("mine.py" in options.get("objective", ""))


@pytest.mark.parametrize("key", ["objective_options", "given", "network", "name", "slots", "power_levels_db"])
@pytest.mark.parametrize("value", ["2.5", "[[1]]", "{ a = 1 }", "2020-01-01"])
def test_a_value_of_the_wrong_type_is_bad_input(key, value, write):
    with pytest.raises(hn.InputError):
        hn.make_task(write("task.toml", f"{key} = {value}"))
    with pytest.raises(hn.InputError):
        hn.Task.from_dict(tomllib.loads(f"{key} = {value}"))
