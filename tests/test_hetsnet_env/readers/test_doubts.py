"""Files that could be misread. Each gets a warning or a refusal, and the flag that it names settles it."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

import hetsnet_env as hn

RNG = np.random.default_rng(0)
TRACES = RNG.integers(-88, -50, (3, 20)).astype(float)  # a row per station


@pytest.fixture
def warned(capsys):
    """The warnings since it was last called."""
    return lambda: " ".join(re.findall("warning: .*", capsys.readouterr().err))


def dbm(network):
    return 10 * np.log10(network.gains) - 95


def text_of(rows, between=","):
    return "\n".join(between.join(map(str, row)) for row in rows)


@pytest.mark.parametrize("shape", [(1, 4, 5), (4, 5, 1), (1, 1, 4, 5), (4, 1, 5)])
def test_an_axis_of_length_1_may_be_a_transmitter(shape, warned):
    array = RNG.random(shape)
    np.testing.assert_equal(hn.read_gains(array).gains, array.squeeze())
    as_read = re.search(r"read as --axes ([\w,]+)", warned())[1]
    np.testing.assert_equal(hn.read_gains(array, axes=as_read).gains, array.squeeze())
    axes = ["stations" if at == shape.index(1) else "users" for at in range(len(shape))]
    np.testing.assert_equal(hn.read_gains(array, axes=axes).gains, array.reshape(-1, 1))
    assert not warned()


@pytest.mark.parametrize(
    ("shape", "counts", "in_doubt"),
    [
        ((1, 4, 5), {"num_users": 4, "num_stations": 5}, False),
        ((1, 4, 5), {"num_draws": 1}, False),
        ((1, 4, 5), {"num_tx": 1}, True),
        ((3, 20), {"num_users": 3}, False),
        ((3, 20), {}, True),
        ((3, 20, 7), {"num_draws": 7}, True),
        ((4, 6), {}, False),
    ],
)
def test_counts_in_the_file_settle_the_axes(shape, counts, in_doubt, tmp_path, warned):
    savemat(tmp_path / "g.mat", {"G": RNG.random(shape), **counts})
    hn.make_scenario(gains=tmp_path / "g.mat")
    assert ("--axes" in warned()) == in_doubt


def test_cells_may_be_transmitters(tmp_path, warned):
    cells = np.fromiter(RNG.random((3, 4, 5)), object, 3)
    savemat(tmp_path / "g.mat", {"G": cells})
    hn.make_scenario(gains=tmp_path / "g.mat")
    assert "--axes draws,users,stations" in warned()


@pytest.mark.parametrize("form", ["array", "frame", "bare", "names", "ids"])
def test_stations_in_rows(form, write, warned):
    labels = {"names": ["north", "gym", "depot"], "ids": [101, 102, 205]}.get(form)
    rows = [[label, *row] for label, row in zip(labels, TRACES, strict=True)] if labels else TRACES
    data = {"array": TRACES, "frame": pd.DataFrame(TRACES)}.get(form)
    data = write("t.csv", text_of(rows)) if data is None else data
    np.testing.assert_allclose(dbm(hn.read_rss(data)), TRACES)
    turned, as_read = re.findall(r"--axes ([\w,]+)", warned())
    np.testing.assert_allclose(dbm(hn.read_rss(data, axes=as_read)), TRACES)
    np.testing.assert_allclose(dbm(network := hn.read_rss(data, axes=turned)), TRACES.T)
    assert not labels or list(network.sbs_names) == list(map(str, labels))
    assert not warned()


def test_a_header_of_stations_settles_the_axes(write, warned):
    hn.read_rss(write("t.csv", text_of([[f"WAP{at}" for at in range(20)], *TRACES])))
    assert not warned()


def test_a_row_per_station_under_a_header(write):
    rows = [["cell", *(f"P{at}" for at in range(20))], *([7 + at, *row] for at, row in enumerate(TRACES))]
    with pytest.raises(hn.InputError, match="--axes stations,users"):
        hn.read_rss(path := write("t.csv", text_of(rows)))
    np.testing.assert_allclose(dbm(hn.read_rss(path, axes="stations,users")), TRACES.T)


@pytest.mark.parametrize("users", [range(20), np.arange(20) / 2, [f"ue{at}" for at in range(20)]])
def test_only_the_powers_of_a_station_are_transposed(users, write):
    more = {"lat": -33.4, "lon": -70.6, "remark": "checked"} if isinstance(users, list) else {}
    frame = pd.DataFrame(TRACES, pd.Index([11, 12, 13], name="AP"), users).assign(**more)
    network = hn.read_rss(write("t.csv", frame.to_csv()), axes="stations,users")
    np.testing.assert_allclose(dbm(network), TRACES.T)


def test_a_header_of_users_raises_a_doubt(write, warned):
    hn.read_rss(write("t.csv", text_of([["UE0", "UE1", "UE2"], *TRACES[:, :3]])))
    assert "--axes stations,users" in warned()


def test_a_log_has_no_axes(write):
    with pytest.raises(hn.InputError, match="is a log"):
        hn.read_rss(write("t.csv", "time,cell,rsrp\n1,7,-70\n1,8,-80"), axes="users,stations")


@pytest.mark.parametrize("setting", ["cell_az_deg", "azimut_secteur", "CellRadius", "sector"])
def test_a_setting_is_not_taken_for_the_id(setting, write, warned):
    rows = [[user, 101 + at, [300, 300, 340][at], level] for (at, user), level in np.ndenumerate(TRACES)]
    path = write("t.csv", text_of([["ue_id", "pci", setting, "rsrp"], *rows]))
    with pytest.raises(hn.InputError, match=r"may be a setting .* --station-column"):
        hn.read_rss(path)
    np.testing.assert_allclose(dbm(hn.read_rss(path, station_column="pci")), TRACES.T)
    assert not warned()


def test_an_id_is_not_refused_beside_finer_labels(write, warned):
    rows = [[user, 5000 + at, 2 * at + user % 2, level] for (at, user), level in np.ndenumerate(TRACES)]
    network = hn.read_rss(write("t.csv", text_of([["time", "Global Cell ID", "ssb_index", "rsrp"], *rows])))
    np.testing.assert_allclose(dbm(network), TRACES.T)
    assert not warned()


@pytest.mark.parametrize(("name", "in_doubt"), [("cell_az", True), ("macro_cell_id", False), ("cell", False)])
def test_the_only_column_of_stations(name, in_doubt, write, warned):
    rows = [[len(TRACES) * user + at, user, at, level] for (at, user), level in np.ndenumerate(TRACES)]
    network = hn.read_rss(write("t.csv", text_of([["id", "ue", name, "rsrp"], *rows])))
    np.testing.assert_allclose(dbm(network), TRACES.T)
    assert ("--station-column" in warned()) == in_doubt


@pytest.mark.parametrize(
    ("filled", "blank", "scale"),
    [(0.5, 0, "linear"), (-3, 0, "db"), (80, np.nan, "loss-db"), (1j, 0, "amplitude"), (0.5, 1, "linear")],
)
def test_draws_that_were_never_filled(filled, blank, scale, warned):
    stack = np.concatenate([filled * (1 + RNG.random((5, 4, 3))), np.full((15, 4, 3), blank)])
    options = {"gains": stack, "axes": "draws,users,stations", "gains_as": scale}
    assert len(hn.make_scenario(**options).draws.received) == 20
    draws = re.search(r"15 of its 20 draws .* --draws (\S+)", warned())[1]
    assert len(hn.make_scenario(**options, draws=draws).draws.received) == 5
    assert not warned()


def test_a_matrix_that_is_named_as_power(tmp_path, warned):
    savemat(path := tmp_path / "g.mat", {"power_opt": RNG.random((4, 3))})
    hn.read_gains(path)
    assert "transmit powers" in warned()
    hn.read_gains(f"{path}:power_opt")
    assert not warned()
    savemat(path, {"power_opt_dbm": TRACES.T, "chan": RNG.random((20, 3))})
    hn.read_rss(path)
    assert "transmit powers" in warned()


def test_snrs_may_be_linear_or_in_db(tmp_path, warned):
    savemat(path := tmp_path / "g.mat", {"SINR": 2 + 20 * RNG.random((4, 3))})
    hn.read_gains(path)
    assert "--gains-as" in warned()
    hn.read_gains(path, gains_as="linear")
    assert not warned()


@pytest.mark.parametrize(
    ("header", "snrs"),
    [
        ([], [[21, -12, 9], [21, 21, -11], [-3, -12, 7]]),
        ([], [[21, 3, 9], [18, 21, 11], [3, 12, 7]]),
        ([], [[-5, 3, 9], [-2, 21, 11], [-3, 12, 7]]),
        ([["signal1", "signal2", "signal3"]], [[21, -12, 9], [21, -21, 11], [3, -12, 7]]),
        ([["snr1", "snr2", "snr3"]], [[21, -12, 9], [21, 21, -11], [-3, -12, 7]]),
    ],
)
def test_snrs_are_not_taken_for_dbm(header, snrs, write):
    with pytest.raises(hn.InputError, match=r"SNRs in dB.* --power-unit dbm --noise-dbm 0") as caught:
        hn.read_rss(path := write("t.txt", text_of([*header, *snrs], " ")))
    assert "--missing" not in str(caught.value)
    network = hn.read_rss(path, "1-3", power_unit="dbm", noise_dbm=0)
    np.testing.assert_allclose(10 * np.log10(network.gains), snrs)


def test_high_powers_are_read_with_a_warning(write, warned):
    path = write("t.txt", "-12 -25\n-20 -14")
    np.testing.assert_allclose(dbm(hn.read_rss(path)), [[-12, -25], [-20, -14]])
    assert "SNRs" in warned()
    hn.read_rss(path, power_unit="dbm")
    hn.read_rss(write("named.txt", "rssi_ap1 rssi_ap2\n-12 -25\n-20 -14"))
    assert not warned()


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("id,name,geom", "{at},Mast,POINT({x} {y})"),
        ("WKT,name", '"POINT Z ({x} {y} 30)",Mast'),
        ("name;the_geom", "Mast;MultiPoint (({x} {y}))"),
        ("name,position", "Mast,SRID=4326;POINT({x} {y})"),
        ("Sites of the north\nname\tgeometry", "Mast\tpoint ({x} {y})"),
        ("geometry", "POINT ({x} {y})"),
        ("", "POINT({x} {y})"),
        ("geom,lat,lon", "POINT(1 2),{y},{x}"),
    ],
)
def test_well_known_text(header, form, write):
    points = [[-73.98, 40.75], [-73.97, 40.76], [-73.99, 40.74]]
    rows = [form.format(at=at, x=x, y=y) for at, (x, y) in enumerate(points)]
    sites = hn.read_sites(write("s.csv", "\n".join([header, *rows])))
    assert (sites.points.tolist(), sites.in_degrees) == (points, True)


def test_well_known_text_in_other_formats(tmp_path):
    frame = pd.DataFrame({"name": ["a", "b"], "geometry": ["POINT (8 47)", "POINT (8.1 47)"]})
    frame.to_excel(tmp_path / "s.xlsx", index=False)
    frame.to_json(tmp_path / "s.json", orient="records")
    for name in ("s.xlsx", "s.json"):
        assert hn.read_sites(tmp_path / name).points.tolist() == [[8, 47], [8.1, 47]]


def test_well_known_text_in_metres():
    sites = hn.read_sites(pd.DataFrame({"geom": ["SRID=32632;POINT(5 6)", "SRID=32632;POINT(90 60)"]}))
    assert (sites.points.tolist(), sites.in_degrees) == ([[5, 6], [90, 60]], False)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("geom\nPOINT(1593200 6819000)\nPOINT(1593900 6819400)", "is not in degrees"),
        ("geom\nSRID=3857;POINT(1593200 6819000)", "EPSG:3857, whose unit is not known"),
        ("geom_m\nPOINT(1 2)", "is not in degrees"),
        ("lat_lon\nPOINT(47 8)", "must have the longitude first"),
        ("a,b\nPOINT(8 47),POINT(8.1 47)", "seem to give the same thing"),
        ("id,geom\n1,POINT(8 47)\n2,POINT EMPTY\n3,POINT(8 47.1)", "line 3.*'POINT EMPTY' is not"),
    ],
)
def test_well_known_text_that_is_in_doubt(text, cause, write):
    with pytest.raises(hn.InputError, match=cause):
        hn.read_sites(write("s.csv", text))
