"""The hash of an object in memory changes with all that decides how it plays, and with nothing else."""

import dataclasses
import enum
import functools
import logging
import sys
import types
from collections import deque, namedtuple
from copy import deepcopy

import numpy as np
import pytest

from hetsnet_env.plugins.identity import hash_object


def _in_a_module(value):
    config, user = types.ModuleType("config"), {}
    config.COST = value
    exec("def cost(): return config.COST", user)
    user["config"] = config
    return user["cost"]


def _in_a_circle(value):
    holder = types.SimpleNamespace(value=value)
    holder.others = [holder]
    return holder


HOLDERS = {
    "closure": lambda value: lambda: value,
    "default": lambda value: lambda cost=value: cost,
    "constant": lambda value: eval(f"lambda: {value}", {}),
    "module": _in_a_module,
    "circle": _in_a_circle,
    "class": lambda value: types.new_class("Mine", exec_body=lambda members: members.update(cost=value)),
    "property": lambda value: type("Mine", (), {"cost": property(lambda _: value)})(),
    "dataclass": lambda value: dataclasses.make_dataclass("Mine", [("cost", int)], slots=True)(value),
    "namedtuple": lambda value: namedtuple("Mine", "cost")(value),
    "enum": lambda value: enum.Enum("Mine", {"COST": value}).COST,
    "partial": lambda value: functools.partial(np.add, value),
    "cache": lambda value: functools.cache(lambda: value),
    "wraps": lambda value: functools.wraps(np.ones)(lambda: value),
    "containers": lambda value: {"a": deque([{value}]), 2: logging.getLogger("mine")},
    "array": lambda value: np.r_[np.zeros(20_000), value],
    "generator": np.random.default_rng,
}


@pytest.mark.parametrize("holder", HOLDERS.values(), ids=HOLDERS)
def test_it_follows_the_value_wherever_that_is_kept(holder):
    assert hash_object(holder(1)) == hash_object(holder(1)) != hash_object(holder(2))


def test_a_torch_model_counts_by_its_weights():
    model = pytest.importorskip("torch").nn.Linear(2, 2)
    other = deepcopy(model)
    assert hash_object(model) == hash_object(other)
    other.bias.data += 1
    assert hash_object(model) != hash_object(other)


def test_an_open_log_does_not_count_but_what_cannot_be_read_equals_nothing(tmp_path):
    with (tmp_path / "file").open("w") as log, (tmp_path / "file").open() as data:
        assert hash_object(log) == hash_object(sys.__stderr__)
        assert hash_object(data) != hash_object(data)
