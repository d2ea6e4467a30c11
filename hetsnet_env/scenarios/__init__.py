"""Scenarios by name, from a TOML file, or from a user's own code."""

import dataclasses
import os
import tomllib
from collections.abc import Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from hetsnet_env.plugins.plugin import Plugin, is_reference
from hetsnet_env.readers.files import decode, read_bytes
from hetsnet_env.scenarios.base import LENGTH_OPTIONS, Channels, Scenario
from hetsnet_env.scenarios.cellular import IndoorOffice, UrbanMicro, UrbanMobile
from hetsnet_env.scenarios.checked import CheckedChannels
from hetsnet_env.scenarios.hetnet import HetNet
from hetsnet_env.scenarios.listed import REGION_OPTIONS
from hetsnet_env.scenarios.measured import SOURCES, Measured
from hetsnet_env.scenarios.paper import Paper, PaperIID
from hetsnet_env.scenarios.plugged import Plugged
from hetsnet_env.scenarios.remarks import warn_of_idle_options
from hetsnet_env.support.checks import InputError, check_choice
from hetsnet_env.support.notes import note
from hetsnet_env.support.specs import split_parameters

ScenarioLike: TypeAlias = str | os.PathLike[str] | Scenario | type[Scenario]

SCENARIOS: dict[str, type[Scenario]] = {
    "paper": Paper,
    "paper-iid": PaperIID,
    "urban-micro": UrbanMicro,
    "urban-mobile": UrbanMobile,
    "indoor-office": IndoorOffice,
    "hetnet": HetNet,
    "measured": Measured,
}
FILE_OPTIONS = ("rss", "gains", "sites", "user_sites")
FULL_NAMES = {"sbs": "num_sbs", "users": "num_users", "bands": "num_bands"}  # of options that flags shorten

__all__ = ["SCENARIOS", "Scenario", "ScenarioLike", "make_scenario", "scenario_name"]


def make_scenario(scenario: ScenarioLike | None = None, **options: Any) -> Scenario:
    """Build a scenario, which draws random networks.

    Args:
        scenario: one of "paper", "paper-iid", "urban-micro", "urban-mobile", "indoor-office" and "hetnet", a
            TOML file, "file.py:Class", or a `Scenario` or its class. Options may follow a name, as in
            "urban-micro:num_users=30". The default is "measured" if `network`, `rss` or `gains` is given,
            "urban-micro" if `sites` is given, and otherwise "paper".
        **options: the scenario's options, such as `num_sbs`, `num_users` or `beta_db`. docs/scenarios.md
            lists them. They replace those in the text or the file, with a note. None counts as not given.

    Returns:
        The scenario. Its method `draw` gives one network.

    Raises:
        InputError: if the scenario or an option is unknown, or if a value is out of range.

    Example:
        >>> import numpy as np
        >>> import hetsnet_env as hn
        >>> hn.make_scenario("paper", num_users=20).draw(np.random.default_rng(0))
        Network(20 users x 10 stations, beta=1)
    """
    return build_scenario(*resolve_scenario(scenario, options))


def resolve_scenario(scenario: ScenarioLike | None, options: Mapping[str, Any]) -> tuple[Any, dict[str, Any]]:
    """Return the scenario's name, reference or object, and its options from all three sources."""
    options = {name: value for name, value in options.items() if value is not None}
    if isinstance(scenario, str | os.PathLike):
        text = os.fspath(scenario)
        scenario, written = split_parameters(text)
        options = _overruling(text, written, options)
        if is_toml(file := scenario):
            scenario, written = read_toml(file)
            options = _overruling(file, written, options)
    return _default(options) if scenario is None else scenario, options


def build_scenario(scenario: Any, options: Mapping[str, Any]) -> Scenario:
    """The scenario that `resolve_scenario` found."""
    built = _built(scenario, options)
    warn_of_idle_options(built, options)
    return built


def _built(scenario: Any, options: Mapping[str, Any]) -> Scenario:
    if isinstance(scenario, Scenario):
        return scenario.with_options(options)
    measured = [source for source in SOURCES if source in options]
    if measured and scenario != "measured" and scenario in SCENARIOS:
        raise InputError(
            f"{measured[0]} gives the network itself, so it cannot go with the scenario {scenario}"
        )
    if isinstance(scenario, str) and is_reference(scenario):
        return Plugged.load(Plugin(scenario), options)
    if isinstance(scenario, str):
        check_choice("scenario", scenario, SCENARIOS)
        _check_belongs(scenario, options)
        scenario = SCENARIOS[scenario]
    if not (isinstance(scenario, type) and issubclass(scenario, Scenario)):
        raise InputError(f"a scenario is a name, a TOML file or a hetsnet_env.Scenario, not {scenario!r:.60}")
    return scenario.from_options(options)


