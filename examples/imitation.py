"""Learn by imitation: label networks with their optima, fit a small model to them, and rank it.

python examples/imitation.py
"""

import numpy as np
import torch
from torch import nn

import hetsnet_env as hn


def features(networks: hn.Networks) -> torch.Tensor:
    """`[B, N, 2 M]`: a station's share of the power at each user, and its SNR there, largest share first."""
    snr = networks.snr.transpose(0, 2, 1)
    share = snr / (1 + snr.sum(axis=1, keepdims=True))
    order = np.argsort(-share, axis=2)
    columns = [np.take_along_axis(each, order, axis=2) for each in (share, np.log10(1 + snr))]
    return torch.as_tensor(np.concatenate(columns, axis=2), dtype=torch.float32)


class Imitator(hn.Policy):
    """The model says which stations transmit. Each of those takes the user where its SINR is highest."""

    observe = "full"

    def __init__(self, model: nn.Module) -> None:
        self.model = model

    def act(self, observation: hn.BatchObservation) -> np.ndarray:
        on = (self.model(features(observation.networks))[..., 0] > 0).numpy()
        sent = observation.networks.snr * on[:, None]
        users = (sent / (1 + sent.sum(axis=2, keepdims=True))).argmax(axis=1)
        return np.where(on, users, self.silence)


# These are training draws. The leaderboard draws its networks from streams of its own.
scenario = hn.make_scenario("paper").for_purpose("environment")
networks = scenario.start(np.random.default_rng(0), 2000).networks
# With the default ties, the labels would keep station 0 silent far more often than station 4.
optima = hn.solve(networks, ties="random", seed=0)
inputs = features(networks)
labels = torch.as_tensor(np.array([best.actions != scenario.num_users for best in optima])).float()

torch.manual_seed(0)
model = nn.Sequential(nn.Linear(inputs.shape[2], 32), nn.ReLU(), nn.Linear(32, 1))
optimizer = torch.optim.Adam(model.parameters(), lr=0.02)
for rows in torch.randint(len(inputs), (500, 128)):
    optimizer.zero_grad()
    nn.functional.binary_cross_entropy_with_logits(model(inputs[rows])[..., 0], labels[rows]).backward()
    optimizer.step()

entrants = {"imitator": Imitator(model), "greedy": "greedy", "strongest": "strongest"}
# One slot is enough, since none of them learns.
results = hn.evaluate(entrants, episodes=200, slots=1, solver="search", purpose="validation")
print(results)
