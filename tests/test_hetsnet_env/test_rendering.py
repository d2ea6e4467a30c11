import numpy as np
import pytest
from matplotlib.colors import to_rgb
from pettingzoo.test import render_test

import hetsnet_env as hn
from hetsnet_env.rendering.picture import as_figure
from hetsnet_env.rendering.slot import Slot

GAINS = [[9, 0, 0, 0, 0], [0, 0, 0, 0, 0], [0, 0, 9, 9, 0]]
ACTIONS = {"sbs_0": 0, "sbs_1": 1, "sbs_2": 2, "sbs_3": 2, "sbs_4": 3}


def render(mode, **details):
    env = hn.parallel_env(network=hn.Network(GAINS, **details), render_mode=mode)
    env.reset()
    env.step(ACTIONS)
    return env.render()


@pytest.mark.parametrize("scenario", ["paper", "paper-iid"])
def test_pettingzoo_render_test(scenario):
    render_test(lambda render_mode: hn.env(scenario, num_sbs=2, num_users=2, render_mode=render_mode))


def test_text_names_each_state():
    title, *lines = render("ansi").splitlines()
    assert "1 served" in title
    assert [line.split()[1] for line in lines] == ["served", "failed", "colliding", "colliding", "silent"]


@pytest.mark.parametrize(
    "layout", [None, hn.Layout(np.arange(10.0).reshape(5, 2), np.array([[0, 5], [9, 0], [2, 9]]))]
)
def test_pictures_show_each_kind_of_link(layout):
    pixels = render("rgb_array", layout=layout, sbs_names=["$a_$", "b", "c", "d", "e"])
    above_legend = pixels[: int(len(pixels) * 0.85)]
    for color in ("#009E73", "#E69F00", "#CC3377"):
        assert (above_legend == np.round(np.multiply(to_rgb(color), 255))).all(axis=2).any()


def test_power_and_rate_are_shown():
    env = hn.parallel_env(
        network=hn.Network([[15]]), objective="rate", power_levels_db=(0, -10), render_mode="ansi"
    )
    env.reset()
    env.step({"sbs_0": 2})
    assert "power  -10 dB   4.00 bit/s/Hz" in env.render()
    assert {text.get_text() for text in as_figure(Slot.last_of(env.episodes)).axes[0].texts} == {
        "4.0",
        "-10 dB",
    }


@pytest.mark.parametrize(("scenario", "macros"), [("hetnet", [[250, 216.5], [750, 216.5]]), ("paper", [])])
def test_a_map_tells_macro_stations_from_small_ones(scenario, macros):
    network = hn.make_scenario(scenario).draw(np.random.default_rng(0))
    figure = as_figure(Slot(network, np.array([0] + [network.num_users] * 9), ""))
    squares = [line for line in figure.axes[0].lines if line.get_marker() == "s"]
    assert [xy for line in squares for xy in line.get_xydata().tolist()] == macros
    assert ({"macro", "small"} <= {text.get_text() for text in figure.legends[0].texts}) == bool(macros)
