"""Pins each version of the environment. If this fails, undo the change or raise the version in `ENV_ID`.

For a new version, run this file to store its playthrough.
"""

import json
from pathlib import Path

import numpy as np
import pytest

import hetsnet_env as hn

STORED = Path(__file__).parents[2] / "fixtures" / f"{hn.ENV_ID.partition('/')[2]}.json"
CASES = {
    "paper": {"game": "G", "observe": "full"},
    "paper-iid": {"game": "G1", "observe": "feedback"},
    "urban-micro": {"game": "G2", "observe": "local"},
    "indoor-office": {"game": "G", "observe": "local", "reward": "team"},
    "urban-mobile": {"game": "G", "observe": "local", "reward": "marginal"},
}


def playthrough(scenario):
    env = hn.parallel_env(scenario, num_sbs=3, num_users=4, max_cycles=4, **CASES[scenario])
    lines = []
    for seed in (7, None):
        lines.append([*env.reset(seed=seed)[0]["sbs_1"], *env.state()])
        while env.agents:
            actions = {
                agent: (len(lines) * (n + 1) + n) % env.action_space(agent).n
                for n, agent in enumerate(env.agents)
            }
            seen, rewards, _, truncated, _ = env.step(actions)
            lines.append([*actions.values(), *rewards.values(), *truncated.values(), *seen["sbs_1"]])
    return [" ".join(f"{float(value):.6g}" for value in line) for line in lines]


@pytest.mark.parametrize("scenario", CASES)
def test_this_version_plays_as_it_always_has(scenario):
    for now, then in zip(playthrough(scenario), json.loads(STORED.read_text())[scenario], strict=True):
        np.testing.assert_allclose(np.array(now.split(), float), np.array(then.split(), float), rtol=1e-4)


if __name__ == "__main__":
    with STORED.open("x") as file:
        json.dump({scenario: playthrough(scenario) for scenario in CASES}, file, indent=1)
