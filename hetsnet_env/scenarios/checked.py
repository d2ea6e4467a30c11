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
        self._num_bands, self._copies_one_band = scenario.num_bands, not scenario._sets_own_bands()
        with self._blaming("start"):
            self._channels = scenario.start(rng, count)
            if not (hasattr(self._channels, "networks") and hasattr(self._channels, "advance")):
                raise InputError(f"it must return a hetsnet_env.Channels, not {self._channels!r:.60}")
            self._given = self._checked(self._channels.networks)
            self.networks = self._on_all_bands(self._given)

    def advance(self) -> Networks:
        if getattr(self._channels.advance, "__func__", None) is not Channels.advance:
            with self._blaming("advance"):
                now = self._channels.advance()
                if not (isinstance(now, Networks) and now.equals(self._given)):
                    self._given = self._checked(now, before=self._given)
                    self.networks = self._on_all_bands(self._given)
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
        if before and checked.num_bands != before.num_bands:
            raise InputError(
                f"the number of bands changed from {before.num_bands} to {checked.num_bands}; "
                "build the new Networks from band_received, and give it num_bands"
            )
        left_out = [name for name in _KEPT if getattr(networks, name) is None] if before else []
        return replace(checked, **{name: getattr(before, name) for name in left_out})

    def _on_all_bands(self, networks: Networks) -> Networks:
        if networks.num_bands not in (1, self._num_bands):
            raise InputError(
                f"its networks have {networks.num_bands} bands, but its num_bands is {self._num_bands}; "
                f"draw self.num_bands bands, or set num_bands = {networks.num_bands} in the class"
            )
        if self._copies_one_band and networks.num_bands < self._num_bands:
            return replace(networks, num_bands=self._num_bands)
        return networks

    @contextmanager
    def _blaming(self, method: str) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            raise TaskError(
                f"the scenario {self._name} failed in {method}: {describe_failure(error)}"
            ) from error
