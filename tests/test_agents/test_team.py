import numpy as np
import pytest
from running import episodes_of, python

import hetsnet_env as hn
from agents.team_senses import ReportSenses
from hetsnet_env.episodes.observations import observe
from hetsnet_env.policies.policy import begin

LEVELS = (0, -5, -10)


def begun(name, objective, seed=0):
    policy = hn.make_policy(name)
    channels = hn.make_scenario("urban-mobile").start(np.random.default_rng(seed), 6)
    episodes = episodes_of(channels, slots=20, **objective)
    begin(policy, episodes, np.random.default_rng(1))
    return policy, episodes


@pytest.mark.parametrize(
    ("name", "objective"),
    [
        ("team-feedback", {}),
        ("team-local", {}),
        ("team-reports", {"objective": "rate", "power_levels_db": LEVELS}),
        ("team-reports", {"objective": "fair"}),
    ],
)
def test_a_stations_action_does_not_depend_on_other_stations_rows(name, objective):
    """A twin is shown station 3's own row, and every other row from different networks."""
    (policy, episodes), (twin, elsewhere) = begun(name, objective), begun(name, objective, seed=5)
    differences = 0
    while not episodes.done:
        seen, spliced = observe(episodes, policy.observe), observe(elsewhere, policy.observe)
        for field in vars(seen).keys() - {"slot"}:
            getattr(spliced, field)[:, 3] = getattr(seen, field)[:, 3]
        actions, others = policy.act(seen), twin.act(spliced)
        assert actions[:, 3].tolist() == others[:, 3].tolist()
        differences += (actions != others).sum()
        episodes.step(actions)
        elsewhere.step(others)
    assert differences > 100


def test_reports_reveal_what_a_station_would_cost_the_others():
    """Station 0 serves user 0 at an SINR of 15, which station 1 would lower to 3 by serving user 1."""
    objective, network = hn.Task(objective="rate").objective, hn.Network([[15, 4], [1, 14]], power=1)
    channels = hn.make_scenario(network=network).start(np.random.default_rng(0), 1)
    episodes = episodes_of(channels, slots=5, objective="rate")
    senses = ReportSenses(1, 2, 2, objective, (0,))
    senses(observe(episodes, "reports"))
    for actions in ([0, 2], [0, 1]):  # the same, whether station 1 was silent or not
        episodes.step([actions])
        gain, harm, _ = senses(observe(episodes, "reports"))[-3:, 1, 1]
        assert np.expm1([gain, harm]) == pytest.approx([3, 4 - 2], abs=1e-4)


@pytest.mark.parametrize("name", ["team-local", "team-reports", "gnn"])
def test_powers_may_span_all_that_a_network_allows(name):
    network = hn.Network([[1e90, 0, 1e-90], [0, 1e40, 0], [0, 0, 0]], power=1)
    with np.errstate(over="raise", invalid="raise", divide="raise"):
        assert hn.evaluate(name, network=network, episodes=20, solver="search")[name].ratio > 0.9


def test_they_need_no_torch():
    code = (
        "import sys; sys.modules['torch'] = None; import hetsnet_env as hn, train.team;"
        "[hn.check_policy(hn.make_policy(name), slots=2) for name in ('team-feedback', 'gnn')]"
    )
    assert python("-c", f"{code}; print('played')").strip() == "played"
