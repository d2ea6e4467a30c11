import json
from pathlib import Path

import pytest
import safetensors.torch
import torch
from running import python

import hetsnet_env as hn
from agents import TRAINED
from agents.ppo import PPOPolicy
from agents.ppo_network import UserNetwork
from agents.ppo_weights import file_of, network_of
from agents.weights_file import read_file, write_file

FIXTURES = Path(__file__).parents[1] / "fixtures"


def test_weights_act_the_same_in_a_new_process(tmp_path):
    torch.manual_seed(0)
    network = UserNetwork("local", 8)
    write_file(tmp_path / "mine.safetensors", file_of(network))
    here = hn.evaluate({"mine": PPOPolicy(network)}, episodes=20, slots=20, solver="search")
    flags = ["--episodes=20", "--slots=20", "--solver=search", "--no-baselines", "--json"]
    there = python("-m", "evaluate.leaderboard", "--policy", tmp_path / "mine.safetensors", *flags)
    assert json.loads(there)["policies"][0]["curve"] == here["mine"].curve
    assert here["mine"].anytime > 0


@pytest.mark.parametrize("level", ["feedback", "local"])
def test_the_network_treats_users_alike(level):
    torch.manual_seed(0)
    network, order = UserNetwork(level, 8), torch.randperm(6)
    per_user, station = torch.rand(4, 6 + (level == "local"), 6), torch.rand(4, 3)

    def logits(blocks):
        return network(torch.cat([blocks[:, 0], station, blocks[:, 1:].flatten(1)], dim=1))[0]

    torch.testing.assert_close(logits(per_user[..., order]), logits(per_user)[:, [*order.tolist(), 6]])


def test_format_1_still_opens_and_acts_as_it_did():
    weights = read_file(FIXTURES / "weights-format-1.safetensors")
    assert (weights.observe, weights.training["settings"]["width"]) == ("local", 4)
    logits = network_of(weights)(torch.linspace(0, 1, 24)[None])[0]
    assert logits[0].tolist() == pytest.approx(
        json.loads((FIXTURES / "weights-format-1.json").read_text()), abs=1e-5
    )


@pytest.mark.parametrize("name", ["ppo-feedback", "ppo-local", "team-feedback", "team-local"])
def test_weights_of_the_papers_game_play_the_same_when_wins_pay_rates(name):
    terms = {"episodes": 20, "slots": 20, "num_sbs": 4, "num_users": 4, "solver": "search"}
    file = {name: TRAINED[name]}  # by its name, a policy would pick other weights
    rates = hn.evaluate(file, objective="rate", power_levels_db=(0, -5), **terms)
    assert rates[name].associated == hn.evaluate(file, **terms)[name].associated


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
        (lambda content: relabelled(content, training="[]"), "metadata"),
    ],
)
@pytest.mark.parametrize("name", ["ppo-local", "team-local", "gnn"])
def test_damaged_or_mismatched_files_are_named(write, name, damage, cause):
    path = write("w.safetensors", damage(TRAINED[name].read_bytes()))
    assert cause in hn.evaluate(path, episodes=2, solver="search").boards[0].failures[0].error


def test_shipped_weights_play_the_papers_game_well():
    least = {
        "team-feedback": (0.92, 0.78),
        "team-local": (0.93, 0.875),
        "team-reports": (0.935, 0.93),
        "gnn": (0.965, 0.965),
    }
    results = hn.evaluate(list(least), episodes=500, solver="search")
    for name, (ratio, anytime) in least.items():
        assert (results[name].ratio > ratio, results[name].anytime > anytime) == (True, True), name


@pytest.mark.parametrize(
    ("terms", "lead"),
    [
        ({"objective": "rate", "power_levels_db": (0, -5, -10), "episodes": 100}, 0.02),
        ({"objective": "fair", "episodes": 10}, 0.1),
    ],
)
def test_team_reports_has_weights_that_beat_best_reply_under_each_objective(terms, lead):
    results = hn.evaluate(["team-reports", "best-reply"], **terms)
    assert results["team-reports"].ratio > results["best-reply"].ratio + lead


def actions_of(file):
    options = {
        "num_sbs": 4,
        "num_users": 5,
        "max_cycles": 12,
        "objective": "rate",
        "power_levels_db": (0, -5, -10),
    }
    env, played = hn.parallel_env(**options), []
    controller = hn.Controller(hn.make_policy(str(file)), env, seed=0)
    for seed in range(3):
        env.reset(seed=seed)
        while env.agents:
            played.append(list(controller.actions().values()))
            env.step(controller.actions())
    return played


@pytest.mark.parametrize("name", ["team-feedback", "team-local", "team-reports-rate", "gnn"])
def test_the_other_kinds_of_format_1_act_as_they_did(name):
    stored = json.loads((FIXTURES / "format-1/actions.json").read_text())
    assert actions_of(FIXTURES / f"format-1/{name}.safetensors") == stored[name]
