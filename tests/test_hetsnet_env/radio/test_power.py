import numpy as np
import pytest

import hetsnet_env as hn


def test_actions_follow_the_documented_sum():
    links = [(m, 0) for m in range(5)] + [(m, k) for k in (1, 2) for m in range(4)]
    assert [hn.encode_action(m, k, 4) for m, k in links] == list(range(13))
    assert list(zip(*hn.decode_action(np.arange(13), 4), strict=True)) == links
    assert hn.encode_action(4, 2, 4) == 4


@pytest.mark.parametrize("level_db", [-1, -3, -5, -7.5, -10, -23])
def test_a_tie_in_db_stays_a_tie_at_a_lower_power(write, level_db):
    for beta_db in range(-9, 21):
        for shortfall, payoff in ((0, 1), (0.5, -1)):
            table = write("t.csv", f"A\n{-95 + beta_db - level_db - shortfall}\n-120")
            network = hn.read_rss(table, beta_db=beta_db)
            assert hn.payoffs(network, [3], power_levels_db=(0, level_db))[0] == payoff


@pytest.mark.parametrize(
    ("levels", "cause"),
    [
        ((0, 3), "positive level 3"),
        ((0, -5, -5.0), "repeated level -5"),
        ((-5, -10), "first of power_levels_db must be 0"),
        ((), "list of offsets"),
        ("0,-5", "list of offsets"),
        ((0, float("nan")), "finite"),
        (range(0, -20, -1), "past the limit"),
    ],
)
def test_bad_levels_are_named(levels, cause):
    with pytest.raises(hn.InputError, match=cause):
        hn.parallel_env(power_levels_db=levels)


def test_an_action_past_the_last_is_named():
    options = {"num_sbs": 1, "num_users": 2, "power_levels_db": (0, -5)}
    env, envs = hn.parallel_env(**options), hn.vector_env(**options)
    env.reset(), envs.reset()
    for step in (lambda: env.step({"sbs_0": 5}), lambda: envs.step([[5]])):
        with pytest.raises(hn.InputError, match=r"action 5 of sbs_0 .* 3 to 4 serve a user at lower power"):
            step()
