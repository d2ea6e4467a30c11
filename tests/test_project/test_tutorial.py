"""The notebook, and the examples that end in a trained policy's rank."""

import json
import re
import runpy

import torch
from running import ROOT

import hetsnet_env as hn

NOTEBOOK = ROOT / "docs/tutorial.ipynb"


def cells(kind):
    notebook = json.loads(NOTEBOOK.read_text("utf-8"))
    return ["".join(cell["source"]) for cell in notebook["cells"] if cell["cell_type"] == kind]


def test_the_notebook_ends_with_ranked_policies_and_a_figure(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "__main__"}
    for cell in cells("code"):
        exec(cell, names)
    results = names["results"]
    assert min(results["ppo"].ci[0], results["polite"].ci[0]) > results["random"].ci[1]
    assert len(names["table"]) == 5
    assert (tmp_path / "curves.pdf").read_bytes().startswith(b"%PDF")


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
