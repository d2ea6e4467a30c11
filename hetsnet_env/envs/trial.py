"""Finds out what a model's wrappers do, by playing an episode through a copy of them."""

from collections.abc import Iterable, Iterator
from copy import deepcopy
from inspect import signature
from typing import Any

import gymnasium
import numpy as np

from hetsnet_env.envs.base import BatchView
from hetsnet_env.episodes.history import History, added_columns, feedback_rows
from hetsnet_env.episodes.messages import with_bits
from hetsnet_env.plugins.seeding import seeded
from hetsnet_env.support.arrays import Floats32

Step = tuple[str, int]  # "history", "stack" or "normalize", and the width of the observation after that step
Trial = tuple[list[Step], str | None]  # the steps from the innermost, and what else the wrappers do

_TRIAL_STEPS = 100


class Repeater:
    """Repeats `steps` on one batch of episodes. `stats` has the statistics of each step that normalizes."""

    def __init__(self, steps: Iterable[Step], stats: Iterable[Any], num_rows: int, num_users: int) -> None:
        remaining = iter(stats)
        make: dict[str, Any] = {
            "history": lambda _: History(num_rows, num_users),
            "stack": lambda width: [np.zeros(width, np.float32)],
            "normalize": lambda _: next(remaining),
        }
        self._steps = [(kind, make[kind](width)) for kind, width in steps]

    def __call__(self, seen: Floats32, feedback: Floats32) -> Floats32:
        for kind, state in self._steps:
            if kind == "history":
                seen = state.append(seen, feedback)
            elif kind == "stack":  # the oldest frame comes first
                earlier = np.broadcast_to(state[0], (*seen.shape[:-1], state[0].shape[-1]))
                seen = np.concatenate([earlier[..., seen.shape[-1] :], seen], axis=-1)
                state[0] = seen.copy()
            else:
                mean, deviation, clip = state
                seen = np.clip((seen - mean) / deviation, -clip, clip).astype(np.float32)
        return seen


def stats_of(layers: Iterable[Any]) -> list[tuple[Any, ...]]:
    """Return the mean, the deviation and the clip of each `VecNormalize` that normalizes observations."""
    found = [layer for layer in layers if vars(layer).get("norm_obs") and "obs_rms" in vars(layer)]
    return [(n.obs_rms.mean.copy(), np.sqrt(n.obs_rms.var + n.epsilon), n.clip_obs) for n in found]


def layers_of(layer: Any, above: tuple[int, ...] = ()) -> list[Any]:
    """Return our environment and all that wraps it, up to `layer`, or nothing if it is out of reach."""
    if isinstance(layer, BatchView):
        return [layer]
    paths = (layers_of(inner, (*above, id(layer))) for inner in _held_by(layer) if id(inner) not in above)
    return max(([*path, layer] for path in paths if path), key=len, default=[])  # some also hold a shortcut


def try_wrappers(model: Any) -> Trial | None:
    """Return the trial of the model's environment, or None if that is missing or in another process."""
    env: Any = getattr(model, "env", None)
    if not (layers := layers_of(env)):
        is_here = env and "envs" in vars(env.unwrapped)  # as in a DummyVecEnv
        spaces = (env.observation_space, env.action_space) if is_here else ()
        is_hidden = any(hasattr(space, "hetsnet_label") for space in spaces)
        return ([], "hide our environment (keep it in an attribute)") if is_hidden else None
    steps, (*actions, width) = [], layers[0]._label["low"].shape  # per-action features have two axes
    summaries = added_columns(layers[0].num_users, per_action=bool(actions))
    try:
        for layer in layers[1:]:
            space = getattr(layer, "observation_space", None)
            low = getattr(space("sbs_0") if callable(space) else space, "low", np.empty(0))
            if stats_of([layer]):
                steps.append(("normalize", width))
            elif list(low.shape[:-1]) == actions and low.size and low.shape[-1] > width:
                is_history = low.shape[-1] - width == summaries and low.flat[-1] == -1
                steps.append(("history" if is_history else "stack", width := low.shape[-1]))
        with seeded(0):
            return steps, _fault(layers, steps, model)
    except Exception as error:
        return steps, f"could not be tried ({error})"


