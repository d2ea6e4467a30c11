"""Bands in networks, scenarios, tasks, observations and environments."""

import json
import pickle
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar

import numpy as np
import pytest
from oracle import band_rates, links_of, small_network_with_bands
from pettingzoo.test import api_test, parallel_api_test

import hetsnet_env as hn
from evaluate.harness.contest import make_contest
from evaluate.harness.held_out import seen_in_validation
from hetsnet_env.episodes.observations import LEVELS, observe
from hetsnet_env.radio.links import Links
from hetsnet_env.radio.rules import Rules

GAINS = np.arange(1.0, 13).reshape(2, 3, 2)
EVERYTHING = {"num_bands": 3, "power_levels_db": (0, -10), "objective": "packets", "outage_share": 0.2}


def slots_of(scenario, count=2, slots=3):
    channels = scenario.start(np.random.default_rng(5), count)
    return np.array(
        [channels.networks.band_received, *(channels.advance().band_received for _ in range(slots))]
    )


def test_actions_have_the_documented_meaning():
    table = hn.Task(num_users=3, num_bands=3, power_levels_db=(0, -5)).action_table
    assert list(zip(table.user, table.level, table.band, strict=True)) == [
        links_of(a, 3, 2) for a in range(19)
    ]
    assert table.encode(table.user, table.level, table.band).tolist() == list(range(19))
    with pytest.raises(hn.InputError, match="band must be a whole number from 0 to 2"):
        table.encode(0, band=3)


@pytest.mark.parametrize("seed", range(9))
def test_payoffs_follow_the_definition_in_small_and_large_batches(seed):
    network, levels = small_network_with_bands(seed), (0, -10)
    rules = Rules(power_levels_db=levels, num_bands=network.num_bands)
    actions = np.random.default_rng(seed).integers(
        rules.num_actions(network.num_users), size=(70, network.num_sbs)
    )
    expected = np.array([band_rates(network, each, levels) for each in actions])
    links = Links(hn.Networks.stack([network] * 70), rules)
    outcome = links.play(actions)
    assert links.with_rates(actions, outcome.payoffs) == pytest.approx(expected)
    assert outcome.served.tolist() == (expected > 0).sum(axis=1).tolist()
    assert np.minimum(np.log2(1 + links.sinrs(actions)), 7.4)[expected > 0] == pytest.approx(
        expected[expected > 0]
    )
    assert hn.payoffs(network, actions[0], objective="rate", power_levels_db=levels) == pytest.approx(
        expected[0]
    )


def test_two_stations_that_pick_one_user_lose_on_any_bands():
    env = hn.parallel_env(network=hn.Network([[1.0, 1.0]], num_bands=2))
    env.reset()
    _, rewards, _, _, infos = env.step({"sbs_0": 0, "sbs_1": 2})
    assert rewards == {"sbs_0": -1, "sbs_1": -1}
    assert env.unwrapped.episodes.outcome.colliding[0] == 2 and infos["sbs_0"]["served"] == 0


@pytest.mark.parametrize(
    "scenario",
    ["paper", "paper-iid:fading_correlation=0.5", "urban-mobile:fading_correlation=jakes", "hetnet"],
)
def test_more_bands_leave_the_earlier_ones_as_they_were(scenario):
    one, two, three = (slots_of(hn.make_scenario(scenario, num_bands=bands)) for bands in (1, 2, 3))
    assert np.array_equal(three[:, :, :1], one) and np.array_equal(three[:, :, :2], two)
    assert np.array_equal(slots_of(hn.make_scenario(scenario, num_bands=3), count=1), three[:, :1])
    assert not (three[:, :, 1:] == three[:, :, :-1]).any()


def test_later_episodes_of_an_environment_keep_band_0():
    envs = [hn.vector_env(2, num_bands=bands) for bands in (1, 2)]
    for env in envs:
        env.reset(seed=0)
        env.reset()
    assert np.array_equal(*(env.episodes.networks.received for env in envs))


