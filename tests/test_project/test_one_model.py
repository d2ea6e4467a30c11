"""The example that trains one model for the suite, at a tiny size."""

import runpy

import pytest
import torch
from running import ROOT

import hetsnet_env as hn

EXAMPLE = ROOT / "examples/one_model.py"


def test_training_repeats_from_its_seed_and_gives_an_honest_plug_in(tmp_path, monkeypatch):
    main = runpy.run_path(str(EXAMPLE))["main"]
    main.__globals__.update(STATIONS=20, BATCHES=2, validate=lambda weights: {"score": 0.5})
    monkeypatch.setattr(hn, "TASKS", ("crowded-v0", "power-v0"))
    monkeypatch.setattr(torch, "set_num_threads", lambda count: None)
    for name in "ab":
        main(updates=1, out=tmp_path / name)
    with pytest.raises(SystemExit, match="holds weights already"):
        main(updates=1, out=tmp_path / "a")
    first, second = (tmp_path / name / "weights.safetensors" for name in "ab")
    assert first.read_bytes() == second.read_bytes()
    assert (tmp_path / "a/curve.csv").read_text().split() == ["update,score", "1,0.5"]
    assert (tmp_path / "a/curve.png").exists()

    plug_in = f"{EXAMPLE}:OneModel:path={first},name=ours"
    results = hn.evaluate([plug_in, "random"], episodes=8, slots=8, solver="search", policy_timeout=0)
    assert (results["ours"].observe, results["ours"].level_check) == ("local", "passed")
    assert results["ours"].ratio > 3 * results["random"].ratio
