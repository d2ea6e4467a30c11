"""REINFORCE for the graph network: a sample is judged against the others of the same network. Needs torch."""

import numpy as np
import torch

from agents.gnn import GNN, associate
from agents.gnn_network import Graphs, decide, graphs, shapes
from agents.ppo import one_thread
from agents.sampling import sample
from agents.weights_file import GNN_KIND, Tensors
from evaluate.harness.contest import Contest
from hetsnet_env import InputError, Networks, Task, decode_action
from hetsnet_env.episodes.conditions import Luck
from hetsnet_env.episodes.core import Episodes
from hetsnet_env.episodes.observations import observe
from hetsnet_env.radio.links import Links
from hetsnet_env.scenarios.base import Channels
from hetsnet_env.support.arrays import Floats, Ints
from train.gnn.settings import Settings
from train.reinforce import Reinforce, copies_of, of_unit_length, random_layer, training_channels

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
    def gradients(self, task: Task, rng: np.random.Generator, entropy: float) -> Tensors:
        networks = training_channels(task, rng, max(1, _STATIONS // task.scenario.num_sbs)).networks
        user_weights = _usual_weights(task, networks, rng)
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
        links, flat = (
            Links(copies_of(networks, _SAMPLES), self.objective.rules),
            actions.reshape(-1, levels.shape[2]),
        )
        payoffs = links.play(flat).payoffs
        paid = (payoffs > 0) * links.with_rates(flat, payoffs).clip(*self.objective.win_range)
        users = decode_action(actions, links.num_users)[0] % links.num_users
        return (paid.reshape(actions.shape) * np.take_along_axis(user_weights[None], users, axis=2)).sum(
            axis=2
        )


def _usual_weights(task: Task, networks: Networks, rng: np.random.Generator) -> Floats:
    """`[B, M]`: the objective's weights after a few silent slots, for users with made-up mean rates."""
    episodes = Episodes(
        task.replace(partners=None), Channels(networks), Luck.drawn(rng.spawn(1)[0], len(networks)), True
    )
    for _ in range(rng.integers(3)):
        episodes.step(episodes.actions)
    seen = observe(episodes, "full")
    seen.mean_rate[:] = rng.lognormal(0.3, 0.7, (len(networks), 1, episodes.num_users))
    return task.objective.user_weights(seen)[:, 0]
