"""The commands that train, on a task with bands."""

import json

import pytest

import hetsnet_env as hn
from agents.weights_file import read_file
from train import gnn, mwsls, ppo, team

SMALL = ["--sbs=4", "--users=8", "--slots=5", "--episodes=30", "--solver=search", "--json"]


@pytest.fixture(autouse=True)
def no_figures(monkeypatch):
    monkeypatch.setattr("evaluate.reports.charts.save", lambda *_: None)


@pytest.mark.parametrize(("command", "flags"), [(team, ["--observe=reports"]), (gnn, [])])
def test_a_run_records_its_bands_and_its_weights_play_any_number(tmp_path, capsys, command, flags):
    def run(*more):
        return command.main(
            [*SMALL, *flags, "--power-levels-db=0,-5", "--rounds=2", *more, f"--out={tmp_path}"]
        )

    assert run("--bands=3") == 0
    assert json.loads(capsys.readouterr().out)["policies"][0]["ratio"] > 0
    path = tmp_path / "weights.safetensors"
    assert read_file(path).objective.rules.num_bands == 3
    for num_bands in (1, 2, 4):
        assert hn.evaluate({"it": path}, num_bands=num_bands, num_sbs=3, slots=3, episodes=5)["it"].ratio > 0
    for num_bands in (1, 2):
        assert run(f"--bands={num_bands}") == 2
        assert "another num_bands" in capsys.readouterr().err
    assert run("--bands=3", "--rounds=3") == 0


def test_mwsls_plays_all_bands(capsys):
    assert mwsls.main([*SMALL, "--bands=2"]) == 0
    assert json.loads(capsys.readouterr().out)["config"]["num_bands"] == 2


def test_ppo_refuses_bands(tmp_path, capsys):
    assert ppo.main(["--bands=2", "--steps=1", f"--out={tmp_path / 'run'}"]) == 2
    assert "train.ppo learns on one band only" in capsys.readouterr().err
    assert not (tmp_path / "run").exists()
