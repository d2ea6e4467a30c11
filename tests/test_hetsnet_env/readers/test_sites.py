import json
import zipfile

import numpy as np
import pytest

import hetsnet_env as hn
from hetsnet_env.readers.sites import read_sites


@pytest.mark.parametrize("longitude", [144.96, 179.995])
def test_degrees_become_metres_as_the_great_circle_has_them(write, longitude):
    east = (longitude + 0.01 + 180) % 360 - 180
    text = f"SITE_ID;Latitude;Longitude;NAME\r\n7;-37,81;{longitude};A\r\n9;-37,82;{east:.3f};B\r\n"
    sites = read_sites(write("s.csv", text))
    first, second = np.radians([-37.81, -37.82])
    haversine = (
        np.sin((second - first) / 2) ** 2 + np.cos(first) * np.cos(second) * np.sin(np.radians(0.005)) ** 2
    )
    offset = np.diff(sites.metres(sites), axis=0)[0]
    assert np.linalg.norm(offset) == pytest.approx(2 * 6_371_000 * np.arcsin(np.sqrt(haversine)), rel=0.003)
    assert (offset[0] > 0 > offset[1], sites.names.tolist()) == (True, ["A", "B"])


def test_units_in_the_header_are_obeyed(write):
    sites = read_sites(write("s.csv", "y_km,x_km,Tx power (mW)\n1,2,100\n3,4,"))
    np.testing.assert_equal((sites.points, sites.power_dbm), ([[2000, 1000], [4000, 3000]], [20, np.nan]))


def test_users_are_dropped_among_the_sites(write):
    scenario = hn.make_scenario(sites=write("s.csv", "x,y\n1000,0\n2000,500"), num_users=300)
    user_xy = scenario.draw(np.random.default_rng(0)).layout.user_xy
    np.testing.assert_allclose([user_xy.min(axis=0), user_xy.max(axis=0)], [[1000, 0], [2000, 500]], atol=30)


@pytest.mark.parametrize(
    ("sites", "users", "cause"),
    [
        ("-37.8,144.9\n-37.7,144.8", None, "needs a header"),
        ("lat,lon\n144.9,-37.8", None, "swapped"),
        ("lat,lon\n-37.8,144.9\n,144.8", None, "line 3"),
        ("x,y\n144.96,-37.81\n144.97,-37.82", None, "for degrees"),
        ('x,y\n"1,234",5\n20,30', None, "thousands"),
        ("lat,lon\n45.5,-73.56\n45.6,-73.57\n0,0", None, "line 4.*hundreds of km"),
        ("x,y,power\n0,0,4000", None, "no transmit power"),
        ("x,y\n0,0", "lat,lon\n1,1", "both be in degrees"),
        ("lat,lon\n48.1,11.5", "lat,lon\n11.5,48.1", "km from every site"),
    ],
)
def test_bad_lists_are_named(write, sites, users, cause):
    with pytest.raises(hn.InputError, match=cause):
        hn.make_scenario(sites=write("s.csv", sites), user_sites=users and write("u.csv", users))


def collection(*geometries, **more):
    features = [
        {"geometry": each, "properties": {"name": "A", "lat": 9, "power": "tower"}} for each in geometries
    ]
    return json.dumps({"type": "FeatureCollection", "features": features, **more})


KML = """<?xml version="1.0" encoding="UTF-8"?>
<kml:kml><Folder><name>Masts</name>
<Placemark><name>A</name><LookAt><longitude>1</longitude></LookAt><Point><coordinates>
  11.5, 48.1, 0 </coordinates></Point></Placemark>
<Placemark><LineString><coordinates>1,2 3,4</coordinates></LineString></Placemark>
<Placemark><MultiGeometry><Point><coordinates>11.6,48.2</coordinates></Point></MultiGeometry></Placemark>
</Folder></kml:kml>"""
POINTS = [[11.5, 48.1], [11.6, 48.2]]


