"""A user's scenario gives the true value, or is refused with the cause."""

from types import SimpleNamespace

import numpy as np
import pytest
from oracle import exact_payoffs

import hetsnet_env as hn
from hetsnet_env.scenarios.base import Channels

SIZE = {"num_sbs": 3, "num_users": 3}


def scenario(advance, noise=1.0, beta=1.0, **members):
    """Networks whose arrays `advance(channels)` may change in any way."""

    def start(self, rng, count):
        channels = type("Mine", (Channels,), {"advance": advance})(None)
        channels.gains, channels.rng = 30 * rng.random((count, 3, 3)) ** 6, rng
        each = [np.full(count, value) if isinstance(value, float) else value for value in (noise, beta)]
        channels.networks = hn.Networks(channels.gains, *each)
        return channels

    return type("Mine", (hn.Scenario,), {"start": start, **members})(**SIZE)


def fade(channels):
    now = channels.networks
    return hn.Networks(0.3 * channels.gains * channels.rng.random(channels.gains.shape), now.noise, now.beta)


def fade_in_place(channels):
    channels.gains *= 0.3
    return channels.networks


def raise_the_noise_in_place(channels):
    channels.networks.noise[:] *= 3
    return channels.networks


def stay(channels):
    return channels.networks


@pytest.mark.parametrize("claims", [{}, {"fixed": True}])
@pytest.mark.parametrize("advance", [fade, fade_in_place, raise_the_noise_in_place, stay])
def test_each_slot_is_scored_against_its_own_optimum_whatever_the_scenario_claims(advance, claims):
    terms = {"episodes": 8, "slots": 4, "solver": "search"}
    declared, silent = (
        hn.evaluate("greedy", scenario(advance, **c), **terms) for c in ({"changes": True}, claims)
    )
    assert silent.boards[0].optimum == declared.boards[0].optimum
    assert silent["greedy"].ratio == declared["greedy"].ratio > 0.9


def test_a_change_that_few_episodes_have_is_seen():
    def one_episode_fades(channels):
        channels.gains[5:] *= 0
        return channels.networks

    (board,) = hn.evaluate("greedy", scenario(one_episode_fades), episodes=6, slots=3).boards
    assert [value > 0 for value in board.optimum.episode_values] == [True] * 5 + [False]


@pytest.mark.parametrize("count", [63, 64])
@pytest.mark.parametrize("advance", [fade_in_place, raise_the_noise_in_place])
def test_arrays_that_are_edited_in_place_are_played_as_they_are_in_each_slot(advance, count):
    envs = hn.vector_env(count, scenario(advance), reward=lambda slot: (slot.sinrs >= 1) * 2 - 1)
    envs.reset(seed=0)
    for _ in range(3):
        expected = [exact_payoffs(envs.networks[b], [0, 1, 2]) for b in range(count)]
        _, by_sinr, _, _, infos = envs.step(np.tile([0, 1, 2], (count, 1)))
        assert infos["served"].tolist() == [paid.count(1) for paid in expected]
        assert by_sinr.tolist() == expected


@pytest.mark.parametrize("one", [lambda value: np.array([value]), np.float32, int])
def test_one_noise_and_threshold_stand_for_the_whole_batch(one):
    terms = {"episodes": 70, "slots": 2, "solver": "search"}
    short, full = (
        hn.evaluate("strongest", scenario(stay, *s), **terms) for s in ((one(2), one(3)), (2.0, 3.0))
    )
    assert short["strongest"].episode_scores == full["strongest"].episode_scores
    assert short.boards[0].optimum == full.boards[0].optimum


@pytest.mark.parametrize(
    ("advance", "cause"),
    [
        (lambda channels: None, "must give a hetsnet_env.Networks, not None"),
        (lambda channels: hn.Networks(channels.gains[:, :2], 1, 1), r"shape \(\d, 2, 3\)"),
        (lambda channels: hn.Networks(channels.gains[0], 1, 1), "networks, users, stations"),
        (lambda channels: hn.Networks(-channels.gains, 1, 1), "negative"),
        (lambda channels: hn.Networks(channels.gains * np.nan, 1, 1), "NaN"),
        (lambda channels: hn.Networks(channels.gains * 1j, 1, 1), "complex"),
        (lambda channels: hn.Networks(channels.gains, np.ones(9), 1), "noise must be one number or one per"),
        (lambda channels: hn.Networks(channels.gains, 1, 0), "beta must be linear"),
        (lambda channels: 1 / 0, r"ZeroDivisionError.*test_checked.py, line"),
    ],
)
def test_what_cannot_be_played_is_refused_with_its_cause(advance, cause):
    envs = hn.vector_env(2, scenario(advance))
    envs.reset(seed=0)
    with pytest.raises(hn.InputError, match=cause):
        envs.step(np.zeros((2, 3), int))
    with pytest.raises(hn.InputError, match=f"the scenario Mine failed in advance: .*{cause}"):
        hn.evaluate("random", scenario(advance), episodes=2)


def test_randomness_that_no_seed_governs_is_refused_in_any_slot():
    def late(channels):
        channels.slot = getattr(channels, "slot", 0) + 1
        channels.gains *= np.random.default_rng().random() if channels.slot > 4 else 1
        return channels.networks

    with pytest.raises(hn.InputError, match="two networks from one seed"):
        hn.evaluate("random", scenario(late), episodes=2, slots=9)


def test_a_false_claim_to_be_fixed_is_not_believed_for_one_episode():
    for seed in range(1, 5):
        terms = {"episodes": 1, "slots": 1, "seed": seed, "solver": "search"}
        honest, false = (hn.evaluate("random", scenario(stay, fixed=f), **terms) for f in (False, True))
        assert false.boards[0].optimum == honest.boards[0].optimum


@pytest.mark.parametrize("kind", [Channels, SimpleNamespace])
def test_advance_may_be_set_on_any_object(kind):
    def start(self, rng, count):
        loud, silent = (hn.Networks(np.full((count, 1, 1), power), 1, 1) for power in (9, 0))
        channels = kind(networks=loud)
        channels.advance = lambda: silent
        return channels

    mine = type("Mine", (hn.Scenario,), {"start": start})(num_sbs=1, num_users=1)
    assert hn.evaluate("strongest", mine, episodes=2, slots=2)["strongest"].curve == [1, 0]
