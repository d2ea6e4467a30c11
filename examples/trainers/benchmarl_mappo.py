"""MAPPO in BenchMARL: the stations share a policy, and a central critic sees the state."""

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


class Association(PettingZooClass):
    def get_env_fun(self, num_envs, continuous_actions, seed, device):
        return lambda: PettingZooWrapper(
            hn.parallel_env(**self.config, complete_state=True), return_state=True, seed=seed, device=device
        )

    def supports_discrete_actions(self):
        return True

    def has_state(self):
        return True

    def has_render(self, env):
        return False


def train(task, parallel_collection=False):
    config, model = ExperimentConfig.get_from_yaml(), MlpConfig.get_from_yaml()
    model.num_cells = [64, 64]
    config.max_n_frames, config.lr, config.gamma = 6400, 3e-3, 0.7
    config.on_policy_collected_frames_per_batch = config.on_policy_minibatch_size = 400
    config.on_policy_n_envs_per_worker, config.on_policy_n_minibatch_iters = 4, 15
    config.loggers, config.create_json = [], False  # by default it logs to Weights & Biases
    config.evaluation = config.render = False
    config.parallel_collection = parallel_collection

    with tempfile.TemporaryDirectory() as config.save_folder:
        experiment = Experiment(task, MappoConfig.get_from_yaml(), model, seed=0, config=config)
        # BenchMARL builds every copy of the environment with one seed, so all would meet the same networks.
        # This gives each copy its own seed, whether the copies run in this process or in workers.
        experiment.collector.set_seed(experiment.seed)
        experiment.collector.reset()
        experiment.run()
    return experiment.policy


class Player:
    observe = "local"

    def __init__(self, policy):
        self.policy = policy

    @torch.no_grad()
    @set_exploration_type(ExplorationType.RANDOM)  # otherwise the policy takes its likeliest action
    def predict(self, observation, num_sbs):
        seen = torch.as_tensor(observation).unflatten(0, (-1, num_sbs))  # [B, N, D]
        stations = TensorDict({"observation": seen}, seen.shape[:2])
        return self.policy(TensorDict({"sbs": stations}, [len(seen)]))["sbs", "action"]


if __name__ == "__main__":  # worker processes import this file again
    task = Association("association", TASK)
    policy = train(task)
    with torch.no_grad(), set_exploration_type(ExplorationType.RANDOM):
        env = task.get_env_fun(1, False, seed=1, device="cpu")()
        played = env.rollout(EPISODES * SLOTS, policy, break_when_any_done=False)
    served = played["next", "sbs", "info", "served"][SLOTS - 1 :: SLOTS, 0]
    rank("benchmarl-mappo", Player(policy), served.tolist())
