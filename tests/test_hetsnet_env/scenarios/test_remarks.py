import numpy as np
import pytest

import hetsnet_env as hn
from hetsnet_env.scenarios.remarks import random_parts

NETWORK = hn.Network([[1, 0.2], [0.3, 2], [0.5, 0.6]])


@pytest.fixture
def files(write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("all.csv", "x,y,power_dbm\n0,0,30\n300,0,40")
    write("some.csv", "x,y,power_dbm\n0,0,30\n300,0,")
    write("none.csv", "x,y\n0,50\n300,50")
    np.save("stack.npy", np.random.default_rng(0).exponential(size=(10, 3, 2)))


@pytest.mark.parametrize(
    ("options", "parts"),
    [
        ({}, "stations' positions, users' positions, fading"),
        ({"scenario": "paper-iid:fading='none'"}, "distances"),
        ({"scenario": "hetnet:shadowing=false,num_sbs=2"}, "users' positions, fading"),
        ({"network": NETWORK}, ""),
        ({"network": NETWORK, "num_users": 2}, "the choice of users"),
        ({"network": NETWORK, "num_sbs": 1, "fading_correlation": 0.5}, "the choice of stations, fading"),
        ({"gains": "stack.npy", "axes": "draws,users,stations"}, "the choice among the file's draws"),
        ({"sites": "all.csv"}, "users' positions, line of sight, shadowing, fading"),
        ({"sites": "all.csv", "user_sites": "none.csv", "shadowing": False}, "line of sight, fading"),
    ],
)
def test_what_is_random_is_named(files, options, parts):
    scenario = hn.make_scenario(**options)
    assert ", ".join(random_parts(scenario)) == parts
    assert (len({scenario.draw(np.random.default_rng(s)).received.tobytes() for s in range(8)}) > 1) == bool(
        parts
    )


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"sites": "all.csv", "power_dbm": 30}, "power_dbm is not used for any station"),
        ({"sites": "some.csv", "power_dbm": 20}, "power_dbm is not used for 1 of the 2 stations"),
        ({"sites": "none.csv", "power_dbm": 20}, ""),
        ({"sites": "all.csv"}, ""),
        ({"sites": "all.csv", "spacing_m": 50}, "spacing_m does not move"),
        (
            {"scenario": "urban-micro:shadowing=false", "correlated_shadowing": True},
            "correlated_shadowing has no",
        ),
        ({"scenario": "hetnet", "fading_correlation": "jakes"}, "fading_correlation 'jakes' has no"),
        ({"scenario": "urban-micro", "slot_s": 1}, "slot_s has no"),
        ({"scenario": "urban-mobile", "slot_s": 1, "fading_correlation": "jakes"}, ""),
    ],
)
def test_an_option_that_does_nothing_gets_a_warning(files, capsys, options, said):
    hn.Task(**options)
    noted = capsys.readouterr().err
    assert f"warning: {said}" in noted if said else "warning" not in noted


def test_a_threshold_of_0_db_overrules_that_of_a_file(tmp_path):
    np.savez(file := tmp_path / "g.npz", gains=NETWORK.gains, beta=3.0)
    assert (hn.make_scenario(rss=file).beta, hn.make_scenario(rss=file, beta_db=0).beta) == (3, 1)


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"network": NETWORK, "fading_correlation": 0.9}, "Rayleigh fading is added"),
        ({"scenario": "urban-mobile"}, "keep the shadowing"),
        ({"scenario": "hetnet", "sweep": {"speed_mps": [0, 2]}}, "speed_mps=2: Moving users keep"),
        ({"scenario": "urban-mobile", "correlated_shadowing": True}, ""),
        ({"network": NETWORK}, ""),
    ],
)
def test_reports_say_what_the_scenario_assumes(write, options, said):
    results = hn.evaluate("random", num_sbs=2, num_users=2, episodes=2, slots=2, solver="search", **options)
    (table,) = hn.load_results(write("results.json", results.to_json())).tables()
    assert [said in note for note in table.notes if "fading" in note or "shadowing" in note] == [True] * bool(
        said
    )
