import numpy as np
import pytest
from running import episodes_of

import hetsnet_env as hn
from agents import TRAINED
from agents.weights_file import read_file
from hetsnet_env.objectives import Fair, Packets, Rate
from hetsnet_env.policies.policy import begin

LEVELS = (0, -5, -10)


class Own(hn.Objective):
    def worth(self, slot):
        return slot.served


@pytest.mark.parametrize("name", ["team-feedback", "team-local", "team-reports", "gnn"])
@pytest.mark.parametrize(
    ("objective", "levels", "ending"),
    [
        ("served", None, ""),
        ("served", LEVELS, "-power"),
        ("served", (0, -40), ""),  # no level of the other file is nearest to -40 dB
        ("rate", LEVELS, "-rate"),
        ("rate", None, "-rate"),
        ("fair", LEVELS, "-fair"),
        ("packets", LEVELS, "-packets"),
        (Own, None, ""),
        (Own, LEVELS, "-power"),
        *((type("Mine", (kind,), {}), None, f"-{kind.name}") for kind in (Rate, Fair, Packets)),
    ],
)
def test_a_policy_picks_its_weights_by_objective_and_power_levels(name, objective, levels, ending):
    policy, channels = hn.make_policy(name), hn.make_scenario().start(np.random.default_rng(0), 1)
    begin(
        policy, episodes_of(channels, objective=objective, power_levels_db=levels), np.random.default_rng(0)
    )
    np.testing.assert_equal(policy.tensors, read_file(TRAINED[name].with_stem(name + ending)).tensors)
