import ast
from graphlib import TopologicalSorter

import pytest
from running import ROOT, python

# Each may import itself and those before it. A module belongs to the longest name that it begins with.
LAYERS = [
    "hetsnet_env.support",
    "hetsnet_env",
    "agents",
    "evaluate.reports",
    "evaluate.harness",
    "evaluate.cli",
    "evaluate",
    "train",
]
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


def within(module, folders):
    return any(f"{module}.".startswith(f"{folder}.") for folder in folders)


def layer(module):
    return LAYERS.index(max((name for name in LAYERS if within(module, [name])), key=len))


def test_no_layer_imports_one_above_it():
    assert {layer(module) for module in FILES} == set(range(len(LAYERS)))
    assert [(one, other) for one in FILES for other in IMPORTS[one] if layer(other) > layer(one)] == []


@pytest.mark.parametrize("folder", ["objectives", "solvers", "scenarios", "readers", "results"])
def test_the_model_knows_nothing_of_its_views(folder):
    views = [f"hetsnet_env.{name}" for name in ("core", "envs", "policies", "rendering", "sb3", "facade")]
    own = [module for module in FILES if within(module, [f"hetsnet_env.{folder}"])]
    assert own
    assert [(one, other) for one in own for other in IMPORTS[one] if within(other, views)] == []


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
