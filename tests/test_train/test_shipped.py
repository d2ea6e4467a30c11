import shlex
from dataclasses import replace
from pathlib import Path

import pytest

import hetsnet_env as hn
from agents import TRAINED
from agents.weights_file import checksum, read_file
from evaluate.cli.parsing import parse
from train import gnn, ppo, shipped, team

FILES = {path.stem: path for path in sorted(TRAINED["gnn"].parent.iterdir())}
LEARNERS = {"team": team, "gnn": gnn, "ppo": ppo}


def test_each_shipped_file_has_a_run_and_each_start_comes_first():
    assert set(FILES) == {name for name in shipped.RUNS if not name.startswith("start-")}
    names = list(shipped.RUNS)
    for index, command in enumerate(shipped.RUNS.values()):
        assert {word[8:] for word in command.split() if word.startswith("--start=")} <= set(names[:index])


def training_flags(learner, words):
    """The flags that decide the weights. Of a start, only whether there is one."""
    flags = parse(learner, LEARNERS[learner].Flags, words)
    start = {"start": bool(flags.start)} if learner != "ppo" else {}
    return replace(flags, out=None, episodes=None, **start)


@pytest.mark.parametrize("name", FILES)
def test_a_shipped_file_is_small_and_was_trained_with_the_flags_of_its_run(name):
    learner, *words = shipped.arguments(name, Path())
    _, _, module, *recorded = shlex.split(read_file(FILES[name]).training["command"])
    assert (module, training_flags(learner, recorded)) == (f"train.{learner}", training_flags(learner, words))
    assert FILES[name].stat().st_size < 10**5


def test_the_command_trains_each_file_from_its_start(tmp_path, monkeypatch):
    runs = {
        "start-it": "team --observe=local",
        "it": "team --observe=local --objective=packets --start=start-it",
    }
    monkeypatch.setattr(shipped, "RUNS", runs)
    assert shipped.main(["--trial", f"--out={tmp_path}"]) == 0
    (made,) = (tmp_path / "trial/weights").iterdir()
    start = read_file(tmp_path / "trial/start-it/weights.safetensors")
    assert read_file(made).training["settings"]["start"] == checksum(start.tensors)
    assert hn.check_policy(hn.make_policy(made), slots=5, objective="packets") is None
