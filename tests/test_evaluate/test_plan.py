import csv
import json
from math import log2, log10

import pytest
from PIL import Image

from evaluate.plan import main


def test_a_plan_keeps_the_files_names(tmp_path, write, capsys):
    table = write("t.csv", "point,=Hall,Lab,Attic\ndoor,-80,-99,-80\ndesk,-65,-85,-65\nsofa,-85,-75,-75")
    assert main([f"--rss={table}", "--beta-db=5", f"--csv={tmp_path}/p.csv", f"--map={tmp_path}/p.png"]) == 0
    assert "2 of 3 users served: proven optimal (bound 2)" in capsys.readouterr().out
    hall, lab = csv.DictReader((tmp_path / "p.csv").read_text().splitlines())
    assert (hall["station"], hall["user"], lab["station"], lab["user"]) == ("'=Hall", "desk", "Lab", "sofa")
    assert float(hall["sinr_db"]) == pytest.approx(10 * log10(1000 / 11), abs=1e-3)
    with Image.open(tmp_path / "p.png") as picture:
        assert picture.format == "PNG"


def test_sites_give_a_plan(write, capsys):
    sites = write("s.csv", "name,x,y\nmast,0,0")
    assert main([f"--sites={sites}", "--users=20", "--json"]) == 0
    plan = json.loads(capsys.readouterr().out)
    assert (plan["value"], plan["proven"], plan["links"][0]["station"]) == (1, True, "mast")


def test_a_plan_never_replaces_its_input(write):
    table = write("t.csv", "A,B\n-60,-70")
    assert main([f"--rss={table}", f"--csv={table}"]) == 2
    assert table.read_text() == "A,B\n-60,-70"


def test_a_fair_plan_shares_the_time(write, tmp_path, capsys):
    table = write("t.csv", "point,A\ndoor,-80\ndesk,-80")
    assert main([f"--rss={table}", "--objective=fair", "--json", f"--map={tmp_path}/p.png"]) == 0
    plan = json.loads(capsys.readouterr().out)
    assert plan["value"] == pytest.approx(log2(1 + 10**1.5) / 2, rel=1e-3)
    assert {link["user"]: link["share"] for link in plan["links"]} == pytest.approx(
        {"door": 0.5, "desk": 0.5}, abs=0.03
    )


def test_a_plan_lowers_a_power_to_serve_one_more(write, capsys):
    table = write("t.csv", "point,A,B\ndoor,-60,-120\ndesk,-75,-80")
    assert main([f"--rss={table}", "--power-levels-db=0,-10", "--json"]) == 0
    links = json.loads(capsys.readouterr().out)["links"]
    assert [(link["user"], link["power_db"], link["snr_db"]) for link in links] == [
        ("door", -10, 25),
        ("desk", 0, 15),
    ]


def test_a_plan_says_what_was_drawn_in_its_text_and_its_files(write, tmp_path, capsys):
    sites = write("s.csv", "x,y\n0,0")
    flags = [f"--sites={sites}", "--seed=7", "--solver=search"]
    parts = "users' positions, line of sight, shadowing, fading"
    assert main([*flags, f"--csv={tmp_path}/p.csv", f"--map={tmp_path}/p.svg"]) == 0
    for text in (capsys.readouterr().out, (tmp_path / "p.svg").read_text()):
        assert ("proven optimal for this draw" in text, f"-seed 7: {parts}." in text) == (True, True)
    (row,) = csv.DictReader((tmp_path / "p.csv").read_text().splitlines())
    assert (row["drawn_at_random"], row["seed"]) == (parts, "7")


@pytest.mark.parametrize(
    ("gain", "drawn"),
    [
        ("1", None),
        ("1 + (rng.random() < 1e-9)", ["the network"]),
        ("rng.spawn(1)[0].random()", ["the network"]),
    ],
)
def test_a_plan_finds_out_whether_a_users_scenario_is_random(write, capsys, gain, drawn):
    code = f"class Mine(hn.Scenario):\n    def draw(self, rng):\n        return hn.Network([[{gain}]])"
    file = write("mine.py", f"import hetsnet_env as hn\n{code}")
    assert main([f"--scenario={file}:Mine", "--sbs=1", "--users=1", "--seed=1", "--json"]) == 0
    printed = capsys.readouterr()
    assert json.loads(printed.out).get("drawn_at_random") == drawn
    assert ("--seed has no effect" in printed.err) == (drawn is None)
