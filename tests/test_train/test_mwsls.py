import json
import re

import pytest
from PIL import Image
from running import python

from hetsnet_env.objectives.served import Served
from train.mwsls import main


def test_the_default_run_is_the_papers_experiment_and_needs_no_torch():
    script = "import sys; sys.modules['torch'] = None; from train.mwsls import main; main(['--json'])"
    saved = json.loads(python("-c", script))
    assert [saved["config"][key] for key in ("num_sbs", "num_users", "slots", "episodes")] == [
        10,
        10,
        100,
        5000,
    ]
    assert (saved["format"], saved["optimum"]["proven"]) == (1, 1)
    assert saved["policies"][0]["ratio"] == pytest.approx(0.886, abs=0.01)
    assert saved["policies"][0]["equilibrium_rate"] == pytest.approx(0.68, abs=0.03)


def test_a_measured_network_is_solved_once(write, capsys, monkeypatch):
    solves, solve = [], Served.solve
    monkeypatch.setattr(Served, "solve", lambda *arguments: solves.append(1) or solve(*arguments))
    table = write("t.txt", "-60\t-90\t1\n-90\t-60\t1\n-70\t-70\t2")
    assert main(["--rss", str(table), "--columns", "1-2", "--noise-dbm", "-100", "--episodes=600"]) == 0
    assert "Optimum: 2.000 users, proven" in capsys.readouterr().out
    assert len(solves) == 1


@pytest.mark.parametrize("objective", ["rate", "fair"])
def test_other_objectives_are_scored_in_their_own_terms(capsys, objective):
    assert (
        main([f"--objective={objective}", "--power-levels-db=0,-5", "--max-rate=none", "--episodes=4"]) == 0
    )
    shown = capsys.readouterr().out
    score, ratio, optimum = (
        float(re.search(rf"{name} +([\d.]+)", shown)[1]) for name in ("Score", "the optimum", "Optimum:")
    )
    assert ratio == pytest.approx(score / optimum, abs=0.002)
    assert "equilibrium" not in shown


def test_the_plot_and_the_gif(tmp_path):
    assert (
        main(["--episodes=5", "--slots=4", f"--plot={tmp_path}/new/curve.png", f"--gif={tmp_path}/run.gif"])
        == 0
    )
    with Image.open(tmp_path / "new/curve.png") as curve, Image.open(tmp_path / "run.gif") as gif:
        assert (curve.format, gif.n_frames) == ("PNG", 4)


@pytest.mark.parametrize(
    "flags",
    [
        ["--tau", "-0.1"],
        ["--epsilon", "nan"],
        ["--plot", "curve.doc"],
        ["--sbs", "0"],
        ["--power-levels-db=0,x"],
        ["--max-rate=0"],
        ["--objective=rate", "--solver=cpsat"],
    ],
)
def test_bad_flags_stop_before_the_run(capsys, flags):
    assert main(flags) == 2
    out, error = capsys.readouterr()
    assert (out, error.count("\n")) == ("", 1)
