"""Checks and copies the networks that a user's scenario gives.

The compiled code does not check its arrays. The episodes also reuse values that they computed from a network,
so they must notice when the network changes.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from hetsnet_env.plugins.failures import describe_failure
from hetsnet_env.radio.networks import Networks
from hetsnet_env.scenarios.base import Channels, Scenario
from hetsnet_env.support.checks import InputError, TaskError

_KEPT = ("power", "sbs_names", "user_names")  # of the fields that a later slot leaves out


class CheckedChannels(Channels):
    """Gives checked copies of a user's networks.

    It gives the same object again only if nothing has changed.
    """

    def __init__(self, scenario: Scenario, rng: np.random.Generator, count: int) -> None:
        self._name, self._shape = scenario.describe()["class"], (count, scenario.num_users, scenario.num_sbs)
        with self._blaming("start"):
            self._channels = scenario.start(rng, count)
            if not (hasattr(self._channels, "networks") and hasattr(self._channels, "advance")):
                raise InputError(f"it must return a hetsnet_env.Channels, not {self._channels!r:.60}")
            self.networks = self._checked(self._channels.networks)

    def advance(self) -> Networks:
        if getattr(self._channels.advance, "__func__", None) is not Channels.advance:
            with self._blaming("advance"):
                now = self._channels.advance()
                if not (isinstance(now, Networks) and now.equals(self.networks)):
                    self.networks = self._checked(now, before=self.networks)
        return self.networks

    def _checked(self, networks: object, before: Networks | None = None) -> Networks:
        if not isinstance(networks, Networks):
            raise InputError(f"it must give a hetsnet_env.Networks, not {networks!r:.60}")
        checked = networks.checked()
        if checked.received.shape != self._shape:
            raise InputError(
                f"received has the shape {checked.received.shape}, "
                f"not (count, num_users, num_sbs) = {self._shape}"
            )
        left_out = [name for name in _KEPT if getattr(networks, name) is None] if before else []
        return replace(checked, **{name: getattr(before, name) for name in left_out})

    @contextmanager
    def _blaming(self, method: str) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            raise TaskError(
                f"the scenario {self._name} failed in {method}: {describe_failure(error)}"
            ) from error
