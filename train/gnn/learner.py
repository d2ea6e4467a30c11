"""REINFORCE for the graph network: a sample is judged against the others of the same network. Needs torch."""

import numpy as np
import torch

from agents.gnn import GNN, associate
from agents.gnn_network import Graphs, decide, graphs, shapes
from agents.ppo import one_thread
from agents.sampling import sample
from agents.weights_file import GNN_KIND, Tensors
from evaluate.harness.contest import Contest
from hetsnet_env import InputError, Task
from hetsnet_env.episodes.core import Episodes
from hetsnet_env.episodes.observations import observe
from hetsnet_env.objectives import solves_each_slot
from hetsnet_env.support.arrays import Floats, Ints
from train.gnn.settings import Settings
from train.reinforce import Reinforce, of_unit_length, random_layer, training_episodes

_STATIONS = 480  # in one round, over all its networks
_SAMPLES = 32  # of each network
_SILENT_SLOTS = 2  # at most, before the slot that is trained on
_MOST_VALUES = 100_000_000  # in the copies of one round, which memory follows


class GNNLearner(Reinforce[Settings]):
    name, kind = "gnn", GNN_KIND

    def __init__(self, contest: Contest, settings: Settings, mixed: bool) -> None:
        super().__init__(contest, settings, mixed, "full")
        num_sbs, num_users = contest.scenario.num_sbs, contest.scenario.num_users
        copies = _SAMPLES * contest.task.num_bands
        if max(_STATIONS, num_sbs) * max(num_sbs, num_users) * copies > _MOST_VALUES:
            raise InputError("one round is too large to train on; lower --users, --sbs or --bands")

    def policy(self) -> GNN:
        return GNN(self.snapshot())

    def first_tensors(self, rng: np.random.Generator) -> Tensors:
        gains = {"decide": 0.1, "update": 0.5}
        sized = shapes(self.objective.num_levels).items()
        return {name: random_layer(rng, shape, gains.get(name, 1)) for name, shape in sized}

    @one_thread()
    def gradients(self, task: Task, rng: np.random.Generator, entropy: float) -> Tensors:
        count = max(1, _STATIONS // task.scenario.num_sbs)
        episodes = training_episodes(task.replace(partners=None), rng, count, _SAMPLES)
        user_weights = _under_way(episodes, rng)[:count]
        networks = episodes.available.take(range(count))
        graph = graphs(networks, user_weights, self.objective.power_levels_db)
        weights = {name: torch.from_numpy(values).requires_grad_() for name, values in self.tensors.items()}
        log_chances = decide(torch, weights, Graphs(*map(torch.from_numpy, graph))).log_softmax(2)
        chances = log_chances.exp()

        choices = sample(np.tile(chances.detach().numpy(), (_SAMPLES, 1, 1)), rng)
        choices = choices.reshape(_SAMPLES, count, -1)
        actions = associate(networks, user_weights, self.objective, choices - 1)
        scores = _scores(episodes, actions, user_weights)
        usual_win = (abs(scores).mean() or 1) / min(networks.received.shape[1:])
        advantages = (scores - scores.mean(axis=0)) / usual_win
        credit = [np.einsum("sb,sbn->bn", advantages, choices == each) for each in range(chances.shape[2])]
        pull = torch.from_numpy(np.stack(credit, axis=2) / _SAMPLES)
        ((pull - entropy * chances) * log_chances).mean().backward()
        return of_unit_length({name: np.asarray(values.grad) for name, values in weights.items()})


def _under_way(episodes: Episodes, rng: np.random.Generator) -> Floats:
    """Bring the episodes to a typical slot, and return the users' weights `[B, M]` in that slot.

    A few silent slots let queues fill, and the users' mean rates are drawn at random.
    """
    for _ in range(rng.integers(min(_SILENT_SLOTS + 1, episodes.slots))):
        episodes.step_checked(episodes.actions)
    mean_rates = rng.lognormal(0.3, 0.7, (episodes.count // _SAMPLES, episodes.num_users))
    episodes.rate_sums = np.tile(mean_rates, (_SAMPLES, 1)) * max(episodes.slot, 1)
    return episodes.objective.checked_user_weights(observe(episodes, "full"))[:, 0].copy()


def _scores(episodes: Episodes, actions: Ints, user_weights: Floats) -> Floats:
    """`[S, B]`: what the slot is worth with each sample of `actions[S, B, N]`.

    Where the optimum plans the whole episode, it is the sum of the wins by their users' weights instead.
    """
    episodes.step_checked(actions.reshape(episodes.count, -1))
    users = episodes.task.action_table.user[actions] % episodes.num_users
    paid = episodes.outcome.payoffs.clip(0).reshape(actions.shape)
    weighted = (paid * np.take_along_axis(user_weights[None], users, axis=2)).sum(axis=2)
    return episodes.last.worth.reshape(weighted.shape) if solves_each_slot(episodes.objective) else weighted
