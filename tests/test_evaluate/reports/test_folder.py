import errno
import json
import re
import sys

import pandas as pd
import pytest
from running import ROOT

import hetsnet_env as hn
from evaluate.leaderboard import main
from evaluate.reports import folder
from evaluate.reports.folder import report_paths

QUICK = {"episodes": 4, "slots": 5, "solver": "search"}


def contents(path):
    return {file.name: file.read_bytes() for file in path.iterdir() if file.name != "work"}


@pytest.fixture
def undrawn(monkeypatch):
    """Empty figures, for speed."""

    def draw(spec, folder, origin):
        for suffix in ("pdf", "png"):
            (folder / f"{spec.stem}.{suffix}").touch()
        return ""

    monkeypatch.setattr(folder, "_draw", draw)


def test_the_files_of_a_run_agree(tmp_path):
    results = hn.evaluate(
        "absent.py:Gone", runs={"ours": ["random", "exp3"]}, objective="rate", out=tmp_path, **QUICK
    )
    files, row = contents(tmp_path), results["ours"]
    for kind in ("ratios", "curves", "rates"):
        assert (files[f"{kind}.pdf"][:4], files[f"{kind}.png"][1:4]) == (b"%PDF", b"PNG")
        assert b"/Type3" not in files[f"{kind}.pdf"]
    assert files["leaderboard.html"].count(b"<svg") == 3
    assert hn.load_results(tmp_path) == results
    summary, frame = pd.read_csv(tmp_path / "summary.csv"), results.to_dataframe()
    assert list(summary) == list(frame)
    for table in (summary, frame):
        assert (list(table.policy), list(table.error.isna())) == (["ours", "Gone"], [True, False])
        assert list(table.loc[0, ["ratio", "ci_low", "ci_high"]]) == pytest.approx([row.ratio, *row.ci])
    episodes = pd.read_csv(tmp_path / "episodes.csv")
    sums = episodes.groupby("run")[["score", "optimum"]].sum()
    assert list(sums.score / sums.optimum) == pytest.approx(row.runs, abs=1e-6)
    assert episodes.jain.mean() == pytest.approx(row.jain, abs=1e-6)
    assert episodes.equilibrium.isna().all()


def test_episodes_have_the_objectives_own_measures(tmp_path, undrawn):
    results = hn.evaluate("greedy", sweep={"objective": ["served", "packets"]}, out=tmp_path, **QUICK)
    served, packets = (rows for _, rows in pd.read_csv(tmp_path / "episodes.csv").groupby("board"))
    assert served.delay.isna().all()
    delay = (packets.delay * packets.score).sum() / packets.score.sum()
    assert delay == pytest.approx(results.boards[1]["greedy"].measures["delay"], abs=1e-5)


def test_every_report_has_the_command_and_the_version_and_no_other_path(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    flags = ["--no-baselines", "--policy", "gnn", "--episodes=2", "--slots=2", "--solver=search", "--out=a"]
    assert main(flags) == 0
    files = contents(tmp_path / "a") | {"terminal": capsys.readouterr().out.encode()}
    for name, content in files.items():
        if name != "episodes.csv":
            assert f"hetsnet-leaderboard {' '.join(flags)}".encode() in content, name
            assert hn.__version__.encode() in content, name
        assert not any(str(path).encode() in content for path in (tmp_path, ROOT, sys.prefix)), name


def test_a_call_is_recorded_with_its_objects_only_named():
    results = hn.evaluate({"a": "random"}, network=hn.Network([[1.0]]), episodes=2, solver="search")
    assert results.command == "hn.evaluate({'a': 'random'}, episodes=2, solver='search', network=<Network>)"
    assert hn.merge_results(results).merged_commands == [results.command]


def test_a_failed_write_leaves_the_old_reports_and_prints_the_new_results(
    tmp_path, undrawn, monkeypatch, capsys
):
    def full_disk(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    hn.evaluate("random", out=tmp_path, **QUICK)
    before = contents(tmp_path)
    monkeypatch.setattr(folder, "as_html", full_disk)
    flags = [f"--{name}={value}" for name, value in QUICK.items()]
    assert main([*flags, "--no-baselines", "--policy=exp3", "--json", f"--out={tmp_path}"]) == 2
    out, error = capsys.readouterr()
    assert contents(tmp_path) == before
    assert json.loads(out)["policies"][0]["name"] == "exp3"
    assert "No space left" in error


def test_another_run_says_what_it_replaces_and_leaves_none_of_it(tmp_path, undrawn, write, capsys):
    def said(policies, **options):
        hn.evaluate(policies, out=tmp_path, **QUICK | options)
        return "".join(line for line in capsys.readouterr().err.splitlines() if "replaced" in line)

    write("ratios-9.png", "the user's own")
    assert said({"mine": "random", "exp3": "exp3"}) == said({"mine": "random", "exp3": "exp3"}) == ""
    assert said({"mine": "mwsls"}).endswith("it had exp3, and it had another version of mine")
    assert said("random", beta_db=3).endswith(
        "4 episodes, seed 0, with mine; it differs in beta_db, networks"
    )
    assert said("random", sweep={"seed": [1, 2]}).endswith("the number of boards")
    pictures = {name for name in contents(tmp_path) if name.endswith(".png")}
    assert pictures == {"sweep.png", "anytime.png", "scores.png", "ratios-9.png"}
    assert pictures <= {path.name for path in report_paths(tmp_path)}


def test_the_results_of_another_command_are_kept_under_a_new_name(tmp_path, undrawn, write, capsys):
    def rank(policy, **options):
        return hn.evaluate(policy, out=tmp_path, **QUICK | options)

    write("results.json", "of another program")
    rank("random")
    earlier = [rank("random"), rank("exp3"), rank("exp3", fresh=True)]
    flags = [f"--{name}={value}" for name, value in QUICK.items()]
    assert main([*flags, "--no-baselines", "--policy=random", f"--out={tmp_path}"]) == 0
    foreign, *kept = sorted(tmp_path.glob("results-*.json"))
    assert list(map(hn.load_results, kept)) == earlier
    assert foreign.read_text() == "of another program"
    assert re.findall(r"is kept as (.*)", capsys.readouterr().err) == list(map(str, [foreign, *kept]))
