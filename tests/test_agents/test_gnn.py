import numpy as np
import pytest
import torch

import hetsnet_env as hn
from agents import TRAINED
from agents.gnn import associate
from agents.gnn_network import Graphs, decide, graphs
from agents.weights_file import read_file


def drawn(**options):
    return hn.make_scenario(num_sbs=5, num_users=7, **options).start(np.random.default_rng(0), 30).networks


def logits(networks, xp=np, convert=np.asarray):
    weights = {name: convert(values) for name, values in read_file(TRAINED["gnn"]).tensors.items()}
    return np.asarray(decide(xp, weights, Graphs(*map(convert, graphs(networks, np.ones((30, 7)), (0,))))))


def test_numpy_plays_what_torch_trains():
    np.testing.assert_allclose(logits(drawn()), logits(drawn(), torch, torch.tensor), atol=0.01)


def test_the_order_of_stations_and_users_makes_no_difference():
    networks, order = drawn(), [3, 0, 4, 2, 1]
    shuffled = hn.Networks(networks.received[:, ::-1, order], networks.noise, networks.beta)
    np.testing.assert_allclose(logits(shuffled), logits(networks)[:, order], atol=0.01)


@pytest.mark.parametrize("beta_db", [-10, 0])
def test_every_station_that_is_given_a_user_wins_it(beta_db):
    networks, objective = drawn(beta_db=beta_db), hn.Task(power_levels_db=(0, -6)).objective
    (levels,) = np.random.default_rng(1).integers(-1, 2, (1, 30, 5))
    (actions,) = associate(networks, np.ones((30, 7)), objective, levels[None])
    for index, (played, level) in enumerate(zip(actions, levels, strict=True)):
        won = hn.payoffs(networks[index], played, power_levels_db=(0, -6)) == 1
        assert won.tolist() == (played != 7).tolist()
        assert hn.decode_action(played[won], 7)[1].tolist() == level[won].tolist()
        sent = networks.received[index] * np.array([1, 10**-0.6, 0])[level]
        reaches = (sent / (1 + sent.sum(axis=1, keepdims=True) - sent) >= networks.beta[index]).any(axis=0)
        assert beta_db < 0 or won[reaches].all()  # from 0 dB, no two stations reach one user
