"""REINFORCE for the graph network: a sample is judged against the others of the same network. Needs torch."""

import numpy as np
import torch

from agents.gnn import GNN, associate
from agents.gnn_network import Graphs, decide, graphs, shapes
from agents.ppo import one_thread
from agents.sampling import sample
from agents.weights_file import GNN_KIND, Tensors
from evaluate.harness.contest import Contest
from hetsnet_env import InputError, Networks, Scenario
from hetsnet_env.episodes.core import Episodes
from hetsnet_env.scenarios.base import Channels
from hetsnet_env.support.arrays import Floats, Ints
from train.gnn.settings import Settings
from train.reinforce import Reinforce, copies_of, of_unit_length, random_layer

_STATIONS = 480  # in one round, over all its networks
_SAMPLES = 32  # of each network
_MOST_VALUES = 100_000_000  # in the copies of one round, which memory follows


class GNNLearner(Reinforce[Settings]):
    name, kind = "gnn", GNN_KIND

    def __init__(self, contest: Contest, settings: Settings, mixed: bool) -> None:
        super().__init__(contest, settings, mixed, "full")
        num_sbs, num_users = contest.scenario.num_sbs, contest.scenario.num_users
        if max(_STATIONS, num_sbs) * max(num_sbs, num_users) * _SAMPLES > _MOST_VALUES:
            raise InputError("one round is too large to train on; lower --users or --sbs")

    def policy(self) -> GNN:
        return GNN(self.snapshot())

    def first_tensors(self, rng: np.random.Generator) -> Tensors:
        gains = {"decide": 0.1, "update": 0.5}
        sized = shapes(self.objective.num_levels).items()
        return {name: random_layer(rng, shape, gains.get(name, 1)) for name, shape in sized}

    @one_thread()
    def gradients(self, scenario: Scenario, rng: np.random.Generator, entropy: float) -> Tensors:
        networks = scenario.start(rng, max(1, _STATIONS // scenario.num_sbs)).networks
        user_weights = self.objective.weights(rng.lognormal(0.3, 0.7, networks.received.shape[:2]))
        graph = graphs(networks, user_weights, self.objective.power_levels_db)
        weights = {name: torch.from_numpy(values).requires_grad_() for name, values in self.tensors.items()}
        log_chances = decide(torch, weights, Graphs(*map(torch.from_numpy, graph))).log_softmax(2)
        chances = log_chances.exp()

        choices = sample(np.tile(chances.detach().numpy(), (_SAMPLES, 1, 1)), rng)
        choices = choices.reshape(_SAMPLES, len(networks), -1)
        scores = self._scores(networks, user_weights, choices - 1)
        advantages = (
            (scores - scores.mean(axis=0)) * min(networks.received.shape[1:]) / (scores.mean() + 1e-9)
        )
        credit = [np.einsum("sb,sbn->bn", advantages, choices == each) for each in range(chances.shape[2])]
        pull = torch.from_numpy(np.stack(credit, axis=2) / _SAMPLES)
        ((pull - entropy * chances) * log_chances).mean().backward()
        return of_unit_length({name: np.asarray(values.grad) for name, values in weights.items()})

    def _scores(self, networks: Networks, user_weights: Floats, levels: Ints) -> Floats:
        """`[S, B]`: the payoffs of each sample's wins, by their users' weights."""
        actions = associate(networks, user_weights, self.objective, levels)
        episodes = Episodes(Channels(copies_of(networks, _SAMPLES)), 1, objective=self.objective)
        episodes.step_checked(actions.reshape(episodes.actions.shape))
        if not self.objective.spans_episode:
            return episodes.score.reshape(_SAMPLES, -1)
        return (episodes.last.user_rates.reshape(_SAMPLES, *user_weights.shape) * user_weights).sum(axis=2)