def test_each_band_fades_by_itself_and_moves_as_band_0_does():
    options = {"num_bands": 2, "max_distance": 1, "power_db": 0, "fading_correlation": 0.8}
    fades = slots_of(hn.make_scenario("paper-iid", **options), count=100, slots=1).transpose(0, 2, 1, 3, 4)
    assert fades.mean(axis=(2, 3, 4)) == pytest.approx(np.ones((2, 2)), abs=0.04)
    assert np.corrcoef(fades.reshape(4, -1)) == pytest.approx(
        np.kron([[1, 0.64], [0.64, 1]], np.eye(2)), abs=0.04
    )


def test_a_given_network_keeps_its_bands_everywhere():
    network = hn.Network(GAINS, power=2, num_bands=2)
    task = hn.Task(network=network, beta_db=3)
    rebuilt = hn.Task.from_dict(json.loads(json.dumps(task.to_dict())))
    batch = hn.Networks(2 * GAINS[None], 1, 1, num_bands=2).checked()
    drawn = [each.scenario.draw(np.random.default_rng(0)) for each in (task, rebuilt)]
    for same in (
        *drawn,
        pickle.loads(pickle.dumps(network)),
        batch[0],
        batch.repeat(2).copy()[1],
        batch.view(0),
    ):
        assert np.array_equal(same.band_received, 2 * GAINS) and np.array_equal(same.received, 2 * GAINS[0])
    assert rebuilt == task != hn.Task(network=hn.Network(GAINS * [[[1]], [[2]]], 2, num_bands=2), beta_db=3)
    assert hn.Task(task.replace(num_bands=1).scenario).num_bands == 1
    assert hn.Task(task.replace(num_bands=1).scenario) != hn.Task(task.scenario)
    assert np.array_equal(
        slots_of(hn.make_scenario(network=hn.Network(GAINS[0], 1), num_bands=3))[0, 0], [GAINS[0]] * 3
    )


def test_equality_and_hashes_cover_every_band():
    one, other = (hn.Networks([GAINS * [[[1]], [[k]]]], 1, 1, num_bands=2).checked() for k in (1, 2))
    assert not one.equals(other) and not one.same_as(other).any() and one.equals(one.copy())
    assert all(one.to_hash(exact) != other.to_hash(exact) for exact in (True, False))
    assert hn.Task(num_bands=1) == hn.Task() != hn.Task(num_bands=2)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: hn.Network(GAINS), "give num_bands too"),
        (lambda: hn.Network(GAINS, num_bands=3), "the first axis of gains has 2"),
        (lambda: hn.Network(-GAINS, num_bands=2), r"gains\[0, 0, 0\] is negative"),
        (lambda: hn.Networks(GAINS[None], 1, 1).checked(), "give its length as num_bands"),
        (lambda: hn.Networks([GAINS * [[[1]], [[np.nan]]]], 1, 1, num_bands=2).checked(), "NaN"),
        (lambda: hn.Task(num_bands=17), "num_bands must be a whole number from 1 to 16"),
        (lambda: hn.Task(num_bands=16, num_sbs=2000, num_users=2000), "x 16 bands is past the limit"),
        (lambda: hn.Task(num_bands=2, game="G1"), "bands need the game G"),
        (lambda: hn.Task(network=hn.Network(GAINS, num_bands=2), num_bands=3), "the network has 2"),
        (lambda: hn.payoffs(hn.Network(GAINS, num_bands=2), [7, 0]), "4 to 6 serve a user on another band"),
        (lambda: setattr(hn.vector_env(1, num_bands=2), "scenario", "paper"), "must keep num_bands = 2"),
    ],
)
def test_bad_input_is_refused(make, message):
    with pytest.raises(hn.InputError, match=message):
        make()


def test_a_change_of_received_is_refused_where_it_would_miss_the_other_bands():
    batch = hn.Networks([GAINS], 1, 1, num_bands=2).checked()
    edited = batch.copy()
    edited.received[:] = 0
    for changed in (replace(batch, received=0 * batch.received), edited):
        for networks in (changed, changed.take([0])):
            with pytest.raises(hn.InputError, match="received was changed on band 0 only"):
                hn.solve(networks)
        with pytest.raises(hn.InputError, match="received was changed on band 0 only"):
            changed[0]
    assert hn.solve(replace(batch, received=0 * batch.band_received))[0].value == 0


