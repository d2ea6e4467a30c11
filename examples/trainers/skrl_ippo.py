"""Independent PPO in skrl: each station has networks of its own, and sees its history."""

import numpy as np
import torch
from ranking import EPISODES, TASK, rank
from skrl.envs.wrappers.torch import wrap_env
from skrl.memories.torch import RandomMemory
from skrl.multi_agents.torch.ippo import IPPO
from skrl.trainers.torch import SequentialTrainer
from skrl.utils import set_seed
from skrl.utils.model_instantiators.torch import categorical_model, deterministic_model

import hetsnet_env as hn

set_seed(0)
env = wrap_env(hn.WithHistory(hn.parallel_env(**TASK, complete_state=True)), wrapper="pettingzoo")
names, rollouts = env.possible_agents, 250


def networks(name: str) -> dict:
    body = [{"name": "net", "input": "OBSERVATIONS", "layers": [64, 64], "activations": "tanh"}]
    spaces = {"observation_space": env.observation_space(name), "action_space": env.action_space(name)}
    return {
        "policy": categorical_model(**spaces, device=env.device, network=body, output="ACTIONS"),
        "value": deterministic_model(**spaces, device=env.device, network=body, output="ONE"),
    }


# skrl refuses its own defaults for these parts' options, unless each agent is named.
unused = ["learning_rate_scheduler", "observation_preprocessor", "state_preprocessor", "value_preprocessor"]
agent = IPPO(
    possible_agents=names,
    models={name: networks(name) for name in names},
    memories={name: RandomMemory(memory_size=rollouts, device=env.device) for name in names},
    observation_spaces=env.observation_spaces,
    state_spaces=env.state_spaces,
    action_spaces=env.action_spaces,
    device=env.device,
    cfg={
        "rollouts": rollouts,
        "learning_rate": 3e-3,
        "discount_factor": 0.7,
        "experiment": {"write_interval": 0, "checkpoint_interval": 0, "wandb": False},
        **{f"{part}_kwargs": {name: {} for name in names} for part in unused},
    },
)
trainer = {
    "timesteps": 6000,
    "headless": True,
    "disable_progressbar": True,
    "close_environment_at_exit": False,
}
SequentialTrainer(env=env, agents=agent, cfg=trainer).train()


class Player:
    observe, history = "local", True

    @torch.no_grad()
    def predict(self, observation, stations):
        actions = np.empty(len(observation), int)
        for n, name in enumerate(names):  # each station's rows go to its own network
            seen = torch.as_tensor(observation[stations == n], device=env.device)
            actions[stations == n] = agent.policies[name].act({"observations": seen})[0].flatten().cpu()
        return actions


served = []
for _ in range(EPISODES):
    seen, infos = env.reset()
    while env.agents:
        with torch.no_grad():
            actions, _ = agent.act(seen, env.state(), timestep=0, timesteps=0)
        seen, _, _, _, infos = env.step(actions)
    served.append(infos["sbs_0"]["served"])

rank("skrl-ippo", Player(), served)
