import numpy as np
import pytest
from running import episodes_of

import hetsnet_env as hn
from hetsnet_env.episodes.observations import observe
from hetsnet_env.policies.policy import begin

LEVELS = (0, -5, -10)
QUICK = {"solver": "search", "purpose": "validation"}


def test_its_standing_on_the_papers_game():
    score = hn.evaluate("recall", episodes=500, **QUICK)["recall"]
    assert (score.ratio > 0.975, score.anytime > 0.93) == (True, True)


@pytest.mark.parametrize(
    "options",
    [
        {"objective": "rate", "power_levels_db": LEVELS},
        {"objective": "fair"},
        {"objective": "packets"},
        {"feedback_error": 0.2},
        {"beta_db": 10},
        {"beta_db": -10, "num_users": 5},
    ],
    ids=str,
)
def test_it_beats_best_reply(options):
    results = hn.evaluate(["recall", "best-reply"], episodes=20, **options, **QUICK)
    assert results["recall"].anytime > results["best-reply"].anytime


def test_stepping_aside_leaves_a_poor_equilibrium():
    """Station 0 serves user 0, and drowns the two other stations at their users."""
    network = hn.Network([[9, 0, 0], [4, 4, 0], [4, 0, 4]], beta=2)
    entrants = {"with": "recall", "without": "recall:stepping_aside=0"}
    results = hn.evaluate(entrants, network=network, episodes=50, **QUICK)
    assert results["with"].ratio > 0.95
    assert results["without"].ratio < 0.6


@pytest.mark.parametrize("objective", ["served", "fair", "packets"])
def test_a_station_reads_its_own_row_alone(objective):
    """A twin sees station 0's true row, and the other stations' rows from another network."""
    channels = hn.make_scenario("paper").start(np.random.default_rng(0), 8)
    episodes = episodes_of(channels, objective=objective, power_levels_db=LEVELS, slots=30)
    policy, twin = hn.make_policy("recall"), hn.make_policy("recall")
    for each in (policy, twin):
        begin(each, episodes, np.random.default_rng(1))
    while not episodes.done:
        actions, mixed = policy.act(observe(episodes, "reports")), observe(episodes, "reports")
        for rows in (value for name, value in vars(mixed).items() if name != "slot"):
            rows[:, 1:] = np.roll(rows[:, 1:], 1, axis=0)
        np.testing.assert_array_equal(twin.act(mixed)[:, 0], actions[:, 0])
        episodes.step(actions)
