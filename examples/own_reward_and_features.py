"""Train with a reward and features of your own, and rank the result."""

import numpy as np
from stable_baselines3 import PPO

import hetsnet_env as hn
from hetsnet_env.sb3 import StationVecEnv


def reward(slot):  # its own payoff, and a share of what all achieve: [B, N]
    return slot.payoffs + 0.25 * slot.served[:, None]


def features(seen):  # its power at each user, and how its last try there went: [B, N, 2M]
    tried = seen.last_action[..., None] == np.arange(seen.received.shape[2])
    return np.concatenate([np.log10(1 + seen.received), tried * seen.last_payoff[..., None]], axis=2)


size = {"num_sbs": 4, "num_users": 4}
envs = StationVecEnv(16, observe="local", reward=reward, features=features, max_cycles=25, **size)
model = PPO("MlpPolicy", envs, n_steps=25, batch_size=400, n_epochs=4, gamma=0.7, learning_rate=0.01, seed=0)
model.learn(16_000)

model.features = features  # so that model.save keeps them too
print(hn.evaluate({"ours": model, "random": "random"}, slots=25, episodes=200, purpose="validation", **size))
