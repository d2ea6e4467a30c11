"""The level check does not take chance for a leak."""

# ruff: noqa: NPY002 (users draw from the global generator)

import random

import numpy as np
import pytest
from running import python

import hetsnet_env as hn


def row_of(policy):
    return hn.evaluate({"it": policy}, num_sbs=5, num_users=5, slots=12, episodes=6, solver="search")["it"]


class Redraws(hn.Policy):
    """It is honest, but how many numbers it draws depends on all rows."""

    def __init__(self, source):
        self.source = source

    def reset(self):
        self.kept = np.random.default_rng(self.rng.integers(99))

    def act(self, seen):
        actions, lost = seen.last_action.copy(), seen.last_payoff <= 0
        draw = {
            "rng": self.rng.random,
            "kept": self.kept.random,
            "new": np.random.default_rng(seen.slot).random if self.source == "new" else None,
            "numpy": np.random.random,
            "python": lambda count: np.array([random.random() for _ in range(count)]),
        }[self.source]
        actions[lost] = draw(lost.sum()) * self.num_users
        return actions


@pytest.mark.parametrize("source", ["rng", "kept", "new", "numpy", "python"])
def test_draws_that_depend_on_the_data_accuse_nobody(source, capsys):
    row = row_of(Redraws(source))
    assert (row.level_check, row.observe) == ("not checked", "feedback")
    assert "np.where" in capsys.readouterr().err


def test_draws_for_two_groups_of_rows_accuse_nobody():
    class TwoGroups(hn.Policy):
        """It draws the same count of numbers in every slot, but other rows decide which one a row gets."""

        def act(self, seen):
            actions, won = seen.last_action.copy(), seen.last_payoff > 0
            actions[won] = np.where(self.rng.random(won.sum()) < 0.9, actions[won], self.silence)
            actions[~won] = self.rng.random((~won).sum()) * self.num_users
            return actions

    assert row_of(TwoGroups).level_check == "not checked"


def test_draws_for_two_groups_from_a_global_generator_accuse_nobody():
    import torch

    class TwoGroups(hn.Policy):
        def __init__(self, library):
            self.library = library

        def act(self, seen):
            actions, won = seen.last_action.copy(), seen.last_payoff > 0
            winners, losers = int(won.sum()), int((~won).sum())
            first = np.random.rand(winners) if self.library == "numpy" else torch.rand(winners)
            second = np.random.rand(losers) if self.library == "numpy" else torch.rand(losers)
            actions[won] = np.where(first < 0.9, actions[won], self.silence)
            actions[~won] = second * self.num_users
            return actions

    assert {row_of(TwoGroups(library)).level_check for library in ("numpy", "torch")} == {"not checked"}


def test_numbers_that_were_drawn_in_advance_accuse_nobody():
    class Pool(hn.Policy):
        def reset(self):
            self.pool = self.rng.integers(self.num_actions, size=self.slots * self.num_envs * self.num_sbs)

        def act(self, seen):
            actions, lost = seen.last_action.copy(), seen.last_payoff <= 0
            actions[lost], self.pool = np.split(self.pool, [lost.sum()])
            return actions

    assert row_of(Pool).level_check == "not checked"


COMPILED = """\
import numba, numpy as np, hetsnet_env as hn
seed, draw = numba.njit(lambda value: np.random.seed(value)), numba.njit(lambda: np.random.random())

class Compiled(hn.Policy):
    def reset(self):
        seed(self.rng.integers(99))

    def act(self, seen):
        actions, lost = seen.last_action.copy(), seen.last_payoff <= 0
        actions[lost] = [draw() * self.num_users for _ in range(lost.sum())]
        return actions

results = hn.evaluate(Compiled, num_sbs=5, num_users=5, slots=12, episodes=6, solver="search")
print(results["Compiled"].level_check)
"""


def test_draws_in_compiled_code_accuse_nobody(write):
    """The check walks through all that numba holds, which is far less in a new process."""
    assert python(write("script.py", COMPILED)).strip() == "not checked"


def test_a_leak_is_found_beside_a_fixed_count_of_global_draws():
    class Explores(hn.Policy):
        observe = "local"

        def act(self, seen):
            explores = np.random.rand(*seen.last_action.shape) < 0.3
            others = np.random.randint(self.num_users, size=explores.shape)
            return np.where(explores, others, (seen.received / seen.received.sum(1, keepdims=True)).argmax(2))

    assert row_of(Explores).level_check == "uses other stations"


@pytest.mark.parametrize("draw", ["normal", "uniform"])
def test_a_leak_is_found_in_layers_whose_weights_are_drawn_from_the_policys_generator(draw):
    class Mixes(hn.Policy):
        observe = "local"

        def reset(self):
            self.first, self.second = getattr(self.rng, draw)(-0.5, 0.5, (2, self.num_users, self.num_users))

        def act(self, seen):
            hidden = np.tanh(np.log10(seen.received) @ self.first)
            return ((hidden + hidden.mean(axis=1, keepdims=True)) @ self.second).argmax(axis=2)

    assert row_of(Mixes).level_check == "uses other stations"
