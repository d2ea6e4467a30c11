from math import exp, hypot, log10

import numpy as np
import pytest
from scipy import stats

import hetsnet_env as hn
from hetsnet_env.scenarios.tr38901 import OpenOffice, StreetCanyon


def start(count, scenario, **options):
    return hn.make_scenario(scenario, **options).start(np.random.default_rng(0), count)


def distances(networks):
    return np.linalg.norm(networks.layout.user_xy[:, :, None] - networks.layout.sbs_xy[:, None], axis=-1)


def test_paper_is_a_power_law_with_unit_rayleigh_fading():
    networks = start(300, "paper", num_sbs=2, power_db=[10, 20], path_loss_exponent=3).networks
    fading = networks.received / ([10, 100] * distances(networks) ** -3)
    assert stats.kstest(fading.ravel(), "expon").pvalue > 0.01
    assert stats.kstest(networks.layout.user_xy.ravel(), "uniform", (0, 3.3)).pvalue > 0.01


def test_paper_iid_draws_each_distance_uniformly():
    received = start(100, "paper-iid", fading="none").networks.received
    assert stats.kstest((10 / received.ravel()) ** 0.25, "uniform", (1, 1)).pvalue > 0.01


@pytest.mark.parametrize("distance", [10, 100, 209, 212, 1000])
def test_street_canyon_path_loss(distance):
    d3d, breakpoint = hypot(distance, 8.5), 4 * 9 * 0.5 * 3.5e9 / 299_792_458
    los = 32.4 + 21 * log10(d3d) + 20 * log10(3.5)
    if distance > breakpoint:
        los = 32.4 + 40 * log10(d3d) + 20 * log10(3.5) - 9.5 * log10(breakpoint**2 + 8.5**2)
    hidden = max(los, 22.4 + 35.3 * log10(d3d) + 21.3 * log10(3.5))
    assert StreetCanyon(3.5, 10, 1.5).path_loss_db(np.array(distance)) == pytest.approx((los, hidden))


@pytest.mark.parametrize("distance", [0, 3, 20, 120])
def test_open_office_path_loss(distance):
    d3d = hypot(distance, 2)
    los = 32.4 + 17.3 * log10(d3d) + 20 * log10(3.5)
    hidden = max(los, 17.3 + 38.3 * log10(d3d) + 24.9 * log10(3.5))
    assert OpenOffice(3.5, 3, 1).path_loss_db(np.array(distance)) == pytest.approx((los, hidden))


@pytest.mark.parametrize(
    ("scenario", "distance", "share", "sigmas"),
    [
        ("urban-micro", 60, 18 / 60 + exp(-60 / 36) * (1 - 18 / 60), (4, 7.82)),
        ("indoor-office", 30, exp(-25 / 70.8), (3, 8.03)),
        ("indoor-office", 90, 0.54 * exp(-41 / 211.7), (3, 8.03)),
    ],
)
def test_line_of_sight_and_shadowing_are_drawn_as_stated(write, scenario, distance, share, sigmas):
    options = {
        "sites": write("s.csv", "x,y\n0,0"),
        "user_sites": write("u.csv", f"x,y\n{distance},0"),
        "fading": "none",
    }
    plain, shadowed = (
        10 * np.log10(start(20_000, scenario, shadowing=shadowing, **options).networks.received.ravel())
        for shadowing in (False, True)
    )
    in_sight = plain == plain.max()
    assert in_sight.mean() == pytest.approx(share, abs=0.012)
    for chosen, sigma in zip((in_sight, ~in_sight), sigmas, strict=True):
        assert stats.kstest((shadowed - plain)[chosen], "norm", (0, sigma)).pvalue > 0.001


def test_the_link_budget_is_in_dbm(write):
    sites, users = write("s.csv", "x,y,power_w\n0,0,2\n0,0,"), write("u.csv", "x,y\n15,0")
    networks = start(
        1, None, sites=sites, user_sites=users, fading="none", shadowing=False, noise_dbm=-90
    ).networks
    loss = 32.4 + 21 * log10(hypot(15, 8.5)) + 20 * log10(3.5)
    assert 10 * np.log10(networks.snr[0, 0]) == pytest.approx([10 * log10(2000) - loss + 90, 30 - loss + 90])


@pytest.mark.parametrize("rho", [0, 0.6, 0.95])
def test_fading_has_the_chosen_correlation_and_stays_rayleigh(rho):
    channels = start(400, None, network=hn.Network(np.ones((10, 10)), power=1), fading_correlation=rho)
    power = [channels.networks.received.ravel()] + [channels.advance().received.ravel() for _ in range(12)]
    for first, lag in ((0, 1), (10, 1), (5, 2)):  # powers correlate as the square of the coefficients
        assert np.corrcoef(power[first], power[first + lag])[0, 1] == pytest.approx(
            rho ** (2 * lag), abs=0.02
        )
    assert stats.kstest(power[-1], "expon").pvalue > 0.01


