"""The one value that says what is played."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, fields
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

from hetsnet_env.objectives import (
    Objective,
    ObjectiveLike,
    check_no_foreign_options,
    describe_objective,
    make_objective,
    option_names,
)
from hetsnet_env.radio.actions import ActionTable
from hetsnet_env.radio.games import Game
from hetsnet_env.radio.networks import Networks
from hetsnet_env.radio.rules import MAX_RATE, Rules
from hetsnet_env.scenarios import (
    Scenario,
    ScenarioLike,
    build_scenario,
    resolve_scenario,
    scenario_name,
    start_channels,
)
from hetsnet_env.support.checks import MAX_SLOTS, InputError, check_real, check_whole, suggesting
from hetsnet_env.support.project_imports import project_module
from hetsnet_env.support.streams import stream
from hetsnet_env.tasks import records

_OUTAGE_SLOTS = 20.0
_NOT_OPTIONS = ("name", "objective_sha256", "partners_sha256")  # of the keys in a record


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Task:
    """What is played: the networks, the game, the objective and the conditions. It cannot be changed.

    Environments, the leaderboard, results and saved models all carry this value. The defaults are the
    paper's.

    Args:
        scenario: where networks come from: a name such as "urban-micro", a TOML file, "file.py:Class", or a
            `Scenario`. The default is "paper".
        game: "G", or the paper's "G1" or "G2", which have no silence.
        objective: "served", "rate", "fair", "packets", "file.py:Class", or an `Objective` or its class.
        power_levels_db: the offsets from its power among which a station chooses, such as (0, -5, -10).
        max_rate: the most that a link carries, in bit/s/Hz, or None for no limit.
        slots: the slots in an episode.
        feedback_error: the chance that a station that transmitted is told the opposite outcome.
        outage_share: the share of the time for which each station is down.
        outage_slots: the mean length of an outage, in slots.
        partners: a policy that plays the last stations. It is anything that `evaluate` takes as a policy.
        num_partners: how many stations the partners play. The default is half of them.
        **options: those of the objective, such as `arrival_rate` and `deadline` for "packets", and those of
            the scenario, such as `num_sbs`, `num_users`, `beta_db`, `network` or `rss`.

    Attributes:
        name: its name in the suite or the name of its file. It is None for any other task.

    Raises:
        InputError: if an option is unknown, is out of range, or does not go with another.

    Example:
        >>> import hetsnet_env as hn
        >>> task = hn.Task(scenario="urban-micro", objective="rate", slots=50)
        >>> hn.Task.from_dict(task.to_dict()) == task
        True
        >>> hn.parallel_env(task=task).max_cycles
        50
    """

    game: Game
    power_levels_db: tuple[float, ...]
    max_rate: float | None
    slots: int
    feedback_error: float
    outage_share: float
    outage_slots: float
    partners: Any
    num_partners: int
    name: str | None

    if TYPE_CHECKING:
        _given: dict[str, Any]  # the arguments, from which `replace` starts
        _scenario_options: dict[str, Any]
        _record: dict[str, Any]
        _networks: dict[str, Any]  # the scenario's part of the record
        _label: str
        _partners: Any

    def __init__(
        self,
        scenario: ScenarioLike | None = None,
        *,
        game: Game = "G",
        objective: ObjectiveLike = "served",
        power_levels_db: Sequence[float] | None = None,
        max_rate: float | None = MAX_RATE,
        slots: int = 100,
        feedback_error: float = 0.0,
        outage_share: float = 0.0,
        outage_slots: float = _OUTAGE_SLOTS,
        partners: Any = None,
        num_partners: int | None = None,
        **options: Any,
    ) -> None:
        given = {name: value for name, value in locals().items() if name not in ("self", "options")}
        self._build(given | {name: value for name, value in options.items() if value is not None})

    @cached_property
    def scenario(self) -> Scenario:
        """The `Scenario` that draws its networks."""
        return self._rebuilt.scenario

    @cached_property
    def objective(self) -> Objective:
        """The `Objective` that says what a slot is worth."""
        return self._rebuilt.objective

    @property
    def num_agents(self) -> int:
        """How many stations are not played by partners. They are the first ones."""
        return self.scenario.num_sbs - self.num_partners

    @property
    def action_table(self) -> ActionTable:
        """What each action means."""
        return self.objective.rules.action_table(self.scenario.num_users)

    @property
    def label(self) -> str:
        """What reports call its scenario."""
        return self._rebuilt._label

    @property
    def partner_source(self) -> Any:
        """What builds its partners for each batch of episodes, or None. Episodes use it."""
        return self._rebuilt._partners if self.num_partners else None

    def replace(self, **changes: Any) -> Task:
        """A task with some options changed. It keeps the name only if nothing changes.

        Args:
            **changes: any of the arguments of `Task`.
        """
        if not changes:
            return self
        old = self._rebuilt
        given, changed = old._given, object.__new__(Task)
        if changes.get("objective", given["objective"]) != given["objective"]:
            given = {
                name: value for name, value in given.items() if name in (*_KEYWORDS, *old._scenario_options)
            }
        if "partners" in changes and changes["partners"] is None:
            given = given | {"num_partners": None}
        changed._build(given | changes, old)
        return self if self.name and changed == self else changed

    def on(self, scenario: ScenarioLike) -> Task:
        """The same task on another scenario, without the options of the present one.

        Args:
            scenario: as for `Task`.
        """
        return self.replace(scenario=scenario, **dict.fromkeys(self._rebuilt._scenario_options))

    def named(self, name: str | None) -> Self:
        """The same task under another name.

        Args:
            name: what reports call it, or None to have them describe it.
        """
        renamed = object.__new__(type(self))
        vars(renamed).update(vars(self), name=name)
        return renamed

    def to_dict(self) -> dict[str, Any]:
        """The task as plain JSON values. Files and users' code are named in it, and are not copied."""
        return {"name": self.name, **deepcopy(self._record)}

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any]) -> Task:
        """Build the task that `to_dict` gave. This reads the files that it names, and runs the code.

        Args:
            saved: the result of `to_dict`. Keys that are left out have their defaults.

        Raises:
            InputError: if the task was made from an object in memory, or if its code has changed since.
        """
        if not isinstance(saved, Mapping):
            raise InputError(f"from_dict takes the dict that to_dict gives, not {saved!r:.60}")
        task = cls(
            **{key: records.from_plain(key, value) for key, value in saved.items() if key not in _NOT_OPTIONS}
        )
        for key in _NOT_OPTIONS[1:]:
            if saved.get(key) not in (None, task._record.get(key)):
                raise InputError(f"the task's {key.removesuffix('_sha256')} is no longer as it was recorded")
        return task.named(saved.get("name"))

    @classmethod
    def recorded(cls, saved: Mapping[str, Any]) -> Self:
        """The task in a stored file. Nothing is read or run until its `scenario` or `objective` is asked for.

        Args:
            saved: the result of `to_dict`.
        """
        task, record = object.__new__(cls), {key: value for key, value in saved.items() if key != "name"}
        vars(task).update({each.name: saved[each.name] for each in fields(cls)}, _record=record)
        vars(task).update(power_levels_db=tuple(saved["power_levels_db"]))
        return task

    def terms(self) -> dict[str, Any]:
        """The part of `to_dict` that does not describe the scenario."""
        networks = self._rebuilt._networks
        return {key: value for key, value in self.to_dict().items() if key not in ("name", *networks)}

    def __eq__(self, other: object) -> bool:
        """Tasks are equal if the same is played, whatever their names."""
        return isinstance(other, Task) and self._record == other._record

    def __hash__(self) -> int:
        return hash((self.game, self.power_levels_db, self.slots, self.feedback_error, self.outage_share))

    def __repr__(self) -> str:
        usual = Task()._record
        changed = [f"{key}={value!r:.60}" for key, value in self._record.items() if usual.get(key) != value]
        return f"Task({', '.join(changed)})"

    @property
    def _rebuilt(self) -> Task:
        return self if "_given" in vars(self) else self._from_record

    @cached_property
    def _from_record(self) -> Task:
        return Task.from_dict(self.to_dict())

    def _build(self, given: dict[str, Any], like: Task | None = None) -> None:
        """Check and set everything.

        A scenario or partners that `like` has loaded already are not read again.
        """
        options = {
            name: value for name, value in given.items() if name not in _KEYWORDS and value is not None
        }
        rules = Rules.of(given["game"], given["power_levels_db"], given["max_rate"])
        check_whole("slots", given["slots"], 1, MAX_SLOTS)
        conditions = _checked_conditions(
            given["feedback_error"], given["outage_share"], given["outage_slots"]
        )
        if conditions["outage_share"] and rules.game != "G":
            raise InputError(f"a station that is down is silent, and the game {rules.game} has no silence")
        objective = make_objective(given["objective"], rules, options)
        taken = [name for name in options if name in (*option_names(type(objective)), "objective_options")]
        options = {name: value for name, value in options.items() if name not in taken}

        if like and given["scenario"] is like._given["scenario"] and _same(options, like._scenario_options):
            scenario, label, networks = like.scenario, like._label, like._networks
        else:
            scenario, label, networks = _load_scenario(given["scenario"], options, objective)
        if shared := [name for name in taken if name in scenario.describe()]:
            raise InputError(
                f"both the objective and the scenario take {shared[0]}; write it after the name of one, "
                f"as in paper:{shared[0]}=1, or give an instance"
            )
        num_partners = _checked_num_partners(given["partners"], given["num_partners"], scenario.num_sbs)
        partners, source = given["partners"] if num_partners else None, None
        if like and partners is like.partners:
            source = like._partners
        elif partners is not None:
            with project_module("evaluate.harness.partners") as harness:
                source = harness.load_partners(partners)

        values = {**vars(rules), "slots": int(given["slots"]), **conditions}
        played_by = source.describe() if source else {"partners": None}
        counted = describe_objective(objective, lambda: _some_networks(scenario))
        terms = {**values, **counted, **played_by, "num_partners": num_partners}
        vars(self).update(
            values,
            name=None,
            scenario=scenario,
            objective=objective,
            partners=partners,
            num_partners=num_partners,
            _given=given,
            _scenario_options=options,
            _label=label,
            _networks=networks,
            _partners=source,
            _record={key: records.plain_or_named(value) for key, value in terms.items()} | networks,
        )


