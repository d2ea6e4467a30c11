"""What the environment is timed beside: the payoffs of G in plain, batched NumPy."""

import numpy as np

from hetsnet_env import Networks
from hetsnet_env.support.arrays import Ints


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