def test_users_walk_at_their_speed_and_stay_in_the_hall():
    channels = start(20, "indoor-office", speed_mps=2, slot_s=0.5)
    path = np.array([channels.advance().layout.user_xy for _ in range(200)])
    strides = np.linalg.norm(np.diff(path, axis=0), axis=-1)
    assert np.median(strides) == pytest.approx(1) == strides.max()
    assert ((path >= 0) & (path <= [120, 50])).all()


def test_channels_are_static_by_default():
    channels = start(2, "urban-micro")
    assert channels.networks is channels.advance()


@pytest.mark.parametrize("scenario", ["urban-micro", "indoor-office"])
def test_interference_matters_at_the_defaults(scenario):
    networks = start(30, scenario).networks
    assert (networks.snr.max(axis=1) > 1).mean() > 0.95
    assert np.mean([hn.solve(networks[b]).value for b in range(30)]) < 0.9 * networks.received.shape[2]


@pytest.mark.parametrize(("scenario", "lengths"), [("urban-micro", (10, 13)), ("indoor-office", (10, 6))])
def test_correlated_shadowing_falls_off_over_the_stated_distances(write, scenario, lengths):
    options = {
        "sites": write("s.csv", "x,y\n0,0\n0,0"),
        "user_sites": write("u.csv", "x,y\n55,0\n55,8"),
        "fading": "none",
        "correlated_shadowing": True,
    }
    plain = 10 * np.log10(start(12_000, scenario, shadowing=False, **options).networks.received)
    shadow = 10 * np.log10(start(12_000, scenario, **options).networks.received) - plain
    in_sight, sigmas = plain == plain.max(axis=0), hn.make_scenario(scenario).propagation.shadowing_db
    for state, length, sigma in zip((in_sight, ~in_sight), lengths, sigmas, strict=True):
        first, second = shadow.transpose(1, 0, 2)[:, state.all(axis=1)]
        assert np.corrcoef(first, second)[0, 1] == pytest.approx(exp(-8 / length), abs=0.03)
        assert stats.kstest(first, "norm", (0, sigma)).pvalue > 0.001
    assert np.corrcoef(shadow[:, 0].T)[0, 1] == pytest.approx(0, abs=0.03)  # two stations share nothing


def fading_over_time(count, slots, **options):
    """`[slots, B, M, N]`: the fading power alone, since the same seed without fading gives the mean."""
    faded = start(count, "urban-mobile", fading_correlation="jakes", **options)
    mean = start(count, "urban-mobile", fading="none", fading_correlation=1, **options)
    first = faded.networks.received / mean.networks.received
    return np.array([first] + [faded.advance().received / mean.advance().received for _ in range(slots - 1)])


@pytest.mark.parametrize(("slot_s", "slots", "error"), [(0.002, 70, 0.025), (0.01, 100, 0.06)])
def test_jakes_fading_is_rayleigh_and_correlates_as_j0_squared_at_every_lag(slot_s, slots, error):
    power = fading_over_time(300, slots, slot_s=slot_s).reshape(slots, -1)
    angles = np.linspace(0, np.pi, 1000, endpoint=False)  # of arrival, all equally likely
    cycles = 1.4 * 3.5e9 / 299_792_458 * slot_s * np.arange(slots)
    expected = np.cos(2 * np.pi * cycles[:, None] * np.cos(angles)).mean(axis=1) ** 2
    measured = np.corrcoef(power)
    for first in (0, 5):
        np.testing.assert_allclose(measured[first, first:], expected[: slots - first], atol=error)
    assert stats.kstest(power[-1], "expon").pvalue > 0.01
    assert np.corrcoef(power[-1, ::2], power[-1, 1::2])[0, 1] == pytest.approx(0, abs=0.03)


def test_a_jakes_episode_does_not_depend_on_the_batch():
    np.testing.assert_equal(fading_over_time(45, 12), fading_over_time(90, 12)[:, :45])


def test_jakes_needs_a_speed():
    with pytest.raises(hn.InputError, match="needs a speed and a carrier"):
        hn.make_scenario("paper", fading_correlation="jakes")


@pytest.mark.parametrize(
    ("scenario", "said"),
    [
        ("urban-micro", ""),
        ("urban-micro:num_sbs=1", ""),
        ("indoor-office", ""),
        ("urban-micro:carrier_ghz=0.433", "outside the model's valid range of 0.5 to 100 GHz"),
        ("urban-micro:sbs_height_m=25", "height of 25 m is outside the model's valid range, which is 10 m"),
        ("indoor-office:sbs_height_m=8", "height of 8 m is outside the model's valid range, which is 3 m"),
        ("urban-micro:spacing_m=3000", "longer than 5000 m"),
        ("urban-micro:spacing_m=15", "shorter than 10 m"),
        ("indoor-office:num_sbs=30", "longer than 150 m"),
    ],
)
def test_what_is_outside_the_models_range_is_noted(capsys, scenario, said):
    hn.make_scenario(scenario)
    noted = capsys.readouterr().err
    assert said in noted if said else not noted
