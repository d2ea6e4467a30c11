"""Both environments in RLlib's wrappers, under its own check. It starts no Ray cluster."""

import ray
from ranking import SLOTS, TASK
from ray.rllib.env.wrappers.pettingzoo_env import ParallelPettingZooEnv, PettingZooEnv
from ray.rllib.utils.pre_checks.env import check_multiagent_environments

import hetsnet_env as hn

forms = {
    "parallel": ParallelPettingZooEnv(hn.parallel_env(**TASK)),
    "parallel, with history": ParallelPettingZooEnv(hn.WithHistory(hn.parallel_env(**TASK))),
    "turn by turn": PettingZooEnv(hn.env(**TASK)),
}
for name, env in forms.items():
    check_multiagent_environments(env)
    (seen, _), truncated, steps = env.reset(seed=0), {"__all__": False}, 0
    while not truncated["__all__"]:
        assert all(env.observation_space[agent].contains(row) for agent, row in seen.items())
        seen, _, _, truncated, _ = env.step({agent: env.action_space[agent].sample() for agent in seen})
        steps += 1
    assert steps == SLOTS * (TASK["num_sbs"] if name == "turn by turn" else 1)
    print(f"{name}: passes RLlib's check, and plays a whole episode")
assert not ray.is_initialized()
