import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hetsnet_env as hn
from hetsnet_env.readers.power import readings

NAN = np.nan
LEVELS = [[-61, -70, NAN], [-55, NAN, -95]]
A, B, C = (f"02:00:00:aa:00:0{n}" for n in "abc")


def levels_of(path, **options):
    gains = hn.read_rss(path, **options).gains
    return 10 * np.log10(np.where(gains > 0, gains, NAN)) - 95


def log(header, form, ids=(A, B, C), places=(1, 2)):
    """`LEVELS` by reading: {i} counts, {u} is the user, {s} the station, {p} the power, {q} a metric."""
    heard = [(0, 0), (0, 1), (1, 0), (1, 2)]
    rows = [
        form.format(u=places[u], s=ids[s], p=LEVELS[u][s], q=-11 - i, i=i) for i, (u, s) in enumerate(heard)
    ]
    return "\n".join([header, *rows])


@pytest.mark.parametrize(
    "text",
    [
        log("user,ap,rssi", "{u},{s},{p}", "abc"),
        log("point,station,value", "P{u},{s},{p}", (100, 127, 3)),
        log(
            "WigleWifi-1.4,appRelease=2.70,model=X\nMAC,SSID,AuthMode,FirstSeen,Channel,RSSI,CurrentLatitude,"
            "CurrentLongitude,AltitudeMeters,AccuracyMeters,Type",
            "{s},#home,[ESS],2024-05-02 10:00:0{i},6,{p},-37.8{u},-73.9{u},1{i},4,WIFI",
        ),
        log(
            "id,time,device_id,gateway_id,gateway_lat,gateway_lon,rssi,snr,channel_rssi,latitude,longitude",
            "{i},10:00:0{i},t1,{s},-37.{i},-73.{i},{p},{q},{q},-37.8{u},-73.9",
            ("7076ff0056061e34", "7076ff0056061e35", "1e10"),
        ),
        log("fCnt,devEUI,gatewayID,loRaSNR,RSSI", "{u},00aa,{s},{q},{p}", ("gw-a", "gw-b", "gw-c")),
        log(
            "sim,radiotype,mcc,mnc,area,cellid,unit,lat,lon,signal,speed,measured_at",
            "1,LTE,262,2,41,{s},7,48.1{u},11.5,{p},0,17000000{i}",
            (7001, 7002, 7003),
        ),
        log(
            "Zeit;Breitengrad;Längengrad;Zelle;Empfangspegel (dBm);Rauschen",
            "10:0{i};48,1{u};11,5;{s};{p};-99",
            "123",
        ),
        log("Fecha;Hora;Celda;Potencia;Calidad", "0{u}/03/2024;10:00;{s};{p};{q}", "123"),
        log("时间,小区ID,参考信号RSRP,RSRQ", "2024-05-0{u},{s},{p},{q}", "123"),
        log("Время\tСота\tУровень сигнала", "10:0{u}\t{s}\t{p}", "123"),  # noqa: RUF001
        log("Time,EARFCN,Physical Cell ID,LTE RSSI,SS-RSRP", "{u},{s},-40,{p}", ("100,7", "100,8", "300,7")),
        log("Time,eNB,CID,RSRP", "{u},{s},{p}", ("500,1", "500,2", "501,1")),
        log("Time,CID,PCI,dBm", "{u},{s},{p}", ("9001,7", "2147483647,8", "2147483647,9")),
        log("ts,uuid,major,minor,measuredPower,rssi", "{u},f7826da6,{s},-59,{p}", ("1,1", "1,2", "2,1")),
        log("x,y,floor,BSSID,level", "3,4,{u},{s},{p}"),
        log("scan_id,timestamp,Address,Signal Strength", "{u},170000{i},{s},{p}"),
        log("time,tx_x,tx_y,rx_x,rx_y,tx_id,rx_power", "{i},{s},5,{u},0,{s},{p}", "123"),
        log("", "2024-05-02 10:00:0{u},{s},{p}"),
        log("time,gw,latitude,longitude,rssi", "{u},{s},47.{s},8.{s},{p}", "123"),
        log("sample,AP,RSSI", "{u},{s},{p}"),
        "best_ap,best_rssi,second_ap,second_rssi\n7,-61,8,-70\n7,-55,9,-95",
        "Network1,Strength1,Network2,Strength2\nhome,-61,cafe,-70\nhome,-55,shop,-95",
        log("time,node,rssi", "{u},{s},{p}", "123"),
        log("lat,lon,mac,rssi", "48.{u},11.5,{s},{p}")
        + f"\n0,0,{A},-50\n,,{B},-51\n48.2,11.5,,-52\n48.1,11.5,{C},",
        f"lat,lon,mac,rssi\n1,1,{A},-61\n1,1,{B},-70\n2,2,{A.upper().replace(':', '-')},-55\n2.0,2.0,{C},-95",
        "Time,CellID,PSC,Level,Qual,LTERSSI,NPSC1,NRxLev1,NQual1\n1,9001,7,-61,-9,-40,8.0,-70,-12\n2,9003,9,-95,-9,-60,7.0,-55,-11",
        "Time,Serving PCI,Serving RSRP,N1_PCI,N1_RSRP,N2_PCI,N2_RSRP\n1,7,-61,8,-70,,\n2,7,-55,-1,0,9,-95",
        "PCI,RSRP,Neighbour PCI,Neighbour RSRP\n7,-61,8,-70\n7,-55,9,-95",
        f"time,bssid_0,rssi_0,bssid_1,rssi_1,bssid_2,rssi_2\n1,{A},-61,{B},-70,,\n2,{A},-55,{C},-95",
        f"time,MAC,RSSI,MAC,RSSI\n1,{A},-61,{B},-70\n2,{A},-55,{C},-95",
        f"Point,AP1,RSS1,AP2,RSS2\np,{A},-61,{B},-70\nq,{A},-55,{C},-95",
        "t,ap,rssi\n1,Café,-61\n1,b,-70\n".encode() + "2,Café,-55\n2,c,-95".encode("cp1252"),
        f"{A} -61 {B} -70\n{A} -55 {C} -95",
    ],
)
def test_logs_as_loggers_write_them(write, text):
    np.testing.assert_allclose(levels_of(write("log.csv", text)), LEVELS)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (log("lat,lon,rssi,snr,esp", "1,{u},{p},{q},{p}"), "which station was heard.*--station-column"),
        (log("time,device_id,rssi", "{u},{s},{p}"), "which station"),
        (log("time,RSRP,Foo", "{u},{p},{q}"), "which station"),
        (log("time,LTE_RSRP,NR_RSRP", "{u},{p},{p}"), "which station"),
        (log("time,5G RSRP,4G RSRP", "{u},{p},{p}"), "which station"),
        (log("time,Neighbor 1 RSRP,Neighbor 2 RSRP", "{u},{p},{p}"), "which station"),
        (log("time,node_id,rssi", "{i},{s},{p}", "112"), "not clear that column 2"),
        (log("", "48.{u},{s},{p}", "112"), "which station"),
        ("Foo1,Signal1,Foo2,Signal2\n7,-61,8,-70\n7,-55,9,-95", "which station"),
        (
            "RSSI1,RSSI2,RSSI3\n" + "\n".join(f"-{50 + 4 * i},-{55 + 4 * i},-{60 + 5 * i}" for i in range(6)),
            "which station",
        ),
        ("time,cell,metric,value\n1,7,RSRP,-80\n1,7,RSRQ,-11", "several metrics"),
        (log("time,cell,RSRP,RSSI", "{u},{s},8{u}-,{p}"), "'81-' is not a number"),
        (log("time,cell,RSRP,NRxRSRP", "{u},{s},,{p}"), "which station"),
        (log("time,PCI,RSRP Rx0,RSRP Rx1", "{u},{s},{p},{p}"), "antennas.*--columns"),
        (log("mac,rssi", "{s},{p}"), "--user-column"),
        (log("time,from_mac,to_mac,rssi", "{u},{s},{s},{p}"), "any of.*--station-column"),
        (log("time,cell,rsrp", "{u},{s},{p}", ("2.62E+14", "2.63E+14", "3")), "rounded ids"),
        (log("time,cell,rsrp", "{u},{s},{p}") + "\n3,9,0", "line 6.*--missing=0"),
        (log("time,cell,rsrp,snr", "{u},{s},{p},3") + "\n3,9,-7", "line 6: 3 cells"),
        (log("time,cell,rsrp", "{u},{s},4{u}"), "no column looks like"),
        ("cell,rsrp,AP1,AP2\n1,-61,-61,-70\n2,-55,-60,-55", "column per station.*--columns"),
    ],
)
def test_what_cannot_be_told_is_named(write, text, cause):
    with pytest.raises(hn.InputError, match=cause):
        hn.read_rss(write("log.csv", text))


