"""What was released keeps working. The fixtures were stored at the release, and never change."""

import importlib
import json
import shutil
from importlib.util import find_spec

import numpy as np
import pytest
import surface
from running import ROOT, run_here

import hetsnet_env as hn
from agents import NEED_TORCH

FIXTURES = ROOT / "tests/fixtures"
THIRD = FIXTURES / "release-3"  # its commands and tasks name files in this folder


def stored(name):
    """That file of each release."""
    return [json.loads(file.read_text()) for file in sorted(FIXTURES.glob(f"release-*/{name}.json"))]


def each(part):
    """The keys and values of that part of each release's surface."""
    return [
        pytest.param(*item, id=item[0]) for surface in stored("surface") for item in surface[part].items()
    ]


SEEDED = ("associated", "score", "ratio", "anytime", "equilibrium_rate", "settle_slots", "jain", "curve")
SCORES = {command: output for scores in stored("scores") for command, output in scores.items()}
(SUITE,) = stored("suite-results")
SCORES[SUITE["command"].replace("hetsnet-", "evaluate.")] = SUITE


def losses(then, now, name):
    """Each way in which a call that `then` allowed could fail against `now`."""
    for member, described in then.get("members", {}).items():
        if member not in now.get("members", {}):
            yield f"{name}.{member} is gone"
        else:
            yield from losses(described, now["members"][member], f"{name}.{member}")
    if "positional" in then:
        if now["positional"][: len(then["positional"])] != then["positional"]:
            yield f"{name} takes other positional arguments"
        yield from (f"{name} lost {key}" for key in then["keyword"] if key not in now["keyword"])
        yield from (f"{name} now needs {key}" for key in now["required"] if key not in then["required"])


@pytest.mark.parametrize(("module", "names"), each("modules"))
def test_names_and_arguments_remain(module, names):
    found = importlib.import_module(module)
    for name, then in names.items():
        assert list(losses(then, surface.describe(getattr(found, name)), name)) == []
    assert module != "hetsnet_env" or set(names) <= set(hn.__all__)


@pytest.mark.parametrize(
    "now", [lambda a: 0, lambda b, a=0: 0, lambda a, b: 0, lambda a, *, b=0: 0, lambda a, b=0, *, c: 0]
)
def test_the_comparison_sees_each_kind_of_break(now):
    assert list(losses(surface.describe(lambda a, b=0: 0), surface.describe(now), "f"))


@pytest.mark.parametrize("command", surface.COMMANDS)
def test_flags_remain(command, capfd):
    released = {flag for then in stored("surface") for flag in then["flags"].get(command, [])}
    assert run_here(command, "--help") == 0
    assert released <= set(surface.flags_in(capfd.readouterr().out))


@pytest.mark.parametrize("then", stored("surface"))
def test_options_and_attributes_remain(then):
    options, made = surface.options(), surface.attributes()
    for owner, names in then["options"].items():
        assert set(names) <= set(options[owner]), owner
    for owner, names in then["attributes"].items():
        assert [name for name in names if not hasattr(made[owner], name)] == []


def test_the_options_of_evaluate_remain(tmp_path):
    terms = {"episodes": 2, "slots": 3, "seed": 4, "solver": "search", "time_limit": 5}
    results = hn.evaluate(
        "random", "paper", baselines=False, workers=1, scheduler=None, out=tmp_path, **terms
    )
    assert terms.items() <= results.boards[0].config.items()


def keys(saved, path=""):
    if isinstance(saved, list):
        return {key for item in saved for key in keys(item, path)}
    items = saved.items() if isinstance(saved, dict) else ()
    return {key for name, item in items for key in (f"{path}/{name}", *keys(item, f"{path}/{name}"))}


def boards(saved):
    return [saved, *saved.get("other_scenarios", [])]


