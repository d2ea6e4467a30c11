"""Each test takes the flags that a refusal suggests, follows them, and checks the result."""

import re

import numpy as np
import pytest
from scipy.io import savemat

import hetsnet_env as hn

DBM = np.array([[-61.0, -70, -80], [-55, -75, -95], [-72, -66, -90], [-64, -83, -59]])
OVER_NOISE = 10 ** ((DBM + 95) / 10)


def refusal(**options):
    with pytest.raises(hn.InputError) as caught:
        hn.make_scenario(**options)
    return str(caught.value)


def suggested(said, flag):
    """The first value that a refusal gives for a flag, as an option."""
    return {flag.replace("-", "_"): re.search(rf"--{flag}[ =]'?([-\w,]*\w)", said)[1]}


def assert_right(**options):
    np.testing.assert_allclose(hn.make_scenario(**options).network.received, OVER_NOISE)


def by_link(header, form):
    rows = [
        form.format(u=u, s=s, dbm=dbm, watts=10 ** (dbm / 10 - 3), loss=-dbm, site=s // 2, sector=s % 2)
        for (u, s), dbm in np.ndenumerate(DBM)
    ]
    return "\n".join([header, *rows])


@pytest.mark.parametrize(
    ("text", "flag"),
    [
        (by_link("% time\tcellId\tIMSI\trsrp\tsinr", "0.2\t{s}\t{u}\t{watts}\t5.1"), "power-unit"),
        (by_link("ue,bs,value", "{u},{s},{watts}"), "power-unit"),
        (by_link("ue,bs,prx,foo", "{u},{s},{watts},-12"), "power-unit"),
        ("\n".join(" ".join(map(str, row)) for row in 10 ** (DBM / 10 - 3)), "power-unit"),
        (by_link("time,Node,CellID,Level", "{u},{site},{sector},{dbm}"), "station-column"),
        (by_link("time,Parent,Sector,Level", "{u},{site},{sector},{dbm}"), "station-column"),
        (by_link("time,cell,rsrp", "{u},{s},{dbm}") + "\n1,9,0", "missing"),
        (by_link("time,cell,rsrp", "{u},{s},{dbm}") + "\n1,9,weak", "missing"),
        (by_link("time,cell,rsrp", "{u},{s},{dbm}") + "\n1,9,31", "missing"),
    ],
)
def test_a_table(write, text, flag):
    path = write("t.txt", text)
    assert_right(rss=path, **suggested(refusal(rss=path), flag))


def test_path_loss_given_as_power(write):
    path = write("t.csv", by_link("ue,bs,pathloss", "{u},{s},{loss}"))
    assert "--gains" in refusal(rss=path)
    assert_right(gains=path, power_dbm=0)


def test_power_given_as_gains(write):
    path = write("t.csv", by_link("ue,bs,rsrp", "{u},{s},{dbm}"))
    assert "--rss" in refusal(gains=path)
    assert_right(rss=path)


def test_a_time_does_not_name_the_user_of_a_link(write):
    path = write("t.csv", by_link("time,cell,rnti,pathloss", "0,{s},{u},{loss}"))
    assert "--user-column" in refusal(gains=path)
    assert_right(gains=path, power_dbm=0, user_column="rnti")


def test_links_with_unknown_names(write):
    options = {"gains": write("t.csv", by_link("aa,bb,cc", "{u},{s},{loss}")), "power_dbm": 0}
    for flag, value in (
        ("columns", "cc"),
        ("gains-as", "loss-db"),
        ("station-column", "bb"),
        ("user-column", 1),
    ):
        assert f"--{flag}" in refusal(**options)
        options[flag.replace("-", "_")] = value
    assert_right(**options)


@pytest.mark.parametrize(
    ("array", "flag"),
    [
        (DBM.reshape(4, 1, 3), "axes"),
        (DBM.T.reshape(3, 1, 4), "axes"),
        (10 ** (DBM / 10 - 3), "power-unit"),
    ],
)
def test_an_array_of_power(tmp_path, array, flag):
    savemat(path := tmp_path / "p.mat", {"rss": array})
    assert_right(rss=path, **suggested(refusal(rss=path), flag))


@pytest.mark.parametrize("stations_at", [0, 2])
def test_a_radio_map(tmp_path, stations_at):
    grid = -np.arange(40.0, 100).reshape(5, 4, 3)
    np.save(path := tmp_path / "map.npy", np.moveaxis(grid, 2, stations_at))
    for source, more in (("rss", {}), ("gains", {"power_dbm": 0})):
        said = refusal(**{source: path})
        assert "for 3 stations and 20 users" in said
        network = hn.make_scenario(**{source: path}, **more, **suggested(said, "axes")).network
        np.testing.assert_allclose(10 * np.log10(network.received) - 95, grid.reshape(20, 3))


def test_draws_of_power(tmp_path):
    np.savez(path := tmp_path / "p.npz", rsrp=np.stack([DBM, DBM]))
    options = {"axes": "mean,users,stations"}
    for said in (refusal(rss=path, **options), refusal(gains=path, **options)):
        power_dbm = float(suggested(said, "power-dbm")["power_dbm"])
        assert_right(gains=path, power_dbm=power_dbm, **suggested(said, "gains-as"), **options)


@pytest.mark.parametrize(
    ("source", "name", "array", "options"),
    [("rss", "data", DBM, {}), ("gains", "G", OVER_NOISE / 1e10, {"power_dbm": 5})],
)
def test_several_arrays(tmp_path, source, name, array, options):
    savemat(path := tmp_path / "p.mat", {"a": np.arange(200.0, 1000, 100).reshape(4, 2), name: array})
    chosen = re.search(r"as in (p\.mat:\w+)", refusal(**{source: path}))[1]
    assert_right(**{source: tmp_path / chosen}, **options)


@pytest.mark.parametrize("count", [6000, 12_000])
def test_a_register_that_is_too_large(write, count):
    path = write("s.csv", "x,y\n" + "\n".join(f"{10 * at},{at % 7}" for at in range(count)))
    assert re.search("--box.*--near and --nearest", refusal(sites=path))
    for cut in ({"box": "0,0,45,9"}, {"near": "0,0", "nearest": 5}):
        assert hn.make_scenario(sites=path, **cut).sites.points[:, 0].tolist() == [0, 10, 20, 30, 40]
