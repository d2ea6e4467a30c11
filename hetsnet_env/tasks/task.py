"""The one value that says what is played. It is a record of plain data; building.py makes its objects."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, fields
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

from hetsnet_env.objectives import Objective, ObjectiveLike
from hetsnet_env.radio.actions import ActionTable, action_table
from hetsnet_env.radio.games import Game
from hetsnet_env.radio.rules import MAX_RATE
from hetsnet_env.scenarios import Scenario, ScenarioLike, make_scenario
from hetsnet_env.support.checks import InputError
from hetsnet_env.tasks import records
from hetsnet_env.tasks.arguments import GIVEN, OUTAGE_SLOTS, Arguments, own_scenario
from hetsnet_env.tasks.building import Built, bands_of, build


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Task:
    """What is played: the networks, the game, the objective and the conditions. It cannot be changed.

    Environments, the leaderboard, results and saved models all carry this value. The defaults are the
    paper's. A task keeps copies of its arguments. Two tasks are equal only if they are sure to play the same
    problem, so files count by their content, and your own objects by their code and attributes.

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
        message_bits: how many bits each station broadcasts in each slot, from 0 to 32.
        **options: those of the objective, such as `arrival_rate` and `deadline` for "packets", and those of
            the scenario, such as `num_sbs`, `num_users`, `num_bands`, `beta_db`, `network` or `rss`.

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
        _record: dict[str, Any]
        _unrecorded: dict[str, Any]  # see `Arguments.beyond`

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
        outage_slots: float = OUTAGE_SLOTS,
        partners: Any = None,
        num_partners: int | None = None,
        message_bits: int = 0,
        **options: Any,
    ) -> None:
        given = {name: value for name, value in locals().items() if name not in ("self", "options")}
        if options.get("name", ...) is None:  # `dataclasses.replace` passes the fields, which are not all
            raise InputError("to change a task, use task.replace; to name it, use task.named")
        given |= {name: value for name, value in options.items() if value is not None}
        self._hold(build(Arguments.copied(given)))

    @property
    def scenario(self) -> Scenario:
        """The `Scenario` that draws its networks. It is a new copy, so nothing changes the task's."""
        return own_scenario(self._built.networks.scenario)

    @property
    def objective(self) -> Objective:
        """The `Objective` that says what a slot is worth. It is a new copy, so nothing changes the task's."""
        objective = self._built.objective
        return objective.under(objective.rules)

    @property
    def num_agents(self) -> int:
        """How many stations are not played by partners. They are the first ones."""
        return self._size[1] - self.num_partners

    @property
    def num_bands(self) -> int:
        """The number of bands, K."""
        return self._size[2]

    @property
    def message_bits(self) -> int:
        """How many bits each station broadcasts in each slot."""
        return self._record.get("message_bits", 0)

    @property
    def action_table(self) -> ActionTable:
        """What each action means."""
        return action_table(self._size[0], len(self.power_levels_db), self.num_bands)

    @cached_property
    def label(self) -> str:
        """What reports call its scenario."""
        return records.label_of(self._record)

    @property
    def partner_source(self) -> Any:
        """What builds its partners for each batch of episodes, or None. Episodes use it."""
        return self._built.partners if self.num_partners else None

    def replace(self, **changes: Any) -> Task:
        """A task with some options changed. It keeps the name only if nothing changes.

        An option that you never gave follows the others, as `num_partners` follows `num_sbs`.

        Args:
            **changes: any of the arguments of `Task`.
        """
        if not changes:
            return self
        old, changed = self._built, object.__new__(Task)
        arguments = old.arguments.replaced(changes, old.networks.options, self._size[1])
        changed._hold(build(arguments, old, changes.keys()))
        return self if self.name and changed == self else changed

    def on(self, scenario: ScenarioLike) -> Task:
        """The same task on another scenario, without the options of the present one.

        Args:
            scenario: as for `Task`.
        """
        return self.replace(scenario=scenario, **dict.fromkeys(self._built.networks.options))

    def named(self, name: str | None) -> Self:
        """The same task under another name.

        Args:
            name: what reports call it, or None to have them describe it.
        """
        if not isinstance(name, str | None):
            raise InputError(f"a task's name must be text, not {name!r:.60}")
        renamed = object.__new__(type(self))
        vars(renamed).update(vars(self), name=name)
        return renamed

    def to_dict(self) -> dict[str, Any]:
        """The task as plain JSON values. Files and users' code are named in it, and are not copied."""
        unrecorded = {GIVEN: self._unrecorded} if self._unrecorded else {}
        return deepcopy({"name": self.name, **self._record, **unrecorded})

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any]) -> Task:
        """Build the task that `to_dict` gave. This reads the files that it names, and runs the code.

        Args:
            saved: the result of `to_dict`. Keys that are left out have their defaults.

        Raises:
            InputError: if the task was made from an object in memory, or if a file or its code has changed.
        """
        if not (isinstance(saved, Mapping) and all(isinstance(key, str) for key in saved)):
            raise InputError(f"from_dict takes the dict that to_dict gives, not {saved!r:.60}")
        task = object.__new__(cls)
        task._hold(build(Arguments.of_record(saved, _DEFAULTS)))
        for key in records.HASHES:
            if saved.get(key) not in (None, task._record.get(key)):
                raise InputError(f"the task's {key.partition('_')[0]} is no longer as it was recorded")
        return task.named(saved.get("name"))

    @classmethod
    def recorded(cls, saved: Mapping[str, Any]) -> Self:
        """The task in a stored file. Its objects are built, and its code is run, only when it is played.

        That is when you ask for its `scenario`, `objective` or `partner_source`, or change it.

        Args:
            saved: the result of `to_dict`.
        """
        task, record = object.__new__(cls), deepcopy(dict(saved))
        name, unrecorded = record.pop("name"), record.pop(GIVEN, {})
        task._set(record, name=name, _unrecorded=unrecorded)
        return task

    def terms(self) -> dict[str, Any]:
        """The part of `to_dict` that does not describe the scenario."""
        return deepcopy(records.split(self._record)[0])

    def __eq__(self, other: object) -> bool:
        """Tasks are equal if the same is played, whatever their names."""
        return isinstance(other, Task) and records.compared(self._record) == records.compared(other._record)

    def __hash__(self) -> int:
        return hash((self.game, self.power_levels_db, self.slots, self.feedback_error, self.outage_share))

    def __repr__(self) -> str:
        usual = Task()._record
        changed = [f"{key}={value!r:.60}" for key, value in self._record.items() if usual.get(key) != value]
        return f"Task({', '.join(changed)})"

    @cached_property
    def _built(self) -> Built:
        return Task.from_dict(self.to_dict())._built

    @cached_property
    def _size(self) -> tuple[int, int, int]:
        """M, N and K. A stored task builds only its scenario for them."""
        options = records.split(self._record)[1]
        scenario = make_scenario(**records.to_options(options))
        return scenario.num_users, scenario.num_sbs, bands_of(scenario)

    def _set(self, record: dict[str, Any], **others: Any) -> None:
        values = {each.name: record[each.name] for each in fields(self) if each.name != "name"}
        values["power_levels_db"] = tuple(values["power_levels_db"])
        vars(self).update(values | others, _record=record)

    def _hold(self, built: Built) -> None:
        """Take the record and the objects, so that nothing is left to be built from the record."""
        scenario = built.networks.scenario
        self._set(
            built.record,
            name=None,
            partners=built.arguments.values["partners"] if built.partners else None,
            label=built.networks.label,
            _size=(scenario.num_users, scenario.num_sbs, built.networks.num_bands),
            _unrecorded=built.arguments.beyond(built.record),
            _built=built,
        )


_DEFAULTS = {"scenario": None, **(Task.__init__.__kwdefaults__ or {})}


def stored_task(saved: Mapping[str, Any], num_users: int, num_sbs: int, num_bands: int) -> Task:
    """`Task.recorded`, for a file that also gives the size."""
    task = Task.recorded(saved)
    vars(task)["_size"] = num_users, num_sbs, num_bands
    return task


def check_unchanged(task: Task) -> None:
    """Refuse a task whose objective no longer answers as it did. A stored one is checked as it is built."""
    if "_built" in vars(task):
        task._built.check_unchanged()