@pytest.mark.parametrize(
    "text",
    [
        KML,
        KML.encode("utf-16"),
        collection(
            {"type": "MultiPoint", "coordinates": POINTS}, None, {"type": "LineString", "coordinates": POINTS}
        ),
        '[{"name": "A", "lat": 48.1, "lng": 11.5}, {"lat": 48.2, "lng": 11.6}]',
        "Standort Name;Breite;Länge\nA;48,1;11,5\nB;48,2;11,6",
        "radio,cell,lon,lat,range,averageSignal\nLTE,A,11.5,48.1,900,0\nLTE,B,11.6,48.2,500,0",
        "BS,GPSLON,GPSLAT\nA,11.5,48.1\nB,11.6,48.2",
        "name,ue_lat,ue_lon,siteLatitude,siteLongitude\nA,1,1,48.1,11.5\nB,2,2,48.2,11.6",
    ],
)
def test_lists_as_people_save_them(write, text):
    sites = read_sites(write("sites", text))
    assert (sites.points.tolist(), sites.in_degrees, sites.names[0]) == (POINTS, True, "A")


def test_a_kmz_is_its_main_document_and_its_data_gives_powers(tmp_path):
    data = '<ExtendedData><Data name="EIRP (dBW)"><value>3</value></Data></ExtendedData><LookAt>'
    with zipfile.ZipFile(tmp_path / "s.kmz", "w") as archive:
        archive.writestr("files/legend.kml", "<kml/>")
        archive.writestr("doc.kml", KML.replace("<LookAt>", data))
    np.testing.assert_equal(read_sites(tmp_path / "s.kmz").power_dbm, [33, np.nan])


def test_geojson_in_another_system_is_metres_only_if_they_are_true(write):
    points = {"type": "MultiPoint", "coordinates": [[500_000, 5_300_000], [500_300, 5_300_000]]}
    utm, mercator = (collection(points, crs={"properties": {"name": f"EPSG::{n}"}}) for n in (32632, 3857))
    assert not read_sites(write("s.json", utm)).in_degrees
    with pytest.raises(hn.InputError, match="WGS 84"):
        read_sites(write("s.json", mercator))


@pytest.fixture
def register(write):
    """Sites at 60 N, where a degree east is half a degree north; one is far off, and one has no position."""
    rows = ["a,60,10", "b,60,10.015", "c,60.01,10", "d,60.03,10.03", "far,50,0", "lost,,"]
    return write("register.csv", "\n".join(["name,lat,lon", *rows]))


@pytest.mark.parametrize(
    ("options", "names"),
    [
        ({"box": "60.02,9.9,59.9,10.02"}, "abc"),
        ({"near": (60, 10), "nearest": 2}, "ab"),
        ({"near": "60.03,10.03", "num_sbs": 1}, "d"),
        ({"box": [59, 9, 61, 10.01], "near": [60, 10], "nearest": 2}, "ac"),
    ],
)
def test_a_register_is_cut(register, options, names):
    assert (
        "".join(hn.make_scenario(sites=register, **options).draw(np.random.default_rng(0)).sbs_names) == names
    )


def test_users_are_cut_with_the_sites(register, write):
    users = write("u.csv", "name,lat,lon\nin,60.0001,10.01\nout,60.03,10.03")
    for options in ({"near": "60,10", "nearest": 2}, {"box": "59.9,9.9,60.02,10.02"}):
        assert hn.make_scenario(sites=register, user_sites=users, **options).user_sites.names.tolist() == [
            "in"
        ]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"box": "9,59,11,61"}, "give latitude first; the file has latitude 50 to 60.03"),
        ({"near": "10,60", "nearest": 2}, "km from that point"),
        ({"near": "60,10"}, "go together"),
        ({"near": "60,10", "nearest": 6}, "only 5"),
        ({"box": "1,2,3"}, "4 numbers"),
    ],
)
def test_a_bad_cut_is_named(register, options, cause):
    with pytest.raises(hn.InputError, match=cause):
        hn.make_scenario(sites=register, **options)


