"""The neural network of the PPO baselines. Needs torch."""

import torch
from torch import Tensor, nn

from hetsnet_env.episodes.history import NUM_SUMMARIES
from hetsnet_env.episodes.observations import Level
from hetsnet_env.objectives import PAPERS, Objective

_STATION_FEATURES = 4
_BLOCKS = {"local": 1, "reports": 3}  # of M columns, which a level adds to the flat observation


class UserNetwork(nn.Module):
    """Scores every user with the same layers, so one set of weights runs at any M and N.

    It reads flat observations with the `History` summary appended. Each user's features are embedded,
    pooled by mean and max into a context, and scored against that context, once for each power level.
    Silence and the value are read from the context alone.
    """

    def __init__(self, level: Level, width: int, objective: Objective = PAPERS) -> None:
        super().__init__()
        self.level, self.objective = level, objective
        self._blocks = _BLOCKS[level] + len(objective.shown_limits) if level in _BLOCKS else 0
        self.embed = nn.Linear(1 + NUM_SUMMARIES + self._blocks + (self._blocks > 0), width)
        self.context = nn.Sequential(
            nn.Linear(2 * width + _STATION_FEATURES, 2 * width),
            nn.ReLU(),
            nn.Linear(2 * width, 2 * width),
            nn.ReLU(),
        )
        self.own = nn.Linear(width, width, bias=False)
        self.shared = nn.Linear(2 * width, width)
        self.score = nn.Linear(width, objective.num_levels, bias=False)
        self.silence = nn.Linear(2 * width, 1)
        self.value = nn.Linear(2 * width, 1)

    def forward(self, seen: Tensor) -> tuple[Tensor, Tensor]:
        """From observations `[rows, D]` to logits `[rows, K x M + 1]` and values `[rows, 1]`."""
        users, station = self._features(seen)
        embedded = self.embed(users).relu_()
        context = self.context(torch.cat([embedded.mean(0), embedded.amax(0), station], dim=1))
        scores = self.score((self.own(embedded) + self.shared(context)).relu_())
        full_power, *lower = scores.permute(2, 1, 0)
        return torch.cat([full_power, self.silence(context), *lower], dim=1), self.value(context)

    def _features(self, seen: Tensor) -> tuple[Tensor, Tensor]:
        """Per user `[M, rows, F]`, which pools fastest, and per station `[rows, 4]`."""
        num_users = (seen.shape[1] - 3) // (1 + NUM_SUMMARIES + self._blocks)
        chosen, station, rest = seen.split([num_users, 3, seen.shape[1] - num_users - 3], dim=1)
        columns = [chosen, *rest.split(num_users, dim=1)]
        if self._blocks:
            decades = columns[1]
            columns[1] = decades.clamp(max=4) - 1
            columns.append((decades - decades.amax(1, keepdim=True)).exp())
        if self.level == "reports":
            columns[2] = (decades - columns[2]).clamp(-2, 2)  # about the SINR that it would have had
            columns[3] = columns[3].log1p()
        users = torch.stack([column.T for column in columns], dim=2)
        return users, torch.cat([station, station[:, 2:] ** 8], dim=1)
