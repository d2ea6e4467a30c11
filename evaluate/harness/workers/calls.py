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
    """A pickled call, and what a worker must know of it without opening it.

    `name` is the entrant's, and `partners` is the partners' name, each only if its code is a user's.
    """

    pickled: bytes
    owner: str | None
    name: str | None
    partners: str | None
    limit: float
    apart: bool


@dataclass(frozen=True, eq=False)
class Call:
    """Some work, and how it is guarded.

    Attributes:
        plugin: the entrant whose code it runs, if that code is a user's.
        limit: the seconds that one call into that code may take; 0 for any.
        apart: whether the task runs a user's code too, such as an objective or partners.
        partners: the partners that play in it, if their code is a user's. They have the same limit.
        stays: whether it rests on an object in memory, which the partners must not move to another process.
    """

    work: Callable[[], Any]
    plugin: Entrant | None = None
    limit: float = 0
    apart: bool = False
    partners: Entrant | None = None
    stays: bool = False

    def perform(
        self, on_report: OnReport | None = None, on_poll: Callable[[float], None] | None = None
    ) -> Any:
        """Do it in this process. `on_poll` is as for a `Watch`."""
        if not (self.plugin or self.partners):
            with reporting_to(on_report), contained() if self.apart else nullcontext():
                return self.work()
        watch = Watch(*self._names, self.limit, on_poll)
        try:
            with reporting_to(on_report), contained(), watch if self.limit else nullcontext():
                result = self.work()
        except KeyboardInterrupt as stop:
            if self.plugin and not hasattr(stop, "__notes__"):  # partners add a note of their own
                stop.add_note(f"in {self.plugin.name}{locate(places_of(stop))}")
            raise
        except TaskError:
            raise
        except BaseException as error:
            if self.plugin:
                result = Failure(self.plugin.describe_failure(error, None))
            elif not watch.verdict:
                raise
        if self.partners and watch.verdict and watch.blames_partners:
            raise partners_failed(self.partners.name, watch.verdict)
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
        owner = next((each.owner for each in (self.plugin, self.partners) if each), None)
        return Parcel(pickled, owner, *self._names, self.limit, self.apart or bool(owner))

    @property
    def _names(self) -> tuple[str | None, str | None]:
        return self.plugin.name if self.plugin else None, self.partners.name if self.partners else None


def partners_failed(name: str, cause: str) -> TaskError:
    """The error that ends a run when its partners fail. No entrant is blamed for it."""
    return TaskError(f"the partners {name} failed: {cause}")


OnDone: TypeAlias = Callable[[Call, Any], None]
OnCallReport: TypeAlias = Callable[[Call, Report], None]
