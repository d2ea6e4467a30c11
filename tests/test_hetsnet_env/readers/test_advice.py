"""Each test takes the flags that a refusal suggests, follows them, and checks the result."""

import re
from itertools import permutations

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
        said = said[said.index("For 3 stations") :]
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
    chosen = re.search(r"as in (p\.mat:NAME)", refusal(**{source: path}))[1].replace("NAME", name)
    assert_right(**{source: tmp_path / chosen}, **options)


@pytest.mark.parametrize("count", [6000, 12_000])
def test_a_register_that_is_too_large(write, count):
    path = write("s.csv", "x,y\n" + "\n".join(f"{10 * at},{at % 7}" for at in range(count)))
    assert re.search("--box.*--near and --nearest", refusal(sites=path))
    for cut in ({"box": "0,0,45,9"}, {"near": "0,0", "nearest": 5}):
        assert hn.make_scenario(sites=path, **cut).sites.points[:, 0].tolist() == [0, 10, 20, 30, 40]


@pytest.mark.parametrize(
    ("header", "form", "flag"),
    [
        ("time,tx_id,rx_id,rssi", "0,{s},{u},{dbm}", "user-column"),
        ("time,tx_id,rx_id,rssi", "0,{s},{u},{dbm}\n0,{s},{u},{dbm}", "user-column"),
        ("time,bs,ms,rssi", "0,{s},{u},{dbm}", "user-column"),
        ("time,anchor,node,rssi", "0,{s},{u},{dbm}", "user-column"),
        ("time,cell,rnti,rsrp", "0,{s},{u},{dbm}", "user-column"),
        ("time,Pylon,CellID,rsrp", "{u},{site},{sector},{dbm}", "station-column"),
        ("x,y,Standort,CellID,rsrp", "{u},0,S{site},{sector},{dbm}", "station-column"),
        ("time,site,face,rsrp", "{u},{site},{sector},{dbm}", "station-column"),
    ],
)
def test_links_that_only_an_unknown_column_tells_apart(write, header, form, flag):
    path = write("t.csv", by_link(header, form))
    said = refusal(rss=path)
    assert_right(rss=path, **suggested(said, flag))
    assert hn.read_rss(path, **suggested(said, "combine")).gains.size < DBM.size


def test_naming_the_station_does_not_merge_the_receivers(write):
    path = write("t.csv", by_link("time,src,dst,rssi", "0,{s},{u},{dbm}"))
    assert "--station-column" in refusal(rss=path)
    said = refusal(rss=path, station_column="src")
    assert_right(rss=path, station_column="src", **suggested(said, "user-column"))


@pytest.mark.parametrize(
    ("header", "form"),
    [("x,y,ap,rep,rssi", "{u},0,{s},@,{dbm}"), ("time,ap,foo,rssi", "{u},{s},{dbm}@,{dbm}")],
)
def test_numbered_repeats_and_unknown_measures_are_still_combined(write, header, form):
    first, again = (by_link(header, form.replace("@", digit)) for digit in "12")
    assert_right(rss=write("t.csv", first + again.removeprefix(header)))


def test_one_column_of_cell_ids_and_pcis(write):
    rows = [f"{u},{26543105 + s if s == u % 3 else 100 + s},{dbm}" for (u, s), dbm in np.ndenumerate(DBM)]
    assert "a cell would count twice" in refusal(rss=write("t.csv", "\n".join(["time,cell,rsrp", *rows])))


@pytest.mark.parametrize("other", ["A", "power_opt", "antenna_gain"])
def test_no_variable_is_suggested(tmp_path, other):
    savemat(path := tmp_path / "p.mat", {other: [[-33.9, -70.6]] * 4, "B": -DBM})
    assert re.findall(r"p\.mat:(\w+)", refusal(gains=path)) == ["NAME"]


@pytest.mark.parametrize("order", list(permutations(range(3))))
def test_an_example_of_axes_reads_each_order_of_a_stack(order):
    stack = np.random.default_rng(0).random((7, 4, 3))
    said = refusal(gains=stack.transpose(order))
    axes = ",".join(np.array(["draws", "users", "stations"])[list(order)])
    assert f"--axes {axes}" in re.search(r"For 3 stations[^.]*", said)[0]
    np.testing.assert_allclose(hn.read_gains(stack.transpose(order), axes=axes, draws=2).gains, stack[1])


def test_four_axes_get_no_example():
    assert not re.search(r"--axes \w+,", refusal(gains=np.ones((2, 3, 4, 5))))


@pytest.mark.parametrize("unit", ["uW", "µW"])
def test_microwatts_are_not_taken_for_watts(write, unit):
    rows = [f"{u},{s},{10 ** (dbm / 10 + 3)}" for (u, s), dbm in np.ndenumerate(DBM)]
    assert_right(rss=write("t.csv", "\n".join([f"ue,bs,power ({unit})", *rows])))


def test_an_array_that_is_named_in_dbw(tmp_path):
    savemat(path := tmp_path / "p.mat", {"rss_dBW": DBM - 30})
    assert_right(rss=path)


@pytest.mark.parametrize("marker", ["FFFF", "0x7FFFFFFF"])
def test_a_hexadecimal_marker_is_no_station(write, marker):
    assert_right(rss=write("t.csv", by_link("time,cell,rsrp", "{u},{s},{dbm}") + f"\n1,{marker},-70"))


@pytest.mark.parametrize(("unit", "metres"), [("kilometres", 1000), ("foot", 0.3048), ("yd", 0.9144)])
def test_other_names_of_lengths(write, unit, metres):
    sites = hn.read_sites(write("s.csv", f"x ({unit}),y ({unit})\n10,20\n30,50"))
    np.testing.assert_allclose(sites.points, metres * np.array([[10, 20], [30, 50]]))
