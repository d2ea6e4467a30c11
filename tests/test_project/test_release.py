"""What was released keeps working. The fixtures were stored at the release, and never change."""

import importlib
import json

import numpy as np
import pytest
import surface
from running import ROOT, python

import hetsnet_env as hn

RELEASED = json.loads((ROOT / "tests/fixtures/surface-0.1.json").read_text())
SCORES = json.loads((ROOT / "tests/fixtures/scores-0.1.json").read_text())


def losses(then, now, name):
    """Each way in which a call that `then` allowed could fail against `now`."""
    for member, described in then.get("members", {}).items():
        if member not in now.get("members", {}):
            yield f"{name}.{member} is gone"
        else:
            yield from losses(described, now["members"][member], f"{name}.{member}")
    if "positional" in then:
        if now["positional"][: len(then["positional"])] != then["positional"]:
            yield f"{name} takes other positional arguments"
        yield from (f"{name} lost {key}" for key in then["keyword"] if key not in now["keyword"])
        yield from (f"{name} now needs {key}" for key in now["required"] if key not in then["required"])


@pytest.mark.parametrize("module", RELEASED["modules"])
def test_names_and_arguments_remain(module):
    found = importlib.import_module(module)
    for name, then in RELEASED["modules"][module].items():
        assert list(losses(then, surface.describe(getattr(found, name)), name)) == []
    assert set(RELEASED["modules"]["hetsnet_env"]) <= set(hn.__all__)


@pytest.mark.parametrize(
    "now", [lambda a: 0, lambda b, a=0: 0, lambda a, b: 0, lambda a, *, b=0: 0, lambda a, b=0, *, c: 0]
)
def test_the_comparison_sees_each_kind_of_break(now):
    assert list(losses(surface.describe(lambda a, b=0: 0), surface.describe(now), "f"))


@pytest.mark.parametrize("command", RELEASED["flags"])
def test_flags_remain(command):
    assert set(RELEASED["flags"][command]) <= set(surface.flags(command))


def test_options_and_attributes_remain():
    options, made = surface.options(), surface.attributes()
    for owner, names in RELEASED["options"].items():
        assert set(names) <= set(options[owner]), owner
    for owner, names in RELEASED["attributes"].items():
        assert [name for name in names if not hasattr(made[owner], name)] == []


def test_the_options_of_evaluate_remain(tmp_path):
    terms = {"episodes": 2, "slots": 3, "seed": 4, "solver": "search", "time_limit": 5}
    results = hn.evaluate(
        "random", "paper", baselines=False, workers=1, scheduler=None, out=tmp_path, **terms
    )
    assert terms.items() <= results.boards[0].config.items()


def keys(saved, path=""):
    if isinstance(saved, list):
        return {key for item in saved for key in keys(item, path)}
    items = saved.items() if isinstance(saved, dict) else ()
    return {key for name, item in items for key in (f"{path}/{name}", *keys(item, f"{path}/{name}"))}


@pytest.mark.parametrize("command", SCORES)
def test_seeded_scores_and_the_keys_of_the_json_remain(command):
    then, now = SCORES[command], json.loads(python("-m", *command.split()))
    assert keys(then) <= keys(now)
    rows = {row["name"]: row for row in now.get("policies", [])}
    for row in then.get("policies", []):
        for key in ("associated", "ratio", "anytime", "equilibrium_rate", "settle_slots", "curve"):
            np.testing.assert_allclose(rows[row["name"]][key], row[key], rtol=1e-12)
    assert now.get("value") == then.get("value")
