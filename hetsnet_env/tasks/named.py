"""The tasks of the standard suite, and tasks from TOML files."""

import os
from collections.abc import Mapping
from pathlib import Path
from types import MappingProxyType
from typing import Any, NamedTuple, TypeAlias

from hetsnet_env.scenarios import is_toml, read_toml
from hetsnet_env.support.checks import InputError, check_choice
from hetsnet_env.tasks.task import Task, check_unchanged

TaskLike: TypeAlias = str | os.PathLike[str] | Task


class _Unset:
    def __repr__(self) -> str:
        return "as in the task"


UNSET: Any = _Unset()  # the default of `max_rate` beside `task=`, since None means that there is no cap


class NamedTask(NamedTuple):
    """What a task's name fixes permanently, together with the seed 0. Any change makes a new version."""

    episodes: int
    options: Mapping[str, Any]


_LEVELS_DB = (0, -5, -10)
SUITE: Mapping[str, NamedTask] = MappingProxyType(
    {
        "paper-v0": NamedTask(1000, {}),
        "crowded-v0": NamedTask(500, {"num_sbs": 20, "num_users": 5}),
        "large-v0": NamedTask(100, {"num_sbs": 50, "num_users": 50, "side": 7.38}),
        "office-v0": NamedTask(500, {"scenario": "indoor-office"}),
        "mobile-v0": NamedTask(200, {"scenario": "urban-mobile"}),
        "power-v0": NamedTask(500, {"power_levels_db": _LEVELS_DB}),
        "rate-v0": NamedTask(
            500, {"scenario": "urban-micro", "objective": "rate", "power_levels_db": _LEVELS_DB}
        ),
        "fair-v0": NamedTask(500, {"scenario": "urban-micro", "objective": "fair"}),
        "packets-v0": NamedTask(500, {"objective": "packets"}),
        "noisy-v0": NamedTask(500, {"feedback_error": 0.1}),
        "outage-v0": NamedTask(200, {"outage_share": 0.2}),
        "mixed-v0": NamedTask(500, {"partners": "mwsls", "num_partners": 5}),
    }
)
TASKS = tuple(SUITE)


def make_task(task: TaskLike | None = None, **changes: Any) -> Task:
    """A task of the suite, or the task in a TOML file.

    Args:
        task: a name in `TASKS`, a TOML file with the arguments of `Task`, or a `Task`. None is the paper's
            game.
        **changes: arguments of `Task` to change. The result then loses the name. An argument that is None
            counts as not given, except that `max_rate=None` removes the rate cap.

    Returns:
        The task.

    Raises:
        InputError: if the name is unknown, or if an option is wrong.

    Example:
        >>> import hetsnet_env as hn
        >>> hn.make_task("rate-v0").power_levels_db
        (0.0, -5.0, -10.0)
        >>> hn.make_task("rate-v0", slots=20).name is None
        True
    """
    changes = {
        name: value
        for name, value in changes.items()
        if value is not UNSET and (value is not None or name == "max_rate")
    }
    if task is None:
        return Task(**changes)
    if not isinstance(task, Task):
        if not isinstance(task, str | os.PathLike):
            raise InputError(f"a task is a name, a TOML file or a hetsnet_env.Task, not {task!r:.60}")
        return _from_text(os.fspath(task)).replace(**changes)
    if not changes:  # otherwise `replace` does this
        check_unchanged(task)
    return task.replace(**changes)


def suite_entry(task: Task) -> NamedTask | None:
    """What the suite fixes for this task, if it has one of the suite's names and is that very task."""
    name = task.name or ""
    return SUITE[name] if name in SUITE and task == _from_text(name) else None


def _from_text(text: str) -> Task:
    if not is_toml(text):
        check_choice("task", text, TASKS)
        return Task(**SUITE[text].options).named(text)
    path, (scenario, options) = Path(text).expanduser(), read_toml(text)
    for key in ("objective", "partners"):  # a file that it names is looked for in its own folder
        if any(suffix in str(options.get(key)) for suffix in (".py:", ".safetensors", ".zip")):
            options[key] = str(path.parent / options[key])
    if str(options.get("max_rate", "")).lower() == "none":  # TOML has no word for None
        options["max_rate"] = None
    return Task(scenario, **options).named(path.name)
