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
