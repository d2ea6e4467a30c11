"""The level check finds ordinary leaks, and accuses no honest policy."""

import runpy
from functools import partial
from itertools import permutations

import numpy as np
import pytest
from running import ROOT

import hetsnet_env as hn

SMALL = {"num_sbs": 5, "num_users": 5, "slots": 12}
QUICK = SMALL | {"episodes": 6, "solver": "search"}
STATIONS, EPISODES = "uses other stations", "uses other episodes"


class Normalised(hn.Policy):
    """Takes its best user after a division by the sum over one axis. Only axis 2 is its own."""

    observe = "local"

    def __init__(self, axis=1):
        self.axis = axis

    def act(self, seen):
        return (seen.received / seen.received.sum(axis=self.axis, keepdims=True)).argmax(axis=2)


class Table(hn.Policy):
    """Q-learning with one table for each station, which all episodes may share."""

    def __init__(self, shared=True):
        self.shared = shared

    def reset(self):
        self.q = np.zeros((1 if self.shared else self.num_envs, self.num_sbs, self.num_actions))

    def act(self, seen):
        return (self.q + 0.3 * self.rng.random((self.num_envs, *self.q.shape[1:]))).argmax(axis=2)

    def learn(self, actions, payoffs):
        episodes, stations = np.indices(actions.shape)
        np.add.at(self.q, (episodes % len(self.q), stations, actions), 0.1 * payoffs)


class Overhears(hn.Policy):
    """Keeps a user after a win. One station also leaves its user when one other station has won."""

    def __init__(self, reader=1, read=3):
        self.reader, self.read = reader, read

    def reset(self):
        self.stays = np.zeros((self.num_envs, self.num_sbs), bool)

    def act(self, seen):
        return np.where(
            self.stays, seen.last_action, self.rng.integers(self.num_users, size=self.stays.shape)
        )

    def learn(self, actions, payoffs):
        self.stays = payoffs > 0
        self.stays[:, self.reader] &= payoffs[:, self.read] <= 0


class Net:
    """An untrained network with `predict`, and one more layer of the given kind."""

    observe = "local"

    def __init__(self, layer):
        self.layer = layer

    def predict(self, rows, state=None, num_sbs=None, num_users=None):
        import torch

        with torch.no_grad():
            if state is None:
                first, last = torch.nn.Linear(rows.shape[1], 16), torch.nn.Linear(16, num_users + 1)
                state = first, last, torch.nn.GRUCell(16, 16), None
            first, last, cell, memory = state
            hidden = first(torch.as_tensor(rows))
            if self.layer == "batch norm":
                hidden = torch.nn.BatchNorm1d(16)(hidden)
            elif self.layer == "commnet":
                by_episode = hidden.view(-1, num_sbs, 16)
                hidden = (by_episode + by_episode.mean(dim=1, keepdim=True)).view(-1, 16)
            else:
                hidden = memory = cell(hidden, memory)
            actions = torch.distributions.Categorical(logits=3 * last(hidden)).sample()
        return actions, (first, last, cell, memory)


def agents_with_one_table():
    class Learner(hn.Agent):
        q = np.zeros((5, 6))

        def act(self, seen):
            return int((self.q[self.index] + self.rng.random(6)).argmax())

        def learn(self, action, payoff):
            self.q[self.index, action] += 0.1 * payoff

    return Learner


def row_of(policy, **options):
    return hn.evaluate({"it": policy}, **QUICK | options)["it"]


@pytest.mark.parametrize(
    ("policy", "found", "level", "episodes", "cause"),
    [
        (Normalised(axis=1), STATIONS, "full", False, "wrong axis"),
        (Normalised(axis=0), EPISODES, "local", True, "wrong axis"),
        (Net("batch norm"), STATIONS, "full", True, "model.eval()"),
        (Net("commnet"), STATIONS, "full", False, "mixes stations"),
        (Table(), EPISODES, "feedback", True, "one table"),
        (agents_with_one_table(), EPISODES, "feedback", True, "keep each agent's state on self"),
    ],
    ids=["stations", "episodes", "batch norm", "commnet", "table", "agents"],
)
def test_a_leak_is_found_and_explained(policy, found, level, episodes, cause, capsys):
    row = row_of(policy)
    assert (row.level_check, row.observe, row.uses_other_episodes) == (found, level, episodes)
    warned = capsys.readouterr().err
    assert f"warning: it: it {found}" in warned
    assert cause in warned


def test_one_station_that_reads_one_other_row_in_learn_is_found():
    for pair in permutations(range(3), 2):
        assert row_of(Overhears(*pair), num_sbs=3).level_check == STATIONS, pair
    assert row_of(Overhears(), num_sbs=20, num_users=2).level_check == STATIONS  # where nobody ever wins