def start_channels(scenario: Scenario, rng: np.random.Generator, count: int) -> Channels:
    """Begin episodes of any scenario. What a user's code returns is checked."""
    return scenario.start(rng, count) if is_built_in(scenario) else CheckedChannels(scenario, rng, count)


def is_built_in(scenario: Scenario) -> bool:
    """Whether all of its code is this project's."""
    return type(scenario).__module__.startswith(__name__) and not isinstance(scenario, Plugged)


def scenario_name(scenario: ScenarioLike | None, options: Mapping[str, Any]) -> str:
    """What reports call the scenario that `make_scenario` builds from the same arguments."""
    options = {name: value for name, value in options.items() if value is not None}
    if isinstance(scenario, Scenario | type):
        return (scenario if isinstance(scenario, type) else type(scenario)).__name__
    files = [
        Path(options[key]).name for key in FILE_OPTIONS if isinstance(options.get(key), str | os.PathLike)
    ]
    text = os.fspath(scenario or _default(options))
    name, written = split_parameters(text)
    in_file = read_toml(name)[1] if is_toml(name) else {}
    if changed := _changed(in_file | written, options):
        text = f"{name}:" + ",".join(f"{key}={_shown(value)}" for key, value in (written | changed).items())
    return text + (f" ({', '.join(files)})" if files else "")


def _changed(written: Mapping[str, Any], options: Mapping[str, Any]) -> dict[str, Any]:
    """The options that give another value than the one written."""
    return {
        key: new for key, new in options.items() if key in written and _shown(new) != _shown(written[key])
    }


def _shown(value: Any) -> str:
    if isinstance(value, list | tuple):
        return f"[{','.join(map(_shown, value))}]"
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _overruling(source: str, written: Mapping[str, Any], options: Mapping[str, Any]) -> dict[str, Any]:
    for key, value in _changed(written, options).items():
        note(f"{key}={_shown(value)} overrules {key}={_shown(written[key])} in {source}")
    return {**written, **options}


def _check_belongs(name: str, options: Mapping[str, Any]) -> None:
    """Refuse an option that belongs to another scenario, and say which scenario that is."""
    known = {each: {field.name for field in dataclasses.fields(kind)} for each, kind in SCENARIOS.items()}
    known["measured"] |= {option for source, beside in SOURCES.items() for option in (source, *beside)}
    known = {
        each: names | set(REGION_OPTIONS) if "sites" in names else names for each, names in known.items()
    }
    for option in sorted(options.keys() - known[name] - set(LENGTH_OPTIONS)):
        near = get_close_matches(option, sorted(set().union(*known.values())), n=1, cutoff=0.8)
        if near and near[0] not in known[name]:
            owners = [source for source, beside in SOURCES.items() if near[0] in beside]
            owners += [each for each in known if near[0] in known[each] and each != "measured"]
            (meant,) = get_close_matches(option, sorted(known[name]), n=1, cutoff=0.8) or near
            hint = "" if meant == option else f" (did you mean {meant!r}?)"
            where = f"; {near[0]} goes with {', '.join(owners)}" if owners else ""
            raise InputError(f"unknown option {option!r} for the scenario {name}{hint}{where}")


def _default(options: Mapping[str, Any]) -> str:
    if SOURCES.keys() & options:
        return "measured"
    return "urban-micro" if {"sites", "user_sites"} & options.keys() else "paper"


def is_toml(name: str) -> bool:
    """Whether a scenario or a task is named by a TOML file."""
    return name.lower().endswith(".toml")


def read_toml(file: str) -> tuple[str | None, dict[str, Any]]:
    """The scenario that a file names, and its options. Paths are relative to the file's folder."""
    path = Path(file).expanduser()
    try:
        options = tomllib.loads(decode(path, read_bytes(path)))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path.name} is not valid TOML: {error}") from None
    name = options.pop("scenario", None)
    for key, value in {"scenario": name, **options}.items():
        if key in ("scenario", *FILE_OPTIONS) and not isinstance(value, str | None):
            raise InputError(
                f'{path.name}: {key} must be text, as in {key} = "...", with the options beside it'
            )
        if key in FILE_OPTIONS:
            options[key] = path.parent / Path(value).expanduser()
    return str(path.parent / name) if name and ".py:" in name else name, options
