"""Train one central agent that plays all stations, and rank it at level `full`."""

from stable_baselines3 import PPO
from stable_baselines3.common.env_util import make_vec_env
from stable_baselines3.common.vec_env import VecNormalize

import hetsnet_env as hn

task = hn.Task(num_sbs=3, num_users=3, slots=10)
envs = VecNormalize(
    make_vec_env(hn.central_env, n_envs=16, env_kwargs={"task": task, "complete_state": True})
)
model = PPO("MlpPolicy", envs, n_steps=20, batch_size=160, n_epochs=4, learning_rate=3e-3, gamma=0.5, seed=0)
model.learn(4800)

entrants = {"ppo": model, "random": "random"}
print(hn.evaluate(entrants, task=task, episodes=200, solver="search", purpose="validation"))
