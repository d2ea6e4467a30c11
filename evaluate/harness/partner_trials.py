"""Tries a user's partners under the time limit, before this process depends on them.

Partners from a file are tried in another process, so that their crash is reported and ends nothing here.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import replace
from functools import partial

from evaluate.harness.contest import Contest
from evaluate.harness.entrants import Entrant, built_in
from evaluate.harness.jobs import Play
from evaluate.harness.workers.calls import Call
from evaluate.harness.workers.local import Workers
from evaluate.harness.workers.watch import POLICY_TIMEOUT
from hetsnet_env.support.checks import TaskError

_limit: ContextVar[float] = ContextVar("the limit for the partners of new tasks", default=POLICY_TIMEOUT)
_passed: set[tuple[str, str | None]] = set()  # a trial starts a process, so none is repeated


@contextmanager
def limited_to(seconds: float | None) -> Iterator[None]:
    """The partners of the tasks that are made in this block have this limit. None is the default."""
    outer = _limit.set(POLICY_TIMEOUT if seconds is None else seconds)
    try:
        yield
    finally:
        _limit.reset(outer)


def try_building(partners: Entrant, build: Callable[[], None]) -> None:
    """Raise a `TaskError` if `build` fails, hangs or crashes."""
    _try("building", partners, build, _limit.get())


def try_playing(contest: Contest, limit: float = POLICY_TIMEOUT) -> None:
    """Raise a `TaskError` if partners from a file hang or crash in one episode beside a random policy.

    Call this before they play in this process, as they do in training or beside an object in memory.
    """
    partners = contest.own_partners
    if not (limit and partners and partners.file):
        return
    try:
        _try("playing", partners, partial(_play, replace(contest, episodes=1)), limit)
    except TaskError:
        raise
    except Exception:  # the task holds an object that cannot go to another process
        _passed.add(("playing", partners.identity))


def _play(contest: Contest) -> None:
    with suppress(Exception):  # the real run meets these errors too, and reports them
        Play(contest, built_in("random")).run(0)


def _try(trial: str, partners: Entrant, work: Callable[[], None], limit: float) -> None:
    if partners.identity and (trial, partners.identity) in _passed:
        return
    workers = Workers(1)
    try:
        workers.run([Call(work, limit=limit, partners=partners)], lambda *_: None)
    finally:
        workers.finish()
    _passed.add((trial, partners.identity))
