import pickle

import numpy as np
import pytest

import hetsnet_env as hn

PURPOSES = ("environment", "validation", "evaluation")


def stack(tmp_path, count, **options):
    """Every gain of draw d, from 1, is d."""
    np.save(tmp_path / "g.npy", np.ones((count, 2, 3)) * np.arange(1, count + 1)[:, None, None] / 10)
    return hn.make_scenario(gains=tmp_path / "g.npy", axes="draws,users,stations", **options)


def played(scenario):
    received = scenario.start(np.random.default_rng(0), 300).networks.received
    assert (received == received[:, :1, :1]).all()
    return set(received.round().ravel())


@pytest.mark.parametrize("count", [2, 3, 6, 20])
def test_each_purpose_has_its_own_draws(tmp_path, count):
    whole = stack(tmp_path, count, num_sbs=2)
    trained, validated, tested = (
        played(whole.for_purpose("evaluation").for_purpose(each)) for each in PURPOSES
    )
    assert trained | validated | tested == played(whole) == set(range(1, count + 1))
    assert not tested & (trained | validated)
    assert bool(trained & validated) == (count == 2)


def test_only_a_single_draw_is_fixed_and_the_record_names_the_draws(tmp_path, capsys):
    whole = stack(tmp_path, 4)
    assert "training plays draws 1-2, validation 3 and evaluation 4" in capsys.readouterr().err
    parts = [pickle.loads(pickle.dumps(whole.for_purpose(each))) for each in PURPOSES]
    assert [(part.fixed, part.describe()["draws"]) for part in parts] == [
        (False, "1-2"),
        (True, "3"),
        (True, "4"),
    ]
    assert len({part.describe()["sha256"] for part in parts}) == 3
    changed = hn.make_scenario(parts[2], beta_db=10)
    assert (played(changed), changed.beta) == ({4}, pytest.approx(10))


@pytest.mark.parametrize(("draws", "expected"), [("all", {1, 2, 3, 4}), ("2-3", {2, 3}), (4, {4})])
def test_named_draws_serve_every_purpose(tmp_path, draws, expected):
    assert [played(stack(tmp_path, 4, draws=draws).for_purpose(each)) for each in PURPOSES] == [expected] * 3
    with pytest.raises(hn.InputError, match="within 1-4"):
        stack(tmp_path, 4, draws="3-5")
