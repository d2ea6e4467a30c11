"""One option, or one parameter of a policy, taken through several values."""

import inspect
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np

from agents import SCRIPTED
from evaluate.harness.arguments import as_json
from evaluate.harness.entrants import Entrant
from hetsnet_env import InputError, make_task
from hetsnet_env.objectives import OBJECTIVES, option_names
from hetsnet_env.scenarios import FULL_NAMES, SCENARIOS, ScenarioLike
from hetsnet_env.scenarios.measured import SOURCES
from hetsnet_env.support.checks import check_choice
from hetsnet_env.support.notes import listed, note
from hetsnet_env.support.specs import split_parameters

MAX_VALUES = 100
_WITH_DEFAULTS = ("slots", "seed", "objective", "power_levels_db", "max_rate")
_OF_THE_RUN = ("seed", "episodes", "solver", "time_limit")
_CONDITIONS = ("feedback_error", "outage_share", "outage_slots", "partners", "num_partners")


def parse_values(flag: str, example: str, text: str) -> tuple[str, list[Any]]:
    """The name and the values in `name=value,value`."""
    name, _, written = text.partition("=")
    pieces = [piece.strip() for piece in re.split(r",(?![^()\[\]]*[)\]])", written.strip(" ,"))]
    if not (name.strip() and all(pieces)) or "=" in written:
        raise InputError(f"write {flag} as a name and its values, such as {example}, not {text!r}")
    minus = "\N{MINUS SIGN}"
    return name.strip(), [split_parameters(f":x={piece.replace(minus, '-')}")[1]["x"] for piece in pieces]


def check_values(kind: str, name: str, given: Any) -> list[Any]:
    """The values of a sweep or a grid as a list, in which none may repeat."""
    if isinstance(given, str | Mapping) or not isinstance(given, Iterable):
        raise InputError(f"the {kind} of {name} needs a list of values, not {given!r:.60}")
    values = given.tolist() if isinstance(given, np.ndarray) else list(given)
    if not 1 <= len(values) <= MAX_VALUES:
        raise InputError(f"a {kind} takes from 1 to {MAX_VALUES} values, not {len(values)}")
    for index, value in enumerate(values):
        if as_json(value) in map(as_json, values[:index]):
            raise InputError(f"the {kind} of {name} has {value!r} twice")
    return values


@dataclass(frozen=True)
class Sweep:
    """`name` is an option, a parameter, `policy:parameter`, or several options that move together: `a,b`."""

    name: str
    values: Sequence[Any]

    @classmethod
    def of(cls, sweeps: Iterable[tuple[str, Any]]) -> Self | None:
        """The one sweep among these names and values, if there is any."""
        found = [cls(name, check_values("sweep", name, values)) for name, values in sweeps]
        if len(found) > 1:
            raise InputError("sweep one thing at a time; to move two together, write sbs,users=5,10,20")
        return found[0] if found else None

    def place(self, index: int) -> dict[str, Any]:
        """What a board records of it."""
        return {"name": self.name, "value": as_json(self.values[index]), "index": index}

    def sets_options(self, scenarios: Sequence[ScenarioLike | None], options: Mapping[str, Any]) -> bool:
        """Whether it varies the contest, rather than policies."""
        if self._owner:
            return False
        if len(self._keys) > 1 or self._keys[0] in _built_in_options():
            return True
        given = {key: value for key, value in options.items() if key not in _OF_THE_RUN}
        tasks = (make_task(scenario=each, **given) for each in scenarios)
        return any(self._keys[0] in task.scenario.describe() | task.objective.options for task in tasks)

    def options(
        self, scenarios: Sequence[ScenarioLike | None], given: Mapping[str, Any]
    ) -> list[dict[str, Any]]:
        """The options of the contest at each value."""
        for key in self._keys:
            if {"scenario": scenarios[0], **given}.get(key) is not None and key not in _WITH_DEFAULTS:
                raise InputError(f"{key} is both set and swept; leave out one")
        return [{**given, **dict.fromkeys(self._keys, value)} for value in self.values]

    def entrants(self, everyone: Sequence[Entrant], named: Mapping[Entrant, str]) -> list[list[Entrant]]:
        """The entrants at each value. `named` has those that the user entered, with their rows' names."""
        key, rows = self._keys[0], {entrant: named.get(entrant, entrant.name) for entrant in everyone}
        if self._owner:
            owners = {entrant: (row, split_parameters(row)[0]) for entrant, row in rows.items()}
            check_choice("entrant", self._owner, {name: None for names in owners.values() for name in names})
            chosen = [entrant for entrant in everyone if self._owner in owners[entrant]]
        else:
            chosen = [each for each in named if _may_take(each, key)]
            chosen = chosen or [each for each in everyone if _may_take(each, key)]
            if not chosen:
                known = _built_in_options().union(*map(_parameters, everyone))
                check_choice("option or parameter", key, sorted(known))
            names = list(dict.fromkeys(rows[entrant] for entrant in chosen))
            advice = f"; to choose one, sweep {names[0]}:{key}" * (len(names) > 1)
            note(f"{key} is swept as a parameter of {listed(names)}{advice}")
        for entrant in chosen:
            from_text = entrant.file or isinstance(entrant.source, str)  # an object lists its defaults too
            if key in (entrant.parameters if from_text else split_parameters(entrant.name)[1]):
                raise InputError(f"{key} is both set and swept in {rows[entrant]}; leave out one")
        return [
            [
                entrant.with_parameters(**dict.fromkeys(self._keys, value)) if entrant in chosen else entrant
                for entrant in everyone
            ]
            for value in self.values
        ]

    @property
    def _owner(self) -> str:
        return self._split()[0]

    @property
    def _keys(self) -> list[str]:
        owner, written = self._split()
        keys = [key.strip().lstrip("-").replace("-", "_") for key in written.split(",")]
        return keys if owner else [FULL_NAMES.get(key, key) for key in keys]

    def _split(self) -> tuple[str, str]:
        """The entrant, and the rest. Both `mwsls:tau` and `mwsls.tau` name one, and so does `a.py:Mine:p`."""
        owner, _, rest = re.sub(r"\.(?=[\w-]+$)", ":", self.name).rpartition(":")
        return owner.rpartition(":")[2], rest


def _built_in_options() -> set[str]:
    terms = (*_WITH_DEFAULTS, *_OF_THE_RUN, *_CONDITIONS, "message_bits", "scenario")
    of_objectives = [name for kind in OBJECTIVES.values() for name in option_names(kind)]
    of_scenarios = [field.name for kind in SCENARIOS.values() for field in fields(kind)]
    return {*terms, *FULL_NAMES, *of_scenarios, *of_objectives, *SOURCES}.union(*SOURCES.values())


def _parameters(entrant: Entrant) -> Iterable[str]:
    """The parameters of a built-in policy."""
    scripted = isinstance(entrant.source, str) and entrant.source in SCRIPTED
    return inspect.signature(SCRIPTED[entrant.source]).parameters if scripted else ()


def _may_take(entrant: Entrant, key: str) -> bool:
    """What a user's code takes is not known until it runs."""
    return bool(entrant.owner or entrant.error) or key in _parameters(entrant)
