"""Describes what is public. Run this file at a release to store it: python tests/surface.py > FIXTURE."""

import dataclasses
import importlib
import inspect
import json
import re
import subprocess
import sys

import hetsnet_env as hn

COMMANDS = [
    *(f"train.{name}" for name in ("mwsls", "ppo", "team", "gnn")),
    *(f"evaluate.{name}" for name in ("leaderboard", "plan", "paper", "speed")),
]
LINKED = [  # the docs link to these files, and name nothing in them
    *(f"agents.{name}" for name in ("best_reply", "fplinq", "full_reuse", "greedy", "itlinq")),
    *(
        f"evaluate.harness.{name}"
        for name in ("contest", "saved", "scoring.ranking", "scoring.stats", "workers")
    ),
    *(f"hetsnet_env.{name}" for name in ("arena", "features", "observations", "power", "rewards")),
    *(f"hetsnet_env.{name}" for name in ("objectives.rate", "policies.trained", "readers.vocabulary")),
    *(f"hetsnet_env.solvers.{name}" for name in ("levels", "local_search", "patches")),
    *(f"hetsnet_env.support.{name}" for name in ("above", "aliases", "clock", "jit", "streams")),
    *(f"train.{name}" for name in ("learner", "reinforce", "run", "shipped")),
    *("agents.planning", "evaluate.cli.flags", "evaluate.harness.workers.watch"),
    *(f"hetsnet_env.envs.{name}" for name in ("label", "trial")),
    *(
        f"hetsnet_env.episodes.{name}"
        for name in ("conditions", "core", "features", "observations", "rewards")
    ),
    *(f"hetsnet_env.{name}" for name in ("objectives.own", "plugins.importer", "policies.factory")),
    *(f"hetsnet_env.radio.{name}" for name in ("fast_payoffs", "games", "links", "sinr")),
    *(f"hetsnet_env.readers.{name}" for name in ("places.geodata", "tables.columns")),
    *(f"hetsnet_env.solvers.{name}" for name in ("association", "weighted")),
    *(f"hetsnet_env.solvers.served.{name}" for name in ("local_search", "patches")),
    *(f"hetsnet_env.support.{name}" for name in ("chance", "project_imports")),
    *(f"hetsnet_env.{name}" for name in ("scenarios.checked", "tasks.task")),
]
DOCUMENTED = {
    **{module: [] for module in LINKED},
    "agents": ["SCRIPTED"],
    "agents.brd": ["BRD"],
    "agents.mwsls": ["MWSLS"],
    "agents.planning": ["Planner"],
    "agents.ppo_weights": ["FORMAT"],
    "agents.strongest": ["Strongest"],
    "agents.weights_file": ["FORMAT"],
    "evaluate.contest": ["Contest"],
    "evaluate.results": ["FORMAT", "Board", "Comparison", "Failed", "Optimum", "Results", "Score"],
    "hetsnet_env": hn.__all__,
    "hetsnet_env.envs.label": ["FORMAT"],
    "hetsnet_env.facade": ["evaluate", "load_results", "make_policy", "merge_results", "plot_results"],
    "hetsnet_env.games": [],
    "hetsnet_env.jit": ["kernel"],
    "hetsnet_env.objectives": ["OBJECTIVES"],
    "hetsnet_env.objectives.built_in": ["BuiltIn", "WholeEpisode"],
    "hetsnet_env.objectives.packets": ["Packets"],
    "hetsnet_env.plugins": [],
    "hetsnet_env.readers": [],
    "hetsnet_env.results": ["FORMAT", "Board", "Comparison", "Failed", "Optimum", "Suite", "SuiteScore"],
    "hetsnet_env.sb3": ["RatioCallback", "StationVecEnv", "VecHistory", "load_sb3"],
    "hetsnet_env.scenarios": ["SCENARIOS"],
    "hetsnet_env.scenarios.fading": ["FadingScenario"],
    "hetsnet_env.scenarios.paper": ["Paper", "PaperIID"],
    "hetsnet_env.scenarios.tr38901": [],
    "hetsnet_env.screen": [],
    "hetsnet_env.sinr": [],
    "hetsnet_env.streams": ["stream"],
}


def arguments(function):
    """Those that may be given by position, in order; by keyword; and those that must be given."""
    given = [each for each in inspect.signature(function).parameters.values() if each.name != "self"]
    named = [each for each in given if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)]
    return {
        "positional": [each.name for each in named if each.kind != each.KEYWORD_ONLY],
        "keyword": [each.name for each in named if each.kind != each.POSITIONAL_ONLY]
        + ["**"] * any(each.kind == each.VAR_KEYWORD for each in given),
        "required": [each.name for each in named if each.default is each.empty],
    }


def members(cls):
    """The public names that this project's own classes give to `cls`."""
    ours = [base for base in cls.__mro__ if base.__module__.startswith(("hetsnet_env", "agents", "evaluate"))]
    names = {name for base in ours for name in (*vars(base), *inspect.get_annotations(base))}
    return sorted(name for name in names if not name.startswith("_") or name in ("__init__", "__getitem__"))


def _is_function(thing):
    return inspect.isfunction(thing) or inspect.ismethod(thing)


def describe(thing):
    if inspect.isclass(thing):
        methods = {name: getattr(thing, name, None) for name in members(thing)}
        return {"members": {name: describe(m) if _is_function(m) else {} for name, m in methods.items()}}
    return arguments(thing) if _is_function(thing) else {}


def flags(command):
    shown = subprocess.run([sys.executable, "-m", command, "--help"], capture_output=True, text=True).stdout
    return flags_in(shown)


def flags_in(shown):
    starts = re.findall(r"^\W{0,2}(--[a-z].*?)(?:  |$)", shown, re.MULTILINE)
    return sorted({flag for start in starts for flag in re.findall(r"(?:^|, )(--[a-z][\w-]*)", start)})


def options():
    """Of what is made by name, and so takes keywords that no signature shows."""
    from agents import SCRIPTED
    from hetsnet_env.scenarios import SCENARIOS

    return {
        **{f"policy {name}": arguments(make)["keyword"] for name, make in SCRIPTED.items()},
        **{f"scenario {name}": [f.name for f in dataclasses.fields(c)] for name, c in SCENARIOS.items()},
    }


def attributes():
    """Those that exist only on instances."""
    from hetsnet_env.sb3 import StationVecEnv

    made = {"parallel_env": hn.parallel_env(), "vector_env": hn.vector_env(), "sb3": StationVecEnv(1)}
    made["Task"] = hn.Task()
    made["parallel_env"].reset()
    made["PlayedSlot"] = made["parallel_env"].episodes.last
    return made | {"Controller": hn.Controller(hn.make_policy("random"), made["parallel_env"])}


if __name__ == "__main__":
    stored = {
        "modules": {
            module: {name: describe(getattr(importlib.import_module(module), name)) for name in names}
            for module, names in DOCUMENTED.items()
        },
        "flags": {command: flags(command) for command in COMMANDS},
        "options": options(),
        "attributes": {
            name: sorted(key for key in vars(made) if not key.startswith("_"))
            for name, made in attributes().items()
        },
    }
    print(json.dumps(stored))