def test_a_partners_row_stays_in_the_batch_and_may_not_be_read():
    class Watches(hn.Policy):
        observe = "local"

        def act(self, seen):
            return np.tile(seen.received[:, -1:].argmin(axis=2), self.num_sbs)

    terms = {"partners": "mwsls", "num_partners": 2}
    assert row_of(Watches, **terms).level_check == STATIONS
    assert row_of(Normalised(axis=2), **terms).level_check == "passed"


def test_honest_policies_pass_in_silence(capsys):
    examples = {"batched_policy": "BackOff", "predict_policy": "LoudEnough", "sticky_agent": "Sticky"}
    honest = {name: runpy.run_path(ROOT / f"examples/{file}.py")[name] for file, name in examples.items()}
    honest |= {"axis": Normalised(axis=2), "table": Table(shared=False), "recurrent": Net("recurrent")}
    (board,) = hn.evaluate(honest, baselines=True, **QUICK).boards
    assert not board.failures
    for row in board.scores:
        assert row.level_check == ("not checked" if row.observe == "full" else "passed"), row.name
    assert "warning" not in capsys.readouterr().err


@pytest.mark.parametrize(("shared", "found"), [(True, EPISODES), (False, "passed")])
def test_a_table_that_learns_only_after_many_samples_is_checked(shared, found):
    class WarmsUp(Table):
        samples = 0

        def learn(self, actions, payoffs):
            self.samples += len(actions)
            if self.samples > 2000:
                super().learn(actions, payoffs)

    assert row_of(WarmsUp(shared), episodes=32, slots=80).level_check == found


def test_only_agents_that_change_shared_data_are_checked_on_a_whole_batch(write, monkeypatch):
    code = """\
import hetsnet_env as hn
class Alone(hn.Agent):
    def act(self, seen):
        if seen.slot > 60 and self.index == 0:
            print(file=open("late.log", "a"))
        return 0
class WarmsUp(hn.Agent):
    payoffs = {0: [], 1: []}
    def act(self, seen):
        (own := self.payoffs[self.index]).append(seen.last_payoff)
        return int(len(own) > 200 and own[-2] > 0)
"""
    file, terms = write("mine.py", code), {"num_sbs": 2, "episodes": 32, "policy_timeout": 0}
    monkeypatch.chdir(file.parent)
    assert row_of(f"{file}:WarmsUp", **terms).level_check == EPISODES
    assert row_of(f"{file}:Alone", slots=62, **terms).level_check == "passed"
    assert len(file.with_name("late.log").read_text()) < 2 * 32


def test_shared_data_that_settled_in_the_scored_episodes_does_not_pass(capsys):
    class Remembers(hn.Agent):
        best = {}  # noqa: RUF012

        def act(self, seen):
            return self.best.setdefault(self.index, self.rng.integers(self.num_users))

    results = hn.evaluate({"it": Remembers}, sweep={"feedback_error": [0, 0.1]}, **QUICK)
    assert [board["it"].level_check for board in results.boards] == ["not checked"] * 2
    assert "earlier play has filled" in capsys.readouterr().err


def test_a_policy_that_never_repeats_is_not_checked():
    class Unseeded(hn.Policy):
        def act(self, seen):
            return np.random.default_rng().integers(self.num_users, size=seen.last_action.shape)

    assert row_of(Unseeded).level_check == "not checked"


def test_a_policy_that_fails_only_in_the_check_keeps_its_score(capsys):
    class OfOneSize(Normalised):
        def reset(self):
            assert self.num_envs == 6

    row = row_of(partial(OfOneSize, axis=2))
    assert (row.level_check, row.curve) == ("not checked", row_of(Normalised(axis=2)).curve)
    assert "its level is not checked, because the check failed with Assertion" in capsys.readouterr().err


def test_check_policy_warns_and_does_not_raise(capsys):
    hn.check_policy(Normalised(axis=2), **SMALL)
    assert not capsys.readouterr().err
    hn.check_policy(Normalised(axis=1), **SMALL)
    assert f"warning: it {STATIONS}, which level local does not allow" in capsys.readouterr().err


def test_an_sb3_model_that_mixes_rows_is_found():
    from stable_baselines3 import PPO
    from stable_baselines3.common.torch_layers import FlattenExtractor

    from hetsnet_env import sb3

    class Centred(FlattenExtractor):
        def forward(self, rows):
            return 100 * (rows - rows.mean(dim=0))

    env = sb3.StationVecEnv(num_networks=2, observe="local", num_sbs=5, num_users=5)
    models = {
        kind.__name__: PPO("MlpPolicy", env, policy_kwargs={"features_extractor_class": kind}, seed=0)
        for kind in (FlattenExtractor, Centred)
    }
    for model in models.values():
        model.policy.action_net.weight.data *= 100  # a new model acts almost at random, whatever it sees
    results = hn.evaluate(models, **QUICK)
    assert [results[name].level_check for name in models] == ["passed", STATIONS]