class Flat(hn.Scenario):
    num_users, num_sbs = 3, 2

    def draw(self, rng):
        return hn.Network(GAINS[0] * self.num_bands, 1)


class Selective(Flat):
    def draw(self, rng):
        return hn.Network(GAINS, 1, num_bands=2)


class Declared(Selective):
    num_bands = 2


class OtherMeaning(Flat):
    num_bands = 40


class OtherMeaningComputed(Flat):
    @cached_property
    def num_bands(self):
        return 40


@dataclass(frozen=True, kw_only=True)
class OtherMeaningInAField(Flat):
    num_bands: int = 40


@pytest.mark.parametrize(
    ("scenario", "options", "expected"),
    [
        (Flat, {"num_bands": 2}, [2 * GAINS[0]] * 2),
        (Selective, {"num_bands": 2}, GAINS),
        (Declared, {}, GAINS),
        (OtherMeaning, {}, [40 * GAINS[0]]),
        (OtherMeaning(num_users=3, num_sbs=2), {}, [40 * GAINS[0]]),
        (OtherMeaningComputed, {}, [40 * GAINS[0]]),
        (OtherMeaningInAField, {"num_bands": 5}, [5 * GAINS[0]]),
    ],
)
def test_a_users_scenario_has_bands_unless_it_has_another_use_for_the_name(scenario, options, expected):
    env = hn.vector_env(1, scenario, **options)
    env.reset()
    assert np.array_equal(env.episodes.networks.band_received[0], expected)
    assert env.num_actions == 3 * len(expected) + 1


@pytest.mark.parametrize("kind", [int, ClassVar[int]])
def test_a_users_own_num_bands_of_one_is_described_as_before(kind):
    own = type("Own", (Flat,), {"__annotations__": {"num_bands": kind}, "num_bands": 1})
    described = dataclass(frozen=True, kw_only=True)(own)().describe()
    assert ("num_bands" in described) == (kind is int)


@pytest.mark.parametrize("num_bands", [0, 17])
def test_the_bands_are_checked_though_a_scenario_replaces_its_checks(num_bands):
    class Unchecked(Flat):
        def __post_init__(self):
            pass

    with pytest.raises(hn.InputError, match="num_bands must be a whole number from 1 to 16"):
        hn.Task(Unchecked, num_bands=num_bands)


def test_networks_that_differ_on_a_later_band_count_as_held_out():
    class Varying(Declared):
        def draw(self, rng):
            return hn.Network(GAINS * [[[1]], [[rng.random()]]], num_bands=2)

    found = [seen_in_validation(hn.make_scenario(each), "evaluation", 3) for each in (Declared, Varying)]
    assert found == [1, 0]


def test_a_users_scenario_cannot_gain_or_lose_bands_unseen():
    class Dimming(hn.Channels):
        def advance(self):
            return self.change(self.networks)

    class Changing(Declared):
        def start(self, rng, count):
            return Dimming(super().start(rng, count).networks)

    with pytest.raises(hn.InputError, match="set num_bands = 2 in the class"):
        hn.vector_env(1, Selective).reset()
    env = hn.vector_env(1, Changing)
    Dimming.change = lambda _, now: replace(now, received=now.band_received * [[[1]], [[3]]])
    env.reset()
    env.step([[0, 1]])
    assert np.array_equal(env.episodes.networks.band_received[0, 1], 3 * GAINS[1])
    Dimming.change = lambda _, now: hn.Networks(now.received, now.noise, now.beta)
    with pytest.raises(hn.InputError, match="the number of bands changed from 2 to 1"):
        env.step([[0, 1]])


