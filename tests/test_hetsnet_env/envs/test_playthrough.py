"""Pins each version of the environment. If this fails, undo the change or raise the version in `ENV_ID`.

Run this file to store the playthroughs of new cases. Those that are stored already are never replaced.
"""

import json
from pathlib import Path

import numpy as np
import pytest

import hetsnet_env as hn

STORED = Path(__file__).parents[2] / "fixtures" / f"{hn.ENV_ID.partition('/')[2]}.json"
LEVELS_DB = (0, -5, -10)
# A name begins with its scenario.
CASES = {
    "paper": {"game": "G", "observe": "full"},
    "paper-iid": {"game": "G1", "observe": "feedback"},
    "urban-micro": {"game": "G2", "observe": "local"},
    "indoor-office": {"game": "G", "observe": "local", "reward": "team"},
    "urban-mobile": {"game": "G", "observe": "local", "reward": "marginal"},
    "paper reports": {"observe": "reports"},
    "paper levels": {"observe": "full", "power_levels_db": LEVELS_DB, "reward": "marginal"},
    "paper uncapped": {"observe": "feedback", "objective": "rate", "max_rate": None},
    "urban-micro rate": {"observe": "reports", "objective": "rate", "power_levels_db": LEVELS_DB},
    "urban-micro fair": {"observe": "local", "objective": "fair", "reward": "team"},
    "urban-mobile fair": {"observe": "reports", "objective": "fair", "reward": "marginal"},
}


def playthrough(case):
    env = hn.parallel_env(case.split()[0], num_sbs=3, num_users=4, max_cycles=4, **CASES[case])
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


@pytest.mark.parametrize("case", CASES)
def test_this_version_plays_as_it_always_has(case):
    for now, then in zip(playthrough(case), json.loads(STORED.read_text())[case], strict=True):
        np.testing.assert_allclose(np.array(now.split(), float), np.array(then.split(), float), rtol=1e-4)


if __name__ == "__main__":
    stored = json.loads(STORED.read_text()) if STORED.exists() else {}
    STORED.write_text(json.dumps({case: playthrough(case) for case in CASES} | stored, indent=1))