def test_options_name_the_columns(write):
    path = write("log.csv", log("aa,bb,cc,dd", "{u},{s},{q},{p}", "123"))
    options = {"columns": "dd", "station_column": "bb", "user_column": 1}
    np.testing.assert_allclose(levels_of(path, **options), LEVELS)
    toml = write("net.toml", 'rss = "log.csv"\ncolumns = 4\nstation_column = "bb"\nuser_column = ["aa"]')
    np.testing.assert_equal(hn.make_scenario(toml).network.gains, hn.read_rss(path, **options).gains)
    path = write("log.csv", "Foo1,Signal1,Foo2,Signal2\n7,-61,8,-70\n7,-55,9,-95")
    np.testing.assert_allclose(levels_of(path, station_column="Foo*"), LEVELS)
    path = write("log.csv", log("time,PCI,RSRP Rx0,RSRP Rx1", "{u},{s},{q},{p}"))
    np.testing.assert_allclose(levels_of(path, columns="*Rx1"), LEVELS)
    path = write("log.csv", log("time,cell,rsrp,rssi", "{u},{s},{q},{p}"))
    np.testing.assert_allclose(levels_of(path, columns="rssi"), LEVELS)
    assert levels_of(path, columns="rssi", station_column="none").shape == (4, 1)


@pytest.mark.parametrize(
    ("combine", "level", "said"),
    [
        (None, -70, "median in dBm"),
        ("max", -60, "strongest"),
        ("mean", 10 * np.log10(1.101e-6 / 3), "mean in mW"),
    ],
)
def test_repeated_readings_are_combined_as_stated(write, capsys, combine, level, said):
    path = write("log.csv", "point,ap,rssi\np,a,-70\np,b,-95\np,a,-90\np,b,-95\np,a,-60\np,b,-95\nq,a,-50")
    network = hn.read_rss(path, combine=combine, missing="none")
    assert (network.gains[0, 0], network.gains[0, 1]) == (pytest.approx(10 ** (level / 10 + 9.5)), 1)
    assert (network.user_names, network.sbs_names) == (("p", "q"), ("a", "b"))
    assert said in capsys.readouterr().err


