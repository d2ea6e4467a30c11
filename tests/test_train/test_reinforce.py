import json

import numpy as np
import pytest

import hetsnet_env as hn
from agents.team import Team, chances
from agents.weights_file import read_file
from train import gnn, team
from train.team.learner import backward

SMALL = ["--sbs=6", "--users=6", "--slots=12", "--episodes=100", "--json"]


@pytest.mark.parametrize(
    ("command", "flags", "least"),
    [
        (team, ["--observe=local", "--rounds=30"], 0.8),
        (team, ["--observe=reports", "--objective=fair", "--gamma=0.8", "--rounds=20", "--episodes=10"], 0.5),
        (gnn, ["--objective=rate", "--power-levels-db=0,-5", "--entropy=0.1", "--rounds=30"], 0.85),
    ],
)
def test_training_improves_a_policy(tmp_path, capsys, command, flags, least):
    def ratio(folder, *more):
        assert command.main([*SMALL, *flags, *more, f"--out={tmp_path / folder}"]) == 0
        return json.loads(capsys.readouterr().out)["policies"][0]["ratio"]

    assert ratio("before", "--rounds=1", "--learning-rate=1e-9") < least < ratio("after")
    path = tmp_path / "after" / "weights.safetensors"
    assert read_file(path).training["settings"]["mix"] == []
    assert hn.check_policy(hn.make_policy(path), slots=5, num_sbs=3, num_users=8) is None


def test_the_gradient_is_that_of_finite_differences():
    rng = np.random.default_rng(0)
    weights = {name: rng.normal(0, 0.2, shape) for name, shape in Team.shapes("feedback", 1).items()}
    inputs, options = rng.normal(size=(len(weights["hidden"]), 9)), np.eye(3)[rng.integers(3, size=9)].T
    chance, hidden = chances(weights, inputs)
    for name, gradient in backward(weights, inputs, hidden, options - chance).items():
        step = rng.normal(0, 1e-7, gradient.shape)
        moved, _ = chances(weights | {name: weights[name] + step}, inputs)
        assert (options * np.log(moved / chance)).sum() == pytest.approx((gradient * step).sum(), rel=1e-3)


@pytest.mark.parametrize(
    ("command", "flag", "cause"),
    [(team, "--gamma=2", "gamma"), (gnn, "--rounds=0", "rounds"), (team, "--slots=100000", "too large")],
)
def test_bad_input_is_named(tmp_path, capsys, command, flag, cause):
    assert command.main([flag, f"--out={tmp_path}"]) == 2
    assert cause in capsys.readouterr().err


@pytest.mark.parametrize(
    ("command", "flags", "mixed"),
    [
        (team, ["--beta-db=0"], True),
        (gnn, ["--sbs=10", "--users=10", "--fading-correlation=1"], True),
        (team, ["--beta-db=3"], False),
        (team, ["--scenario=paper"], False),
    ],
)
def test_a_flag_at_its_default_keeps_the_mix_and_a_note_says_what_is_trained_on(
    tmp_path, capsys, command, flags, mixed
):
    assert command.main([*flags, "--rounds=1", "--slots=2", "--episodes=2", f"--out={tmp_path}"]) == 0
    assert bool(read_file(tmp_path / "weights.safetensors").training["settings"]["mix"]) == mixed
    notes = capsys.readouterr().err
    assert ("training on a mix" if mixed else "training on paper alone") in notes
    assert "--purpose validation" in notes
