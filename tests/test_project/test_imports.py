import ast
from graphlib import TopologicalSorter

import pytest
from running import ROOT, python

# Each folder may import itself and the lines before it.
# A module belongs to the longest name that it begins with.
LAYERS = [
    ["hetsnet_env.support"],
    ["hetsnet_env.radio", "hetsnet_env.plugins"],
    ["hetsnet_env.readers", "hetsnet_env.solvers"],
    ["hetsnet_env.scenarios", "hetsnet_env.objectives"],
    ["hetsnet_env.tasks"],
    ["hetsnet_env.episodes"],
    ["hetsnet_env.rendering", "hetsnet_env.results"],
    ["hetsnet_env.envs"],
    ["hetsnet_env.policies"],
    ["hetsnet_env"],
    ["hetsnet_env.sb3"],
    ["agents"],
    ["hetsnet_env.baselines"],
    ["evaluate.reports"],
    ["evaluate.harness"],
    ["evaluate.cli"],
    ["evaluate"],
    ["train"],
]
HEIGHTS = {folder: height for height, folders in enumerate(LAYERS) for folder in folders}
FILES = {
    ".".join(file.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): file
    for package in ("hetsnet_env", "agents", "evaluate", "train")
    for file in (ROOT / package).rglob("*.py")
}


def imported_by(module):
    """This project's modules that it imports anywhere, in a function or for types too."""
    for node in ast.walk(ast.parse(FILES[module].read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (name.name for name in node.names if name.name in FILES)
        elif isinstance(node, ast.ImportFrom) and node.module in FILES:
            names = (f"{node.module}.{name.name}" for name in node.names)
            yield from (name if name in FILES else node.module for name in names)


IMPORTS = {module: set(imported_by(module)) - {module} for module in FILES}


def folder_of(module):
    return max((folder for folder in HEIGHTS if f"{module}.".startswith(f"{folder}.")), key=len)


def test_each_folder_imports_only_those_below_it():
    assert set(map(folder_of, FILES)) == set(HEIGHTS)
    wrong = [
        (one, other)
        for one in FILES
        for other in IMPORTS[one]
        if folder_of(one) != folder_of(other) and HEIGHTS[folder_of(other)] >= HEIGHTS[folder_of(one)]
    ]
    assert wrong == []


def test_only_the_front_door_is_outside_those_folders():
    top = {module for module in FILES if folder_of(module) == "hetsnet_env"}
    assert top == {"hetsnet_env", "hetsnet_env.facade"}


def test_there_is_no_import_circle():
    assert set(TopologicalSorter(IMPORTS).static_order()) == set(FILES)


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
    assert not {"numba", "torch", "ortools", "matplotlib", "distributed", "openpyxl", "pandas", "h5py"} & set(
        loaded
    )


def test_a_second_run_compiles_nothing():
    command = "import sys, evaluate.leaderboard as cli; sys.stderr = sys.stdout; cli.main(sys.argv[1:])"
    flags = ["--no-baselines", "--policy=brd", "--policy=mwsls", "--episodes=70", "--solver=search"]
    python("-c", command, *flags)
    assert "compiling" not in python("-c", command, *flags)
