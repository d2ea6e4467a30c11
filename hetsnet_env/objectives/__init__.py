"""What a slot is worth: one objective a file, each with its payoff, its score and its optimum."""

import os
from collections.abc import Callable, Iterable, Mapping
from functools import cache, partial
from typing import Any, TypeAlias

from hetsnet_env.objectives.base import Objective, option_defaults
from hetsnet_env.objectives.fair import Fair
from hetsnet_env.objectives.own import check_members, fingerprint
from hetsnet_env.objectives.packets import Packets
from hetsnet_env.objectives.rate import Rate
from hetsnet_env.objectives.served import Served
from hetsnet_env.objectives.slot import PlayedSlot
from hetsnet_env.plugins.failures import describe_failure
from hetsnet_env.plugins.plugin import Plugin, is_reference
from hetsnet_env.radio.networks import Networks
from hetsnet_env.radio.rules import MAX_RATE, PAPERS_RULES, Rules
from hetsnet_env.support.checks import InputError, TaskError, check_choice, check_options
from hetsnet_env.support.specs import split_parameters

ObjectiveLike: TypeAlias = str | os.PathLike[str] | Objective | type[Objective]

OBJECTIVES: dict[str, type[Objective]] = {"served": Served, "rate": Rate, "fair": Fair, "packets": Packets}
PAPERS = Served()

__all__ = ["OBJECTIVES", "PAPERS", "Objective", "ObjectiveLike", "PlayedSlot", "make_objective"]


def make_objective(
    objective: ObjectiveLike = "served", rules: Rules = PAPERS_RULES, options: Mapping[str, Any] | None = None
) -> Objective:
    """The objective under these rules. It takes those of `options` that are its own, and leaves the others.

    Args:
        objective: a name, `file.py:Class`, either with `:key=value` after it, or an `Objective` or its class.
    """
    source: Any = objective
    written = dict((options or {}).get("objective_options", {}))  # as a task's record has them
    if isinstance(objective, str | os.PathLike):
        name, in_text = split_parameters(os.fspath(objective))
        written |= in_text
        if is_reference(name):
            return _from_file(name, Plugin(name), written, options or {}, rules)
        check_choice("objective", name, OBJECTIVES)
        source = OBJECTIVES[name]
    return _built(source, written, options or {}).under(rules)


def option_names(kind: type) -> tuple[str, ...]:
    """The options that objectives of this class take."""
    return tuple(option_defaults(kind))


def check_no_foreign_options(objective: Objective, options: Iterable[str]) -> None:
    """Refuse an option that belongs to another of the built-in objectives."""
    for option in options:
        if owner := _owners().get(option):
            raise InputError(f"{option} goes with the objective {owner!r}, not with {objective.name!r}")


def describe_objective(objective: Objective, draw: Callable[[], Networks]) -> dict[str, Any]:
    """How to name the objective again, and its options.

    A user's own is tried on the networks that `draw` gives.
    """
    kind = type(objective)
    if kind in OBJECTIVES.values():
        return {"objective": kind.name, **objective.options}
    return {
        "objective": vars(objective).get("_origin", [kind])[0],
        "objective_options": objective.options,
        "objective_sha256": fingerprint(objective, draw()),
    }


def is_named(objective: Objective) -> bool:
    """Whether it is built in or comes from a file, so that another run can find it by its name."""
    return type(objective) in OBJECTIVES.values() or "_origin" in vars(objective)


def recorded_objective(record: Mapping[str, Any]) -> Objective:
    """The objective that a results or weights file names.

    For a user's own objective it returns a placeholder with the same name, so that no code is run.
    """
    rules = Rules.of("G", record.get("power_levels_db"), record.get("max_rate", MAX_RATE))
    name = record.get("objective", "served")
    if isinstance(name, str) and name in OBJECTIVES:
        return make_objective(name, rules, record)
    stand_in = Objective().under(rules)
    stand_in.name, stand_in.unit = record.get("objective_name", name), record.get("objective_unit", "")
    return stand_in


def _built(source: Any, written: Mapping[str, Any], offered: Mapping[str, Any]) -> Objective:
    kind = source if isinstance(source, type) else type(source)
    if not issubclass(kind, Objective):
        raise InputError(
            f"an objective is a name, file.py:Class or a hetsnet_env.Objective, not {source!r:.60}"
        )
    names = option_names(kind)
    check_options(f"{kind.name} objective", written, names)
    given = {**written, **{name: offered[name] for name in names if name in offered}}
    try:
        made = kind(**given) if source is kind else _changed(source, given)
    except InputError:
        raise
    except Exception as error:
        raise TaskError(f"the objective {kind.name} failed: {describe_failure(error)}") from error
    if kind not in OBJECTIVES.values():
        check_members(made)
    return made


def _changed(objective: Objective, options: Mapping[str, Any]) -> Objective:
    """The objective with other arguments. It is refused if building it anew would lose an attribute."""
    if not options:
        return objective
    built = vars(type(objective)(**objective.options))
    names = [name for name in vars(objective) if name not in ("rules", "_arguments", "_origin", "_reload")]
    if lost := [name for name in names if repr(vars(objective)[name]) != repr(built.get(name))]:
        raise InputError(
            f"{objective.name}.{lost[0]} would be lost by a change of options; make it an argument"
        )
    return type(objective)(**objective.options | dict(options))


def _from_file(
    reference: str, plugin: Plugin, written: Mapping[str, Any], offered: Mapping[str, Any], rules: Rules
) -> Objective:
    try:
        source = plugin.load()
    except Exception as error:
        raise TaskError(f"the objective {reference}: {describe_failure(error, file=plugin.file)}") from error
    made = _built(source, written, offered).under(rules)
    own = {name: offered[name] for name in option_names(type(made)) if name in offered}
    vars(made).update(
        _origin=(reference, plugin.sha256 if ".py:" in reference else ""),
        _reload=partial(_from_file, reference, plugin, written, own),
    )
    return made


@cache
def _owners() -> dict[str, str]:
    return {option: name for name, kind in OBJECTIVES.items() for option in option_names(kind)}
