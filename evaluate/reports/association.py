"""The best association of one network, link by link."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np

from hetsnet_env import Network, Schedule, Solution, decode_action, encode_action
from hetsnet_env.objectives import Objective
from hetsnet_env.radio.power import at_levels
from hetsnet_env.radio.sinr import holding_links
from hetsnet_env.rendering.slot import Slot
from hetsnet_env.support.arrays import Ints, frozen
from hetsnet_env.support.units import to_db


class Link(NamedTuple):
    station: str
    user: str
    sinr_db: float
    snr_db: float
    power_db: float  # its level: 0 is full power
    rate: float  # in bit/s/Hz, while it is on
    association: int  # of a schedule, from 1
    share: float  # of the time that this association has


@dataclass(frozen=True, eq=False)
class Association:
    network: Network
    solution: Solution
    objective: Objective

    @classmethod
    def tidied(cls, network: Network, solution: Solution, objective: Objective) -> Self:
        """The same stations and powers, matched to the users that give the highest SINR in dB in all.

        Where a win pays 1, a solver takes any link that holds, however narrowly. A plan wants a margin.
        """
        if objective.pays_rates:
            return cls(network, solution, objective)
        from scipy.optimize import linear_sum_assignment

        users, levels = decode_action(solution.actions, network.num_users)
        active = users != network.num_users
        sent = at_levels(network.received, objective.power_levels_db)[levels, :, np.arange(network.num_sbs)]
        holds = holding_links(frozen(sent.T), network.noise, network.beta, active)[active]
        signal = sent[active]
        rest = network.noise + (1 - np.eye(len(signal))) @ signal
        _, users[active] = linear_sum_assignment(np.where(holds, -to_db(signal / rest), np.inf))
        return cls(
            network, replace(solution, actions=encode_action(users, levels, network.num_users)), objective
        )

    @property
    def shares(self) -> list[tuple[Ints, float]]:
        """Associations with their shares of the time, the largest first. Only a schedule has several."""
        return (
            self.solution.schedule if isinstance(self.solution, Schedule) else [(self.solution.actions, 1.0)]
        )

    @property
    def links(self) -> list[Link]:
        network, links = self.network, []
        for number, (actions, share) in enumerate(self.shares, 1):
            slot = Slot(network, actions, "", objective=self.objective)
            sinr_db, rates = to_db(slot.played.sinrs[0]), slot.played.rates[0]
            for sbs in np.flatnonzero(slot.states != "silent"):
                user, level_db = slot.users[sbs], slot.levels_db[sbs]
                snr_db = to_db(network.received[user, sbs] / network.noise) + level_db
                figures = (round(float(x), 3) + 0.0 for x in (sinr_db[sbs], snr_db, level_db, rates[sbs]))
                links.append(
                    Link._make((network.sbs_names[sbs], network.user_names[user], *figures, number, share))
                )
        return links

    @property
    def columns(self) -> list[str]:
        """The fields of `Link` that say something here."""
        extra = {
            "power_db": self.objective.num_levels > 1,
            "rate": not self.objective.is_papers,
            "association": isinstance(self.solution, Schedule),
            "share": isinstance(self.solution, Schedule),
        }
        return [name for name in Link._fields if extra.get(name, True)]

    @property
    def summary(self) -> str:
        solution, objective = self.solution, self.objective
        standing = "proven optimal" if solution.proven else "best found, not proven"
        if objective.pays_rates:
            score = f"{objective.name} score {solution.value:.3f} {objective.unit}"
            return f"{score}: {standing} (bound {solution.bound:.3f})"
        return (
            f"{solution.value} of {self.network.num_users} users served: {standing} (bound {solution.bound})"
        )

    @property
    def picture(self) -> Slot:
        """The association; of a schedule, the one with the largest share."""
        (actions, share), *others = self.shares
        which = f"\nthe longest of {1 + len(others)} associations: {share:.0%} of the time" * bool(others)
        return Slot(self.network, actions, self.summary + which, objective=self.objective)

    def to_dict(self) -> dict[str, Any]:
        solution = self.solution
        outcome = {"value": solution.value, "bound": solution.bound, "proven": solution.proven}
        links = [link._asdict() for link in self.links]
        return {"format": 1, **self.objective.describe(), **outcome, "links": links}
