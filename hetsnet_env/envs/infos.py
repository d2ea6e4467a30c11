"""What the environments report of the last slot, beside observations and rewards."""

from typing import Any

import numpy as np

from hetsnet_env.episodes.core import Episodes


def network_infos(episodes: Episodes) -> dict[str, np.ndarray]:
    """Arrays `[B]`: the users `served` and, where that is another number, the objective's `score`."""
    served = {"served": episodes.outcome.served.copy()}
    return served | {"score": episodes.score} if episodes.objective.pays_rates else served


def station_infos(episodes: Episodes) -> list[dict[str, Any]]:
    """The same for each station of each network in turn, with its own `payoff`."""
    networks = zip(episodes.outcome.payoffs.tolist(), episodes.outcome.served.tolist())  # noqa: B905 (hot path)
    infos = [{"payoff": payoff, "served": served} for payoffs, served in networks for payoff in payoffs]
    if episodes.objective.pays_rates:
        for info, score in zip(infos, episodes.score.repeat(episodes.num_sbs).tolist(), strict=True):
            info["score"] = score
    return infos
