"""The graph network of `gnn`. It is written once, for NumPy, which plays it, and torch, which trains it.

Stations are the nodes. In each round a station looks at its two best users under the others' soft
decisions so far. An edge says how much of such a link another station would use up.

With K bands, each band of each network is a graph of its own. The graphs of one network share only the
stations' decisions, since a station takes one band. So all weights play any number of bands.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from agents.bands import band_places
from hetsnet_env import Networks
from hetsnet_env.radio.networks import band_snr
from hetsnet_env.support.arrays import Floats
from hetsnet_env.support.units import from_db

Array = Any  # float32, of NumPy or of torch

ROUNDS = 8
_STATE, _HIDDEN, _MESSAGE = 24, 48, 6
_EDGE_KINDS, _LINK_FEATURES = 4, 5
_LEANING = 1.0  # against every band but a station's own, in logits
_FAINT = 1e-9  # of the loudest station at a user: what is fainter makes no difference


class Graphs(NamedTuple):
    """B graphs: the K bands of each network in turn.

    Powers are over the loudest at each user, which keeps them within float32.
    """

    power: Array  # [B, N, M]
    noise: Array  # [B, 1, M]
    beta: Array  # [B, 1, 1]
    log_weight: Array  # [B, 1, M]: of each user, over the greatest among those in reach
    scales: Array  # [L + 1, 1]: the share of its power that a station sends; silence first
    leaning: Array  # [N, K, 1]: added to the logits of each band, so that equal bands do not tie


def graphs(networks: Networks, user_weights: Floats, levels_db: Sequence[float]) -> Graphs:
    """What the network reads, where a win at each user counts `user_weights[networks, M]`."""
    _, num_bands, num_users, num_sbs = (snr := band_snr(networks)).shape
    beta = networks.beta.repeat(num_bands)[:, None, None]
    user_weights = user_weights.repeat(num_bands, axis=0)
    wanted = user_weights > 0  # a user who counts nothing is as one whom nobody reaches
    snr = snr.reshape(-1, num_users, num_sbs).transpose(0, 2, 1) * wanted[:, None]
    user_weights = np.where(wanted, user_weights, user_weights.max(axis=1, keepdims=True, initial=_FAINT))
    loudest = snr.max(axis=1, keepdims=True)
    weights = np.where(loudest >= beta, user_weights[:, None], user_weights.min(axis=1)[:, None, None])
    unit = np.maximum(loudest, 1)
    fields = (
        np.maximum(snr / unit, _FAINT),
        np.maximum(1 / unit, _FAINT),
        beta.clip(_FAINT, 1 / _FAINT),
        np.log(weights / weights.max(axis=2, keepdims=True)),
        np.append(0, from_db(levels_db))[:, None],
        -_LEANING * (band_places(num_sbs, num_bands)[..., None] > 0),
    )
    return Graphs(*(np.ascontiguousarray(field, np.float32) for field in fields))


def shapes(num_levels: int) -> dict[str, tuple[int, ...]]:
    """Of the weights. The last row of each layer is its bias."""
    inputs = _STATE + 2 * _EDGE_KINDS * (_MESSAGE + 2) + 2 * _LINK_FEATURES + num_levels + 1
    return {
        "message": (_STATE + 1, _MESSAGE),
        "hidden": (inputs + 1, _HIDDEN),
        "update": (_HIDDEN + 1, _STATE),
        "decide": (_STATE + 1, num_levels + 1),
    }


def decide(xp: Any, weights: Mapping[str, Array], graph: Graphs) -> Array:
    """Logits `[networks, N, K x L + 1]`, of silence and each mode. `xp` is the module `numpy` or `torch`."""

    def layer(name: str, inputs: Array) -> Array:
        flat = inputs.reshape(count * num_sbs, -1) @ weights[name][:-1] + weights[name][-1]
        return flat.reshape(count, num_sbs, -1)

    count, num_sbs, _ = graph.power.shape
    others = 1 - xp.eye(num_sbs, dtype=xp.float32)
    state = xp.zeros((count, num_sbs, _STATE), dtype=xp.float32)
    logits = _joined(xp, graph, layer("decide", state))
    for _ in range(ROUNDS):
        chances = xp.exp(logits.clip(-30, 30))
        chances = _by_band(xp, graph, chances / chances.sum(axis=2, keepdims=True))
        sent = chances @ graph.scales
        links, edges = _links(xp, graph, sent, graph.noise + others @ (graph.power * sent))
        edges = edges.clip(0) * others[:, None]
        message = xp.concatenate([layer("message", state).clip(0), sent, 1 - chances[..., :1]], axis=2)
        suffered = edges.reshape(count, -1, num_sbs) @ message
        caused = edges.swapaxes(1, 3).reshape(count, -1, num_sbs) @ message
        heard = [xp.log1p(total).reshape(count, num_sbs, -1) for total in (suffered, caused)]
        hidden = layer("hidden", xp.concatenate([state, *heard, links, chances], axis=2)).clip(0)
        state = xp.tanh(state + layer("update", hidden))
        logits = _joined(xp, graph, 4 * layer("decide", state))
    return logits


def _joined(xp: Any, graph: Graphs, logits: Array) -> Array:
    """From each graph's logits to each network's. Every band keeps its own odds against silence."""
    num_sbs, num_bands, _ = graph.leaning.shape
    if num_bands == 1:
        return logits
    odds = (logits[..., 1:] - logits[..., :1]).reshape(-1, num_bands, num_sbs, len(graph.scales) - 1)
    modes = (odds.swapaxes(1, 2) + graph.leaning).reshape(len(odds), num_sbs, -1)
    return xp.concatenate([xp.zeros_like(modes[..., :1]), modes], axis=2)


def _by_band(xp: Any, graph: Graphs, chances: Array) -> Array:
    """From each network's chances to each graph's, in which a station on another band is silent."""
    num_sbs, num_bands, _ = graph.leaning.shape
    if num_bands == 1:
        return chances
    sends = chances[..., 1:].reshape(len(chances), num_sbs, num_bands, -1).swapaxes(1, 2)
    sends = sends.reshape(len(graph.power), num_sbs, -1)
    return xp.concatenate([1 - sends.sum(axis=2, keepdims=True), sends], axis=2)


def _links(xp: Any, graph: Graphs, sent: Array, met: Array) -> tuple[Array, Array]:
    """Features `[B, N, F]` of each station's two best links, and edges `[B, N, kind, N]` from the others."""
    count, num_sbs, num_users = met.shape
    network, sbs = xp.arange(count)[:, None], xp.arange(num_sbs)
    margins = xp.log(graph.power / (graph.beta * met))
    headrooms = graph.power / graph.beta - graph.noise
    merit = margins + graph.log_weight - 100.0 * (headrooms < 0)
    features, edges = [], []
    for _ in range(2):
        user = merit.argmax(axis=2)
        merit = merit - 1000.0 * (user[..., None] == xp.arange(num_users))
        margin, headroom = margins[network, sbs, user], headrooms[network, sbs, user].clip(_FAINT**2)
        alone = xp.log1p(headroom / graph.noise[network, 0, user])
        weight = graph.log_weight[network, 0, user]
        features += [xp.tanh(margin), margin.clip(-8, 8) / 3, xp.tanh(alone / 4), xp.exp(weight), weight / 3]
        rivals = graph.power.swapaxes(1, 2)[network, user]
        used = (rivals / headroom[..., None]).clip(1e-6, 1e6)
        edges += [used**2 / (1 + used**2)]
        if len(edges) == 1:
            loud = (rivals * graph.beta / graph.power[network, sbs, user][..., None]).clip(1e-6, 100)
            rest = (xp.exp(-margin.clip(-6, 12))[..., None] - loud * sent.swapaxes(1, 2)).clip(1e-4)
            edges += [used / (0.1 + used), 1 / (1 + rest**3) - 1 / (1 + (rest + loud) ** 3)]
    return xp.stack(features, axis=2), xp.stack(edges, axis=2)
