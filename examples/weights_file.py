"""A `.pt` file holds weights but not the code that runs them. Give that code as a class with `predict`.

hetsnet-leaderboard --policy examples/weights_file.py:Player:path=actor.pt --purpose validation
"""

import numpy as np
import torch
from torch import nn


def make_actor(num_users: int = 10) -> nn.Module:
    """The network that was trained: from an observation at level `local` to a logit per action."""
    return nn.Sequential(nn.Linear(2 * num_users + 3, 64), nn.Tanh(), nn.Linear(64, num_users + 1))


class Player:
    observe = "local"

    def __init__(self, path: str = "actor.pt") -> None:
        self.actor = make_actor()
        self.actor.load_state_dict(torch.load(path, map_location="cpu", weights_only=True))

    @torch.no_grad()
    def predict(self, observation: np.ndarray) -> torch.Tensor:
        return torch.distributions.Categorical(logits=self.actor(torch.as_tensor(observation))).sample()
