import numpy as np
import pytest

import hetsnet_env as hn


def start(count, **options):
    return hn.make_scenario("hetnet", **options).start(np.random.default_rng(0), count)


def metres(points, stations):
    return np.linalg.norm(points[:, :, None] - stations[:, None], axis=-1)


def excess_db(networks):
    """The power of each link above that of TR 36.814's path loss, with two macro stations."""
    km = metres(networks.layout.user_xy, networks.layout.sbs_xy) / 1000
    macro = 46 - 128.1 - 37.6 * np.log10(km[..., :2].clip(0.035))
    small = 30 - 140.7 - 36.7 * np.log10(km[..., 2:].clip(0.01))
    return 10 * np.log10(networks.snr) - 95 - np.concatenate([macro, small], axis=2)


def test_the_link_budget_is_that_of_the_report_also_as_users_walk():
    channels = start(20, fading="none", shadowing=False, speed_mps=20, slot_s=1)
    first, later = channels.networks, channels.advance()
    np.testing.assert_allclose([excess_db(first), excess_db(later)], 0, atol=1e-9)
    steps = np.linalg.norm(later.layout.user_xy - first.layout.user_xy, axis=-1)
    assert (np.median(steps), steps.max()) == pytest.approx((20, 20))
    np.testing.assert_allclose(first.power, [[39.81] * 2 + [1] * 8] * 20, rtol=1e-4)


def test_shadowing_and_the_share_of_users_whose_strongest_station_is_a_macro():
    excess = excess_db(start(300, fading="none").networks)
    assert (excess[..., :2].std(), excess[..., 2:].std(), excess.mean()) == pytest.approx(
        (8, 10, 0), abs=0.15
    )
    assert np.mean(start(300).networks.received.argmax(axis=2) < 2) == pytest.approx(0.59, abs=0.03)


@pytest.mark.parametrize(("num_macros", "num_sbs"), [(2, 10), (1, 31), (3, 3)])
def test_stations_and_users_keep_their_distances(num_macros, num_sbs):
    at, macro = (
        start(60, num_macros=num_macros, num_sbs=num_sbs).networks.layout,
        np.arange(num_sbs) < num_macros,
    )
    assert (at.sbs_xy[:, macro] == [(250 + 500 * cell, 216.5) for cell in range(num_macros)]).all()
    assert ((at.sbs_xy >= 0) & (at.sbs_xy <= (500 * num_macros, 433))).all()
    apart = metres(at.sbs_xy, at.sbs_xy) + 999 * np.eye(num_sbs)
    assert (apart >= np.where(macro, 75, 40)).all()
    assert (metres(at.user_xy, at.sbs_xy) >= np.where(macro, 35, 10)).all()
    assert at.user_xy[:, 20:].mean(axis=(0, 1)) == pytest.approx((250 * num_macros, 216.5), rel=0.1)


def test_two_thirds_of_the_users_are_uniform_around_the_small_stations():
    at = start(200, num_macros=8).networks.layout
    to_small = metres(at.user_xy, at.sbs_xy[:, 8:])
    nearest = to_small.min(axis=2)
    assert (nearest[:, :20].max() <= 40, np.median(nearest[:, 20:]) > 100) == (True, True)
    assert np.mean(nearest[:, :20] < 25) == pytest.approx((25**2 - 10**2) / (40**2 - 10**2), abs=0.03)
    assert to_small[:, :20].argmin(axis=2).mean() == pytest.approx(0.5, abs=0.03)


def test_an_episode_does_not_depend_on_the_size_of_its_batch():
    np.testing.assert_array_equal(start(3).networks.received, start(40).networks.received[:3])


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"num_macros": 0}, "num_macros must be"),
        ({"num_macros": 11}, "num_sbs, which counts all stations, is 10"),
        ({"num_sbs": 63}, "num_macros=3 or more"),
        ({"small_power_dbm": 46}, "must be below"),
    ],
)
def test_an_impossible_layout_is_refused_at_once(options, said):
    with pytest.raises(hn.InputError, match=said):
        hn.Task("hetnet", **options)
