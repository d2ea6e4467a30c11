import copy

import numpy as np
import pytest
from running import ROOT

import hetsnet_env as hn


def test_a_toml_file_names_files_from_its_own_folder_and_can_be_overruled(write):
    write("city/sites.csv", "x,y\n0,0\n300,0\n0,300")
    path = write(
        "city/net.toml", '\ufeffscenario = "urban-micro"\nsites = "sites.csv"\nnum_users = 7\nbeta_db = 3'
    )
    scenario = hn.make_scenario(path, beta_db=6)
    assert (scenario.num_sbs, scenario.num_users, scenario.beta_db) == (3, 7, 6)


def test_options_can_follow_the_name():
    scenario = hn.make_scenario("paper:num_sbs=2,power_db=[3,6],fading=rayleigh,side=5")
    assert (scenario.power_db, scenario.side) == ([3, 6], 5)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('scenario = "paper"\nsied = 3', "'sied' .did you mean 'side'"),
        ('scenario = "paper"\nside = "wide"', "side must be"),
        ('scenario = "rural"', "unknown scenario 'rural'"),
        ("[scenario]\nname = 1", "must be text"),
        ("side = ", "not valid TOML"),
        ('scenario = "paper"\nrss = "a.csv"', "cannot go with"),
    ],
)
def test_bad_toml_is_named(write, text, cause):
    with pytest.raises(hn.InputError, match=cause):
        hn.make_scenario(write("bad.toml", text))


def test_a_users_scenario_plugs_in_and_can_be_copied():
    env = hn.parallel_env(f"{ROOT}/examples/own_scenario.py:Corridor:length=4", num_sbs=3)
    twin = copy.deepcopy(env)
    for each in (env, twin):
        each.reset(seed=0)
    assert env.network.gains.shape == (10, 3)
    np.testing.assert_equal(env.state(), twin.state())


def test_a_fault_in_a_users_scenario_names_its_line(write):
    path = write("s.py", "import hetsnet_env as hn\nclass S(hn.Scenario):\n  def draw(self, rng):\n    1 / 0")
    with pytest.raises(hn.InputError, match=r"ZeroDivisionError.*s\.py, line 4"):
        hn.parallel_env(f"{path}:S").reset()


def test_each_episode_draws_distinct_rows_and_columns_of_a_given_network():
    whole = hn.Network(np.arange(1, 49).reshape(8, 6), power=1, noise=3, beta=2)
    networks = (
        hn.make_scenario(network=whole, num_users=3, num_sbs=2).start(np.random.default_rng(0), 50).networks
    )
    for part in (networks[b] for b in range(50)):
        users, stations = (
            [int(name.split("_")[1]) for name in names] for names in (part.user_names, part.sbs_names)
        )
        assert (len(set(users)), len(set(stations)), part.noise, part.beta) == (3, 2, 3, 2)
        np.testing.assert_equal(part.gains, whole.gains[np.ix_(users, stations)])
    assert len(np.unique(networks.received)) > 40
    with pytest.raises(hn.InputError, match="only 8"):
        hn.make_scenario(network=whole, num_users=9)