@pytest.mark.parametrize("code", [32664, 32667, 32662, 4087, 4647, 4807, 4978])
def test_a_system_that_is_not_known_is_refused_by_name(write, code):
    points = {"type": "MultiPoint", "coordinates": POINTS}
    for crs in ({"name": f"urn:ogc:def:crs:EPSG::{code}"}, {"code": code}):
        with pytest.raises(hn.InputError, match=f"{code}.*WGS 84"):
            read_sites(write("s.json", collection(points, crs={"properties": crs})))


@pytest.mark.parametrize(
    "header",
    ["ECoord,NCoord", "E,N", "coord_e,coord_n", "E (m),N (m)", "UTM_E,UTM_N", "E_Koord,N_Koord", "PosE,PosN"],
)
def test_e_and_n_are_east_and_north(write, header):
    assert read_sites(write("s.csv", f"ID,{header}\n1,500,300\n2,140,400")).points.tolist() == [
        [500, 300],
        [140, 400],
    ]


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("DG_LAT;MN_LAT;SC_LAT;NS_LAT;DG_LON;MN_LON;SC_LON;EW_LON", "47;12;36;N;0;{m};18;{h}"),
        ("lat_dir,lat_d,lon_d,lat_m,lon_m,lat_s,lon_s,lon_dir", "N,47,0,12,{m},36,18,{h}"),
        ("Lat Deg,Min,Sec,Long Deg,Min,Sec,Hemisphere", "47,12,36,0,{m},18,{h}"),
        ("lat_degrees,lat_minutes,lon_degrees,lon_minutes", "47,12.6,{sign}0,{m}.3"),
        ("lat,lat_ref,lon,lon_ref,height_m", "47.21,N,{decimal},{h},30"),
        ("lat,lat_mm,lon,lon_mm,side", "47,12.6,0,{m}.3,{side}"),
        ("lat,lat_min,lat_max,lon", "47.21,47,48,{sign}{decimal}"),
        ("name,lat,lon", "A,47°12'36\"N,0°{m}'18\"{h}"),
        ("Breite;Länge", "N 47° 12,6';{h} 0° {m},3'"),
        ("lat\tlon", "47 12 36 N\t000 {m} 18.0 {h}"),
        ("lat,lon", "47:12:36N,0-{m}-18{h}"),
        ("lat,lon", "47°12\u203236\u2033,{sign}0°{m}\u203218\u2033"),
        ("lat,lon", "47.21° N,{decimal}° {h}"),
    ],
)
def test_degrees_minutes_and_seconds(write, header, form):
    rows = [
        form.format(m=3, h="W", side="West", sign="-", decimal=0.055),
        form.format(m=6, h="E", side="east", sign="", decimal=0.105),
    ]
    sites = read_sites(write("s.txt", "\n".join([header, *rows])))
    np.testing.assert_allclose(sites.points, [[-0.055, 47.21], [0.105, 47.21]])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("lat,lat_min,lon,lon_min\n47,75,1,3", "75 is not from 0 to 60"),
        ("lat,lat_b,lon,lon_b\n47,12,1,3", "may hold minutes or seconds"),
        ("lat,lon,lon_dir\n47.1,1.5,O", "write N, S, E or W"),
        ("id,lat,lon\n1,47°12'36\"N,1°3'18\"O", "not a decimal number"),
    ],
)
def test_a_doubtful_angle_is_refused(write, text, cause):
    with pytest.raises(hn.InputError, match=cause):
        read_sites(write("s.csv", text))


@pytest.mark.parametrize(
    ("header", "scale"), [("lat_rad,lon_rad", np.pi / 180), ("Lat (Grad),Lon (Grad)", 1)]
)
def test_radians_are_read_where_the_name_says_so(write, header, scale):
    places = np.array([[48.1, 11.5], [48.101, 11.502]])
    rows = "".join(f"\n{north * scale:.12f},{east * scale:.12f}" for north, east in places)
    np.testing.assert_allclose(hn.read_sites(write("sites.csv", header + rows)).points, places[:, ::-1])
