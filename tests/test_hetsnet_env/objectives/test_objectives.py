from itertools import product

import numpy as np
import pytest
from oracle import exact_rates, small_network

import hetsnet_env as hn
from hetsnet_env.radio.links import Links
from hetsnet_env.radio.rules import Rules
from hetsnet_env.support.arrays import frozen

LEVELS = (0, -10, -20)


def tied_network(seed):
    """Whole numbers at every level, so ties with the threshold are common and exact."""
    rng = np.random.default_rng(seed)
    return hn.Network(rng.choice([0, 100, 200, 1000, 10_000], (2, 3)), 1, 1, rng.choice([0.5, 1, 2]))


@pytest.mark.parametrize("max_rate", [7.4, 1.5, None])
def test_payoffs_and_optima_match_brute_force(max_rate):
    for seed in range(12):
        network = tied_network(seed) if seed % 2 else small_network(seed)
        levels = LEVELS[: 3 if network.num_sbs < 4 else 2]
        options = {"power_levels_db": levels, "max_rate": max_rate}
        profiles = list(product(range(network.num_users * len(levels) + 1), repeat=network.num_sbs))
        table = np.array([exact_rates(network, profile, levels, max_rate) for profile in profiles])
        for index in np.random.default_rng(seed).integers(len(profiles), size=150):
            paid = hn.payoffs(network, profiles[index], objective="rate", **options)
            np.testing.assert_allclose(paid, table[index], rtol=1e-12)
            np.testing.assert_equal(hn.payoffs(network, profiles[index], **options), np.sign(table[index]))
        assert hn.solve(network, **options).value == (table > 0).sum(axis=1).max()
        best = hn.solve(network, objective="rate", **options)
        assert best.value == pytest.approx(table.clip(0).sum(axis=1).max())


def test_two_users_of_one_station_share_its_time():
    best = hn.solve(hn.Network([[1.5], [1.5]]), objective="fair")
    assert (best.value, best.proven) == (pytest.approx(2, rel=1e-3), True)
    assert sorted(actions[0] for actions, _ in best.schedule) == [0, 1]


@pytest.mark.parametrize("spread", [0, 1e-8, 20])
def test_a_large_batch_plays_levels_exactly_as_a_small_one(spread):
    rng = np.random.default_rng(0)
    received = frozen(
        rng.choice([0, 1, 10, 100, 200], (300, 3, 4)) * 10 ** rng.normal(0, spread, (300, 3, 4))
    )
    noise, beta = np.ones(300), rng.choice([0.1, 1, 2], 300)
    actions = rng.integers(10, size=(300, 4))
    whole = Links(hn.Networks(received, noise, beta), Rules("G", LEVELS)).play(actions)
    for part in np.split(np.arange(300), 10):
        few = hn.Networks(frozen(received[part]), noise[part], beta[part])
        np.testing.assert_equal(
            [x[part] for x in whole], list(Links(few, Rules("G", LEVELS)).play(actions[part]))
        )


def fairness(rates):
    return np.exp(np.log(rates + 0.01).mean()) - 0.01


@pytest.mark.parametrize("scenario", ["paper", "urban-mobile"])
@pytest.mark.parametrize("objective", ["served", "rate", "fair"])
def test_rewards_and_reports_follow_their_definitions(scenario, objective):
    options = {
        "num_sbs": 3,
        "num_users": 4,
        "max_cycles": 6,
        "objective": objective,
        "power_levels_db": LEVELS,
    }
    envs = {
        r: hn.parallel_env(scenario, reward=r, observe="reports", **options)
        for r in ("own", "team", "marginal")
    }
    for env in envs.values():
        env.reset(seed=1)
    rng, totals, env = np.random.default_rng(0), np.zeros(4), envs["own"]

    def worth(network, actions):
        paid, got = np.array(exact_rates(network, actions, LEVELS)), np.zeros(5)
        got[hn.decode_action(actions, 4)[0][paid > 0]] = paid[paid > 0]
        gain = fairness((totals + got[:4]) / 6) - fairness(totals / 6)
        return {"served": (paid > 0).sum(), "rate": got.sum(), "fair": gain}[objective], got[:4], paid

    for slot in range(1, 7):
        network = env.network
        actions = hn.encode_action(network.received.argmax(axis=0), rng.integers(3, size=3), 4)
        actions[rng.integers(3)] = rng.integers(13)
        steps = {
            name: each.step(dict(zip(env.possible_agents, actions, strict=True)))
            for name, each in envs.items()
        }
        own, team, marginal = (list(step[1].values()) for step in steps.values())
        value, got, paid = worth(network, actions)
        assert own == pytest.approx(np.sign(paid) if objective == "served" else paid)
        assert team == pytest.approx([value] * 3)
        assert marginal == pytest.approx(
            [value - worth(network, np.where(np.arange(3) == n, 4, actions))[0] for n in range(3)]
        )
        totals += got
        users, levels = hn.decode_action(actions, 4)
        sent = network.received * 10.0 ** (np.array(LEVELS)[levels] / 10) * (users != 4) / network.noise
        for n, (agent, seen) in enumerate(steps["own"][0].items()):
            assert env.observation_space(agent).contains(seen)
            assert seen[users[n]] == np.float32(1 / (levels[n] + 1))
            np.testing.assert_allclose(
                seen[-8:-4], np.log10(1 + np.delete(sent, n, 1).sum(axis=1)), atol=1e-6
            )
            np.testing.assert_allclose(seen[-4:], totals / slot, rtol=1e-6)
    assert totals.any()


@pytest.mark.parametrize(
    ("options", "named"),
    [({"objective": "rate"}, "'rate'"), ({"power_levels_db": (0, -3)}, "power_levels_db")],
)
def test_what_is_the_papers_alone_refuses_the_rest(options, named):
    network = hn.Network([[1.0]])
    for call in (
        lambda: hn.equilibria(network, **options),
        lambda: hn.payoffs(network, [0], "G1", **options),
        lambda: hn.vector_env(game="G2", **options),
    ):
        with pytest.raises(hn.InputError, match=f"at one power, not for .*{named}"):
            call()


def test_a_solver_that_cannot_take_an_objective_says_which_can():
    with pytest.raises(hn.InputError, match=r"'cpsat' cannot take the objective 'fair'; use .*'search'"):
        hn.solve(hn.Network([[1.0]]), "cpsat", objective="fair")


def test_a_policy_keeps_its_own_use_of_the_names_that_objectives_bring():
    class Own(hn.Policy):
        def __init__(self):
            self.objective, self.num_actions = "mine", 1

        def act(self, observation):
            return np.full_like(observation.last_action, self.num_actions + len(self.objective))

    env = hn.parallel_env()
    env.reset()
    assert set(hn.Controller(Own, env).actions().values()) == {5}
