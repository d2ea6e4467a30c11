"""A scenario from a user's file, in a form that can travel to workers."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from hetsnet_env.plugins.failures import describe_failure
from hetsnet_env.plugins.plugin import Plugin
from hetsnet_env.scenarios.base import Channels, Scenario
from hetsnet_env.support.checks import InputError, TaskError
from hetsnet_env.support.streams import Purpose


@dataclass(frozen=True, kw_only=True)
class Plugged(Scenario):
    """Stands for the user's scenario. It is pickled as its source and its options."""

    plugin: Plugin
    options: Mapping[str, Any]
    inner: Scenario
    purpose: Purpose | None = None

    @classmethod
    def load(cls, plugin: Plugin, options: Mapping[str, Any], purpose: Purpose | None = None) -> Self:
        with _blaming(plugin):
            found = plugin.load()
            if isinstance(found, Scenario):
                inner = found.with_options(options)
            elif isinstance(found, type) and issubclass(found, Scenario):
                inner = found.from_options(options)
            else:
                raise InputError("it must be a subclass of hetsnet_env.Scenario")
        size = {name: getattr(inner, name) for name in ("num_sbs", "num_users", "num_bands")}
        whole = cls(**size, plugin=plugin, options=options, inner=inner)
        return whole.for_purpose(purpose) if purpose else whole

    def for_purpose(self, purpose: Purpose) -> Self:
        with _blaming(self.plugin):
            return replace(self, inner=self.inner.for_purpose(purpose), purpose=purpose)

    def start(self, rng: np.random.Generator, count: int) -> Channels:
        with _blaming(self.plugin):
            return self.inner.start(rng, count)

    @property
    def changes(self) -> bool:
        return self.inner.changes

    @property
    def fixed(self) -> bool:
        return self.inner.fixed

    def with_options(self, options: Mapping[str, Any]) -> Self:
        return self.load(self.plugin, {**self.options, **options}, self.purpose) if options else self

    def describe(self) -> dict[str, Any]:
        return {**self.inner.describe(), "source": self.plugin.digest}

    def _sets_own_bands(self) -> bool:
        return self.inner._sets_own_bands()

    def __reduce__(self) -> tuple[Any, ...]:
        return self.load, (self.plugin, self.options, self.purpose)


@contextmanager
def _blaming(plugin: Plugin) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        raise TaskError(f"scenario {plugin.name}: {describe_failure(error, file=plugin.file)}") from error
