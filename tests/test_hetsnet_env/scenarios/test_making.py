import copy

import numpy as np
import pytest
from running import ROOT

import hetsnet_env as hn
from hetsnet_env.scenarios import scenario_name


def test_a_toml_file_names_files_from_its_own_folder_and_can_be_overruled(write):
    write("city/sites.csv", "x,y\n0,0\n300,0\n0,300")
    path = write(
        "city/net.toml", '\ufeffscenario = "urban-micro"\nsites = "sites.csv"\nnum_users = 7\nbeta_db = 3'
    )
    scenario = hn.make_scenario(path, beta_db=6)
    assert (scenario.num_sbs, scenario.num_users, scenario.beta_db) == (3, 7, 6)


def test_an_overruled_option_is_noted_and_the_name_has_the_value_played(write, capsys):
    path = write("net.toml", "beta_db = 3\nside = 4")
    for scenario, name in (("paper:beta_db=3,side=4", "paper:beta_db=6,side=4"), (path, f"{path}:beta_db=6")):
        options = {"beta_db": 6.0, "side": 4.0, "num_sbs": None}
        played = hn.make_scenario(scenario, **options)
        assert capsys.readouterr().err == f"beta_db=6 overrules beta_db=3 in {scenario}\n"
        assert scenario_name(scenario, options) == name
        assert hn.make_scenario(name) == played
        assert scenario_name(scenario, {"side": 4}) == str(scenario)
        capsys.readouterr()


@pytest.mark.parametrize(
    ("option", "cause"),
    [
        ("num_user", "'num_user' .did you mean 'num_users'"),
        ("power_dbm", "did you mean 'power_db'"),
        ("slots", "length of an episode"),
        ("sbs", "did you mean 'num_sbs'"),
        ("gain", "'gain'.*did you mean 'gains'"),
        ("spacing_m", "spacing_m goes with urban-micro"),
        ("colums", "did you mean 'columns'.*goes with rss"),
    ],
)
def test_an_unknown_option_is_named_with_the_near_one(option, cause):
    with pytest.raises(hn.InputError, match=cause):
        hn.make_scenario(**{option: 1})


def test_a_users_scenario_keeps_its_purpose_when_copied(write):
    source = """
import dataclasses, hetsnet_env as hn
@dataclasses.dataclass(frozen=True, kw_only=True)
class S(hn.Scenario):
    part: str = "all"
    def for_purpose(self, purpose):
        return dataclasses.replace(self, part=purpose)
"""
    scenario = hn.make_scenario(f"{write('s.py', source)}:S").for_purpose("validation")
    assert copy.deepcopy(scenario).describe()["part"] == "validation"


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
