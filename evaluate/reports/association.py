"""The best association of one network, link by link."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np

from hetsnet_env import Network, Solution, link_sinrs
from hetsnet_env.sinr import holding_links
from hetsnet_env.support.units import to_db


class Link(NamedTuple):
    station: str
    user: str
    sinr_db: float
    snr_db: float


@dataclass(frozen=True, eq=False)
class Association:
    network: Network
    solution: Solution

    @classmethod
    def tidied(cls, network: Network, solution: Solution) -> Self:
        """The same stations, matched to the users that give the highest SINR in dB in all.

        A solver takes any link that holds, however narrowly. A plan is better with a margin.
        """
        from scipy.optimize import linear_sum_assignment

        active = solution.actions != network.num_users
        holds = holding_links(network.received, network.noise, network.beta, active)[active]
        signal = network.received.T[active]
        rest = network.noise + (1 - np.eye(len(signal))) @ signal
        actions = solution.actions.copy()
        _, actions[active] = linear_sum_assignment(np.where(holds, -to_db(signal / rest), np.inf))
        return cls(network, replace(solution, actions=actions))

    @property
    def links(self) -> list[Link]:
        network, actions = self.network, self.solution.actions
        sinr_db = to_db(link_sinrs(network, actions))
        return [
            Link(
                network.sbs_names[sbs],
                network.user_names[actions[sbs]],
                round(float(sinr_db[sbs]), 3) + 0.0,
                round(float(to_db(network.received[actions[sbs], sbs] / network.noise)), 3) + 0.0,
            )
            for sbs in np.flatnonzero(actions != network.num_users)
        ]

    @property
    def summary(self) -> str:
        solution = self.solution
        standing = "proven optimal" if solution.proven else "best found, not proven"
        return (
            f"{solution.value} of {self.network.num_users} users served: {standing} (bound {solution.bound})"
        )

    def to_dict(self) -> dict[str, Any]:
        solution = self.solution
        outcome = {"value": solution.value, "bound": solution.bound, "proven": solution.proven}
        return {"format": 1, **outcome, "links": [link._asdict() for link in self.links]}
