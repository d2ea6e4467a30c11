"""What the environments report of the last slot, beside observations and rewards."""

from typing import Any

import numpy as np

from hetsnet_env.episodes.core import Episodes


def network_infos(episodes: Episodes) -> dict[str, np.ndarray]:
    """Arrays `[B]`: the users `served`, and the objective's own infos, which is usually its `score`."""
    infos = {"served": episodes.outcome.served.copy()}
    for name in episodes.objective.infos:
        infos[name] = getattr(episodes, name)
    return infos


def station_infos(episodes: Episodes) -> list[dict[str, Any]]:
    """The same for each agent of each network in turn, with its own true `payoff`."""
    agents = episodes.num_agents
    networks = zip(episodes.outcome.payoffs.tolist(), episodes.outcome.served.tolist())  # noqa: B905 (hot path)
    infos = [
        {"payoff": payoff, "served": served} for payoffs, served in networks for payoff in payoffs[:agents]
    ]
    for name in episodes.objective.infos:
        for info, value in zip(infos, getattr(episodes, name).repeat(agents).tolist(), strict=True):
            info[name] = value
    return infos
