"""The hashes in a task's record. They cover what its names and options leave open: files and users' code."""

import os
from collections.abc import Mapping
from typing import Any

from hetsnet_env.objectives import Objective, origin_of, state_of
from hetsnet_env.objectives.own import Answers, fingerprint
from hetsnet_env.plugins.identity import hash_object
from hetsnet_env.plugins.parameters import hash_file, named_files
from hetsnet_env.plugins.plugin import Plugin
from hetsnet_env.readers.files import split_part
from hetsnet_env.scenarios import FILE_OPTIONS, Scenario, is_built_in, is_toml
from hetsnet_env.scenarios.plugged import Plugged
from hetsnet_env.support.specs import split_parameters
from hetsnet_env.tasks.records import is_plain


def of_objective(
    objective: Objective, answered: Answers, earlier: Mapping[str, Any] | None
) -> dict[str, str]:
    """For a user's objective. One from a file needs a second hash only if its options lead to more.

    Args:
        earlier: the record of a task with this very objective. Its caches may have grown since.
    """
    origin = origin_of(objective)
    plugin = origin.plugin if origin and origin.plugin.is_file else None
    found = {"objective_sha256": fingerprint(objective, plugin.sha256 if plugin else "", answered)}
    if earlier:
        return found | {key: earlier[key] for key in earlier.keys() & {"objective_state_sha256"}}
    more = (
        _beyond_the_file(plugin, objective.options)
        if plugin
        else [_unrecorded(objective.options), type(objective), sorted(state_of(objective).items())]
    )
    return found | ({"objective_state_sha256": hash_object(more)} if more else {})


def of_scenario(scenario: Scenario, options: Mapping[str, Any], record: Mapping[str, Any]) -> dict[str, str]:
    """Nothing for a preset whose options say it all."""
    covered: list[Any]
    if isinstance(scenario, Plugged) and scenario.plugin.is_file:
        covered = [scenario.plugin.sha256, *_beyond_the_file(scenario.plugin, scenario.options)]
    elif not is_built_in(scenario):
        own = scenario.inner if isinstance(scenario, Plugged) else scenario
        covered = [own, named_files(None, vars(own))]
    else:
        covered = _data_files(options)
        if None in covered or not isinstance(record["scenario"], str):  # a pipe, or data in memory
            covered = [scenario]
    return {"scenario_sha256": hash_object(covered)} if covered else {}


def of_plugin(objective: Objective) -> str:
    """A hash of the files that an objective was loaded from."""
    origin = origin_of(objective)
    return origin.plugin.sha256 if origin else ""


def of_files(given: Any, options: Mapping[str, Any], scenario: Scenario) -> str:
    """A hash of all the files that a scenario was read from, with its TOML file."""
    name = split_parameters(os.fspath(given))[0] if isinstance(given, str | os.PathLike) else ""
    toml = hash_file(split_part(name)[0]) if is_toml(name) else None
    return hash_object([toml, _data_files(options), isinstance(scenario, Plugged) and scenario.plugin.sha256])


def _beyond_the_file(plugin: Plugin, options: Mapping[str, Any]) -> list[Any]:
    """What decides how a plug-in plays, beside its file and the options in the record."""
    return [part for part in (named_files(plugin, options), _unrecorded(options)) if part]


def _unrecorded(options: Mapping[str, Any]) -> list[Any]:
    """The options that a record does not hold whole. Of a dict, it does not compare the order."""
    return sorted(item for item in options.items() if isinstance(item[1], Mapping) or not is_plain(item[1]))


def _data_files(options: Mapping[str, Any]) -> list[str | None]:
    paths = [options[key] for key in FILE_OPTIONS if isinstance(options.get(key), str | os.PathLike)]
    return [hash_file(split_part(path)[0]) for path in paths]
