import pytest
import torch

import hetsnet_env as hn
from agents.ppo import PPOPolicy
from agents.ppo_network import UserNetwork
from agents.weights_file import read_file
from train.ppo import main
from train.ppo.settings import Settings

SMALL = ["--observe=local", "--slots=25", "--episodes=20"]


def test_training_improves_a_policy(tmp_path):
    assert main([*SMALL, "--steps=200000", f"--out={tmp_path}"]) == 0
    torch.manual_seed(0)
    entrants = {"before": PPOPolicy(UserNetwork("local", 24)), "after": tmp_path / "weights.safetensors"}
    results = hn.evaluate(entrants, slots=25, episodes=200, solver="search")
    assert results["after"].anytime > results["before"].anytime + 0.3
    assert (tmp_path / "curve.png").exists()


@pytest.mark.parametrize(("objective", "reward"), [("rate", "own"), ("fair", "marginal")])
def test_it_trains_on_reports_with_power_levels(tmp_path, objective, reward):
    terms = [f"--objective={objective}", "--power-levels-db=0,-6", "--max-rate=5", "--observe=reports"]
    assert (
        main([*terms, "--sbs=3", "--users=4", "--slots=5", "--episodes=4", "--steps=1", f"--out={tmp_path}"])
        == 0
    )
    path = tmp_path / "weights.safetensors"
    settings = read_file(path).training["settings"]
    assert [settings[key] for key in ("objective", "max_rate", "reward")] == [objective, 5, reward]
    assert hn.make_policy(path).network(torch.zeros(1, 3 + 4 * 9))[0].shape == (1, 2 * 4 + 1)
    assert hn.check_policy(hn.make_policy(path), slots=5) is None  # where there is one level, too


def test_the_default_length_shrinks_with_the_users():
    assert [Settings().steps_for(users) for users in (4, 10, 2000)] == [20_000_000, 20_000_000, 100_000]
    assert Settings(steps=7).steps_for(2000) == 7
