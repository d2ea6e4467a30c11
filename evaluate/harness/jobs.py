"""The units of work: one batch of one contest, solved, analysed or played."""

import sys
from abc import ABC, abstractmethod
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from evaluate.harness.contest import Contest
from evaluate.harness.entrants import Entrant
from evaluate.harness.isolation import FAULTS, isolated
from evaluate.harness.optima import solve_batch
from evaluate.harness.recording import Record, play_out
from hetsnet_env import InputError, equilibria
from hetsnet_env.episodes.core import Episodes
from hetsnet_env.episodes.observations import Level
from hetsnet_env.objectives import is_users
from hetsnet_env.policies.mistakes import shared_by
from hetsnet_env.policies.policy import Policy, begin
from hetsnet_env.support.checks import TaskError
from hetsnet_env.support.streams import stream


@dataclass(frozen=True)
class Failure:
    """Why an entrant could not finish."""

    message: str


@dataclass(frozen=True, eq=False)
class Job(ABC):
    contest: Contest

    @property
    def plugin(self) -> Entrant | None:
        """The entrant whose code it runs, if that code is a user's."""
        return None

    @property
    def name(self) -> str:
        """What notes call it."""
        return "the optima"

    @property
    def doubted(self) -> bool:
        """Whether its results rest on a user's code, which may read things that no hash covers."""
        return is_users(self.contest.objective)

    @abstractmethod
    def run(self, batch: int) -> Record | Failure:
        """Do one batch."""

    def resume(self, batch: int, part: np.ndarray | None) -> Record | Failure:
        """Do one batch, given the `part` that an earlier attempt reported."""
        return self.run(batch)

    @abstractmethod
    def terms(self) -> list[Any] | None:
        """All that its result depends on besides the networks; None if that cannot be known."""


class Solve(Job):
    """The optimum of every slot: `optimum` and `bound` of the last, and their means over the episode."""

    def terms(self) -> list[Any]:
        contest, terms = self.contest, self.contest.task.terms()
        ignored = ["feedback_error", "partners", "partners_sha256", "num_partners", "message_bits"]
        ignored += ["slots"] * (contest.still and not contest.objective.draws_chance)
        return [contest.solver, contest.time_limit, {key: terms[key] for key in terms if key not in ignored}]

    def run(self, batch: int) -> Record:
        return solve_batch(self.contest, batch)

    def resume(self, batch: int, part: np.ndarray | None) -> Record:
        return solve_batch(self.contest, batch, part)


def solve_once_if_fixed(contest: Contest) -> Solve:
    """The job for a contest's optima. For a fixed network it has one episode, which stands for all."""
    return Solve(replace(contest, episodes=1, seed=0) if contest.one_optimum else contest)


class Analyse(Job):
    """The price of anarchy and of stability of each network; NaN where there is no equilibrium."""

    def terms(self) -> list[Any]:
        return []

    def run(self, batch: int) -> Record:
        networks = self.contest.channels(batch).networks
        found = [equilibria(networks[index]) for index in range(len(networks))]
        return {name: np.array([getattr(each, name) for each in found], float) for name in ("poa", "pos")}


@dataclass(frozen=True, eq=False)
class Play(Job):
    """One entrant's episodes. Its random stream is its own, whoever else takes part.

    Attributes:
        ranked: whether it gets a row on a board, so that its level is checked afterwards.
    """

    entrant: Entrant
    ranked: bool = False

    @property
    def name(self) -> str:
        return self.entrant.name

    def terms(self) -> list[Any] | None:
        identities = [each.identity for each in self._players]
        return None if None in identities else [identities, self.contest.task.terms()]

    @property
    def doubted(self) -> bool:
        return super().doubted or any(each.owner for each in self._players)

    @property
    def _players(self) -> list[Entrant]:
        partners = self.contest.task.partner_source
        return [self.entrant, partners.entrant] if partners else [self.entrant]

    @property
    def plugin(self) -> Entrant | None:
        return self.entrant if self.entrant.owner else None

    def run(self, batch: int) -> Record | Failure:
        contest, policy = self.contest, None
        had_torch = "torch" in sys.modules
        episodes = contest.begin(batch)
        rng = stream(contest.seed, "policy", batch)

        def all_seeded() -> bool:
            return had_torch or "torch" not in sys.modules

        with isolated(int(rng.integers(2**32))):
            try:
                policy = self.entrant.build()
                level = policy.observe
                if level != self.entrant.observe:
                    raise InputError(f"it declared the level {self.entrant.observe!r}, and then {level!r}")
                if all_seeded():
                    shared = self._shared_by(policy)
                    begin(policy, episodes, rng)
                    record = self._play_out(policy, episodes, level)
                    record["wrote_shared_data"] = np.array([self._shared_by(policy) != shared])
            except TaskError:
                raise
            except FAULTS as error:
                return Failure(self.entrant.describe_failure(error, policy))
        return record if all_seeded() else self.run(batch)  # torch came too late to be seeded

    def _play_out(self, policy: Policy, episodes: Episodes, level: Level) -> Record:
        """A replay watches the slots from here, and shares all the rest."""
        return play_out(policy, episodes, level)

    def _shared_by(self, policy: Policy) -> object:
        """What the stations of a user's policy share now, for the level check. Looking never fails a play."""
        with suppress(Exception):
            return shared_by(policy) if self.plugin and self.entrant.observe != "full" else None
        return None
