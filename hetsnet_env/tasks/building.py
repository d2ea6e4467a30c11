"""The step that checks a task's arguments, and builds its scenario, objective and partners from them."""

from __future__ import annotations

from collections.abc import Set
from dataclasses import replace
from typing import Any, NamedTuple

from hetsnet_env.objectives import Objective, check_no_foreign_options, is_users, make_objective, option_names
from hetsnet_env.objectives.own import Answers, answers, warn_of_a_memory
from hetsnet_env.plugins.seeding import seeded
from hetsnet_env.radio.networks import Networks
from hetsnet_env.radio.rules import Rules
from hetsnet_env.scenarios import (
    FILE_OPTIONS,
    Scenario,
    build_scenario,
    resolve_scenario,
    scenario_name,
    start_channels,
)
from hetsnet_env.support.checks import (
    MAX_MESSAGE_BITS,
    MAX_SLOTS,
    InputError,
    TaskError,
    check_real,
    check_size,
    check_whole,
    suggesting,
)
from hetsnet_env.support.notes import note
from hetsnet_env.support.project_imports import project_module
from hetsnet_env.support.streams import stream
from hetsnet_env.tasks import hashes, records
from hetsnet_env.tasks.arguments import OUTAGE_SLOTS, Arguments, own_scenario, usual_partners
from hetsnet_env.tasks.records import KEYWORDS


class _Networks(NamedTuple):
    """A scenario, and what a task knows about it."""

    scenario: Scenario
    num_bands: int
    label: str
    record: dict[str, Any]
    options: dict[str, Any]  # those among the task's arguments
    files: str  # a hash of the files that it was read from


class Built(NamedTuple):
    """A task's record, and the objects that play it. Players get copies of its scenario and objective."""

    arguments: Arguments
    record: dict[str, Any]
    networks: _Networks
    objective: Objective
    trial: tuple[Networks, Answers] | None  # what a user's objective made of some slots of these networks
    partners: Any  # a `PartnerSource`, or None

    def check_unchanged(self) -> None:
        """A user's objective may read more than its attributes, such as a global variable or a file."""
        if self.trial and answers(self.objective, self.trial[0]) != self.trial[1]:
            raise TaskError(
                f"the objective {self.objective.name} gives other answers than when the task was made; "
                "keep what may change in its attributes, and give its random generators a seed"
            )


def build(arguments: Arguments, like: Built | None = None, changed: Set[str] = frozenset()) -> Built:
    """Check everything. A part of `like` is kept unless one of the `changed` arguments is its own."""
    given, options = arguments.values, arguments.options
    rules = Rules.of(given["game"], given["power_levels_db"], given["max_rate"])
    check_whole("slots", given["slots"], 1, MAX_SLOTS)
    check_whole("message_bits", given["message_bits"], 0, MAX_MESSAGE_BITS)
    conditions = _checked_conditions(given["feedback_error"], given["outage_share"], given["outage_slots"])
    if conditions["outage_share"] and rules.game != "G":
        raise InputError(f"a station that is down is silent, and the game {rules.game} has no silence")

    kept = like if like and not changed & _keys_of(like.objective) else None
    if kept:
        kept.check_unchanged()
    objective = kept.objective.under(rules) if kept else _objective(arguments, rules, like, changed)
    taken = [name for name in options if name in _keys_of(objective)]
    options = {name: value for name, value in options.items() if name not in taken}
    networks = _networks(given["scenario"], options, objective, like, changed)
    if shared := [name for name in taken if name in networks.scenario.describe()]:
        raise InputError(
            f"both the objective and the scenario take {shared[0]}; write it after the name of one, "
            f"as in paper:{shared[0]}=1, or give an instance"
        )
    if networks.num_bands > 1:
        objective = objective.under(replace(rules, num_bands=networks.num_bands))
    num_partners = _checked_num_partners(given["partners"], given["num_partners"], networks.scenario.num_sbs)
    partners = _partners(given["partners"], like, changed) if num_partners else None

    trial = _trial(objective, networks.scenario) if is_users(objective) else None
    terms = {
        **{key: value for key, value in vars(rules).items() if key in KEYWORDS},
        "slots": int(given["slots"]),
        **conditions,
        **records.of_objective(objective),
        **(hashes.of_objective(objective, trial[1], kept and kept.record) if trial else {}),
        **(partners.describe() if partners else {"partners": None}),
        "num_partners": num_partners,
        **({"message_bits": given["message_bits"]} if given["message_bits"] else {}),
    }
    record = {key: records.plain_or_named(value) for key, value in terms.items()} | networks.record
    return Built(arguments, record, networks, objective, trial, partners)


