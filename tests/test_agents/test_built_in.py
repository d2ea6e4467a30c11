import numpy as np
import pytest
from oracle import NO_EQUILIBRIUM, small_network
from running import episodes_of

import hetsnet_env as hn
from agents import NEED_TORCH, SCRIPTED, TRAINED, has_rl
from hetsnet_env.episodes.observations import observe
from hetsnet_env.policies.policy import begin, play_slot, teach

EVERY = [name for name in (*SCRIPTED, *TRAINED) if has_rl() or name not in NEED_TORCH]


def begun(name, count=1, slots=100, game="G", parameters=(), **options):
    policy = hn.make_policy(name, **dict(parameters))
    episodes = episodes_of(
        hn.make_scenario(**options).start(np.random.default_rng(0), count), slots=slots, game=game
    )
    begin(policy, episodes, np.random.default_rng(1))
    return policy, episodes


@pytest.mark.parametrize("name", EVERY)
@pytest.mark.parametrize(("num_sbs", "num_users"), [(1, 1), (6, 2), (3, 9)])
def test_every_built_in_passes_check_policy(name, num_sbs, num_users):
    assert hn.check_policy(hn.make_policy(name), slots=15, num_sbs=num_sbs, num_users=num_users) is None


@pytest.mark.parametrize(
    "name", [name for name in EVERY if hn.make_policy(name).observe in ("feedback", "local")]
)
def test_a_station_acts_on_its_own_feedback_alone(name):
    def first_stations_actions(others_win):
        policy, episodes = begun(name, count=8, slots=30)
        actions = []
        for slot in range(30):
            episodes.step(policy.act(observe(episodes, policy.observe)))
            paid = np.where(episodes.actions == 10, 0, 1 if others_win else -1)
            paid[:, 0] = np.where(episodes.actions[:, 0] == 10, 0, 1 if slot % 3 == 0 else -1)
            episodes.outcome = episodes.outcome._replace(payoffs=paid)
            teach(policy, episodes)
            actions.append(episodes.actions[:, 0])
        return actions

    np.testing.assert_equal(first_stations_actions(True), first_stations_actions(False))


def test_mwsls_updates_as_algorithm_2_does():
    policy, _ = begun("mwsls", num_sbs=3, num_users=3, parameters={"tau": 0.2, "epsilon": 0.15})
    policy.learn(np.array([[0, 1, 3]]), np.array([[1, -1, 0]]))
    np.testing.assert_allclose(policy.pi[0], [[0.4, 0.2, 0.2, 0.2], [0.25, 0.1, 0.25, 0.4], [0.25] * 4])
    policy.learn(np.array([[3, 1, 3]]), np.array([[0, -1, 0]]))
    np.testing.assert_allclose(policy.pi[0, 1], [0.25, 0, 0.25, 0.5])


@pytest.mark.parametrize(
    ("name", "parameters"), [("mwsls", {"tau": 1.5}), ("brd", {"q": 0}), ("settle", {"tau": 1})]
)
def test_bad_parameters_are_named(name, parameters):
    with pytest.raises(hn.InputError, match=next(iter(parameters))):
        hn.make_policy(name, **parameters)


@pytest.mark.parametrize("game", ["G1", "G2"])
def test_brd_reaches_an_equilibrium_of_the_games_that_have_one(game):
    for network in map(small_network, range(60)):
        policy, episodes = begun("brd-q1", game=game, parameters={"r": 100}, network=network)
        play_slot(policy, episodes, "full")
        assert hn.is_equilibrium(network, episodes.actions[0], game)


def test_brd_ends_on_the_game_with_no_equilibrium():
    assert hn.evaluate("brd", network=NO_EQUILIBRIUM, episodes=20, slots=2)["brd"].equilibrium_rate == 0


def test_strongest_takes_the_strongest_user():
    policy, episodes = begun("strongest", network=hn.Network([[1, 5], [3, 2], [2, 4]]))
    play_slot(policy, episodes, "local")
    assert episodes.actions.tolist() == [[1, 0]]


def test_random_serves_as_many_as_the_closed_form():
    """With no interference, a station wins if it picks its own user and nobody else does."""
    score = hn.evaluate("random", network=hn.Network(np.eye(3)), episodes=500)["random"]
    assert score.anytime == pytest.approx(1 / 4 * (3 / 4) ** 2, abs=0.005)


def test_the_published_standings():
    names = ["settle", "mwsls", "q-learning", "exp3", "random", "brd", "brd-q1", "ppo-feedback", "ppo-local"]
    results = hn.evaluate(names, episodes=1000, solver="search")
    assert results.boards[0].optimum.mean == pytest.approx(5.95, abs=0.08)
    for name, independent in {"mwsls": 0.886, "brd-q1": 0.923, "brd": 0.964}.items():
        assert results[name].ratio == pytest.approx(independent, abs=0.015)
    for name, (ratio, anytime) in {
        "settle": (0.925, 0.55),
        "ppo-feedback": (0.88, 0.69),
        "ppo-local": (0.92, 0.875),
    }.items():
        assert (results[name].ratio >= ratio, results[name].anytime >= anytime) == (True, True), name
    assert results["settle"].equilibrium_rate >= 0.88
    assert min(results[name].ratio for name in ("q-learning", "exp3")) > 0.5 > results["random"].ratio


@pytest.mark.parametrize(
    "options",
    [
        {"num_sbs": 5, "num_users": 5},
        {"num_sbs": 30, "num_users": 30, "episodes": 30},
        {"scenario": "paper-iid"},
    ],
)
def test_settle_beats_mwsls_elsewhere_too(options):
    results = hn.evaluate(["settle", "mwsls"], **{"episodes": 500, "solver": "search", **options})
    assert (results["settle"].rank, results["settle"].tied_with) == (1, [])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", SCRIPTED)
@pytest.mark.parametrize("objective", ["packets", "fair"])
def test_every_scripted_policy_plays_under_all_conditions_together(name, objective, capsys):
    """Few packets arrive, so most weights are 0, often all, and many wins pay 0."""
    conditions = {"feedback_error": 0.2, "outage_share": 0.4, "outage_slots": 2, "partners": name}
    options = {"num_sbs": 4, "num_users": 3, "slots": 20, "power_levels_db": (0, -5), **conditions}
    options |= {"arrival_rate": 0.1} if objective == "packets" else {}
    hn.check_policy(hn.make_policy(name), "urban-mobile", objective=objective, **options)
    assert "warning" not in capsys.readouterr().err
