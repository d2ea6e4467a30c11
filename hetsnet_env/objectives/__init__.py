"""What a slot is worth: one objective a file, each with its payoff, its score and its optimum."""

import os
from collections.abc import Iterable, Mapping
from functools import cache, partial
from typing import Any, NamedTuple, TypeAlias

from hetsnet_env.objectives.base import Objective
from hetsnet_env.objectives.checked import is_ours
from hetsnet_env.objectives.fair import Fair
from hetsnet_env.objectives.own import check_members
from hetsnet_env.objectives.packets import Packets
from hetsnet_env.objectives.rate import Rate
from hetsnet_env.objectives.scoring import option_defaults
from hetsnet_env.objectives.served import Served
from hetsnet_env.objectives.slot import PlayedSlot
from hetsnet_env.plugins.attributes import keep_constants
from hetsnet_env.plugins.failures import describe_failure
from hetsnet_env.plugins.identity import hash_object
from hetsnet_env.plugins.plugin import Plugin, is_reference
from hetsnet_env.radio.rules import MAX_RATE, PAPERS_RULES, Rules
from hetsnet_env.support.checks import InputError, TaskError, check_choice, check_options, check_table
from hetsnet_env.support.specs import split_parameters

ObjectiveLike: TypeAlias = str | os.PathLike[str] | Objective | type[Objective]

OBJECTIVES: dict[str, type[Objective]] = {"served": Served, "rate": Rate, "fair": Fair, "packets": Packets}
PAPERS = Served()

__all__ = ["OBJECTIVES", "PAPERS", "Objective", "ObjectiveLike", "PlayedSlot", "make_objective"]

_SET_BY_US = ("rules", "_arguments", "_origin", "_reload")


class Origin(NamedTuple):
    """The text that named a user's objective, and the code that it led to."""

    reference: str
    plugin: Plugin


def make_objective(
    objective: ObjectiveLike = "served", rules: Rules = PAPERS_RULES, options: Mapping[str, Any] | None = None
) -> Objective:
    """The objective under these rules. It takes those of `options` that are its own, and leaves the others.

    Args:
        objective: a name, `file.py:Class`, either with `:key=value` after it, or an `Objective` or its class.
    """
    source: Any = objective
    written = (options or {}).get("objective_options", {})  # as a task's record has them
    check_table("objective_options", written)
    if isinstance(objective, str | os.PathLike):
        name, in_text = split_parameters(os.fspath(objective))
        written = {**written, **in_text}
        if is_reference(name):
            return _from_file(name, Plugin(name), written, options or {}, rules)
        check_choice("objective", name, OBJECTIVES)
        source = OBJECTIVES[name]
    made = _built(source, written, options or {}, rules)
    reload = vars(made).get("_reload")
    if reload and not _alike(state_of(made), state_of(reload(rules))):  # its file no longer says what it is
        del vars(made)["_origin"], vars(made)["_reload"]
    return made


def option_names(kind: type) -> tuple[str, ...]:
    """The options that objectives of this class take."""
    return tuple(option_defaults(kind))


def check_no_foreign_options(objective: Objective, options: Iterable[str]) -> None:
    """Refuse an option that belongs to another of the built-in objectives."""
    for option in options:
        if owner := _owners().get(option):
            raise InputError(f"{option} goes with the objective {owner!r}, not with {objective.name!r}")


def is_users(objective: Objective) -> bool:
    """Whether its class is a user's. To ask about one method, use `checked.overrides`."""
    return type(objective) not in OBJECTIVES.values()


def origin_of(objective: Objective) -> Origin | None:
    """Where it was loaded from, if it was named in text."""
    return vars(objective).get("_origin")


def state_of(objective: Objective) -> dict[str, Any]:
    """The attributes that its own code or its user has set."""
    return {name: value for name, value in vars(objective).items() if name not in _SET_BY_US}


def scores_all_worths(objective: Objective) -> bool:
    """Whether the episodes must add up what its slots are worth, since its score is made of that."""
    return objective.whole_episode and getattr(objective.score, "__func__", None) is Objective.score


def solves_each_slot(objective: Objective) -> bool:
    """Whether each slot has an optimum of its own. If not, one solve plans a whole episode."""
    return type(objective).solves is Objective.solves


def recorded_objective(record: Mapping[str, Any]) -> Objective:
    """The objective that a results or weights file names.

    For a user's own objective it returns a placeholder with the same name, so that no code is run.
    """
    levels_db, max_rate = record.get("power_levels_db"), record.get("max_rate", MAX_RATE)
    rules = Rules.of("G", levels_db, max_rate, record.get("num_bands", 1))
    name = record.get("objective", "served")
    if isinstance(name, str) and name in OBJECTIVES:
        return make_objective(name, rules, record)
    stand_in = Objective().under(rules)
    stand_in.name, stand_in.unit = record.get("objective_name", name), record.get("objective_unit", "")
    stand_in.whole_episode = record.get("objective_whole_episode", False)
    return stand_in


def _built(source: Any, written: Mapping[str, Any], offered: Mapping[str, Any], rules: Rules) -> Objective:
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
    made = made.under(rules)
    if is_users(made):
        check_members(made)
        keep_constants(made, next(filter(is_ours, kind.__mro__)))
    return made


def _changed(objective: Objective, options: Mapping[str, Any]) -> Objective:
    """The objective with other arguments. It is refused if building it anew would lose an attribute."""
    if not options and is_users(objective):
        return objective
    built, held = type(objective)(**objective.options), state_of(objective)
    if lost := [name for name in held if not _alike(held[name], getattr(built, name, ...))]:
        advice = " by a change of options; make it an argument" if options else "; set it in a subclass"
        raise InputError(f"{objective.name}.{lost[0]} would be lost{advice}")
    return type(objective)(**objective.options | dict(options))


def _alike(one: Any, other: Any) -> bool:
    return one is other or hash_object(one) == hash_object(other)


def _from_file(
    reference: str, plugin: Plugin, written: Mapping[str, Any], offered: Mapping[str, Any], rules: Rules
) -> Objective:
    try:
        source = plugin.load()
    except Exception as error:
        raise TaskError(f"the objective {reference}: {describe_failure(error, file=plugin.file)}") from error
    made = _built(source, written, offered, rules)
    own = {name: offered[name] for name in option_names(type(made)) if name in offered}
    vars(made).update(
        _origin=Origin(reference, plugin),
        _reload=partial(_from_file, reference, plugin, written, own),
    )
    return made


@cache
def _owners() -> dict[str, str]:
    return {option: name for name, kind in OBJECTIVES.items() for option in option_names(kind)}
