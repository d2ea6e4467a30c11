import signal

import torch

import hetsnet_env as hn
from agents.ppo import PPOPolicy
from agents.ppo_network import UserNetwork
from agents.ppo_weights import read_weights
from train.ppo import main
from train.ppo_learner import Learner
from train.ppo_settings import Settings

SMALL = ["--observe=local", "--slots=25", "--episodes=20"]


def test_training_improves_a_policy(tmp_path):
    assert main([*SMALL, "--steps=200000", f"--out={tmp_path}"]) == 0
    torch.manual_seed(0)
    entrants = {"before": PPOPolicy(UserNetwork("local", 24)), "after": tmp_path / "weights.safetensors"}
    results = hn.evaluate(entrants, slots=25, episodes=200, solver="search")
    assert results["after"].anytime > results["before"].anytime + 0.3
    assert (tmp_path / "curve.png").exists()


def test_ctrl_c_loses_nothing(tmp_path, monkeypatch, capsys):
    flags, learn = [*SMALL, "--steps=96000"], Learner.learn
    assert main([*flags, f"--out={tmp_path}/whole"]) == 0
    with monkeypatch.context() as patch:
        patch.setattr(
            Learner, "learn", lambda self, index: signal.raise_signal(signal.SIGINT) or learn(self, index)
        )
        assert main([*flags, f"--out={tmp_path}/parts"]) == 130
    assert main([*flags, "--seed=1", f"--out={tmp_path}/parts"]) == 2
    assert "another seed" in capsys.readouterr().err
    assert main([*flags, f"--out={tmp_path}/parts"]) == 0
    assert "resuming after round 1 of 3" in capsys.readouterr().err
    whole, parts = (
        read_weights(tmp_path / name / "weights.safetensors").network for name in ("whole", "parts")
    )
    torch.testing.assert_close(parts.state_dict(), whole.state_dict(), rtol=0, atol=0)


def test_the_default_length_shrinks_with_the_users():
    assert [Settings().steps_for(users) for users in (4, 10, 2000)] == [20_000_000, 20_000_000, 100_000]
    assert Settings(steps=7).steps_for(2000) == 7
