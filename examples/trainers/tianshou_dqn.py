"""DQN in Tianshou, on the turn-by-turn environment, with one network shared by all stations."""

import logging

import numpy as np
import torch
from ranking import EPISODES, SLOTS, TASK, N, rank
from tianshou.algorithm import DQN, MultiAgentOffPolicyAlgorithm
from tianshou.algorithm.modelfree.dqn import DiscreteQLearningPolicy
from tianshou.algorithm.optim import AdamOptimizerFactory
from tianshou.data import Batch, Collector, VectorReplayBuffer
from tianshou.env import DummyVectorEnv, PettingZooEnv
from tianshou.trainer import OffPolicyTrainerParams
from tianshou.utils.net.common import Net

import hetsnet_env as hn

logging.getLogger("tianshou.data.stats").setLevel(logging.ERROR)  # it warns of a return per agent
torch.manual_seed(0)
np.random.seed(0)  # noqa: NPY002 (Tianshou explores with it)


def make_envs(count: int, seed: int) -> DummyVectorEnv:
    envs = DummyVectorEnv([lambda: PettingZooEnv(hn.env(**TASK))] * count)
    envs.seed(seed)  # copy k gets seed + k
    return envs


env = PettingZooEnv(hn.env(**TASK))
net = Net(state_shape=env.observation_space.shape, action_shape=env.action_space.n, hidden_sizes=[64, 64])
# Inside a multi-agent algorithm a policy is not told that it is training, so eps_training would do nothing.
policy = DiscreteQLearningPolicy(model=net, action_space=env.action_space, eps_inference=0.2)
dqn = DQN(
    policy=policy,
    optim=AdamOptimizerFactory(lr=3e-3),
    gamma=0.5 ** (1 / N),  # a slot is N turns
    n_step_return_horizon=N,  # payoffs come on the last turn, so with 1 only the last station learns
    target_update_freq=100,
)
algorithm = MultiAgentOffPolicyAlgorithm(algorithms=[dqn] * N, env=env)
algorithm.run_training(
    OffPolicyTrainerParams(
        training_collector=Collector(
            algorithm, make_envs(50, 0), VectorReplayBuffer(30_000, 50), exploration_noise=True
        ),
        max_epochs=1,
        epoch_num_steps=30_000,
        collection_step_num_env_steps=1000,
        update_step_num_gradient_steps_per_sample=0.015,
        batch_size=512,
        multi_agent_return_reduction=lambda returns: returns.mean(axis=1),
        verbose=False,
        show_progress=False,
    )
)


class Player:
    observe = "local"

    @torch.no_grad()
    def predict(self, observation):
        return policy(Batch(obs=observation, info={})).act


buffer = VectorReplayBuffer(EPISODES * N * SLOTS, 100)
Collector(algorithm, make_envs(100, 1000), buffer).collect(n_episode=EPISODES, reset_before_collect=True)

rank("tianshou-dqn", Player(), buffer.info.served[buffer.done])
