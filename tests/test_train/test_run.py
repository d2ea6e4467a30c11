import signal

import numpy as np
import pytest

from agents.weights_file import read_file
from train import gnn, ppo, team
from train.gnn.learner import GNNLearner
from train.ppo.learner import PPOLearner
from train.team.learner import TeamLearner

SMALL = ["--slots=10", "--episodes=10"]


@pytest.mark.parametrize(
    ("command", "learner", "length"),
    [(ppo, PPOLearner, "--steps=76800"), (team, TeamLearner, "--rounds=3"), (gnn, GNNLearner, "--rounds=3")],
)
def test_ctrl_c_loses_nothing(tmp_path, monkeypatch, capsys, command, learner, length):
    def run(folder, *more):
        return command.main([*SMALL, length, *more, f"--out={tmp_path / folder}"])

    assert run("whole") == 0
    with monkeypatch.context() as patch:
        learn = learner.learn
        patch.setattr(learner, "learn", lambda *given: signal.raise_signal(signal.SIGINT) or learn(*given))
        assert run("parts") == 130
    assert run("parts", "--seed=1", "--objective=rate") == 2
    assert "another seed and objective" in capsys.readouterr().err
    assert run("parts") == 0
    assert "resuming after round 1 of 3" in capsys.readouterr().err
    whole, parts = (read_file(tmp_path / name / "weights.safetensors") for name in ("whole", "parts"))
    np.testing.assert_equal(parts.tensors, whole.tensors)
    assert (tmp_path / "parts" / "curve.png").exists()