def test_stations_see_every_band_in_named_fields_and_in_the_flat_layout():
    env = hn.vector_env(1, network=hn.Network(GAINS, 1, 2, num_bands=2), observe="reports")
    env.reset()
    flat = env.step([[5, 3]])[0][0]  # station 0 serves user 1 on band 1, and station 1 is silent
    seen = observe(env.episodes, "reports")
    assert np.array_equal(seen.band_received[0], GAINS.transpose(2, 0, 1) / 2)
    assert np.array_equal(seen.band_interference[0], [np.ones((2, 3)), [[1, 1, 1], 1 + GAINS[1, :, 0] / 2]])
    assert np.array_equal(seen.received, seen.band_received[:, :, 0]) and (seen.interference == 1).all()
    assert flat[:, :8] == pytest.approx(np.array([[0, 1, 0, 0, 1, 0.01, 0, 1], [0, 0, 0, 1, 0, 0.01, 0, 0]]))
    assert flat[:, 8:14] == pytest.approx(np.log10(1 + seen.band_received[0]).reshape(2, -1))
    assert flat[:, 14:20] == pytest.approx(np.log10(seen.band_interference[0]).reshape(2, -1))


@pytest.mark.parametrize("num_bands", [1, 2])
def test_an_agent_gets_its_own_rows_with_any_number_of_bands(num_bands):
    class Looks(hn.Agent):
        observe = "reports"

        def act(self, observation):
            assert np.array_equal(observation.band_received, GAINS[:num_bands, :, self.index])
            assert observation.band_interference.shape == (self.num_bands, 3)
            return self.action_table.encode(self.index, band=self.num_bands - 1)

    hn.check_policy(Looks, network=hn.Network(GAINS[:num_bands], 1, num_bands=num_bands), slots=2)


def test_a_station_that_is_down_reaches_nobody_on_any_band():
    env = hn.vector_env(4, num_bands=2, outage_share=0.5)
    env.reset(seed=0)
    reaches = observe(env.episodes, "full").networks.band_received.any(axis=2)
    assert np.array_equal(reaches, np.stack([~env.episodes.down] * 2, axis=1))


@pytest.mark.parametrize("level", LEVELS)
def test_pettingzoo_accepts_bands_with_all_other_options(level):
    options = {"num_sbs": 3, "num_users": 4, "max_cycles": 5, "observe": level, **EVERYTHING}
    env = hn.parallel_env(**options, reward="marginal")
    parallel_api_test(env, num_cycles=10)
    api_test(hn.env(**options), num_cycles=10)
    env.reset()
    env.step(dict.fromkeys(env.agents, env.num_actions - 1))
    assert env.state_space.contains(env.state())


def test_a_users_optimum_must_take_the_bands():
    class Blind(hn.Objective):
        def worth(self, slot):
            return slot.served

        def optimum(self, network):
            return 1

    class Aware(Blind):
        def optimum(self, network, num_bands, power):
            return hn.solve(network).value * (num_bands == network.num_bands == 2)

    options = {"num_bands": 2, "num_sbs": 4, "episodes": 3, "slots": 2}
    blind = hn.evaluate("exact", objective=Blind, **options).boards[0]
    assert blind["exact"].ratio is None and "takes no argument" in blind.config["no_optimum"]
    assert hn.evaluate("exact", objective=Aware, **options)["exact"].ratio == 1


def test_many_bands_shrink_the_default_run_and_say_so(capsys):
    episodes = [make_contest(objective="rate", num_bands=bands).episodes for bands in (1, 2, 5, 16)]
    assert episodes[0] == episodes[1] > episodes[2] > episodes[3]
    assert "10 stations x 16 bands is a large run" in capsys.readouterr().err


def test_boards_with_other_bands_are_told_apart(tmp_path):
    options = {"num_sbs": 4, "episodes": 3, "slots": 2, "solver": "search"}
    one, two = (hn.evaluate("exact", num_bands=bands, **options) for bands in (1, 2))
    (tmp_path / "two.json").write_text(json.dumps(two.to_dict()))
    loaded = hn.load_results(tmp_path / "two.json")
    assert (
        loaded.boards[0].task == hn.Task(num_bands=2, num_sbs=4, slots=2)
        and loaded.boards[0].task.num_bands == 2
    )
    assert "2 bands" in str(loaded) and " bands" not in str(one)
    with pytest.raises(hn.InputError, match="num_bands 2 in place of 1"):
        hn.merge_results(one, loaded)
