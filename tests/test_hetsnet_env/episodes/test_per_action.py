import math
from contextlib import nullcontext

import numpy as np
import pytest
from stable_baselines3 import A2C
from stable_baselines3.common.vec_env import VecFrameStack, VecNormalize

import hetsnet_env as hn
from hetsnet_env.sb3 import StationVecEnv, VecHistory, load_sb3

SMALL = {"num_sbs": 3, "num_users": 2}


class Weighted(hn.Objective):
    def worth(self, slot):
        return slot.served

    def user_weights(self, seen):
        return np.broadcast_to([3.0, 1e30], seen.mean_rate.shape)


def test_a_row_by_hand():
    gains = [[[100.0, 1.0], [10.0, 1000.0]], [[0.0, 1.0], [1.0, 1.0]]]  # [band][user][station]
    network = hn.Network(gains, power=1, num_bands=2)
    options = {"objective": "fair", "power_levels_db": (0, -10), "max_cycles": 4}
    env = hn.parallel_env(network=network, observe="reports", features="per-action", **options)
    env.reset()
    rows = env.step({"sbs_0": 0, "sbs_1": 1})[0]["sbs_0"]
    rate, encode = math.log2(1 + 100 / 2), env.task.action_table.encode
    shared = [0.25, math.log10(2), math.log10(2), 1, 1, 0]
    feedback = [0, -1, 0, 1, rate, 0, 0, 0, 0, *shared]
    reports = [math.log10(10 / 2), rate, math.log2(1 + 1 / (rate + 0.01))]
    np.testing.assert_allclose(rows[encode(0, level=1)], [*feedback, 1, -1, 0, 0, *reports], rtol=1e-6)
    np.testing.assert_allclose(rows[2], [1, 0, 0, 0, rate, 0, 0, 0, 0, *shared, *[0] * 7], rtol=1e-6)
    assert rows[encode(0, band=1), [8, 15]].tolist() == [0.5, -20]  # it is not heard there


@pytest.mark.parametrize(("level", "width"), [("feedback", 15), ("local", 19), ("reports", 22), ("full", 22)])
@pytest.mark.parametrize("kind", [hn.Agent, hn.Policy])
@pytest.mark.parametrize(
    "options",
    [
        {"objective": "packets", "num_bands": 2, "partners": "random"},
        {"objective": Weighted, "outage_share": 0.3, "power_levels_db": (0, -300)},
        {"game": "G1"},
    ],
    ids=["packets", "own", "G1"],
)
def test_a_policy_gets_the_rows_of_the_environment(level, width, kind, options, capsys):
    class Showing(kind):
        observe, objective = level, "a name of its own"

        def act(self, observation):
            rows = hn.action_features(observation, self)
            got.extend(rows[0, self.stations] if kind is hn.Policy else [rows])
            return self.rng.integers(self.num_actions, size=rows.shape[:-2])

    env = hn.parallel_env(observe=level, features="per-action", max_cycles=4, **SMALL, **options)
    controller, (seen, _) = hn.Controller(Showing, env, seed=0), env.reset(seed=0)
    while env.agents:
        got = []
        actions = controller.actions()
        np.testing.assert_equal(got, list(seen.values()))
        assert got[0].shape == (env.action_space("sbs_0").n, width)
        assert all(map(env.observation_space("sbs_0").contains, got))
        seen = env.step(actions)[0]


def test_the_history_of_an_action_is_that_of_its_user():
    options = {**SMALL, "power_levels_db": (0, -5)}
    flat, rows = (hn.WithHistory(hn.parallel_env(features=f, **options)) for f in (None, "per-action"))
    for env in (flat, rows):
        env.reset(seed=0)
    by_user, by_action = (env.step({"sbs_0": 4, "sbs_1": 2, "sbs_2": 2})[0]["sbs_0"] for env in (flat, rows))
    history = by_user[-10:].reshape(5, 2).T
    np.testing.assert_equal(by_action[:, 15:], [*history, np.zeros(5), *history])
    assert history[1].any()


@pytest.mark.parametrize(
    "wrap", [lambda envs: envs, lambda envs: VecNormalize(VecFrameStack(VecHistory(envs), 2))]
)
def test_an_sb3_model_is_scored_on_what_it_was_trained_on(wrap, tmp_path, monkeypatch):
    network, given = hn.Network([[9.0, 0.1], [0.2, 5.0]]), []
    envs = wrap(StationVecEnv(1, network=network, observe="local", features="per-action", max_cycles=3))
    A2C("MlpPolicy", envs, seed=0).learn(20).save(tmp_path / "model.zip")
    envs.training = False
    model = load_sb3(tmp_path / "model.zip", stats=envs if isinstance(envs, VecNormalize) else None)
    options = {"network": network, "slots": 3, "episodes": 2, "solver": "search"}
    row = hn.evaluate({"model": model}, **options)["model"]
    assert (row.observe, row.level_check) == ("local", "passed")
    monkeypatch.setattr(
        type(model), "predict", lambda _, seen: given.append(seen) or np.arange(len(seen)) % 2
    )
    hn.evaluate(model, **options)
    trained_on = [envs.reset(), *(envs.step(np.arange(2))[0] for _ in range(2))]
    np.testing.assert_allclose([seen[:2] for seen in given[:3]], trained_on, atol=1e-6)


@pytest.mark.parametrize(
    ("change", "cause"), [(lambda rows: 2 * rows, "changed the last observation"), (np.copy, None)]
)
def test_rows_that_wrappers_changed_without_a_trial_are_refused(change, cause):
    model = A2C("MlpPolicy", StationVecEnv(1, features="per-action", max_cycles=3, **SMALL)).learn(5)
    model.env, model._last_obs = None, change(model._last_obs)  # as after training in other processes
    with pytest.raises(hn.PolicyError, match=cause) if cause else nullcontext():
        hn.check_policy(model, slots=2, **SMALL)


def test_an_object_with_predict_plays_any_size():
    class Loudest:
        observe, features = "local", "per-action"

        def predict(self, rows):
            return np.where(rows[..., 0], -np.inf, rows[..., 15]).argmax(axis=1)

    results = hn.evaluate([Loudest(), "strongest"], num_sbs=1, num_users=7, episodes=9, solver="search")
    assert results["Loudest"].anytime == results["strongest"].anytime > 0
    Loudest.features = "per_action"
    with pytest.raises(hn.PolicyError, match="per-action"):
        hn.check_policy(Loudest())


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"features": "per_action"}, "per-action"),
        ({"features": "per-action", "message_bits": 1}, "do not fit"),
    ],
)
def test_refusals(options, cause):
    with pytest.raises(hn.InputError, match=cause):
        hn.parallel_env(**options)
