"""RecurrentPPO of sb3-contrib: one LSTM policy for all stations, ranked from its saved files."""

import tempfile
from pathlib import Path

import numpy as np
from ranking import EPISODES, SLOTS, TASK, N, rank
from sb3_contrib import RecurrentPPO
from stable_baselines3.common.vec_env import VecNormalize

from hetsnet_env.sb3 import RatioCallback, StationVecEnv, load_sb3

envs = VecNormalize(StationVecEnv(16, **TASK))
settings = {"n_steps": SLOTS, "batch_size": 320, "n_epochs": 4, "learning_rate": 3e-3, "gamma": 0.7}
model = RecurrentPPO("MlpLstmPolicy", envs, policy_kwargs={"lstm_hidden_size": 32}, seed=0, **settings)
model.learn(80_000, callback=RatioCallback(every=20_000, verbose=1))

with tempfile.TemporaryDirectory() as folder:
    model.save(Path(folder, "model.zip"))
    envs.save(str(Path(folder, "stats.pkl")))
    saved = load_sb3(Path(folder, "model.zip"), stats="stats.pkl")
    rollout = VecNormalize.load(str(Path(folder, "stats.pkl")), StationVecEnv(EPISODES, **TASK))

rollout.training = False
rollout.seed(1)
seen, state = rollout.reset(), None
for slot in range(SLOTS):
    actions, state = model.predict(seen, state, episode_start=np.full(len(seen), slot == 0))
    seen, _, _, infos = rollout.step(actions)

rank("recurrent-ppo", saved, [info["served"] for info in infos[::N]])
