"""Unbiased ties: the solvers prefer some indices, so they are given the network in a random order."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from zlib import crc32

import numpy as np

from hetsnet_env.radio.links import Links
from hetsnet_env.radio.network import Network
from hetsnet_env.radio.networks import Networks
from hetsnet_env.radio.rules import Rules
from hetsnet_env.solvers.solution import Schedule, Solution
from hetsnet_env.support.arrays import Floats, Ints


def with_random_ties(
    solve: Callable[..., Solution],
    network: Network,
    inputs: Mapping[str, Floats],
    rules: Rules,
    seed: int | None,
    index: int,
) -> Solution:
    """What `solve(network, **inputs)` finds after the stations and the users are shuffled.

    The last axis of each input is the users. The shuffle follows from the seed, the network's `index` in its
    batch and its powers, so a loop over networks with one seed does not repeat one shuffle.

    The SINR rule adds up interference in station order, so another order can change a link that is within
    rounding of the threshold. The network is therefore also solved as it is. That gives a true bound, and the
    answer if the shuffled one is invalid or is proven to be worse.
    """
    key = (index, crc32(network.received.tobytes()))
    rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))
    users, stations = rng.permutation(network.num_users), rng.permutation(network.num_sbs)

    def restored(actions: Ints) -> Ints:
        table, actions = rules.action_table(len(users)), actions[stations.argsort()]
        user = np.append(users, len(users))[table.user[actions]]
        return table.encode(user, table.level[actions], table.band[actions])

    bands = network.band_received[:, users[:, None], stations]
    shuffled = Network(bands, 1.0, network.noise, network.beta, num_bands=len(bands))
    plain = solve(network, **inputs)
    found = solve(shuffled, **{name: values[..., users] for name, values in inputs.items()})
    worse = found.bound < plain.value
    found = replace(found, actions=restored(found.actions), bound=max(found.bound, plain.bound))
    played = [found.actions]
    if isinstance(found, Schedule):
        found = replace(found, schedule=[(restored(actions), share) for actions, share in found.schedule])
        played = [actions for actions, _ in found.schedule]
    links = Links(Networks.of_one(network), rules)
    return plain if worse or any(links.play(each[None]).payoffs.min() < 0 for each in played) else found
