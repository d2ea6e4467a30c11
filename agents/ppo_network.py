"""The neural network of the PPO baselines. Needs torch."""

import torch
from torch import Tensor, nn

from hetsnet_env.observations import Level
from hetsnet_env.policies.history import NUM_SUMMARIES

_STATION_FEATURES = 4


class UserNetwork(nn.Module):
    """Scores every user with the same layers, so one set of weights runs at any M and N.

    It reads flat observations with the `History` summary appended. Each user's features are embedded,
    pooled by mean and max into a context, and scored against that context. Silence and the value are
    read from the context alone.
    """

    def __init__(self, level: Level, width: int) -> None:
        super().__init__()
        self.level = level
        self.local = level == "local"
        self.embed = nn.Linear(1 + NUM_SUMMARIES + 2 * self.local, width)
        self.context = nn.Sequential(
            nn.Linear(2 * width + _STATION_FEATURES, 2 * width),
            nn.ReLU(),
            nn.Linear(2 * width, 2 * width),
            nn.ReLU(),
        )
        self.own = nn.Linear(width, width, bias=False)
        self.shared = nn.Linear(2 * width, width)
        self.score = nn.Linear(width, 1, bias=False)
        self.silence = nn.Linear(2 * width, 1)
        self.value = nn.Linear(2 * width, 1)

    def forward(self, seen: Tensor) -> tuple[Tensor, Tensor]:
        """From observations `[rows, D]` to logits `[rows, M + 1]` and values `[rows, 1]`."""
        users, station = self._features(seen)
        embedded = self.embed(users).relu_()
        context = self.context(torch.cat([embedded.mean(0), embedded.amax(0), station], dim=1))
        scores = self.score((self.own(embedded) + self.shared(context)).relu_())
        return torch.cat([scores[..., 0].T, self.silence(context)], dim=1), self.value(context)

    def _features(self, seen: Tensor) -> tuple[Tensor, Tensor]:
        """Per user `[M, rows, F]`, which pools fastest, and per station `[rows, 4]`."""
        num_users = (seen.shape[1] - 3) // (1 + NUM_SUMMARIES + self.local)
        chosen, station, rest = seen.split([num_users, 3, seen.shape[1] - num_users - 3], dim=1)
        columns = [chosen, *rest.split(num_users, dim=1)]
        if self.local:
            decades = columns[1]
            columns[1] = decades.clamp(max=4) - 1
            columns.append((decades - decades.amax(1, keepdim=True)).exp())
        users = torch.stack([column.T for column in columns], dim=2)
        return users, torch.cat([station, station[:, 2:] ** 8], dim=1)
