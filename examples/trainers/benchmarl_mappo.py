"""MAPPO in BenchMARL: the stations share a policy, and a central critic sees the state."""

import itertools
import tempfile

import torch
from benchmarl.algorithms import MappoConfig
from benchmarl.environments.pettingzoo.common import PettingZooClass
from benchmarl.experiment import Experiment, ExperimentConfig
from benchmarl.models import MlpConfig
from ranking import EPISODES, SLOTS, TASK, rank
from tensordict import TensorDict
from torchrl.envs import ExplorationType, PettingZooWrapper, set_exploration_type

import hetsnet_env as hn

copies = itertools.count()


class Association(PettingZooClass):
    def get_env_fun(self, num_envs, continuous_actions, seed, device):
        # With the usual seed=seed, every copy would meet the same networks.
        return lambda: PettingZooWrapper(
            hn.parallel_env(**self.config), return_state=True, seed=1000 * seed + next(copies), device=device
        )

    def supports_discrete_actions(self):
        return True

    def has_state(self):
        return True

    def has_render(self, env):
        return False


config, model = ExperimentConfig.get_from_yaml(), MlpConfig.get_from_yaml()
model.num_cells = [64, 64]
config.max_n_frames, config.lr, config.gamma = 6400, 3e-3, 0.7
config.on_policy_collected_frames_per_batch = config.on_policy_minibatch_size = 400
config.on_policy_n_envs_per_worker, config.on_policy_n_minibatch_iters = 4, 15
config.loggers, config.create_json = [], False  # by default it logs to Weights & Biases
config.evaluation = config.render = False

with tempfile.TemporaryDirectory() as config.save_folder:
    task = Association("association", TASK)
    experiment = Experiment(task, MappoConfig.get_from_yaml(), model, seed=0, config=config)
    experiment.run()


class Player:
    observe = "local"

    @torch.no_grad()
    @set_exploration_type(ExplorationType.RANDOM)  # otherwise the policy takes its likeliest action
    def predict(self, observation, num_sbs):
        seen = torch.as_tensor(observation).unflatten(0, (-1, num_sbs))  # [B, N, D]
        stations = TensorDict({"observation": seen}, seen.shape[:2])
        return experiment.policy(TensorDict({"sbs": stations}, [len(seen)]))["sbs", "action"]


with torch.no_grad(), set_exploration_type(ExplorationType.RANDOM):
    env = task.get_env_fun(1, False, seed=1, device="cpu")()
    played = env.rollout(EPISODES * SLOTS, experiment.policy, break_when_any_done=False)

rank("benchmarl-mappo", Player(), played["next", "sbs", "info", "served"][SLOTS - 1 :: SLOTS, 0].tolist())