def test_one_station_at_each_place_is_warned_of_and_squares_join_places(write, capsys, monkeypatch):
    rows = ["1,1,a,-61", "3,2,b,-70", "41,1,a,-55", "42,4,c,-95"]
    path = write("log.csv", "\n".join(["x,y,cell,rsrp", *rows]))
    assert hn.read_rss(path).num_users == 4
    assert "no interference" in capsys.readouterr().err
    np.testing.assert_allclose(levels_of(path, grid_m=10), LEVELS)
    assert "no interference" not in capsys.readouterr().err
    monkeypatch.setattr(readings, "MAX_USERS", 2)
    np.testing.assert_allclose(levels_of(path), LEVELS)
    assert "squares of 5 m" in capsys.readouterr().err
    with pytest.raises(hn.InputError, match="past the limit of 2"):
        hn.read_rss(path, grid_m=1)


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    return tmp_path_factory.mktemp("logs") / "log.csv"


@settings(max_examples=60)
@given(
    st.integers(0, 10**6),
    st.sampled_from(["Timestamp", "point_id", "Latitude,Longitude", "posX,posY"]),
    st.sampled_from(["Cell ID", "ECI", "bssid", "gw_id", "AccessPoint", "PCI", "beaconName"]),
    st.sampled_from(["RSRP (dBm)", "rssi_dbm", "RxLev", "SignalStrength", "Pegel"]),
)
def test_a_shuffled_log_is_the_pivot_of_its_readings(scratch, seed, user, station, power):
    rng = np.random.default_rng(seed)
    rows = rng.integers([1, 1, -89], [5, 4, -40], (15, 3)).tolist()
    names = [*user.split(","), station, power, "RSRQ"]
    cells = [[u] * len(user.split(",")) + [s, p, -12] for u, s, p in rows]
    order = rng.permutation(len(names))
    scratch.write_text("\n".join(",".join(str(row[at]) for at in order) for row in [names, *cells]))
    users, stations = (list(dict.fromkeys(row[at] for row in rows)) for at in (0, 1))
    expected = [
        [np.median([p for *link, p in rows if link == [u, s]] or NAN) for s in stations] for u in users
    ]
    np.testing.assert_allclose(levels_of(scratch), expected)


SECTORS = ("310,1", "310,2", "455,1")


