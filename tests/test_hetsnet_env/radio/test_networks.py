"""A batch keeps all its fields, and knows the stations' powers."""

import pickle
from dataclasses import fields, replace

import numpy as np
import pytest

import hetsnet_env as hn
from hetsnet_env.radio.networks import with_bands


def batch():
    at = [hn.Layout(np.full((2, 2), b), np.full((1, 2), b)) for b in range(3)]
    networks = [
        hn.Network(
            [[1, b]], [b + 1, 5], b + 1, b + 2, sbs_names=[f"s{b}", "t"], user_names=[f"u{b}"], layout=at[b]
        )
        for b in range(3)
    ]
    return hn.Networks.stack(networks).checked()


def test_take_and_repeat_keep_every_field():
    whole = batch()
    whole = with_bands(whole, whole.band_received * [[[1]], [[2]]])
    for part, rows in ((whole.take([2, 0]), [2, 0]), (whole.repeat(2), [0, 1, 2, 0, 1, 2])):
        for name in {field.name for field in fields(whole)} - {"layout", "num_bands"}:
            assert np.array_equal(getattr(part, name), getattr(whole, name)[rows])
        assert np.array_equal(part.layout.sbs_xy, whole.layout.sbs_xy[rows])


@pytest.mark.parametrize("name", ["received", "noise", "beta", "power"])
def test_the_hash_covers_every_number(name):
    assert batch().to_hash() == batch().copy().to_hash()
    assert batch().to_hash() != replace(batch(), **{name: 2 * getattr(batch(), name)}).to_hash()


def test_one_network_of_a_batch_has_its_power_in_its_gains_and_does_not_lose_it():
    network = batch()[1]
    assert (network.gains.tolist(), network.power.tolist()) == ([[2, 5]], [1, 1])
    assert hn.Networks.stack([network]).power.tolist() == [[2, 5]]


@pytest.mark.parametrize(
    ("options", "power"),
    [({"power_db": [10, 20]}, [10, 100]), ({"scenario": "urban-micro", "power_dbm": [30, 20]}, [1, 0.1])],
)
def test_a_scenario_gives_watts_for_dbm_and_else_the_power_that_was_given(options, power):
    channels = hn.make_scenario(num_sbs=2, **options).start(np.random.default_rng(0), 1)
    assert channels.networks.power[0] == pytest.approx(power)


def test_an_advance_that_leaves_the_power_out_keeps_it():
    class Dimming(hn.Channels):
        def advance(self):
            return hn.Networks(np.ones((1, 1, 2)), 1.0, 1.0)

    class Mine(hn.Scenario):
        def start(self, rng, count):
            return Dimming(hn.Networks(np.full((1, 1, 2), 2.0), 1.0, 1.0, power=[3, 4]))

    envs = hn.vector_env(1, scenario=Mine, num_sbs=2, num_users=1, reward=lambda slot: slot.networks.power)
    envs.reset(seed=0)
    assert [envs.step([[0, 0]])[1].tolist() for _ in range(2)] == [[[3, 4]]] * 2


def test_a_pickle_of_an_earlier_release_finds_the_class():
    assert pickle.loads(b"chetsnet_env.radio.network\nNetworks\n.") is hn.Networks
