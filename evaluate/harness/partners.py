"""The policy that plays a task's last stations. `Task` loads it from here, since it may be any entrant."""

from __future__ import annotations

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from typing import Any

import numpy as np

from evaluate.harness.entrants import Entrant, line_up
from evaluate.harness.isolation import FAULTS, isolated
from hetsnet_env import InputError, Policy
from hetsnet_env.episodes.core import Episodes
from hetsnet_env.plugins.timing import policy_call
from hetsnet_env.policies.policy import begin, shown_to, teach
from hetsnet_env.support.arrays import Ints
from hetsnet_env.support.chance import Keys
from hetsnet_env.support.checks import TaskError
from hetsnet_env.tasks.records import IN_MEMORY

_identities: dict[int, tuple[str, Any]] = {}  # each object is kept, so that no later one gets its id


@dataclass(frozen=True)
class PartnerSource:
    """Builds the partners anew for each batch of episodes."""

    given: Any
    entrant: Entrant

    def describe(self) -> dict[str, Any]:
        """For the task's record. An object in memory is equal only to itself."""
        if not isinstance(self.given, str | os.PathLike):
            identity, _ = _identities.setdefault(id(self.given), (uuid.uuid4().hex, self.given))
            return {"partners": {IN_MEMORY: self.entrant.name}, "partners_sha256": identity}
        content = {"partners_sha256": self.entrant.sha256} if self.entrant.sha256 else {}
        return {"partners": os.fspath(self.given), **content}

    def begin(self, episodes: Episodes, keys: Keys) -> _Partners:
        return _Partners(self.entrant, episodes, np.random.default_rng(keys))


def load_partners(given: Any) -> PartnerSource:
    """Partners that cannot be built are refused at once."""
    try:
        (entrant,) = line_up([(None, given)], baselines=False)
        if entrant.error:
            raise InputError(entrant.error)
    except InputError as error:
        raise TaskError(f"the partners cannot be loaded: {error}") from error
    with _blaming(entrant, None), isolated(0):
        entrant.build()
    return PartnerSource(given, entrant)


class _Partners:
    """The policy is shown all stations, as every policy is. Only its actions for the last ones are played."""

    def __init__(self, entrant: Entrant, episodes: Episodes, rng: np.random.Generator) -> None:
        self._entrant, self._rng = entrant, rng
        self._policy: Policy | None = None
        with self._playing():
            self._policy = entrant.build()
            begin(self._policy, episodes, rng, range(episodes.num_agents, episodes.num_sbs))

    def act(self, episodes: Episodes) -> Ints:
        assert self._policy
        with self._playing():
            actions = self._policy.act(shown_to(self._policy, episodes, self._policy.observe))
            return episodes.checked(actions)[:, episodes.num_agents :]

    def learn(self, episodes: Episodes) -> None:
        assert self._policy
        with self._playing():
            teach(self._policy, episodes)

    @contextmanager
    def _playing(self) -> Iterator[None]:
        """A user's code may draw from the global generators, and must not share them with the entrant."""
        own_generators = isolated(int(self._rng.integers(2**32))) if self._entrant.owner else nullcontext()
        with _blaming(self._entrant, self._policy), own_generators, policy_call.untimed():
            yield


@contextmanager
def _blaming(entrant: Entrant, policy: Policy | None) -> Iterator[None]:
    try:
        yield
    except FAULTS as error:
        raise TaskError(
            f"the partners {entrant.name} failed: {entrant.describe_failure(error, policy)}"
        ) from error
