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
        ("x,y\n144.96,-37.81\n144.97,-37.82", None, "if degrees"),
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
