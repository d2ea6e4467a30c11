"""Stable-Baselines3's PPO around the shared network, one round of episodes at a time."""

from dataclasses import asdict, replace
from typing import Any, cast

import numpy as np
import torch
from stable_baselines3 import PPO
from stable_baselines3.common.logger import Logger
from stable_baselines3.common.policies import ActorCriticPolicy
from stable_baselines3.common.vec_env import VecEnv, VecEnvWrapper
from stable_baselines3.common.vec_env.base_vec_env import VecEnvStepReturn
from torch import Tensor

from agents.ppo import PPOPolicy, one_thread
from agents.ppo_network import UserNetwork
from agents.ppo_weights import as_arrays, file_of, network_of
from agents.weights_file import Weights
from evaluate.harness.contest import Contest
from hetsnet_env import InputError
from hetsnet_env.episodes.rewards import Reward
from hetsnet_env.objectives import Objective
from hetsnet_env.sb3 import StationVecEnv, VecHistory
from hetsnet_env.support.streams import stream
from train.ppo.settings import Settings

_ROUND_LINKS = 320_000  # users x stations x slots x networks in one round
_MOST_NETWORKS = 256
_MOST_ROUND_UNITS = 500_000_000  # links x width, which memory follows
_MINIBATCHES = 16
_USUAL_RATE = 4.0  # bit/s/Hz, of a won link


class PPOLearner:
    """PPO whose whole state between rounds is the network and the optimiser."""

    step_unit = "decisions"

    def __init__(self, contest: Contest, settings: Settings) -> None:
        scenario, slots, objective = contest.scenario, contest.slots, contest.objective
        reward = settings.reward or objective.training_reward
        self.name, self._settings, self._seed = f"ppo-{settings.observe}", settings, contest.seed
        links = scenario.num_users * scenario.num_sbs * slots
        if links * max(settings.width, objective.num_levels) > _MOST_ROUND_UNITS:
            raise InputError("one episode is too large to train on; lower --users, --sbs or --slots")
        envs = StationVecEnv(
            min(max(1, _ROUND_LINKS // links), _MOST_NETWORKS),
            task=contest.task,
            message_bits=0,  # it has no use for them, and has no partners who would
            observe=settings.observe,
            reward=cast(Reward, reward),
        )
        self.steps_per_round = envs.num_envs * slots
        if self.steps_per_round < 2:
            raise InputError("one decision a round is too little to train on; raise --slots")
        steps = settings.steps_for(scenario.num_users)
        self.rounds = -(-steps // self.steps_per_round)
        usual_reward = float(np.clip(_USUAL_RATE, *objective.win_range))
        if reward != "own":
            usual_reward *= objective.usual_worth(slots)
        sizes = range(max(2, self.steps_per_round // _MINIBATCHES), self.steps_per_round + 1)
        self._ppo = PPO(
            _SharedPolicy,
            _Returns(VecHistory(envs), 5 * (1 - settings.gamma) / usual_reward),
            n_steps=slots,
            batch_size=next(size for size in sizes if self.steps_per_round % size == 0),
            n_epochs=1,
            gamma=settings.gamma,
            gae_lambda=settings.gae_lambda,
            ent_coef=settings.entropy,
            policy_kwargs={"settings": settings, "objective": objective},
            seed=self._seed_of(0),
            device="cpu",
        )
        self._ppo.set_logger(Logger(None, []))
        assert isinstance(self._ppo.policy, _SharedPolicy)
        self.network = self._ppo.policy.network
        self.terms = asdict(settings) | {"steps": steps, "reward": reward, "fields": self.network.fields}
        self._optimizer = self._ppo.policy.optimizer

    def learn(self, round_index: int) -> None:
        """Play one episode in each network, and update."""
        self._ppo.lr_schedule = lambda _: self._settings.learning_rate * (1 - round_index / self.rounds)
        self._ppo.set_random_seed(self._seed_of(round_index))
        with one_thread():
            self._ppo.learn(self.steps_per_round)

    def policy(self) -> PPOPolicy:
        return PPOPolicy(self.network)

    def snapshot(self, training: dict[str, Any]) -> Weights:
        state = self._optimizer.state_dict()["state"]
        moments = {f"{index}.{name}": value for index, each in state.items() for name, value in each.items()}
        return replace(file_of(self.network), training=training, optimizer=as_arrays(moments))

    def restore(self, checkpoint: Weights) -> None:
        self.network.load_state_dict(network_of(checkpoint).state_dict())
        state: dict[int, dict[str, Tensor]] = {}
        for key, value in checkpoint.optimizer.items():
            index, _, name = key.partition(".")
            state.setdefault(int(index), {})[name] = torch.tensor(value)
        self._optimizer.load_state_dict({**self._optimizer.state_dict(), "state": state})

    def _seed_of(self, round_index: int) -> int:
        return int(stream(self._seed, "policy", round_index).integers(2**31))


class _Returns(VecEnvWrapper):
    """Keeps returns within about 5. A policy sees the slot, so the last one is a true end: no bootstrap."""

    def __init__(self, venv: VecEnv, scale: float) -> None:
        super().__init__(venv)
        self._scale = scale

    def reset(self) -> Any:
        return self.venv.reset()

    def step_wait(self) -> VecEnvStepReturn:
        seen, rewards, dones, infos = self.venv.step_wait()
        for info in infos if dones[0] else ():
            info["TimeLimit.truncated"] = False
        return seen, rewards * self._scale, dones, infos


class _SharedPolicy(ActorCriticPolicy):
    """`UserNetwork` as both actor and critic."""

    def __init__(
        self, *spaces_and_schedule: Any, settings: Settings, objective: Objective, **options: Any
    ) -> None:
        self._settings, self._objective = settings, objective
        super().__init__(*spaces_and_schedule, **options)

    def _build(self, lr_schedule: Any) -> None:
        self.network = UserNetwork(self._settings.observe, self._settings.width, self._objective)
        self.optimizer = torch.optim.Adam(self.network.parameters(), lr_schedule(1), eps=1e-5, foreach=True)

    def forward(self, obs: Tensor, deterministic: bool = False) -> tuple[Tensor, Tensor, Tensor]:
        logits, values = self.network(obs)
        log_pi = logits.log_softmax(1)
        gumbel = 0 if deterministic else -(-torch.rand_like(log_pi).log()).log()  # quicker than Categorical
        actions = (log_pi + gumbel).argmax(1)
        return actions, values, log_pi.gather(1, actions[:, None])[:, 0]

    def evaluate_actions(self, obs: Any, actions: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        logits, values = self.network(obs)
        log_pi = logits.log_softmax(1)
        return values, log_pi.gather(1, actions[:, None])[:, 0], -(log_pi.exp() * log_pi).sum(1)

    def predict_values(self, obs: Any) -> Tensor:
        return self.network(obs)[1]