def _fault(layers: list[Any], steps: list[Step], model: Any) -> str | None:
    """Play random actions through a copy of `layers`, and say what they do beyond `steps`."""
    ours, takes_masks = layers[0], "action_masks" in signature(model.predict).parameters
    if takes_masks and any("action_masks" in dir(layer) for layer in layers):
        return "mask actions"
    copies = {id(shared): shared for shared in (model, ours.task, ours.scenario, ours.reward, ours._episodes)}
    if ours._features:  # its memory must not be disturbed
        copies[id(ours.features)] = ours._features.fresh()
    outermost, env, rng = _copy(layers[-1], copies), copies[id(ours)], np.random.default_rng(0)
    given = _overhear(env)
    env.reset(seed=0)
    seen = outermost.reset()
    if env not in (now := layers_of(outermost)):  # a user's environment may make a new one for each episode
        given = _overhear(env := now[0])
        env._observations()
    episodes, shape = env.episodes, env._label["low"].shape
    num_rows = len(given[0].reshape(-1, *shape))
    single = any(isinstance(layer, gymnasium.Env) for layer in layers)  # its one row may be any station's
    rows, enough = (1, np.any) if single else (num_rows, np.all)
    stats = stats_of(copies[id(layer)] for layer in layers if stats_of([layer]))
    repeat, space = Repeater(steps, stats, num_rows, env.num_users), outermost.action_space
    slot, waiting = -1, []
    for _ in range(_TRIAL_STEPS):
        if slot != episodes.slot:
            slot, expected = episodes.slot, repeat(given[0].reshape(-1, *shape), feedback_rows(episodes))
        fits = seen.shape[1:] == expected.shape[1:]
        close = np.isclose(seen[:rows], expected, 1e-5, 1e-6) if fits else np.zeros(num_rows, bool)
        if not enough(same := close.reshape(num_rows, -1).all(axis=1)):
            return "change observations"
        actions = rng.integers(space.nvec if space.shape else space.n, size=(len(seen), *space.shape))
        down = episodes.down  # these stations are silent whatever they choose
        seen, _, dones, _ = outermost.step(actions.copy())
        waiting.append((same, actions[:rows].reshape(rows, -1)))  # stations may be asked in turn
        while waiting and episodes.slot != slot:
            same, chosen = waiting.pop()
            played = episodes.actions
            if episodes.messages is not None:
                played = with_bits(played, episodes.messages, env.task.message_bits)
            obeyed = played[:, : episodes.num_agents].reshape(num_rows, -1) == chosen
            if down is not None:
                obeyed |= down[:, : episodes.num_agents].reshape(num_rows, -1)
            if episodes.slot != slot + 1 or not enough(same & obeyed.all(axis=1)):
                return "change actions"
        if dones[0]:
            break
    return None


def _overhear(env: Any) -> list[Floats32]:
    """Return a list that always holds the latest observations of `env`, out of the wrappers' reach."""
    given, observations = list[Floats32](), env._observations

    def keep_a_copy() -> Floats32:
        given[:] = [observations()]
        return given[0].copy()

    env.render_mode, env.reward, env._observations = None, lambda slot: slot.payoffs, keep_a_copy
    return given


def _held_by(layer: Any) -> Iterator[Any]:
    """Yield the environments among the attributes of `layer`, also those in a list, a dict or an object."""
    for value in getattr(layer, "__dict__", {}).values():
        items = [value] if _is_env(value) else getattr(value, "__dict__", None) or value
        items = list(items.values()) if isinstance(items, dict) else items
        yield from filter(_is_env, items if isinstance(items, list | tuple) else ())


def _is_env(value: Any) -> bool:
    return hasattr(type(value), "step") and hasattr(type(value), "reset")


def _copy(layer: Any, copies: dict[int, Any]) -> Any:
    """Return a copy that writes no logs and has fixed statistics. `deepcopy` fails on SB3's wrappers."""
    from stable_baselines3.common import monitor, vec_env

    if id(layer) not in copies:
        inner = [_copy(each, copies) for each in _held_by(layer) if layers_of(each, (id(layer),))]
        if type(layer) in (monitor.Monitor, vec_env.VecMonitor, vec_env.VecVideoRecorder):
            copies[id(layer)] = inner[0]
        elif isinstance(layer, vec_env.VecEnvWrapper):
            copy: Any = copies.setdefault(id(layer), object.__new__(type(layer)))
            vars(copy).update(deepcopy(vars(layer) | {"class_attributes": {}}, copies))
            if stats_of([copy]):  # early statistics could clip a column, and so hide a change to it
                copy.training, copy.obs_rms.var[:] = False, 1
    return deepcopy(layer, copies)
