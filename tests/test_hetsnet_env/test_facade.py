import io
import re
import sys

import pytest
from running import run

import hetsnet_env as hn

SCRIPT = """\
import hetsnet_env as hn
reveal_type(hn.evaluate()["mwsls"].ratio)
reveal_type(hn.load_results("out")["mwsls"].score)
hn.evaluate(["mwsls"], ["paper"], sweep={"sbs": range(3)}, runs={"ours": "*.zip"}, max_rate=None, beta_db=3)
hn.evaluate(episodes="many")
hn.evaluate(solver="serch")
"""
# Other libraries are left unread, for speed. This one is found as it is installed.
SETTINGS = """\
[mypy]
follow_imports = skip
[mypy-hetsnet_env.*]
follow_imports = normal
[mypy-numpy.*,matplotlib.*,PIL.*,torch.*,ortools.*]
follow_imports_for_stubs = True
"""


def test_mypy_sees_the_types_from_a_users_script(write, tmp_path):
    pytest.importorskip("mypy")
    write("script.py", SCRIPT)
    write("mypy.ini", SETTINGS)
    said = run(sys.executable, "-m", "mypy", "script.py", cwd=tmp_path).stdout
    assert re.findall(r'Revealed type is "(?:builtins\.)?(\w+)"', said) == ["float", "float"], said
    assert re.findall(r"(\w+\.py:\d+): error", said) == ["script.py:5", "script.py:6"]


@pytest.mark.parametrize(
    ("option", "meant"),
    [
        ("episode", "episodes"),
        ("worker", "workers"),
        ("objectve", "objective"),
        ("sede", "side|seed"),
        ("num_sb", "num_sbs"),
    ],
)
def test_a_near_name_is_suggested(option, meant):
    with pytest.raises(hn.InputError, match=f"did you mean '({meant})'"):
        hn.evaluate("random", **{option: 3})


def test_validation_draws_other_networks_and_says_so():
    usual, other = (
        hn.evaluate("random", episodes=9, slots=1, solver="search", purpose=purpose)
        for purpose in ("evaluation", "validation")
    )
    assert usual.boards[0].optimum.episode_values != other.boards[0].optimum.episode_values
    assert ("validation" in str(usual), "validation" in str(other)) == (False, True)


def test_a_folder_of_results_is_drawn(tmp_path):
    results = hn.evaluate("random", episodes=3, slots=2, solver="search")
    (tmp_path / "results.json").write_text(results.to_json())
    assert [label.get_text() for label in hn.plot_results(str(tmp_path)).axes[0].get_yticklabels()][
        -1
    ] == "random"
    with pytest.raises(hn.InputError, match="give the path"):
        hn.plot_results([results])


def test_results_print_in_the_code_page_of_windows():
    results = hn.evaluate({"a": "strongest", "b": "strongest"}, episodes=3, slots=2, solver="search")
    print(results, file=(console := io.TextIOWrapper(io.BytesIO(), "cp1252", write_through=True)))
    assert b"| 1 ~" in console.buffer.getvalue()


@pytest.mark.parametrize(
    ("name", "is_flat"), [("outage-slots", True), ("max-rate", True), ("beta-db", False)]
)
def test_a_sweep_that_changes_nothing_says_so(name, is_flat):
    results = hn.evaluate("strongest", sweep={name: [2, 20]}, episodes=4, slots=2, solver="search")
    assert (f"so {name} has no effect" in str(results)) == is_flat


@pytest.mark.parametrize(("users", "episodes"), [(5000, 1), (10, 250)])
def test_too_many_arrivals_are_refused_at_once(users, episodes):
    with pytest.raises(hn.InputError, match=r"arrivals .* past the limit"):
        hn.evaluate("random", objective="packets", num_users=users, slots=10**6, episodes=episodes)
