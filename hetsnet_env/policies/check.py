"""Tells a user what is wrong with a policy before a long run does."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from hetsnet_env.episodes.core import Episodes
from hetsnet_env.objectives import ObjectiveLike
from hetsnet_env.plugins.failures import describe_failure
from hetsnet_env.plugins.seeding import seeded
from hetsnet_env.plugins.timing import policy_call
from hetsnet_env.policies.adapt import acting_method, as_policy
from hetsnet_env.policies.level import check_level
from hetsnet_env.policies.mistakes import find_mistakes, own_class, shared_by, unheard
from hetsnet_env.policies.policy import Policy, begin, choose, shown_to, talks, teach
from hetsnet_env.policies.predictor import PredictorPolicy
from hetsnet_env.policies.replays import some_episodes
from hetsnet_env.results.levels import NOT_CHECKED
from hetsnet_env.scenarios import ScenarioLike
from hetsnet_env.support.arrays import Ints
from hetsnet_env.support.checks import InputError, TaskError
from hetsnet_env.support.notes import listed, note
from hetsnet_env.support.streams import stream
from hetsnet_env.tasks.named import UNSET, TaskLike, make_task

EPISODES = 3
_WATCHED_SLOTS = 3
_DIFFERED = "it acted differently in two runs from one seed"


class PolicyError(InputError):
    """The error that `check_policy` raises. It is an `InputError` whose message names the policy's fault.

    Example:
        >>> import hetsnet_env as hn
        >>> class Wrong(hn.Agent):
        ...     def act(self, observation):
        ...         return -1
        >>> try:
        ...     hn.check_policy(Wrong)
        ... except hn.PolicyError as error:
        ...     print("invalid action -1" in str(error))
        True
    """


class Finding(NamedTuple):
    """What is wrong with a policy that plays to the end, and whether its runs repeat all the same."""

    text: str
    repeats: bool


def check_policy(
    policy: Any,
    scenario: ScenarioLike | None = None,
    *,
    task: TaskLike | None = None,
    slots: int | None = None,
    objective: ObjectiveLike | None = None,
    power_levels_db: Sequence[float] | None = None,
    max_rate: float | None = UNSET,
    **options: Any,
) -> None:
    """Play a few episodes with a policy, to find its faults before a long run does.

    The policy must be built without an error, use only the fields of its level, return valid actions and
    messages, and act in the same way for the same seed. Something that only looks wrong, such as a method
    that is never called, gets a warning on standard error. So does a policy below level "full" that depends
    on the rows of other stations or episodes. If all is well, it prints nothing.

    Args:
        policy: an `Agent` or its class, a `Policy`, or an object with `predict`.
        scenario: where the networks come from, as for `Task`. The default is "paper".
        task: what is played: a `Task`, a name in `TASKS`, or a TOML file. The other options change it.
        slots: the slots in an episode. The default is 100.
        objective: "served", "rate", "fair", "packets", "file.py:Class", or an `Objective` or its class.
        power_levels_db: the offsets from its power among which a station chooses, such as (0, -5, -10).
        max_rate: the most that a link carries, in bit/s/Hz, or None for no limit. The default is 7.4.
        **options: the other arguments of `Task`, such as `num_sbs` or `feedback_error`.

    Raises:
        PolicyError: for the first fault of the policy. The message gives the line in your file, if any.
        InputError: if an option is wrong.

    Example:
        >>> import hetsnet_env as hn
        >>> class Quiet(hn.Agent):
        ...     def act(self, observation):
        ...         return self.silence
        >>> hn.check_policy(Quiet, slots=5)
    """
    terms = {"slots": slots, "objective": objective, "power_levels_db": power_levels_db, "max_rate": max_rate}
    played = make_task(task, scenario=scenario, **terms, **options)
    networks = played.scenario.for_purpose("validation")
    made = None
    try:
        made = as_policy(policy)
        for mistake in find_mistakes(made):
            note(f"warning: {mistake}")
        if talks(made) and not played.message_bits:
            note(unheard(own_class(made).__name__))
        level = None if made.observe == "full" else check_level(partial(as_policy, policy), played, networks)
        found = examine(lambda: policy, {}, partial(some_episodes, played, networks, EPISODES))
    except TaskError:
        raise
    except Exception as error:
        raise PolicyError(describe_failure(error, acting_method(made))) from error
    if found and not (found.repeats or isinstance(made, PredictorPolicy)):  # `predict` has no `self.rng`
        raise PolicyError(found.text)
    if found:
        note(f"warning: {found.text}")
    if level and level.text:
        note(f"{'note' if level.level_check == NOT_CHECKED else 'warning'}: {level.text}")


def examine(
    load: Callable[[], Any], parameters: Mapping[str, Any], start: Callable[[], Episodes]
) -> Finding | None:
    """Play the same episodes three times, to find shared state and randomness that no seed governs."""

    def build(source: Any) -> Policy:
        with policy_call:
            return as_policy(source, **parameters)

    with seeded(0), policy_call:
        source = load()
    with seeded(0):
        policy = build(source)
        first, changed = _play_watching(policy, start())
    with seeded(0):
        repeats = np.array_equal(first, _actions_of(build(source), start()))
    sharing = (
        f"{listed(changed)} changed during play, and stations and episodes share what is on the class, "
        "in a module or passed in; make state on self, in __init__ or reset"
    )
    if not repeats:
        advice = "take all randomness from self.rng, and keep no state in the class or the module"
        if isinstance(policy, PredictorPolicy):
            advice = "draw from the global generators, which are seeded, and keep no state in the class"
        return Finding(f"{_DIFFERED}; {advice}" + f": {listed(changed)} changed" * bool(changed), False)
    if not isinstance(policy, PredictorPolicy):
        with seeded(1):
            with policy_call:
                source = load()
            if not np.array_equal(first, _actions_of(build(source), start())):
                advice = (
                    "take all randomness from self.rng, since only the leaderboard seeds global generators"
                )
                return Finding(f"{_DIFFERED}; {advice}", False)
    return Finding(sharing, True) if changed else None


def _play_watching(policy: Policy, episodes: Episodes) -> tuple[list[Ints], list[str]]:
    """The actions, and the names of the shared data that changed.

    Stations may tidy up after a slot, so the data is also looked at in the middle of the first slots.
    """
    before, changed = shared_by(policy), set[str]()

    def look() -> None:
        changed.update(name for name, now in shared_by(policy).items() if now != before.get(name))

    actions = _actions_of(policy, episodes, look)
    look()
    return actions, sorted(changed)


def _actions_of(policy: Policy, episodes: Episodes, look: Callable[[], None] | None = None) -> list[Ints]:
    begin(policy, episodes, stream(0, "policy"))
    actions, level = [], policy.observe
    while not episodes.done:
        chosen, said = choose(policy, shown_to(policy, episodes, level), episodes)
        if look and episodes.slot < _WATCHED_SLOTS:
            look()
        episodes.step_checked(chosen, said)
        teach(policy, episodes)
        actions += [episodes.actions] if said is None else [episodes.actions, said]
    return actions
