"""The groups of flags in `--help`. tyro draws a box for each nested dataclass, so each group becomes one."""

from dataclasses import fields, make_dataclass
from typing import Annotated, Any

import tyro

from evaluate.cli.network_flags import NetworkFlags

_COMMON = (
    *("policy", "suite", "task", "scenario", "objective", "sbs", "users"),
    *("episodes", "seed", "purpose", "no_baselines", "workers", "out", "json"),
)
_OF_THE_TASK = (
    *("slots", "bands", "beta_db", "power_levels_db", "max_rate", "arrival_rate", "deadline"),
    *("feedback_error", "outage_share", "outage_slots", "partners", "num_partners", "message_bits"),
    *("fading_correlation", "correlated_shadowing"),
)
_OF_THE_RUN = ("solver", "time_limit", "fresh", "policy_timeout", "scheduler")


def in_groups(flags: Any) -> Any:
    """A dataclass with the same flags in groups, the common ones first. It serves only to show the help."""
    left = {field.name: field for field in fields(flags)}
    files = [field.name for field in fields(NetworkFlags)]
    own = [name for name in left if name not in (*_COMMON, *_OF_THE_TASK, *_OF_THE_RUN, *files)]
    groups = {"common": _COMMON, "further": own, "task": _OF_THE_TASK, "run": _OF_THE_RUN, "file": files}
    version = tyro.conf.arg(help="Show the version and exit.", help_behavior_hint="")
    boxes: list[Any] = [("version", Annotated[bool, version], False)]
    for title, names in groups.items():
        if chosen := {name: left.pop(name) for name in names if name in left}:
            group = type(title, (flags,), {"__dataclass_fields__": chosen})  # it inherits the help texts
            boxes.append((title, Annotated[group, tyro.conf.OmitArgPrefixes, tyro.conf.arg(help="")]))
    return make_dataclass(flags.__name__, boxes, namespace={"__doc__": flags.__doc__}, kw_only=True)
