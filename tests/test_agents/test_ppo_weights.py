import json
from pathlib import Path

import pytest
import safetensors.torch
import torch
from running import python, scores

import hetsnet_env as hn
from agents import TRAINED
from agents.ppo import PPOPolicy
from agents.ppo_network import UserNetwork
from agents.ppo_weights import Weights, read_weights, write_weights

FIXTURES = Path(__file__).parents[1] / "fixtures"


def test_weights_act_the_same_in_a_new_process(tmp_path):
    torch.manual_seed(0)
    network = UserNetwork("local", 8)
    write_weights(tmp_path / "mine.safetensors", Weights(network, {}))
    here = hn.evaluate({"mine": PPOPolicy(network)}, episodes=20, slots=20, solver="search")
    flags = ["--episodes=20", "--slots=20", "--solver=search", "--no-baselines", "--json"]
    there = python("-m", "evaluate.leaderboard", "--policy", tmp_path / "mine.safetensors", *flags)
    assert scores(there) == scores(here)


@pytest.mark.parametrize("level", ["feedback", "local"])
def test_the_network_treats_users_alike(level):
    torch.manual_seed(0)
    network, order = UserNetwork(level, 8), torch.randperm(6)
    per_user, station = torch.rand(4, 6 + (level == "local"), 6), torch.rand(4, 3)

    def logits(blocks):
        return network(torch.cat([blocks[:, 0], station, blocks[:, 1:].flatten(1)], dim=1))[0]

    torch.testing.assert_close(logits(per_user[..., order]), logits(per_user)[:, [*order.tolist(), 6]])


def test_format_1_still_opens_and_acts_as_it_did():
    weights = read_weights(FIXTURES / "weights-format-1.safetensors")
    assert (weights.network.level, weights.training["settings"]["width"]) == ("local", 4)
    logits = weights.network(torch.linspace(0, 1, 24)[None])[0]
    assert logits[0].tolist() == pytest.approx(
        json.loads((FIXTURES / "weights-format-1.json").read_text()), abs=1e-5
    )


@pytest.mark.parametrize("name", TRAINED)
def test_shipped_weights_are_small_and_say_how_they_were_made(name):
    weights = read_weights(TRAINED[name])
    assert TRAINED[name].stat().st_size < 10**6
    assert f"ppo-{weights.network.level}" == name
    assert weights.training["command"].startswith("python -m train.ppo")


def relabelled(content, **changes):
    header = json.loads(content[8 : 8 + int.from_bytes(content[:8], "little")])
    return safetensors.torch.save(safetensors.torch.load(content), header["__metadata__"] | changes)


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda content: content[:-100], "damaged"),
        (lambda content: content[:-4] + b"\0\0\0\1", "checksum"),
        (lambda content: b"\x80\x04 a pickle", "not a safetensors file"),
        (lambda content: safetensors.torch.save({"w": torch.ones(1)}), "not written by train.ppo"),
        (lambda content: relabelled(content, format="99"), "format 99"),
        (lambda content: relabelled(content, observe="feedback"), "does not match"),
    ],
)
def test_damaged_or_mismatched_files_are_named(write, damage, cause):
    path = write("w.safetensors", damage(TRAINED["ppo-local"].read_bytes()))
    assert cause in hn.evaluate(path, episodes=2, solver="search").boards[0].failures[0].error
