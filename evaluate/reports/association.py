"""The best association of one network, link by link."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from hetsnet_env import Network, Schedule, Solution
from hetsnet_env.objectives import Objective
from hetsnet_env.rendering.slot import Slot
from hetsnet_env.support.arrays import Ints
from hetsnet_env.support.units import to_db


class Link(NamedTuple):
    station: str
    user: str
    band: int
    sinr_db: float
    snr_db: float
    power_db: float  # its level: 0 is full power
    rate: float  # in bit/s/Hz, while it is on
    association: int  # of a schedule, from 1
    share: float  # of the time that this association has


@dataclass(frozen=True, eq=False)
class Association:
    """`drawn` has the parts of the network that were drawn at random, from `seed`."""

    network: Network
    solution: Solution
    objective: Objective
    drawn: Sequence[str] = ()
    seed: int = 0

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
                user, level_db, band = slot.users[sbs], slot.levels_db[sbs], int(slot.bands[sbs])
                snr_db = to_db(network.band_received[band, user, sbs] / network.noise) + level_db
                figures = (round(float(x), 3) + 0.0 for x in (sinr_db[sbs], snr_db, level_db, rates[sbs]))
                links.append(
                    Link._make(
                        (network.sbs_names[sbs], network.user_names[user], band, *figures, number, share)
                    )
                )
        return links

    @property
    def columns(self) -> list[str]:
        """The fields of `Link` that say something here."""
        extra = {
            "band": self.network.num_bands > 1,
            "power_db": self.objective.num_levels > 1,
            "rate": "sum_rate" in self.objective.columns,
            "association": isinstance(self.solution, Schedule),
            "share": isinstance(self.solution, Schedule),
        }
        return [name for name in Link._fields if extra.get(name, True)]

    @property
    def summary(self) -> str:
        solution, objective = self.solution, self.objective
        scope = " for this draw" * bool(self.drawn)
        standing = f"proven optimal{scope}" if solution.proven else f"best found{scope}, not proven"
        bound = solution.bound if isinstance(solution.bound, int) else f"{solution.bound:.3f}"
        return f"{objective.in_words(solution.value, self.network.num_users)}: {standing} (bound {bound})"

    @property
    def chance(self) -> list[str]:
        """A line on what was drawn at random, if anything was."""
        return [f"Drawn at random with --seed {self.seed}: {', '.join(self.drawn)}."] * bool(self.drawn)

    @property
    def standing(self) -> dict[str, Any]:
        """What the files say of the whole plan. If anything was drawn, the bound holds only for that draw."""
        chance = {"drawn_at_random": list(self.drawn), "seed": self.seed} if self.drawn else {}
        return {"bound": self.solution.bound, "proven": self.solution.proven, **chance}

    @property
    def picture(self) -> Slot:
        """The association; of a schedule, the one with the largest share."""
        (actions, share), *others = self.shares
        which = f"\nthe longest of {1 + len(others)} associations: {share:.0%} of the time" * bool(others)
        title = "\n".join([self.summary + which, *self.chance])
        return Slot(self.network, actions, title, objective=self.objective)

    def to_dict(self) -> dict[str, Any]:
        outcome = {"value": self.solution.value, **self.standing}
        terms = {"objective": self.objective.name, **vars(self.objective.rules)}
        links = [link._asdict() for link in self.links]
        return {"format": 1, **terms, **outcome, "links": links}
