"""Scenarios by name, from a TOML file, or from a user's own code."""

import os
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeAlias

from hetsnet_env.plugins.plugin import Plugin, is_reference
from hetsnet_env.readers.files import decode, read_bytes
from hetsnet_env.scenarios.base import Scenario
from hetsnet_env.scenarios.cellular import IndoorOffice, UrbanMicro, UrbanMobile
from hetsnet_env.scenarios.measured import SOURCES, Measured
from hetsnet_env.scenarios.paper import Paper, PaperIID
from hetsnet_env.scenarios.plugged import Plugged
from hetsnet_env.support.checks import InputError, check_choice
from hetsnet_env.support.specs import split_parameters

ScenarioLike: TypeAlias = str | os.PathLike[str] | Scenario | type[Scenario]

SCENARIOS: dict[str, type[Scenario]] = {
    "paper": Paper,
    "paper-iid": PaperIID,
    "urban-micro": UrbanMicro,
    "urban-mobile": UrbanMobile,
    "indoor-office": IndoorOffice,
    "measured": Measured,
}
_FILE_OPTIONS = ("rss", "gains", "sites", "user_sites")

__all__ = ["SCENARIOS", "Scenario", "ScenarioLike", "make_scenario", "scenario_name"]


def make_scenario(scenario: ScenarioLike | None = None, **options: Any) -> Scenario:
    """Build a scenario. Options that are None count as not given.

    Args:
        scenario: a name, `name:key=value,...`, a TOML file, `file.py:Class`, or a `Scenario` or its class.
            By default "measured" with `network`, `rss` or `gains`; "urban-micro" with `sites`; else "paper".
        **options: of that scenario. They overrule those in the text or the file.
    """
    options = {name: value for name, value in options.items() if value is not None}
    if isinstance(scenario, Scenario):
        return scenario.with_options(options)
    if isinstance(scenario, str | os.PathLike):
        scenario, written = split_parameters(os.fspath(scenario))
        options = written | options
        if scenario.lower().endswith(".toml"):
            scenario, written = _read_toml(Path(scenario).expanduser())
            options = written | options
    measured = [source for source in SOURCES if source in options]
    if scenario is None:
        scenario = _default(options)
    elif measured and scenario != "measured" and scenario in SCENARIOS:
        raise InputError(
            f"{measured[0]} gives the network itself, so it cannot go with the scenario {scenario}"
        )
    if isinstance(scenario, str) and is_reference(scenario):
        return Plugged.load(Plugin(scenario), options)
    if isinstance(scenario, str):
        check_choice("scenario", scenario, SCENARIOS)
        scenario = SCENARIOS[scenario]
    if not (isinstance(scenario, type) and issubclass(scenario, Scenario)):
        raise InputError(f"a scenario is a name, a TOML file or a hetsnet_env.Scenario, not {scenario!r:.60}")
    return scenario.from_options(options)


def scenario_name(scenario: ScenarioLike | None, options: Mapping[str, Any]) -> str:
    """What reports call the scenario that `make_scenario` builds from the same arguments."""
    options = {name: value for name, value in options.items() if value is not None}
    if isinstance(scenario, Scenario | type):
        return (scenario if isinstance(scenario, type) else type(scenario)).__name__
    files = [
        Path(options[key]).name for key in _FILE_OPTIONS if isinstance(options.get(key), str | os.PathLike)
    ]
    return os.fspath(scenario or _default(options)) + (f" ({', '.join(files)})" if files else "")


def _default(options: Mapping[str, Any]) -> str:
    if SOURCES.keys() & options:
        return "measured"
    return "urban-micro" if {"sites", "user_sites"} & options.keys() else "paper"


def _read_toml(path: Path) -> tuple[str | None, dict[str, Any]]:
    """The scenario that a file names, and its options. Paths in it start from its own folder."""
    try:
        options = tomllib.loads(decode(path, read_bytes(path)))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path.name} is not valid TOML: {error}") from None
    name = options.pop("scenario", None)
    for key, value in {"scenario": name, **options}.items():
        if key in ("scenario", *_FILE_OPTIONS) and not isinstance(value, str | None):
            raise InputError(
                f'{path.name}: {key} must be text, as in {key} = "...", with the options beside it'
            )
        if key in _FILE_OPTIONS:
            options[key] = path.parent / Path(value).expanduser()
    return str(path.parent / name) if name and ".py:" in name else name, options
