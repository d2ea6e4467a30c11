import re
import shutil

import pytest
from running import run

import hetsnet_env as hn
from evaluate.reports.latex import as_latex

NAMES = ["a_b&c%", r"\input{x}#$^~", "[1]--<a|b>", '*"`!`', "Zoë βςά 中", "W" * 70]
PAPER = r"\documentclass{IEEEtran}\usepackage{booktabs}\begin{document}\input{table}After\end{document}"
HAS_TEX = shutil.which("pdflatex") and run("kpsewhich", "IEEEtran.cls").stdout


class Costly(hn.Objective):
    def worth(self, slot):
        return slot.served - 2.0 * slot.transmitting.sum(axis=1)


def test_a_negative_number_has_a_minus_sign_and_a_range_has_a_dash():
    options = {"episodes": 9, "slots": 2, "solver": "search"}
    negative, positive = hn.evaluate("brd", objective=Costly, **options), hn.evaluate("brd", **options)
    low, high = negative["brd"].score_ci
    assert f"$-${-negative['brd'].score:.3f}}} & $-${-low:.3f} to $-${-high:.3f} &" in as_latex(negative)
    assert "{:.3f}--{:.3f}".format(*positive["brd"].ci) in as_latex(positive)


def test_a_board_with_rates_shows_both_ratios():
    results = hn.evaluate("settle", task="rate-v0", episodes=3, slots=9)
    assert f"& {results['settle'].anytime:.3f} &" in as_latex(results)


def test_the_best_of_each_level_and_its_ties_are_bold():
    policies = {"τ": "settle", "tied": "mwsls:tau=0.3", "random": "random", "brd": "brd"}
    results = hn.evaluate(policies, num_sbs=4, episodes=20, slots=20, solver="search")
    assert results["τ"].score != results["tied"].score
    text = as_latex(results, "my run")
    bold = {line.split(" &")[0] for line in text.splitlines() if r"\textbf" in line}
    assert bold == {r"$\tau$", "tied", "brd"}
    assert r"\label{tab:my-run}" in text


def test_a_wide_table_goes_on_in_a_second_with_a_label_of_its_own():
    values = list(range(12))
    text = as_latex(hn.evaluate("greedy", sweep={"beta_db": values}, episodes=2, slots=1, solver="search"))
    assert re.findall(r"label\{(.*?)\}", text) == ["tab:leaderboard", "tab:leaderboard-2"]
    headings = [line for line in text.splitlines() if line.startswith("Policy")]
    assert re.findall(r"\d+", "".join(headings)) == list(map(str, values))


@pytest.mark.skipif(not HAS_TEX, reason="needs pdflatex and IEEEtran")
@pytest.mark.parametrize(
    ("file", "options"),
    [
        ("table", {"objective": "rate"}),
        ("paper", {"objective": "packets"}),
        ("paper", {"sweep": {"beta_db": [-3, 0, 3, 6, 9, 12]}}),
    ],
)
def test_it_compiles_alone_and_in_a_paper_with_names_as_text(write, tmp_path, file, options):
    results = hn.evaluate(dict.fromkeys(NAMES, "random"), episodes=3, slots=2, solver="search", **options)
    write("table.tex", as_latex(results))
    write("paper.tex", PAPER)
    done = run("pdflatex", "-interaction=nonstopmode", "-halt-on-error", file, cwd=tmp_path)
    assert done.returncode == 0, done.stdout
    assert "Overfull" not in done.stdout
    if shutil.which("pdftotext"):
        text = run("pdftotext", f"{file}.pdf", "-", cwd=tmp_path, encoding="utf-8").stdout
        assert all(part in text for part in ("b&c%", r"\input{x}#", "[1]--<a|b>", "[U+4E2D]"))
        assert ("After" in text) == (file == "paper")
