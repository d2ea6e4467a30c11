"""The first policy, with a row for each combination of values of its parameters."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any, Self

from evaluate.harness.entrants import Entrant, label_of, not_rebuilt
from evaluate.harness.sweep import check_values
from hetsnet_env import InputError, Results
from hetsnet_env.policies.factory import AgentFactory
from hetsnet_env.support.specs import split_parameters

MAX_COMBINATIONS = 100


@dataclass(frozen=True)
class Grid:
    """`values` has a list for each parameter."""

    values: Mapping[str, Sequence[Any]]

    @classmethod
    def of(cls, lists: Iterable[tuple[str, Any]]) -> Self | None:
        """The grid of these names and values, if there are any."""
        values: dict[str, list[Any]] = {}
        for name, given in lists:
            key = str(name).replace("-", "_")
            if key == "name" or not key.isidentifier():
                raise InputError(f"a grid varies parameters of the first policy, and {name!r} cannot be one")
            if key in values:
                raise InputError(f"the grid has {key} twice; give all its values in one list")
            values[key] = check_values("grid", key, given)
        if (count := math.prod(map(len, values.values()))) > MAX_COMBINATIONS:
            raise InputError(f"a grid takes up to {MAX_COMBINATIONS} combinations, not {count}")
        return cls(values) if values else None

    def entrants(self, policy: Entrant) -> list[Entrant]:
        """An entrant for each combination."""
        for key in self.values:
            if key in policy.arguments or key in policy.parameters:
                raise InputError(f"{key} is both set in {policy.name} and in the grid; leave out one")
        if isinstance(policy.source, AgentFactory) and policy.source.attributes:
            raise not_rebuilt(policy)
        combinations = (dict(zip(self.values, each, strict=True)) for each in product(*self.values.values()))
        return [_varied(policy, combination) for combination in combinations]


def check_built(entrants: Iterable[Entrant]) -> None:
    """Refuse a grid that has no row to play. What a user's class takes is known only once it is built."""
    errors = [entrant.error for entrant in entrants if entrant.combination]
    if errors and all(errors):
        raise InputError(f"no combination of the grid can be built: {errors[0]}")


def winner(results: Results, entrants: Iterable[Entrant]) -> Entrant | None:
    """The row of the grid with the highest score; None if all have failed, or if there was no grid."""
    of_grid = {entrant.name: entrant for entrant in entrants if entrant.combination}
    rows = results.suite.policies if results.suite else results.boards[0].scores
    scores = {row.name: row.score for row in rows if row.name in of_grid and row.score is not None}
    return of_grid[max(scores, key=scores.__getitem__)] if scores else None


def with_values(text: str, combination: Mapping[str, Any]) -> str:
    """A policy's text with further parameters. A value is quoted only if it would be misread."""
    for key, value in combination.items():
        reads_back = not isinstance(value, str) or split_parameters(f":x={value}")[1] == {"x": value}
        text += f"{',' if split_parameters(text)[1] else ':'}{key}={value if reads_back else repr(value)}"
    return text


def _varied(policy: Entrant, combination: Mapping[str, Any]) -> Entrant:
    def extended(label: str) -> str:
        more = label_of(combination)
        return label + (more.replace(":", ",", 1) if split_parameters(label)[1] else more)

    suffix = None if policy.suffix is None else extended(policy.suffix)
    varied = policy.with_parameters(**combination)
    return replace(varied, name=extended(policy.name), suffix=suffix, combination=combination)
