"""The flags that say where the work is done, and where it is kept."""

from dataclasses import dataclass
from typing import Annotated

import tyro

from evaluate.cli.flags import ContestFlags
from evaluate.cli.kinds import Folder
from evaluate.harness.runner import Harness


@dataclass(frozen=True, kw_only=True)
class HarnessFlags(ContestFlags):
    out: Folder = None
    """Write JSON, CSV, Markdown and HTML here, and keep finished work so that the same command resumes."""
    fresh: bool = False
    """Use none of the work that is saved in --out."""
    policy_timeout: Annotated[float | None, tyro.conf.arg(metavar="SECONDS", help_behavior_hint="")] = None
    """The time limit of one call into a plug-in; 300 unless given. With 0 there is none, for a debugger."""
    scheduler: Annotated[str | None, tyro.conf.arg(metavar="ADDRESS", help_behavior_hint="")] = None
    """Spread the work over this Dask cluster."""

    def harness(self) -> Harness:
        return Harness(
            self.workers, self.scheduler, self.out, fresh=self.fresh, policy_timeout=self.policy_timeout
        )