@pytest.mark.parametrize("command", SCORES)
def test_seeded_scores_and_the_keys_of_the_json_remain(command, monkeypatch, capfd):
    monkeypatch.chdir(THIRD)
    assert run_here(*command.split()) == 0
    then, now = SCORES[command], json.loads(capfd.readouterr().out)
    assert keys(then) - keys(now) <= (set() if find_spec("torch") else {"/versions/torch"})
    left_out = () if find_spec("torch") else NEED_TORCH
    for earlier, board in zip(boards(then), boards(now), strict=True):
        rows = {row["name"]: row for row in board.get("policies", [])}
        for row in (row for row in earlier.get("policies", []) if row["name"] not in left_out):
            for key in (key for key in SEEDED if row.get(key) is not None):
                np.testing.assert_allclose(rows[row["name"]][key], row[key], rtol=1e-9, err_msg=row["name"])
    assert now.get("value", 0) == pytest.approx(then.get("value", 0), rel=1e-9)


@pytest.mark.parametrize("command", [command for command in SCORES if "policies" in SCORES[command]])
def test_stored_results_open_whole(command, write):
    saved = SCORES[command]
    results = hn.load_results(write("results.json", json.dumps(saved)))
    assert results.to_dict() == saved
    assert saved["policies"][0]["name"] in str(results)


def test_a_saved_sb3_model_plays_as_it_did():
    from hetsnet_env import sb3

    model = sb3.load_sb3(FIXTURES / "release-2/sb3-model.zip", stats="sb3-stats.pkl", deterministic=True)
    terms = {"num_sbs": 3, "num_users": 4, "slots": 6, "episodes": 20, "power_levels_db": (0, -5)}
    assert hn.evaluate({"it": model}, **terms)["it"].curve == [0.1, 0.75, 0.45, 0.6, 0.8, 0.8]


def test_stored_tasks_are_built_again_and_the_named_ones_are_unchanged(monkeypatch):
    monkeypatch.chdir(THIRD)
    (records,) = stored("tasks")
    tasks = [hn.Task.from_dict(record) for record in records]
    assert tasks[:13] == [hn.make_task(name) for name in (*hn.TASKS, "task.toml")]
    for record, task in zip(records, tasks, strict=True):
        assert record.items() <= task.to_dict().items()


def test_stored_results_merge_with_new_ones(monkeypatch, write):
    monkeypatch.chdir(THIRD)
    (saved,) = json.loads((THIRD / "scores.json").read_text()).values()
    now = hn.evaluate("random", task="task.toml", episodes=6)
    (board,) = hn.merge_results(write("results.json", json.dumps(saved)), now).boards
    assert {row.name for row in board.scores} == {"mwsls", "greedy", "exact", "random"}


def test_an_sb3_model_with_a_task_in_its_label_plays_as_it_did():
    from hetsnet_env import sb3

    model = sb3.load_sb3(THIRD / "sb3-model.zip", deterministic=True)
    task = hn.Task.from_dict(model.action_space.hetsnet_label["task"])
    assert hn.evaluate({"it": model}, task=task, episodes=20)["it"].curve == pytest.approx(
        [0.0, 0.025, 0.0333, 0.0625, 0.07, 0.0833], abs=1e-4
    )


def test_weights_for_a_users_objective_play_as_they_did_and_their_training_resumes(
    tmp_path, monkeypatch, capfd
):
    checkpoint = shutil.copy(THIRD / "checkpoint.safetensors", tmp_path)
    row = hn.evaluate({"it": checkpoint}, task=THIRD / "task.toml", episodes=20)["it"]
    assert row.curve == pytest.approx([-0.05, -0.1875, -0.2125, 0.275, 0.3625, 0.5625])
    flags = ("--task=task.toml", "--steps=2000", "--width=4", "--episodes=4", f"--out={tmp_path}")
    monkeypatch.chdir(THIRD)
    assert run_here("train.ppo", *flags) == 0
    assert "resuming after round 1" in capfd.readouterr().err
