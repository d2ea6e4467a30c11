"""A piece of work as it travels to wherever it is done."""

from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import cloudpickle

from evaluate.harness.entrants import Entrant
from evaluate.harness.isolation import contained
from evaluate.harness.jobs import Failure
from evaluate.harness.reporting import OnReport, Report, reporting_to
from evaluate.harness.workers.watch import Watch
from hetsnet_env import InputError
from hetsnet_env.plugins.failures import locate, places_of
from hetsnet_env.support.checks import TaskError


class Parcel(NamedTuple):
    """A pickled call, and what a worker must know of it without opening it."""

    pickled: bytes
    owner: str | None
    name: str
    limit: float
    apart: bool


@dataclass(frozen=True, eq=False)
class Call:
    """Some work, and how it is guarded.

    Attributes:
        plugin: the entrant whose code it runs, if that code is a user's.
        limit: the seconds that one call into that code may take; 0 for any.
        apart: whether the task runs a user's code too, such as an objective or partners.
    """

    work: Callable[[], Any]
    plugin: Entrant | None = None
    limit: float = 0
    apart: bool = False

    def perform(
        self, on_report: OnReport | None = None, on_poll: Callable[[float], None] | None = None
    ) -> Any:
        """Do it in this process. `on_poll` is as for a `Watch`."""
        if self.plugin is None:
            with reporting_to(on_report), contained() if self.apart else nullcontext():
                return self.work()
        watch = Watch(self.plugin.name, self.limit, on_poll)
        try:
            with reporting_to(on_report), contained(), watch if self.limit else nullcontext():
                result = self.work()
        except KeyboardInterrupt as stop:
            stop.add_note(f"in {self.plugin.name}{locate(places_of(stop))}")
            raise
        except TaskError:
            raise
        except BaseException as error:
            result = Failure(self.plugin.describe_failure(error, None))
        return Failure(watch.verdict) if watch.verdict else result

    def packed(self) -> Parcel | Failure:
        """The call in the form in which it is sent to another process."""
        try:
            pickled = cloudpickle.dumps(self)
        except Exception as error:
            problem = f"cannot be sent to a worker ({error}); use one worker, or name it as file.py:Class"
            if self.plugin:
                return Failure(f"it {problem}")
            raise InputError(f"the task {problem}") from None
        owner, name = (self.plugin.owner, self.plugin.name) if self.plugin else (None, "")
        return Parcel(pickled, owner, name, self.limit, self.apart or bool(owner))


OnDone: TypeAlias = Callable[[Call, Any], None]
OnCallReport: TypeAlias = Callable[[Call, Report], None]
