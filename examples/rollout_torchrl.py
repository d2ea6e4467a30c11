"""The environment in TorchRL, with all stations in one group and the state for a central critic."""

from torchrl.envs import PettingZooWrapper, check_env_specs

import hetsnet_env as hn

stations = hn.parallel_env(observe="local", reward="team", complete_state=True)
env = PettingZooWrapper(stations, return_state=True, seed=0)
check_env_specs(env)
rollout = env.rollout(100)
print(f"random actions serve {rollout['next', 'sbs', 'reward'].mean():.2f} users a slot")
