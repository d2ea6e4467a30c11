"""The options of a task as plain JSON values, and back."""

import dataclasses
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from hetsnet_env.objectives import OBJECTIVES, Objective, is_users, option_names, origin_of
from hetsnet_env.radio.network import Layout, Network, gains_and_bands, station_power, with_station_power
from hetsnet_env.scenarios import FILE_OPTIONS, SCENARIOS, Scenario, scenario_name
from hetsnet_env.scenarios.base import options_of
from hetsnet_env.support.checks import InputError

IN_MEMORY = "in_memory"  # the key that marks what is only described, and cannot be built again
_MOST_VALUES = 10_000  # of an array that a record holds whole
_NETWORK_FIELDS = ("power", "noise", "beta", "sbs_names", "user_names", "layout")
_NAMES = {kind: name for name, kind in SCENARIOS.items()}

KEYWORDS = (
    *("scenario", "objective", "game", "power_levels_db", "max_rate", "slots"),
    *("feedback_error", "outage_share", "outage_slots", "partners", "num_partners", "message_bits"),
)
HASHES = ("objective_sha256", "objective_state_sha256", "partners_sha256", "scenario_sha256")
_DERIVED = (*HASHES, "objective_whole_episode")  # the keys of a record that are not arguments of a task
_TERMS = {*KEYWORDS, "objective_options", *_DERIVED} - {"scenario", "scenario_sha256"}


def split(record: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The terms of a record, and then the part that describes its scenario."""
    built_in = OBJECTIVES.get(str(record["objective"]))
    names = _TERMS.union(option_names(built_in) if built_in else ())
    terms = {key: value for key, value in record.items() if key in names}
    return terms, {key: value for key, value in record.items() if key not in names}


def compared(record: Mapping[str, Any]) -> dict[str, Any]:
    """What equal tasks agree in. The folder of a data file does not count, if its content is hashed."""
    files = [key for key in FILE_OPTIONS if isinstance(record.get(key), str) and "scenario_sha256" in record]
    return {**record, **{key: Path(record[key]).name for key in files}}


def label_of(record: Mapping[str, Any]) -> str:
    """What reports call the scenario of a record. No code is run."""
    scenario = record["scenario"]
    if isinstance(scenario, Mapping):
        return scenario[IN_MEMORY].get("class", IN_MEMORY)
    return scenario_name(scenario, {key: record.get(key) for key in FILE_OPTIONS})


def of_objective(objective: Objective) -> dict[str, Any]:
    """How to name the objective again, and its options."""
    if not is_users(objective):
        return {"objective": type(objective).name, **objective.options}
    origin = origin_of(objective)
    record = {
        "objective": origin.reference if origin else type(objective),
        "objective_options": objective.options,
    }
    return record | ({"objective_whole_episode": True} if objective.whole_episode else {})


def of_scenario(source: Any, options: Mapping[str, Any], built: Scenario) -> dict[str, Any]:
    """The key "scenario" and its options, in one form for all the ways of asking for the same networks."""
    if isinstance(source, Scenario):
        source, options = type(built), options_of(built)
    try:
        return without_defaults(_plain(_NAMES.get(source, source)), _plain(options))
    except TypeError:
        return {"scenario": {IN_MEMORY: built.describe()}}


def without_defaults(name: str, options: Mapping[str, Any]) -> dict[str, Any]:
    """A scenario's part of a record. Files change the defaults, so beside a file every option stays."""
    modelled = name in SCENARIOS and not any(options.get(key) for key in (*FILE_OPTIONS, "network"))
    defaults = {each.name: each.default for each in dataclasses.fields(SCENARIOS[name])} if modelled else {}
    return {"scenario": name} | {key: value for key, value in options.items() if value != defaults.get(key)}


def of_earlier_board(config: Mapping[str, Any]) -> dict[str, Any]:
    """What a results file of release 0.1 says about its task.

    It names no file, so only presets can be rebuilt.
    """
    options = dict(config["options"])
    name = {kind.__name__: name for kind, name in _NAMES.items()}.get(options.pop("class", None))
    terms = {
        key: config[key]
        for key in ("game", "slots", "objective", "power_levels_db", "max_rate")
        if key in config
    }
    if name in (None, "measured") or any(map(options.get, FILE_OPTIONS)):
        return terms | {"scenario": {IN_MEMORY: config["options"]}}
    return terms | without_defaults(str(name), options)


def plain_or_named(value: Any) -> Any:
    """`value` as JSON takes it, or else a description of it."""
    try:
        return _plain(value)
    except TypeError:
        return {IN_MEMORY: getattr(value, "__name__", type(value).__name__)}


def is_plain(value: Any) -> bool:
    """Whether a record holds `value` whole."""
    recorded = plain_or_named(value)
    return not (isinstance(recorded, dict) and IN_MEMORY in recorded)


def to_options(record: Mapping[str, Any]) -> dict[str, Any]:
    """The arguments that a record holds."""
    return {key: _from_plain(key, value) for key, value in record.items() if key not in _DERIVED}


def _from_plain(key: str, value: Any) -> Any:
    if isinstance(value, Mapping) and IN_MEMORY in value:
        raise InputError(
            f"the task's {key} was an object in memory, which its record does not hold; "
            "build the task again from that object, or name a file"
        )
    if key == "network" and isinstance(value, Mapping):
        try:
            return _network_of(value)
        except (TypeError, LookupError) as error:
            raise InputError(f"network is not as to_dict writes it: {error}") from None
    return value


def _network_of(record: Mapping[str, Any]) -> Network:
    at = record.get("layout")
    layout = at and Layout(np.array(at["sbs_xy"]), np.array(at["user_xy"]), at["unit"])
    fields = {**record, "layout": layout}
    power = fields.pop("station_power", None)
    return Network(**fields) if power is None else with_station_power(Network(**fields), power)


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic | np.ndarray) and value.size <= _MOST_VALUES:
        return _plain(value.tolist())
    if (
        value is None
        or isinstance(value, bool | int | str)
        or (isinstance(value, float) and np.isfinite(value))
    ):
        return value
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, Mapping) and all(isinstance(key, str) for key in value):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, Network):
        apart = (
            {}
            if np.array_equal(station_power(value), value.power)
            else {"station_power": station_power(value)}
        )
        return _plain(
            gains_and_bands(value) | {name: getattr(value, name) for name in _NETWORK_FIELDS} | apart
        )
    if isinstance(value, Layout):
        return _plain(vars(value))
    if isinstance(value, type) and "<" not in value.__qualname__:
        return f"{value.__module__}:{value.__qualname__}"
    raise TypeError(f"a record cannot hold a {type(value).__name__}")
