import signal

import numpy as np
import pytest

from agents.weights_file import read_file
from train import gnn, ppo, team
from train.gnn.learner import GNNLearner
from train.ppo.learner import PPOLearner
from train.team.learner import TeamLearner

SMALL = ["--slots=10", "--episodes=10"]
TINY = ["--slots=2", "--episodes=2", "--sbs=2", "--users=2"]
HANGS = """\
import os, signal, time
import hetsnet_env as hn

class Hangs(hn.Objective):
    def worth(self, slot):
        if "HANG_AFTER_SIGNAL" in os.environ:
            signal.raise_signal(int(os.environ["HANG_AFTER_SIGNAL"]))
            time.sleep(30)
            raise RuntimeError("nothing stopped it")
        return slot.rates.sum(axis=1)
"""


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


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_hanging_objective_is_stopped_and_the_whole_rounds_are_kept(tmp_path, write, monkeypatch, stop):
    def run(folder):
        return team.main([*TINY, "--rounds=3", f"--objective={file}:Hangs", f"--out={tmp_path / folder}"])

    def learn_and_hang(learner, round_index):
        learn(learner, round_index)
        if round_index == 1:  # the weights have changed, but the round has not ended
            patch.setenv("HANG_AFTER_SIGNAL", str(stop.value))
            learn(learner, round_index)

    file, learn = write("hangs.py", HANGS), TeamLearner.learn
    with monkeypatch.context() as patch:
        patch.setattr("train.run._SECONDS_TO_END_ROUND", 0.01, raising=False)
        patch.setattr(TeamLearner, "learn", learn_and_hang)
        assert run("parts") == 130
    assert read_file(tmp_path / "parts/weights.safetensors").training["rounds"] == 1
    assert run("parts") == run("whole") == 0
    whole, parts = (read_file(tmp_path / name / "weights.safetensors") for name in ("whole", "parts"))
    np.testing.assert_equal(parts.tensors, whole.tensors)


def test_finished_weights_keep_the_record_of_the_command_that_trained_them(tmp_path, capsys):
    def run(*more):
        assert team.main([*TINY, *more, f"--out={tmp_path}"]) == 0
        return {file.name: file.read_bytes() for file in tmp_path.glob("*.safetensors")}

    weights, first = tmp_path / "weights.safetensors", run("--rounds=2")
    record = read_file(weights).training
    assert run("--rounds=1", "--json") == first
    assert "finished already" in capsys.readouterr().err
    weights.unlink()
    run("--rounds=2", "--json")
    assert read_file(weights).training == record
    run("--rounds=3")
    assert "--rounds=3" in read_file(weights).training["command"]
