"""`gnn`: a graph network says who transmits, on which band and how loudly. Each takes its best user."""

import numpy as np

from agents import gnn_network
from agents.planning import Planner
from agents.trained import Trained
from hetsnet_env import Networks
from hetsnet_env.objectives import Objective
from hetsnet_env.radio.actions import action_of
from hetsnet_env.radio.links import Links
from hetsnet_env.radio.power import at_levels
from hetsnet_env.radio.sinr import link_holds, link_rate
from hetsnet_env.support.arrays import Floats, Ints
from hetsnet_env.support.jit import kernel


class GNN(Trained, Planner):
    """One pass of a fixed number of rounds, and another whenever the network or the users' weights change."""

    @staticmethod
    def shapes(level: str, num_levels: int, num_fields: int = 0) -> dict[str, tuple[int, ...]] | None:
        return gnn_network.shapes(num_levels) if level == "full" else None

    def plan(self, links: Links, weights: Floats) -> Ints:
        graph = gnn_network.graphs(links.networks, weights, self.levels_db)
        choices = gnn_network.decide(np, self.tensors, graph).argmax(axis=2)
        modes = np.arange(self.num_bands)[:, None] * self.objective.num_levels + self.nearest_levels
        return associate(links.networks, weights, self.objective, np.append(-1, modes)[choices][None])[0]


def associate(networks: Networks, user_weights: Floats, objective: Objective, modes: Ints) -> Ints:
    """Actions `[S, B, N]` from S choices of `modes` in each network, with -1 for silence.

    In turn, each station that transmits takes the best free user that it reaches, or else falls silent.
    """
    powers = at_levels(networks.band_received, objective.power_levels_db)
    low, high = objective.win_range
    cap = high if high > low else 0.0  # where all wins pay the same, the strongest signal is taken
    return _associate(powers, networks.noise, networks.beta, user_weights, cap, modes)


@kernel
def _associate(powers: Floats, noise: Floats, beta: Floats, weights: Floats, cap: float, modes: Ints) -> Ints:
    count, num_bands, num_levels, num_users, num_sbs = powers.shape
    actions = np.full(modes.shape, num_users, np.int64)
    sent, totals = np.empty((num_users, num_sbs)), np.empty(num_users)
    active, free = np.empty(num_sbs, np.bool_), np.empty(num_users, np.bool_)
    for b in range(count):
        for sample in range(len(modes)):
            mode, free[:] = modes[sample, b], True
            for band in range(num_bands):
                totals[:] = 0
                for sbs in range(num_sbs):
                    level = mode[sbs] - band * num_levels
                    active[sbs] = 0 <= level < num_levels
                    for user in range(num_users):
                        sent[user, sbs] = powers[b, band, level * active[sbs], user, sbs] * active[sbs]
                        totals[user] += sent[user, sbs]
                for sbs in range(num_sbs):
                    best, most = num_users, 0.0
                    for user in range(num_users if active[sbs] else 0):
                        signal = sent[user, sbs]
                        rest = totals[user] - signal  # rough, so it only screens and ranks
                        if signal < 0.5 * beta[b] * (noise[b] + rest) or not free[user]:
                            continue
                        worth = weights[b, user] * (link_rate(signal, rest, noise[b], cap) if cap else signal)
                        if worth > most and link_holds(sent, noise[b], beta[b], active, user, sbs):
                            best, most = user, worth
                    if best < num_users:
                        free[best], actions[sample, b, sbs] = False, action_of(best, mode[sbs], num_users)
    return actions
