"""Train any Stable-Baselines3 algorithm, and score it against the optimum: `python examples/train_sb3.py`."""

from stable_baselines3 import PPO

import hetsnet_env as hn
from hetsnet_env.sb3 import StationVecEnv, VecHistory

envs = VecHistory(StationVecEnv(num_networks=8, observe="local", num_sbs=4, num_users=4, max_cycles=25))
model = PPO("MlpPolicy", envs, n_steps=25, batch_size=400, n_epochs=4, learning_rate=3e-3, seed=0)
model.learn(30_000)

entrants = {"ppo": model, "random": "random"}
print(hn.evaluate(entrants, num_sbs=4, num_users=4, slots=25, episodes=200, purpose="validation"))
