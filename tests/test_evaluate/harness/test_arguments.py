import copy
import inspect
import pickle
import threading
import weakref
from dataclasses import dataclass
from functools import partial

import numpy as np
import pytest

import hetsnet_env as hn
from evaluate.harness.arguments import as_typed
from hetsnet_env.baselines import MWSLS, Uniform

TERMS = {"episodes": 2, "slots": 2, "num_sbs": 2, "num_users": 2, "solver": "search"}


class Decay(MWSLS):
    observe = "full"  # which spares the level check

    def __init__(self, decay, extra=None, **others):
        super().__init__(**others)
        self.under_another_name = decay


class Station(hn.Agent):
    observe = "full"

    def __init__(self, user):
        self.user = user

    def act(self, seen):
        return self.user


@dataclass
class Predicts:
    user: int = 0

    def predict(self, rows):
        return np.full(len(rows), self.user)


class Unprintable:
    def __repr__(self):
        raise RuntimeError


def test_objects_keep_their_arguments_and_their_released_names(write):
    policies = [
        Decay(0.9, tau=0.2),
        Decay(0.5, tau=0.2),
        hn.make_policy("mwsls", tau=0.2),
        Station(1),
        Predicts(1),
    ]
    results = hn.load_results(write("results.json", hn.evaluate(policies, **TERMS).to_json()))
    assert {row.name: row.parameters for row in results.boards[0].scores} == {
        "Decay": {"decay": 0.9, "tau": 0.2},
        "Decay (2)": {"decay": 0.5, "tau": 0.2},
        "MWSLS": {"tau": 0.2},
        "Station:user=1": {"user": 1},
        "Predicts": {"user": 1},
    }
    assert "Decay(decay=0.5, tau=0.2), MWSLS(tau=0.2), Station(user=1), Predicts(user=1)]" in results.command
    cells = {row[2] for row in results.tables()[0].rows}
    assert {"Decay with decay=0.9", "Decay (2) with decay=0.5", "MWSLS"} <= cells


def test_an_object_is_known_as_the_built_in_policy_that_it_is():
    names = ["brd", "brd-q1", "team-local"]
    results = hn.evaluate({name: hn.make_policy(name) for name in names}, grid={"r": [2]}, **TERMS)
    assert {row.name: (row.built_in, row.parameters) for row in results.boards[0].scores} == {
        "brd:r=2": ("brd", {"r": 2}),
        "brd-q1": ("brd-q1", {"q": 1}),
        "team-local": ("team-local", {}),
    }
    assert "make_policy(name='team-local')" in results.command


def test_arguments_that_are_not_plain_data_are_saved_and_do_not_travel_with_the_policy():
    circle = []
    circle.append(circle)
    odd = [threading.Lock(), circle, Unprintable(), float("nan"), {(1, 2): 3}, np.zeros(1000)]
    policies = [Decay(np.float32(0.5), each) for each in odd]
    results = hn.evaluate(policies, **TERMS)
    assert [row["parameters"]["decay"] for row in results.to_dict()["policies"]] == [0.5] * len(odd)
    assert "extra=<lock>" in results.to_json()
    assert pickle.loads(pickle.dumps(policies[0])).under_another_name == 0.5


def test_a_dataclass_is_recorded_as_it_is_now():
    edited = MWSLS(0.2)
    edited.tau = 0.3
    policies = [edited, copy.deepcopy(edited), partial(Decay, 0.9)]
    assert as_typed(policies) == "[MWSLS(tau=0.3), MWSLS(tau=0.3), partial(Decay, decay=0.9)]"


def test_a_field_that_the_constructor_works_out_is_no_argument():
    class Halved(MWSLS):
        def __init__(self, tau):
            super().__init__(tau=tau / 2, epsilon=tau)

    assert as_typed(Halved(0.5)) == "Halved(tau=0.5)"


def test_remembering_leaves_a_class_as_it_was():
    class Mixed(hn.Policy, Predicts):
        act = None

    assert [list(inspect.signature(each).parameters) for each in (Uniform, Mixed)] == [[], ["user"]]
    with pytest.raises(TypeError, match="no arguments"):
        Uniform(tau=1)
    argument = Unprintable()
    alive = weakref.ref(argument)
    Decay(1, argument)
    del argument
    assert alive() is None