_KEYWORDS = ("scenario", "objective", *(each.name for each in fields(Task) if each.name != "name"))


def _load_scenario(
    given: ScenarioLike | None, options: Mapping[str, Any], objective: Objective
) -> tuple[Scenario, str, dict[str, Any]]:
    """The scenario, what reports call it, and its part of the record."""
    try:
        with suggesting(options, [*_KEYWORDS, *objective.options]):
            source, resolved = resolve_scenario(given, options)
            scenario = build_scenario(source, resolved)
    except InputError:
        check_no_foreign_options(objective, options)
        raise
    return scenario, scenario_name(given, options), records.of_scenario(source, resolved, scenario)


def _some_networks(scenario: Scenario) -> Networks:
    return start_channels(scenario.for_purpose("validation"), stream(0, "validation"), 2).networks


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
        "outage_slots": float(outage_slots) if outage_share else _OUTAGE_SLOTS,
    }


def _checked_num_partners(partners: Any, wanted: Any, num_sbs: int) -> int:
    if partners is None:
        if wanted:
            raise InputError("num_partners needs partners, the policy that plays those stations")
        return 0
    count = max(num_sbs // 2, 1) if wanted is None else wanted
    check_whole("num_partners", count)
    if count >= num_sbs:
        raise InputError(f"{count} partners leave none of the {num_sbs} stations to play; lower num_partners")
    return int(count)


def _same(options: Mapping[str, Any], others: Mapping[str, Any]) -> bool:
    return options.keys() == others.keys() and all(options[name] is others[name] for name in options)
