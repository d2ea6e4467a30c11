import threading

import numpy as np
import pytest
from pettingzoo.test import parallel_api_test

import hetsnet_env as hn


def loudness(seen):
    return np.concatenate([np.log(seen.received), seen.last_payoff[..., None]], axis=2)


def test_features_replace_the_flat_observation_and_change_no_episode():
    envs, plain = (hn.vector_env(2, observe="local", num_sbs=3, features=f) for f in (loudness, None))
    seen, _ = envs.reset(seed=3)
    plain.reset(seed=3)
    assert (seen.shape, seen.dtype, envs.station_observation_space.shape) == ((2, 3, 11), np.float32, (11,))
    np.testing.assert_allclose(seen[..., :10], np.log(plain.networks.snr).transpose(0, 2, 1), rtol=1e-6)
    actions = seen[..., :10].argmax(axis=2)
    np.testing.assert_equal(envs.step(actions)[0][..., 10], plain.step(actions)[1])


def test_pettingzoo_takes_them():
    parallel_api_test(hn.parallel_env(observe="local", features=loudness, max_cycles=5), 10)


def test_they_cannot_reach_a_higher_level():
    with pytest.raises(AttributeError, match="it needs observe = 'local'"):
        hn.vector_env(features=loudness)


@pytest.mark.parametrize(
    "leak",
    [
        lambda seen: seen.received / seen.received.sum(axis=1, keepdims=True),
        lambda seen: np.roll(seen.last_action, 1, axis=1)[..., None],
        lambda seen: (seen.last_payoff - seen.last_payoff.mean())[..., None],
    ],
)
def test_they_cannot_show_a_station_what_others_know(leak):
    with pytest.raises(hn.InputError, match=r"<lambda> .* what only others know"):
        hn.parallel_env(observe="local", features=leak)
    assert hn.parallel_env(observe="full", features=leak).reset()


@pytest.mark.parametrize(
    ("features", "cause"),
    [
        (lambda seen: seen.last_payoff, r"the shape \(1, 10\), not \[B, N, D\] = \(1, 10, D\)"),
        (lambda seen: np.full((1, 10, 1), np.nan), "NaN"),
        (lambda seen: np.zeros((1, 10, 1 + seen.slot)), r"not \[B, N, D\] = \(1, 10, 1\)"),
    ],
)
def test_wrong_features_name_the_function(features, cause):
    with pytest.raises(
        hn.InputError, match=rf"features function <lambda> \(test_features.py, line \d+\) .*{cause}"
    ):
        hn.parallel_env(features=features).reset()


CALLS = []


class Counter:
    def __init__(self, leak=0):
        self.calls, self.before, self.leak = 0, 0, leak

    def __call__(self, seen):
        self.calls += 1
        before, self.before = self.before, self.leak * seen.last_payoff.sum()
        return np.full((*seen.last_action.shape, 1), self.calls - 1 + before)


def in_a_closure():
    counter = Counter()
    return lambda seen: counter(seen)


def in_the_module(seen):
    CALLS.append(0)
    return np.full((*seen.last_action.shape, 1), len(CALLS) - 1)


@pytest.mark.parametrize("features", [Counter(), Counter().__call__, in_a_closure(), in_the_module])
def test_a_memory_holds_nothing_of_the_made_up_networks(features, capsys):
    envs = hn.vector_env(2, features=features)
    assert (envs.reset(seed=0)[0].max(), envs.step(np.zeros((2, 10), int))[0].max()) == (0, 1)
    assert "warning" not in capsys.readouterr().err


def test_a_memory_cannot_show_a_station_what_others_knew():
    with pytest.raises(hn.InputError, match="what only others know"):
        hn.vector_env(2, features=Counter(leak=1))


def test_features_that_cannot_be_checked_say_so(capsys):
    hn.vector_env(features=lambda seen: np.random.default_rng().random((1, 10, 2)))
    assert "was not checked for other stations' rows" in capsys.readouterr().err


def test_a_memory_that_copies_would_share_is_refused():
    class OnTheClass:
        calls = 0

        def __call__(self, seen):
            OnTheClass.calls += 1
            return np.full((1, 10, 1), self.calls)

    locked = Counter()
    locked.lock = threading.Lock()
    for features, name in ((OnTheClass(), "calls"), (locked, "its object")):
        with pytest.raises(hn.InputError, match=rf"a memory that cannot be copied \({name}\)"):
            hn.vector_env(features=features)


def test_a_leak_between_any_two_stations_is_found():
    with pytest.raises(hn.InputError, match="what only others know"):
        hn.vector_env(observe="local", features=lambda seen: seen.received[:, [0, 1, 2, 7, 4, 5, 6, 7, 8, 9]])
