"""The paper's objective."""

from dataclasses import replace
from typing import Any

import numpy as np

from hetsnet_env.objectives.built_in import BuiltIn
from hetsnet_env.objectives.slot import PlayedSlot
from hetsnet_env.radio.network import Network
from hetsnet_env.radio.power import at_levels
from hetsnet_env.radio.sinr import holding_links
from hetsnet_env.solvers.solution import Solution
from hetsnet_env.support.arrays import Ints, frozen
from hetsnet_env.support.units import to_db


class Served(BuiltIn):
    """A win pays 1, and the score is the number of users served in a slot."""

    name, unit = "served", "users"
    infos = ()  # the score is `served`, which every info has

    def worth(self, slot: PlayedSlot) -> Ints:
        return slot.served

    def solver_effort(self, num_users: int) -> float:
        return 0.2

    def tidied(self, network: Network, solution: Solution) -> Solution:
        """The same stations, powers and bands, matched to the users that give the highest sum of SINRs in dB.

        The solver takes any link that holds, however narrowly, and a plan needs a margin.
        """
        from scipy.optimize import linear_sum_assignment

        table = self.rules.action_table(network.num_users)
        users, levels, bands = (each[solution.actions] for each in (table.user, table.level, table.band))
        active, stations = users != network.num_users, np.arange(network.num_sbs)
        sent = at_levels(network.band_received, self.power_levels_db)[bands, levels, :, stations]
        holds = holding_links(frozen(sent.T), network.noise, network.beta, active, bands)[active]
        signal, interferes = sent[active], (bands[:, None] == bands) & (stations[:, None] != stations)
        rest = network.noise + interferes[active][:, active].astype(float) @ signal
        _, users[active] = linear_sum_assignment(np.where(holds, -to_db(signal / rest), np.inf))
        return replace(solution, actions=table.encode(users, levels, bands))

    @property
    def is_papers_game(self) -> bool:
        return self.num_levels == 1

    @property
    def columns(self) -> tuple[str, ...]:
        return () if self.is_papers_game else super().columns

    @property
    def score_label(self) -> str:
        return "users served"

    def terms(self) -> dict[str, Any]:
        return {}

    def in_words(self, score: float, num_users: int) -> str:
        return f"{score} of {num_users} users served"