@pytest.mark.parametrize(
    "text",
    [
        log("time,Node,CellID,PSC,Level", "{u},{s},{p}", ("310,1,41", "310,2,42", "455,1,77")),
        log("time,CellID,PCI,RSRP", "{u},{s},{p}", ("1,41", "2,42", "1,77")),
        log("lat,lon,Node,CellID,Level", "48.{u},11,{s},{p}", SECTORS),
        log("lat,lon,Node,CellID,PSC,Level", "48.{u},11,{s},-1,{p}", SECTORS),
        log("time,imsi,node_id,cell,rsrp", "0,{u},{s},{p}", SECTORS),
        log("time,BTS,Cell,RxLev", "{u},{s},{p}", SECTORS),
        log("time,node,sector,rsrp", "{u},{s},{p}", SECTORS),
        log("time,Cell,Sector,RSSI", "{u},{s},{p}", ("3100,1", "3100,2", "4550,1")),
        log("Zeit;Sektor;Basisstation;Pegel", "{u};{s};{p}", ("A;Nord", "B;Nord", "A;Ost")),
        log("time,gNB,localCellId,rsrp", "{u},{s},{p}", SECTORS),
        "t,bs1,sector1,rsrp1,bs2,sector2,rsrp2\n1,31,1,-61,31,2,-70\n2,45,1,-95,31,1,-55",
        log("time,sector,foo,rsrp", "{u},{s},{i},{p}", "123"),
        # Here the node is the device that measured.
        log("x,y,node,cellId,rsrp", "{u},0,{u},{s},{p}", "123"),
        log("time,node,CellID,rsrp", "{u},{i},{s},{p}", (7101, 7102, 8201)),
        log("time,node,CellID,PCI,rsrp", "{u},{i},{s},4{s},{p}", "123"),
    ],
)
def test_a_sector_number_is_an_id_only_within_its_site(write, text):
    np.testing.assert_allclose(levels_of(write("log.csv", text)), LEVELS)


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("CellID,PSC,Level,NCell1,NRxLev1", "7101,41,-61,42,-70", "8201,77,-95,41,-55"),
        ("ECI,PCI,RSRP,Neighbour ID,Neighbour RSRP", "7101,41,-61,42,-70", "8201,77,-95,41,-55"),
        ("CID,PCI,RSRP,N1,N1 RSRP", "7101,41,-61,42,-70", "8201,77,-95,41,-55"),
        ("CID,PCI,RSRP,N1_PCI,N1_RSRP", "7101,41,-61,7102,-70", "8201,77,-95,7101,-55"),
        ("CellID,RSRP,N1_PCI,N1_RSRP", "41,-61,42,-70", "77,-95,41,-55"),
        ("eNB,CellID,PCI,RSRP,NCell1,NRSRP1", "31,1,41,-61,42,-70", "45,1,77,-95,41,-55"),
        ("cell_1,pci_1,dbm_1,cell_2,dbm_2", "7101,41,-61,42,-70", "8201,77,-95,41,-55"),
        ("CellID,PSC,Level,NCell1,NRxLev1", "7101,41,-61,7102,-70", "8201,77,-95,7101,-55"),
    ],
)
def test_a_cell_is_one_station_whether_it_serves_or_is_a_neighbour(write, header, first, second):
    np.testing.assert_allclose(levels_of(write("log.csv", f"time,{header}\n1,{first}\n2,{second}")), LEVELS)


def test_cells_that_share_a_pci_are_warned_of(write, capsys):
    hn.read_rss(write("log.csv", "t,CID,PCI,RSRP,N1_PCI,N1_RSRP\n1,7101,41,-61,42,-70\n2,9101,41,-95,43,-55"))
    assert "different cells share an id in column 3 (PCI)" in capsys.readouterr().err


@pytest.mark.parametrize(
    "text",
    [
        "time,CellID,Level,NCell1,NRxLev1\n1,7101,-61,42,-70\n2,7102,-95,41,-55",
        "time,CellID,Level,N1_PCI,NRxLev1\n1,7101,-61,42,-70\n2,7102,-95,41,-55",
        "time,eNB,CellID,Level,NCell1,NRxLev1\n1,31,1,-61,42,-70\n2,45,1,-95,1,-55",
    ],
)
def test_ids_that_cannot_be_matched_are_refused(write, text):
    with pytest.raises(hn.InputError, match="different kinds of id"):
        hn.read_rss(write("log.csv", text))


