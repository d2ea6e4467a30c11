"""A task's arguments: its own copies of them, and which of them `replace` carries over."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from hetsnet_env.objectives import Objective
from hetsnet_env.objectives.base import SHARED
from hetsnet_env.plugins.attributes import copied, keep_constants, own_copy
from hetsnet_env.radio.network import Network
from hetsnet_env.scenarios import Scenario, is_built_in
from hetsnet_env.scenarios.plugged import Plugged
from hetsnet_env.support.checks import check_table
from hetsnet_env.support.specs import split_parameters
from hetsnet_env.tasks import records
from hetsnet_env.tasks.records import KEYWORDS

OUTAGE_SLOTS = 20.0
GIVEN = "given"  # the key under which `Task.to_dict` holds `Arguments.beyond`


@dataclass(frozen=True, eq=False)
class Arguments:
    """What a task was asked for with.

    Attributes:
        values: every one of `KEYWORDS`, and the options of the scenario and the objective.
        implied: those of them that a record has filled in, and that the user never gave as arguments.
    """

    values: dict[str, Any]
    implied: frozenset[str] = frozenset()

    @classmethod
    def copied(cls, given: Mapping[str, Any]) -> Self:
        """Partners are left as they are, since the harness copies them."""
        return cls({name: value if name == "partners" else own_value(value) for name, value in given.items()})

    @classmethod
    def of_record(cls, saved: Mapping[str, Any], defaults: Mapping[str, Any]) -> Self:
        """From what `Task.to_dict` gave. A key that its user has edited since counts as it is."""
        values = {**defaults, **{key: value for key, value in saved.items() if key not in ("name", GIVEN)}}
        check_table(GIVEN, beyond := saved.get(GIVEN, {}))
        for key, value in beyond.items():
            unused = not values["outage_share"] if key == "outage_slots" else values.get(key) is None
            if unused and value is not None:
                values[key] = value
        implied = frozenset(key for key, value in beyond.items() if value is None)
        return replace(cls.copied(records.to_options(values)), implied=implied)

    @property
    def options(self) -> dict[str, Any]:
        """Those of the scenario and the objective."""
        return {key: value for key, value in self.values.items() if key not in KEYWORDS and value is not None}

    def beyond(self, record: Mapping[str, Any]) -> dict[str, Any]:
        """Where the arguments differ from the record, which has one form for equal tasks.

        It has each argument that the record leaves out, such as one that equals its default. It has None
        for each key of the record that was not an argument. So `replace` works alike after `to_dict`.
        For example, `Task(num_sbs=10, partners="settle")` gives `{"num_sbs": 10, "num_partners": None}`.
        """
        if not isinstance(record["scenario"], str):  # such a record is never built again
            return {}
        values, (terms, networks) = self.values, records.split(record)
        given = {key for key, value in values.items() if value is not None} - self.implied
        recorded = {*record, *terms.get("objective_options", ())}
        left_out = [key for key in self.options if key not in recorded]
        if values["outage_slots"] != record["outage_slots"]:
            left_out.append("outage_slots")
        if "partners" in given and not record["partners"]:
            left_out.append("partners")
        filled = [key for key in networks if key not in (*given, "scenario", "scenario_sha256")]
        if record["partners"] and "num_partners" not in given:
            filled.append("num_partners")
        if "objective" in self.implied or _brings_options(values["objective"]):
            filled.append("objective")
        plain = [key for key in left_out if records.is_plain(values[key])]
        return {key: records.plain_or_named(values[key]) for key in plain} | dict.fromkeys(filled)

    def replaced(self, changes: Mapping[str, Any], of_scenario: Collection[str], num_sbs: int) -> Arguments:
        """With these changes, and without what belonged to a scenario or an objective that is replaced.

        Args:
            of_scenario: the options that are the present scenario's.
            num_sbs: its number of stations.
        """
        values, dropped = dict(self.values), set[str]()
        if "scenario" in changes:
            dropped |= self.implied & set(of_scenario)
        if "objective" in changes:
            then, now = map(records.plain_or_named, (values["objective"], changes["objective"]))
            if then != now or "objective" in self.implied or _brings_options(values["objective"]):
                dropped |= self.options.keys() - set(of_scenario)
        if values["scenario"] in ("paper", "measured"):  # the defaults, among which the options choose
            values["scenario"] = None
        usual = "num_partners" in self.implied and values["num_partners"] == usual_partners(num_sbs)
        if usual or values["partners"] is None or changes.get("partners", ...) is None:
            values["num_partners"] = None
        values = {key: value for key, value in values.items() if key not in dropped}
        implied = self.implied - dropped - changes.keys() - {"num_partners"}
        return Arguments(values | Arguments.copied(changes).values, implied)


def usual_partners(num_sbs: int) -> int:
    """How many stations partners play by default."""
    return max(num_sbs // 2, 1)


def own_value(value: Any) -> Any:
    """A copy that its giver cannot change, with Python's numbers in place of NumPy's."""
    if isinstance(value, np.generic | np.ndarray) and not value.ndim:
        return value.item()
    if type(value) in (list, tuple):
        return type(value)(map(own_value, value))
    if isinstance(value, Objective):
        return own_copy(value, SHARED)
    if isinstance(value, Scenario):
        return own_scenario(value)
    return value if isinstance(value, Network) else copied(value, {})


def own_scenario(scenario: Scenario) -> Scenario:
    """A copy of a scenario that edits of the original, or of the constants of its class, do not reach."""
    if isinstance(scenario, Plugged):
        return replace(scenario, inner=own_scenario(scenario.inner))
    if is_built_in(scenario):  # only its lists can be edited, and its networks may be large
        return own_copy(
            scenario,
            [name for name, held in vars(scenario).items() if not isinstance(held, list | np.ndarray)],
        )
    copy = own_copy(scenario)
    keep_constants(copy, Scenario)
    return copy


def _brings_options(objective: Any) -> bool:
    """Whether an objective comes with its options, as an instance or "packets:deadline=2" does."""
    return isinstance(objective, Objective) or (
        isinstance(objective, str) and bool(split_parameters(objective)[1])
    )
