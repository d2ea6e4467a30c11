"""The policy that plays a task's last stations. `Task` loads it from here, since it may be any entrant."""

from __future__ import annotations

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NoReturn

import numpy as np

from evaluate.harness.entrants import Entrant, line_up
from evaluate.harness.isolation import isolated
from evaluate.harness.partner_trials import try_building
from evaluate.harness.workers.calls import partners_failed
from evaluate.harness.workers.watch import Overdue
from hetsnet_env import InputError, Policy
from hetsnet_env.episodes.core import Episodes
from hetsnet_env.plugins.copies import Portable, copier
from hetsnet_env.plugins.failures import locate, places_of
from hetsnet_env.plugins.identity import hash_object
from hetsnet_env.plugins.plugin import Plugin
from hetsnet_env.plugins.timing import policy_call
from hetsnet_env.policies.mistakes import unheard
from hetsnet_env.policies.policy import begin, choose, shown_to, talks, teach
from hetsnet_env.support.arrays import Ints
from hetsnet_env.support.chance import Keys
from hetsnet_env.support.checks import TaskError
from hetsnet_env.support.notes import note_once
from hetsnet_env.support.project_imports import users_modules
from hetsnet_env.tasks.records import IN_MEMORY


@dataclass(frozen=True)
class PartnerSource(Portable):
    """Builds the partners anew for each batch of episodes.

    Attributes:
        record: its part of the task's record.
        files: the hashes of the files that its parameters named when the task was made.
    """

    entrant: Entrant
    record: dict[str, Any]
    files: dict[str, list[str]]

    def describe(self) -> dict[str, Any]:
        """For the task's record."""
        return dict(self.record)

    def begin(self, episodes: Episodes, keys: Keys) -> _Partners:
        """Partners that are no longer those of the task are refused."""
        entrant, now = self.entrant, _hash_files(self.entrant)
        changed = [name for name in now | self.files if now.get(name) != self.files.get(name)]
        changed += entrant.source.edited() if isinstance(entrant.source, Plugin) else []
        if changed:
            raise TaskError(
                f"the partners {entrant.name} have changed since the task was made, in the content of "
                f"{changed[0]}; make the task again, or if that is their log, end its name with .log"
            )
        had_torch = "torch" in sys.modules
        partners = _Partners(entrant, episodes, np.random.default_rng(keys))
        if entrant.owner and not had_torch and "torch" in sys.modules:  # it came too late to be seeded
            return self.begin(episodes, keys)
        return partners


def load_partners(given: Any) -> PartnerSource:
    """Partners that cannot be built are refused at once."""
    try:
        (entrant,) = line_up([(None, given)], baselines=False)
        if entrant.error:
            raise InputError(entrant.error)
    except InputError as error:
        raise TaskError(f"the partners cannot be loaded: {error}") from error
    files = _hash_files(entrant)
    record: dict[str, Any]
    if isinstance(given, str | os.PathLike):
        record = {"partners": os.fspath(given)} | (
            {"partners_sha256": entrant.sha256} if entrant.sha256 else {}
        )
    else:
        content = hash_object([given, files])
        record = {"partners": {IN_MEMORY: entrant.name}, "partners_sha256": content}
        with users_modules():
            entrant = replace(
                entrant, source=copier(entrant.source)(), parameters=copier(entrant.parameters)()
            )
    if entrant.owner:
        try_building(entrant, partial(_build, entrant))
    else:
        _build(entrant)
    return PartnerSource(entrant, record, files)


def _build(entrant: Entrant) -> None:
    with isolated(0), _guarded(entrant, None):
        entrant.build()


def _hash_files(entrant: Entrant) -> dict[str, list[str]]:
    """The hashes of the files that a user's partners read anew whenever they are built, by their names."""
    if not entrant.owner:
        return {}
    return {str(entrant.parameters[name]): hashes for name, hashes in entrant.parameter_files().items()}


class _Partners(Portable):
    """The policy is shown all stations, as every policy is. Only its actions for the last ones are played."""

    def __init__(self, entrant: Entrant, episodes: Episodes, rng: np.random.Generator) -> None:
        self._entrant, self._rng = entrant, rng
        self._policy: Policy | None = None
        with self._playing():
            self._policy = entrant.build()
            begin(self._policy, episodes, rng, range(episodes.num_agents, episodes.num_sbs))
        if talks(self._policy) and episodes.messages is None:
            note_once(unheard(f"the partner {entrant.name}"))

    def act(self, episodes: Episodes) -> tuple[Ints, Ints | None]:
        assert self._policy
        with self._playing():
            return choose(self._policy, shown_to(self._policy, episodes, self._policy.observe), episodes)

    def learn(self, episodes: Episodes) -> None:
        assert self._policy
        with self._playing():
            teach(self._policy, episodes)

    @contextmanager
    def _playing(self) -> Iterator[None]:
        """A user's code may draw from the global generators, and must not share them with the entrant."""
        own_generators = isolated(int(self._rng.integers(2**32))) if self._entrant.owner else nullcontext()
        with own_generators, _guarded(self._entrant, self._policy):
            yield


@contextmanager
def _guarded(entrant: Entrant, policy: Policy | None) -> Iterator[None]:
    """Run the partners' code, so that a fault, a long call or a crash is known to be theirs."""
    try:
        if entrant.owner:
            with policy_call.of_partners(), _exit_as_error():
                yield
        else:
            with policy_call.untimed():
                yield
    except KeyboardInterrupt as stop:
        if entrant.owner:
            stop.add_note(f"in {entrant.name}{locate(places_of(stop))}")
        raise
    except Overdue:
        raise
    except BaseException as error:
        raise partners_failed(entrant.name, entrant.describe_failure(error, policy)) from error


@contextmanager
def _exit_as_error() -> Iterator[None]:
    """Make `os._exit` raise in this thread. In training it would end the command, perhaps with the code 0."""
    real_exit, caller = os._exit, (os.getpid(), threading.get_ident())

    def refuse(status: int) -> NoReturn:
        if (os.getpid(), threading.get_ident()) != caller:  # a forked process must still be able to end
            real_exit(status)
        raise SystemExit(f"it called os._exit({status})")

    os._exit = refuse
    try:
        yield
    finally:
        os._exit = real_exit