def _keys_of(objective: Objective) -> set[str]:
    """The arguments of a task that are this objective's."""
    return {"objective", "objective_options", *(set(option_names(type(objective))) - set(KEYWORDS))}


def _objective(arguments: Arguments, rules: Rules, like: Built | None, changed: Set[str]) -> Objective:
    given = arguments.values["objective"]
    objective = make_objective(given, rules, arguments.options)
    if like and "objective" not in changed:
        _check_same_files("objective", hashes.of_plugin(like.objective), hashes.of_plugin(objective))
    elif not (isinstance(given, Objective) and "rules" in vars(given)):  # else its first task has warned
        warn_of_a_memory(objective)
    return objective


def _networks(
    given: Any, options: dict[str, Any], objective: Objective, like: Built | None, changed: Set[str]
) -> _Networks:
    if like and options.keys() == like.networks.options.keys() and not changed & {"scenario", *options}:
        return like.networks
    try:
        with suggesting(options, [*KEYWORDS, *objective.options]):
            source, resolved = resolve_scenario(given, options)
            scenario = own_scenario(build_scenario(source, resolved))
    except InputError:
        check_no_foreign_options(objective, options)
        raise
    files = hashes.of_files(given, resolved, scenario)
    if like and not changed & {"scenario", *FILE_OPTIONS}:
        _check_same_files("scenario", like.networks.files, files)
    record = records.of_scenario(source, resolved, scenario)
    record |= hashes.of_scenario(scenario, resolved, record)
    return _Networks(scenario, bands_of(scenario), scenario_name(given, options), record, options, files)


def bands_of(scenario: Scenario) -> int:
    """The bands of its networks. A user's own `num_bands` may mean something else, so one is then drawn."""
    if not scenario._sets_own_bands():
        check_size(scenario.num_users, scenario.num_sbs, scenario.num_bands)  # its `__post_init__` may not
        return int(scenario.num_bands)
    if scenario.num_bands == 1:
        return 1
    drawn = _some_networks(scenario).num_bands
    if drawn == 1:
        note(
            f"{scenario.describe()['class']} has a num_bands of its own, but its networks have one band, "
            "so one band is played; for bands, give num_bands to the networks too"
        )
    return drawn


def _partners(given: Any, like: Built | None, changed: Set[str]) -> Any:
    if like and like.partners and "partners" not in changed:
        return like.partners
    with project_module("evaluate.harness.partners") as harness:
        return harness.load_partners(given)


def _check_same_files(part: str, then: str, now: str) -> None:
    if then and now and then != now:
        raise InputError(
            f"a file of the task's {part} has changed since the task was made; "
            "make the task again, with all its options"
        )


def _trial(objective: Objective, scenario: Scenario) -> tuple[Networks, Answers]:
    networks = _some_networks(scenario)
    return networks, answers(objective, networks)


def _some_networks(scenario: Scenario) -> Networks:
    validation = own_scenario(scenario).for_purpose("validation")
    with seeded(0):
        return start_channels(validation, stream(0, "validation"), 2).networks


def _checked_conditions(feedback_error: Any, outage_share: Any, outage_slots: Any) -> dict[str, float]:
    check_real("feedback_error", feedback_error, 0, 1)
    check_real("outage_share", outage_share, 0, 1)
    check_real("outage_slots", outage_slots, 1)
    if outage_share > outage_slots / (outage_slots + 1):
        raise InputError(
            f"a station is up for at least one slot between outages, so with outage_slots={outage_slots:g} "
            f"outage_share is at most {outage_slots / (outage_slots + 1):.4g}"
        )
    return {
        "feedback_error": float(feedback_error),
        "outage_share": float(outage_share),
        "outage_slots": float(outage_slots) if outage_share else OUTAGE_SLOTS,
    }


def _checked_num_partners(partners: Any, wanted: Any, num_sbs: int) -> int:
    if partners is None:
        if wanted:
            raise InputError("num_partners needs partners, the policy that plays those stations")
        return 0
    count = usual_partners(num_sbs) if wanted is None else wanted
    check_whole("num_partners", count)
    if count >= num_sbs:
        raise InputError(f"{count} partners leave none of the {num_sbs} stations to play; lower num_partners")
    return int(count)
