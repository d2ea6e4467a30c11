"""The usual PettingZoo route to Stable-Baselines3. `StationVecEnv` does the same, and far more quickly."""

import supersuit
from stable_baselines3 import PPO

import hetsnet_env as hn

env = hn.WithHistory(hn.parallel_env(num_sbs=4, num_users=4, max_cycles=25))
envs = supersuit.pettingzoo_env_to_vec_env_v1(env)
envs = supersuit.concat_vec_envs_v1(envs, 4, num_cpus=0, base_class="stable_baselines3")

model = PPO("MlpPolicy", envs, n_steps=25, batch_size=200)  # SuperSuit's wrapper cannot take seed=
model.learn(4000)
print(hn.evaluate({"ppo": model}, num_sbs=4, num_users=4, slots=25, episodes=100, purpose="validation"))
