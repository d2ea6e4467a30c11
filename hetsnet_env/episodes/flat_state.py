"""The state of each network as one flat vector, for a central agent or a critic."""

import numpy as np

from hetsnet_env.episodes.core import Episodes
from hetsnet_env.episodes.fields import BY_NAME, Run, Sizes, flat_networks, network_columns
from hetsnet_env.episodes.observations import (
    BatchObservation,
    bits_sent,
    feedback_of,
    flat_feedback,
    layout,
    objectives_fields,
    shown_columns,
)
from hetsnet_env.objectives import checked
from hetsnet_env.radio.actions import ActionTable
from hetsnet_env.support.arrays import Floats32


def flat_state(episodes: Episodes) -> Floats32:
    """`[B, S]`: the network, every station's feedback, any messages, and what the objective shows."""
    feedback = feedback_of(episodes)
    shown = checked.call(episodes.objective, "shown", episodes.objective_state).values()
    parts = [
        flat_networks(episodes.available),
        feedback.reshape(episodes.count, -1),
        *bits_sent(episodes),
        *shown,
    ]
    return np.concatenate(parts, axis=1, dtype=np.float32)


def flatten_state(seen: BatchObservation, table: ActionTable, slots: int) -> Floats32:
    """What `central_env` observes, from what a policy sees at level "full". So it has no messages."""
    feedback = flat_feedback(seen.last_action, seen.last_payoff, table, seen.slot / slots)
    shown = [values[:, 0] for values in objectives_fields(seen).values()]
    parts = [flat_networks(seen.networks), feedback.reshape(len(feedback), -1), *shown]
    return np.concatenate(parts, axis=1, dtype=np.float32)


def state_columns(sizes: Sizes) -> list[Run]:
    """The columns of `flat_state`."""
    feedback = layout("feedback", sizes._replace(message_bits=0)) * sizes.stations
    return [network_columns(sizes), *feedback, *BY_NAME["messages"].columns(sizes), *shown_columns(sizes)]


def completion(episodes: Episodes) -> Floats32:
    """`[B, X]`: what `complete_state` adds. The first columns are the same under all conditions.

    They are the users' mean rates, who is down, the true payoffs, and the rest of the objective's state.
    """
    down = np.zeros(episodes.actions.shape) if episodes.down is None else episodes.down
    hidden = episodes.objective._not_shown(episodes.objective_state)
    parts = [episodes.mean_rates, down, episodes.outcome.payoffs, *hidden]
    return np.concatenate(parts, axis=1, dtype=np.float32)


def completion_columns(sizes: Sizes) -> list[Run]:
    """The columns of `completion`."""
    payoffs = BY_NAME["last_payoff"].columns(sizes) * sizes.stations
    hidden = sizes.objective._num_not_shown * sizes.users
    return [*BY_NAME["mean_rate"].columns(sizes), (sizes.stations, 0, 1), *payoffs, (hidden, 0, 1)]


def completed(flat: Floats32, more: Floats32) -> Floats32:
    """States `[B, S]`, or flat observations `[B, N, D]`, followed by the `completion` of their network."""
    if flat.ndim == 3:
        more = more[:, None].repeat(flat.shape[1], axis=1)
    return np.concatenate([flat, more], axis=-1)
