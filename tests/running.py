"""Runs the project's commands as a user does, and its episodes."""

import json
import runpy
import subprocess
import sys
import warnings
from pathlib import Path
from unittest.mock import patch

import numpy as np

import hetsnet_env as hn
from hetsnet_env.episodes.conditions import Luck
from hetsnet_env.episodes.core import Episodes

ROOT = Path(__file__).parents[1]
LEADERBOARD = str(Path(sys.executable).with_name("hetsnet-leaderboard"))


def run(*command, cwd=None, **options):
    return subprocess.run(
        list(map(str, command)), cwd=cwd, capture_output=True, text=True, timeout=280, **options
    )


def python(*arguments, cwd=None, **options):
    done = run(sys.executable, *arguments, cwd=cwd, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def run_here(module, *arguments):
    """Does what `python -m` does, without the seconds that a new process takes. Returns the exit code."""
    with patch.object(sys, "argv", [module, *map(str, arguments)]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".* found in sys.modules", RuntimeWarning)
        try:
            runpy.run_module(module, run_name="__main__")
        except SystemExit as stop:
            return stop.code or 0
    return 0


def scores(results):
    """What must repeat of a results object or its JSON: everything but the timings."""
    saved = json.loads(results) if isinstance(results, str) else results.to_dict()
    rows = {row["name"]: {**row, "seconds_per_decision": None} for row in saved["policies"]}
    return {"optimum": saved["optimum"], **rows}


def episodes_of(channels, **options):
    """Episodes on these channels, of the task that the options give."""
    luck = Luck.drawn(np.random.default_rng(0), len(channels.networks))
    return Episodes(hn.Task(**options), channels, luck, keep_rates=True)
