import re
import runpy
import shlex

import pytest
from matplotlib.text import Text
from running import ROOT

import hetsnet_env as hn
from evaluate.leaderboard import main

EXAMPLES = ROOT / "examples"
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.DOTALL)


@pytest.mark.parametrize(
    "reference",
    [
        "sticky_agent.py:Sticky",
        "batched_policy.py:BackOff",
        "predict_policy.py:LoudEnough",
        "talking_agent.py:Claims",
    ],
)
def test_example_policies_pass_the_check_and_beat_random(reference):
    file, name = reference.split(":")
    hn.check_policy(runpy.run_path(str(EXAMPLES / file))[name])
    results = hn.evaluate([EXAMPLES / reference, "random"], episodes=30, solver="search", policy_timeout=0)
    assert results[name].ci[0] > results["random"].ci[1]


def test_example_scenarios():
    scenarios = [
        f"--scenario={EXAMPLES / name}"
        for name in ("dense_office.toml", "own_scenario.py:Corridor", "own_channels.py:Blocked")
    ]
    assert main([*scenarios, "--no-baselines", "--policy=settle", "--episodes=2", "--slots=5"]) == 0


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("script", "says"),
    [
        ("train_sb3.py", "| ppo |"),
        ("train_central.py", "| ppo |"),
        ("train_supersuit.py", "| ppo |"),
        ("rollout_torchrl.py", "users a slot"),
        ("own_objective.py", "no ratios"),
    ],
)
def test_example_scripts(script, says, capsys):
    runpy.run_path(str(EXAMPLES / script), run_name="__main__")
    assert says in capsys.readouterr().out


def test_the_imitator_learns_from_the_optima():
    results = runpy.run_path(str(EXAMPLES / "imitation.py"))["results"]
    assert results["imitator"].ratio > 0.78


def test_the_readmes_policy_ranks_with_the_readmes_command(write, tmp_path, monkeypatch, capsys):
    write("mine.py", blocks(PAGES[0], "python")[0])
    (command,) = (
        line for block in blocks(PAGES[0], "sh") for line in block.splitlines() if "mine.py" in line
    )
    monkeypatch.chdir(tmp_path)
    assert main([*shlex.split(command, comments=True)[1:], "--episodes=10", "--slots=10"]) == 0
    assert re.search(r"Mine +\d\.\d\d", capsys.readouterr().out)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name
)
def test_the_python_on_each_page_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "__main__"}
    for block in blocks(page, "python"):
        exec(block, names)
    assert names["hn"] is hn


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize("index", [0, 1])
def test_each_command_of_the_study_draws_its_policies_beside_the_optimum(index, tmp_path, monkeypatch):
    words = shlex.split(blocks(ROOT / "docs/study.md", "sh")[index])[1:]
    words = [re.sub(r"=(\d,\d),.*", r"=\1", word).replace("400", "2") for word in words]
    monkeypatch.chdir(tmp_path)
    assert main([*words, "--slots=6", "--users=2", *["--episodes=2"] * ("--episodes" not in words)]) == 0
    assert (tmp_path / words[-1] / "scores.pdf").exists()
    figure = hn.plot_results(hn.load_results(tmp_path / words[-1] / "results.json"), "scores")
    assert {"optimum", "max-sinr", "recall"} <= {text.get_text() for text in figure.findobj(Text)}
