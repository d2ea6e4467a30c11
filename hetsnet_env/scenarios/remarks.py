"""What a user must be told about a scenario: what it draws, what it assumes, and which options do nothing."""

from collections.abc import Collection, Iterator

import numpy as np

from hetsnet_env.scenarios.base import Scenario
from hetsnet_env.scenarios.cellular import Cellular
from hetsnet_env.scenarios.fading import FadingScenario
from hetsnet_env.scenarios.hetnet import HetNet
from hetsnet_env.scenarios.measured import ADDS_FADING, Measured, Stack
from hetsnet_env.scenarios.paper import Paper, PaperIID
from hetsnet_env.scenarios.plugged import Plugged
from hetsnet_env.support.notes import note

_KEEP_SHADOWING = "Moving users keep the shadowing of their first position, which makes handovers rare"


def random_parts(scenario: Scenario) -> list[str]:
    """What a built-in scenario draws at random for the first slot of an episode."""
    assert isinstance(scenario, FadingScenario)
    parts: dict[str, bool]
    match scenario:
        case Measured(network=whole):
            parts = {
                "the choice of stations": scenario.num_sbs < whole.num_sbs,
                "the choice of users": scenario.num_users < whole.num_users,
                "the choice among the file's draws": isinstance(scenario, Stack) and len(scenario.played) > 1,
            }
        case Cellular(sites=sites, user_sites=users):
            parts = {
                "the choice of stations": sites is not None and scenario.num_sbs < len(sites),
                "the choice of users": users is not None and scenario.num_users < len(users),
                "users' positions": users is None,
                "line of sight": True,
                "shadowing": scenario.shadowing,
            }
        case HetNet():
            parts = {
                "small stations' positions": scenario.num_sbs > scenario.num_macros,
                "users' positions": True,
                "shadowing": scenario.shadowing,
            }
        case Paper():
            parts = {"stations' positions": True, "users' positions": True}
        case PaperIID():
            parts = {"distances": scenario.min_distance < scenario.max_distance}
        case _:
            parts = {"the network": not scenario.fixed}
    parts["fading"] = scenario.fading != "none"
    return [part for part, is_drawn in parts.items() if is_drawn]


def assumptions(scenario: Scenario) -> list[str]:
    """Sentences for reports, on what a scenario does that its options do not make plain."""
    match _unwrapped(scenario):
        case Measured(changes=True):
            return [ADDS_FADING]
        case Cellular(shadowing=True, correlated_shadowing=False, speed_mps=speed) if speed:
            return [f"{_KEEP_SHADOWING}; with correlated_shadowing it changes as they move."]
        case HetNet(shadowing=True, speed_mps=speed) if speed:
            return [f"{_KEEP_SHADOWING}."]
    return []


def warn_of_idle_options(scenario: Scenario, given: Collection[str]) -> None:
    """Warn of each option that was given, and that does not do here what its name says.

    They are not refused, because programs for earlier releases may give them.
    """
    for option, reason in _idle_options(_unwrapped(scenario)):
        if option in given:
            note(f"warning: {option} {reason}")


def _idle_options(scenario: Scenario) -> Iterator[tuple[str, str]]:
    if isinstance(scenario, Cellular | HetNet) and not scenario.speed_mps:
        yield "slot_s", "has no effect while speed_mps is 0"
        if scenario.fading_correlation == "jakes":
            yield "fading_correlation", "'jakes' has no effect while speed_mps is 0"
    if not isinstance(scenario, Cellular):
        return
    if scenario.correlated_shadowing and not scenario.shadowing:
        yield "correlated_shadowing", "has no effect without shadowing"
    if sites := scenario.sites:
        yield (
            "spacing_m",
            f"does not move the sites of {sites.file}; it is the least width of the users' area",
        )
        if listed := np.isfinite(sites.power_dbm).sum():
            which = "any station" if listed == len(sites) else f"{listed} of the {len(sites)} stations"
            fix = "to use it for all, remove that column"
            yield "power_dbm", f"is not used for {which}, because {sites.file} gives their powers; {fix}"


def _unwrapped(scenario: Scenario) -> Scenario:
    """A user's file may hold a built-in scenario, or a subclass of one."""
    return scenario.inner if isinstance(scenario, Plugged) else scenario
