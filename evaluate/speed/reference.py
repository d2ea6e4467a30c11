"""What the environment is timed beside: the payoffs in plain, batched NumPy."""

import numpy as np

from hetsnet_env import Networks
from hetsnet_env.support.arrays import Floats, Ints


def numpy_payoffs(networks: Networks, actions: Ints) -> Ints:
    """No Python loop, and only the rows of the users chosen. No resets, and no observations."""
    count, silence, num_sbs = networks.received.shape
    episode, sbs = np.arange(count)[:, None], np.arange(num_sbs)
    active = actions != silence
    at_chosen = networks.received[episode, np.minimum(actions, silence - 1)]  # [B, chooser, sender]
    signal = at_chosen[:, sbs, sbs]
    at_chosen[:, sbs, sbs] = 0
    interference = np.einsum("bnk,bk->bn", at_chosen, active.astype(float))
    holds = signal >= networks.beta[:, None] * (networks.noise[:, None] + interference)
    choice = actions + (silence + 1) * episode
    alone = np.bincount(choice.ravel())[choice] == 1
    return np.where(holds & alone, 1, -1) * active


def numpy_rates(networks: Networks, actions: Ints, scales: Floats, max_rate: float) -> Floats:
    """The same for the objective `rate`, where level k sends `scales[k]` of the power."""
    count, silence, num_sbs = networks.received.shape
    user_of = np.array([*range(silence + 1), *list(range(silence)) * (len(scales) - 1)])
    scale_of = np.insert(np.repeat(scales, silence), silence, 0)
    episode, sbs, users, sent = (
        np.arange(count)[:, None],
        np.arange(num_sbs),
        user_of[actions],
        scale_of[actions],
    )
    at_chosen = networks.received[episode, np.minimum(users, silence - 1)]
    signal = at_chosen[:, sbs, sbs] * sent
    at_chosen[:, sbs, sbs] = 0
    sinr = signal / (networks.noise[:, None] + np.einsum("bnk,bk->bn", at_chosen, sent))
    choice = users + (silence + 1) * episode
    wins = (sinr >= networks.beta[:, None]) & (np.bincount(choice.ravel())[choice] == 1)
    return np.where(wins, np.minimum(np.log2(1 + sinr), max_rate), -1) * (users != silence)
