import ast

import pytest
from running import ROOT, python

LAYERS = ["hetsnet_env", "agents", "evaluate", "train"]


def imported_by(file):
    for node in ast.walk(ast.parse(file.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (name.name.partition(".")[0] for name in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield node.module.partition(".")[0]


@pytest.mark.parametrize("package", LAYERS[:-1])
def test_a_package_imports_none_above_it(package):
    above, files = set(LAYERS[LAYERS.index(package) + 1 :]), list((ROOT / package).rglob("*.py"))
    assert files
    assert [file for file in files if above & set(imported_by(file))] == []


@pytest.mark.parametrize(
    "module",
    [
        "hetsnet_env",
        "train.mwsls",
        "train.ppo",
        "evaluate.leaderboard",
        "evaluate.paper.__main__",
        "evaluate.plan",
    ],
)
def test_heavy_libraries_load_only_when_used(module):
    loaded = python("-c", f"import sys, {module}; print(*sys.modules)").split()
    assert not {"numba", "torch", "ortools", "matplotlib", "distributed", "openpyxl"} & set(loaded)


def test_a_second_run_compiles_nothing():
    command = "import sys, evaluate.leaderboard as cli; sys.stderr = sys.stdout; cli.main(sys.argv[1:])"
    flags = ["--no-baselines", "--policy=brd", "--policy=mwsls", "--episodes=70", "--solver=search"]
    python("-c", command, *flags)
    assert "compiling" not in python("-c", command, *flags)
