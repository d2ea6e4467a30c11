"""The best association of one network, link by link."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from hetsnet_env import Network, Solution, link_sinrs
from hetsnet_env.units import to_db


class Link(NamedTuple):
    station: str
    user: str
    sinr_db: float
    snr_db: float


@dataclass(frozen=True, eq=False)
class Association:
    network: Network
    solution: Solution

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