@pytest.mark.parametrize(
    "marker", [-999, -99, "-9999.0", "\u2212999", -32768, 0, 999, 65535, 99999, 2**32 - 1, "Invalid"]
)
def test_a_marker_among_the_ids_is_no_station(write, marker):
    text = log("time,CellID,dBm", "{u},{s},{p}", (5120, 5121, 6230)) + f"\n1,{marker},-84"
    np.testing.assert_allclose(levels_of(write("log.csv", text)), LEVELS)


def test_small_ids_that_look_like_markers_are_stations(write):
    text = log("time,PCI,RSRP", "{u},{s},{p}", (0, 255, 999))
    np.testing.assert_allclose(levels_of(write("log.csv", text)), LEVELS)


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("Latitude,Longitude,X,Y,Z", "47.{u},8.1,{q}.5,{i}.2,{i}.7"),
        ("x,y,z,lat,lon", "{q}.5,{i}.2,{i}.7,47.{u},8.1"),
        ("x,y,z,lat,lon", "0,0,0,47.{u},8.1"),
        ("sensorX,sensorY,sensorZ,lat,lon", "{q}.5,{i}.2,{i}.7,47.{u},8.1"),
        ("lat,lon,X (m/s2),Y (m/s2),Z (m/s2)", "47.{u},8.1,{q}.5,{i}.2,{i}.7"),
        ("AccX,AccY,AccZ,point", "{q}.5,{i}.2,{i}.7,{u}"),
        ("mag_x,mag_y,mag_z,x,y", "{q}.5,{i}.2,{i}.7,{u},3"),
        # Here x, y and z are the place.
        ("x,y,z,lat,lon", "3,4,{u},47.1,8.1"),
        ("pos_x,pos_y,lat,lon", "{u},4,47.{i},8.1"),
        ("NCoord,ECoord", "4,{u}"),
    ],
)
def test_a_phones_sensor_is_no_place(write, header, form):
    text = log(f"{header},CellID,Dbm", form + ",{s},{p}", (900, 901, 902))
    np.testing.assert_allclose(levels_of(write("log.csv", text)), LEVELS)


def uplinks(record, reading):
    """`LEVELS` as JSON records. `record` takes a user and readings; `reading` a station and a power."""
    return [
        record(u, [reading(f"gw-{s}", p) for s, p in enumerate(row) if p == p])
        for u, row in enumerate(LEVELS)
    ]


@pytest.mark.parametrize("as_lines", [True, False])
@pytest.mark.parametrize(
    "records",
    [
        uplinks(
            lambda u, heard: {"lat": u + 1, "lon": 8, "hotspots": heard}, lambda s, p: {"id": s, "rssi": p}
        ),
        uplinks(
            lambda u, heard: {"id": f"up{u}", "fCnt": u, "tags": [{"a": 1}, {"a": 2}], "rxInfo": heard},
            lambda s, p: {
                "gatewayId": s,
                "time": -p,
                "rssi": p,
                "location": {"latitude": -p, "longitude": 8},
            },
        ),
        uplinks(
            lambda u, heard: {"ids": {"device_id": "d"}, "received_at": u, "message": {"rx_metadata": heard}},
            lambda s, p: {"gateway_ids": {"gateway_id": s, "eui": s}, "rssi": p, "channel_rssi": p, "snr": 4},
        ),
        uplinks(lambda u, heard: {"point": u, "wifi": heard}, lambda s, p: {"bssid": s, "level": p}),
        uplinks(lambda u, heard: {"gateways": heard}, lambda s, p: {"name": s, "rssi": p}),
        uplinks(lambda u, heard: {"x": u, "y": -40, "rssi": dict(heard)}, lambda s, p: (s, p)),
        uplinks(
            lambda u, heard: {"t": u, **heard[0], "neighbours": heard[1:]}, lambda s, p: {"pci": s, "rsrp": p}
        ),
    ],
)
def test_json_records_give_a_row_for_each_reading(write, records, as_lines):
    text = "\n".join(map(json.dumps, records)) if as_lines else json.dumps(records, indent=1)
    np.testing.assert_allclose(levels_of(write("log.json", text)), LEVELS)


def test_powers_in_a_list_and_beside_it_are_refused(write):
    record = {"t": 1, "rssi": -61, "gateways": [{"id": "a", "rssi": -61}, {"id": "b", "rssi": -70}]}
    with pytest.raises(hn.InputError, match="both in 'gateways' and beside it"):
        hn.read_rss(write("log.json", json.dumps(record)))
