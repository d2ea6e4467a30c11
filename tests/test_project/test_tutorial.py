"""The notebook, and the examples that end in a trained policy's rank."""

import json
import re
import runpy
from types import SimpleNamespace

import torch
from running import ROOT

import hetsnet_env as hn

NOTEBOOK = ROOT / "docs/tutorial.ipynb"


def cells(kind):
    notebook = json.loads(NOTEBOOK.read_text("utf-8"))
    return ["".join(cell["source"]) for cell in notebook["cells"] if cell["cell_type"] == kind]


def test_the_notebook_runs_and_its_prose_is_true(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "__main__"}
    for cell in cells("code"):
        exec(cell, names)
    made = SimpleNamespace(**names)
    prose = " ".join(" ".join(cells("markdown")).split())
    for check in (check_tuning, check_scores, check_replay, check_stopping):
        check(made, prose)
    assert (tmp_path / "curves.pdf").read_bytes().startswith(b"%PDF")
    assert (tmp_path / "results/leaderboard.tex").exists()


def check_tuning(made, prose):
    impatient, rival = made.impatient, made.rival
    assert f"`growth={impatient.growth}` and `tau={impatient.tau}`" in prose
    assert f"`epsilon={rival.epsilon}` and `tau={rival.tau}`" in prose
    assert len(made.tuning.boards[0].scores[0].tied_with) > 2
    assert len(made.tuning.boards[0].scores) == len(made.rival_tuning.boards[0].scores)


def check_scores(made, prose):
    results = made.results
    assert f"| Impatient | {results['Impatient'].ratio:.3f} |" in prose
    for name in ("tuned mWSLS", "mWSLS", "BRD"):
        pair = results.difference("Impatient", name)
        interval = f"{pair.ci[0]:+.3f} to {pair.ci[1]:+.3f}"
        assert f"| {name} | {results[name].ratio:.3f} | {pair.difference:+.3f} | {interval} |" in prose
    assert made.gain.separated
    assert 0 < made.gain.difference < results.difference("Impatient", "mWSLS").difference / 2


def check_replay(made, prose):
    worst, optimum = made.worst, made.worst.optimum(-1)
    episodes = made.results.episodes_dataframe().query("policy == 'Impatient'").set_index("episode")
    assert worst.score == episodes.score[worst.episode]
    assert optimum.value - worst.score == (episodes.optimum - episodes.score).max()
    assert f"Episode {worst.episode} ends with {worst.score:g} users served" in prose
    assert f"the optimum serves {optimum.value}." in prose
    stations = [6, 9, 1]
    assert list(worst.actions[-1, stations]) == [5, 5, 2]
    outcomes = worst.to_dataframe().query("slot == 99").set_index("station").outcome
    assert list(outcomes[stations]) == ["collided", "collided", "missed the threshold"]
    assert list(optimum.actions[stations]) == [5, 10, 2]
    won = worst.payoffs > 0
    assert f"slots serve {won.sum(axis=1).max()} users" in prose
    assert (won & (worst.actions == 5))[-20:, [6, 9]].any(axis=0).all()


def check_stopping(made, prose):
    curve, stopped = made.results["mWSLS"].curve, made.stopped.boards[1]["mWSLS"]
    assert f"In the 50th of 100 slots, mWSLS serves {curve[49]:.2f} users" in prose
    assert (
        f"50 slots, it serves {stopped.associated:.2f} users, which is a ratio of {stopped.ratio:.3f}"
        in prose
    )
    assert len(stopped.curve) == 50
    assert curve[-1] > curve[-2] + 0.5  # the jump


def test_the_notebooks_links_lead_somewhere():
    targets = re.findall(r"\]\(([^)#]+)", "".join(cells("markdown")))
    assert targets
    assert [target for target in targets if not (NOTEBOOK.parent / target).exists()] == []


def test_own_reward_and_features_are_ranked_in_under_30_lines(capsys):
    script = ROOT / "examples/own_reward_and_features.py"
    assert len(script.read_text().splitlines()) < 30
    runpy.run_path(str(script))
    ratios = dict(re.findall(r"\| (ours|random) \| \S+ \| (\S+) \|", capsys.readouterr().out))
    assert float(ratios["ours"]) > 2 * float(ratios["random"])


def test_a_pt_file_plays_through_its_class(tmp_path):
    example = runpy.run_path(str(ROOT / "examples/weights_file.py"))
    actor = example["make_actor"]()
    with torch.no_grad():
        actor[-1].bias[0] = 100  # all choose user 0
    torch.save(actor.state_dict(), tmp_path / "actor.pt")
    entrant = example["Player"](tmp_path / "actor.pt")
    assert hn.evaluate({"pt": entrant}, episodes=3, slots=2, solver="search")["pt"].collision_rate == 1
