"""A model is scored under the wrappers that it was trained under, or not at all."""

import base64
import json
import pickle
import random
import threading
import zipfile
from functools import partial

import cloudpickle
import numpy as np
import pytest
import supersuit
import torch
from running import ROOT
from sb3_models import (
    ORDERS,
    SIZE,
    Doubled,
    Quieter,
    assert_fed_as_in_training,
    loudness,
    refusal,
    through_supersuit,
    trained,
    unlabel,
    wrapped,
)
from stable_baselines3 import A2C, PPO
from stable_baselines3.common.callbacks import CheckpointCallback
from stable_baselines3.common.vec_env import (
    VecMonitor,
    VecNormalize,
)

import hetsnet_env as hn
from hetsnet_env.policies.trained import detached
from hetsnet_env.sb3 import load_sb3

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.mark.parametrize(
    "order",
    [
        *ORDERS,
        "monitor normalize nan stack monitor history",
        "stack stack",
        "normalize history normalize",
        "history history",
        "rewards",
        "history doubled normalize stack doubled monitor",
    ],
)
def test_attached_wrappers_are_repeated_in_any_order(order):
    envs = wrapped(order)
    model = trained(envs)
    travelled = cloudpickle.loads(cloudpickle.dumps(detached(model)))
    assert_fed_as_in_training(model, envs)
    assert_fed_as_in_training(travelled, envs)


@pytest.mark.parametrize("order", [*ORDERS, "monitor rewards history", "stack stack", "history history"])
def test_a_saved_model_is_fed_as_in_training(order, saved):
    envs = wrapped(order)
    path = saved(trained(envs))
    assert_fed_as_in_training(load_sb3(path, stats="stats.pkl" if "normalize" in order else None), envs)


@pytest.mark.parametrize(
    "options",
    [
        {"observe": "feedback"},
        {"observe": "reports", "objective": "rate"},
        {"observe": "full", "power_levels_db": (0, -5)},
        {"features": loudness},
        {"game": "G1"},
        {"objective": "packets", "feedback_error": 0.3, "outage_share": 0.3},
    ],
)
def test_level_and_features_are_found(options, saved):
    envs = wrapped("stack normalize history", **options)
    model = trained(envs)
    loaded = load_sb3(saved(model), stats="stats.pkl", features=options.get("features"))
    playing = {key: value for key, value in options.items() if key != "features"}
    assert_fed_as_in_training(model, envs, **playing)
    assert_fed_as_in_training(loaded, envs, **playing)


@pytest.mark.parametrize("level", ["feedback", "local", "reports", "full"])
@pytest.mark.parametrize("order", ["", "history stack"])
def test_spaces_with_no_label_still_tell_all(level, order, saved):
    envs = wrapped(order, observe=level)
    model = trained(envs)
    unlabel(model)
    assert_fed_as_in_training(load_sb3(saved(model)), envs, observe=level)


@pytest.mark.parametrize(
    "wrap",
    [
        hn.WithHistory,
        partial(supersuit.clip_reward_v0, lower_bound=0),
        lambda env: hn.WithHistory(supersuit.frame_stack_v1(env, 2)),
    ],
)
def test_supersuits_wrappers_are_repeated_where_they_can_be(wrap):
    inner = through_supersuit(wrap)
    envs = VecMonitor(inner)
    assert_fed_as_in_training(trained(envs), envs, reset=lambda seed: inner.venv.reset(seed=seed))


@pytest.mark.parametrize(
    ("envs", "cause"),
    [
        (lambda: wrapped("quieter"), "change observations"),
        (lambda: wrapped("history quieter normalize"), "change observations"),
        (lambda: wrapped("shifted monitor"), "change actions"),
        (lambda: through_supersuit(supersuit.normalize_obs_v0), "change observations"),
        (lambda: through_supersuit(supersuit.agent_indicator_v0), "change observations"),
        (lambda: through_supersuit(partial(supersuit.frame_stack_v2, stack_size=2)), "change observations"),
        (lambda: through_supersuit(partial(supersuit.delay_observations_v0, delay=1)), "change observations"),
        (
            lambda: through_supersuit(partial(supersuit.sticky_actions_v0, repeat_action_probability=0.99)),
            "change actions",
        ),
    ],
)
def test_what_cannot_be_repeated_is_refused_attached_or_saved(envs, cause, saved):
    model = trained(envs())
    path = saved(model)
    assert cause in refusal(model)
    assert cause in refusal(A2C.load(path))


def test_a_harmless_wrapper_is_tried_without_a_trace(saved):
    envs = wrapped("doubled")
    model = trained(envs)
    before = envs.steps, envs.unwrapped.envs.episodes.slot
    path = saved(model)
    hn.check_policy(model, slots=3, **SIZE)
    assert (envs.steps, envs.unwrapped.envs.episodes.slot) == before
    assert_fed_as_in_training(load_sb3(path), envs)


def test_a_wrapper_that_cannot_be_copied_is_refused_or_taken_on_trust(saved):
    envs = wrapped("doubled")
    envs.lock = threading.Lock()
    path = saved(trained(envs))
    with pytest.raises(hn.InputError, match=r"could not be tried.*trust_wrappers"):
        load_sb3(path)
    assert_fed_as_in_training(load_sb3(path, trust_wrappers=True), envs)


def test_saving_leaves_training_as_it_would_have_gone(tmp_path):
    class Dropping(Doubled):
        def step_wait(self):
            seen, rewards, *rest = super().step_wait()
            return seen, rewards * torch.rand(1).item() * random.random(), *rest

    def weights(callback):
        envs = VecMonitor(VecNormalize(Dropping(wrapped(""))), str(tmp_path / "log"))
        model = A2C("MlpPolicy", envs, n_steps=4, seed=0).learn(96, callback=callback)
        envs.close()
        logged = [line.split(",")[0] for line in (tmp_path / "log.monitor.csv").read_text().splitlines()[1:]]
        return torch.nn.utils.parameters_to_vector(model.policy.parameters()).tolist(), logged

    assert weights(CheckpointCallback(3, str(tmp_path))) == weights(None)
    assert_fed_as_in_training(
        load_sb3(tmp_path / "rl_model_18_steps.zip", stats=(envs := wrapped("normalize"))), envs
    )


def test_a_file_holds_nothing_of_this_project(saved):
    with zipfile.ZipFile(saved(trained(wrapped("history")))) as archive:
        data = json.loads(archive.read("data"))
    pickled = base64.b64decode(data["action_space"][":serialized:"])
    assert b"hetsnet_label" in pickled and b"hetsnet_env" not in pickled


@pytest.mark.parametrize("column", [5, -1], ids=["payoff", "power"])
def test_a_wrapper_is_judged_by_its_work_and_not_by_its_name(column, saved):
    class Monitor(Doubled):
        def change(self, seen):
            seen[:, column] /= 2  # in place, and unseen in the first slot if it is the payoff
            return seen

    model = A2C("MlpPolicy", Monitor(wrapped("")), n_steps=6).learn(36)  # it ends as an episode begins
    for each in (A2C.load(saved(model)), model):
        assert "change observations" in refusal(each)


def test_statistics_of_the_first_observation_alone_do_not_hide_a_change():
    class HalfPay(Doubled):
        def change(self, seen):
            return seen * np.float32([1] * 5 + [0.5] + [1] * 5)

    model = A2C("MlpPolicy", VecNormalize(HalfPay(wrapped("")))).learn(0)
    assert "change observations" in refusal(model)


def test_a_caller_with_a_reset_method_is_no_wrapper(saved):
    class Experiment:
        def reset(self):
            self.model = trained(wrapped(""))

    (experiment := Experiment()).reset()
    assert_fed_as_in_training(load_sb3(saved(experiment.model)), experiment.model.env)


def test_models_on_one_environment_keep_their_own_wrappers(saved):
    envs = wrapped("")
    plain, quieter = trained(envs), trained(Quieter(envs))
    assert "change observations" in refusal(A2C.load(saved(quieter)))
    assert "no longer known" in refusal(plain.policy)
    assert_fed_as_in_training(load_sb3(saved(plain)), envs)


@pytest.mark.parametrize(
    ("wrappers", "cause"),
    [
        (["Quieter"], "include Quieter"),
        (["VecFrameStack"] * 2, "include VecF"),
        (["VecNormalize"], "statistics"),
    ],
)
def test_the_wrappers_on_a_label_of_format_1_are_heeded(wrappers, cause):
    model = PPO.load(ROOT / "tests/fixtures/release-2/sb3-model.zip")
    model.action_space.hetsnet_label["wrappers"] = wrappers
    assert cause in refusal(model, power_levels_db=(0, -5))


@pytest.mark.parametrize("labelled", [True, False])
def test_missing_statistics_are_refused_however_the_model_comes_back(labelled, saved):
    model = trained(wrapped("normalize"))
    if not labelled:
        unlabel(model)
    path = saved(model)
    returns = [A2C.load(path), A2C.load(path, env=wrapped("")), A2C.load(path, env=wrapped("normalize"))]
    for back in returns + [model.policy] * labelled:
        assert "trained under VecNormalize" in refusal(back)
    envs = VecNormalize.load(path.with_name("stats.pkl"), wrapped(""))
    assert_fed_as_in_training(A2C.load(path, env=envs), envs)


def test_statistics_that_are_not_the_models_are_refused(saved, tmp_path):
    others = wrapped("history normalize")
    with pytest.raises(hn.InputError, match="not trained under VecNormalize"):
        load_sb3(saved(trained(wrapped("history"))), stats=others)
    path = saved(trained(wrapped("normalize")))
    (tmp_path / "list.pkl").write_bytes(pickle.dumps([1]))
    for stats, cause in [
        (others, "its own training run"),
        ("none.pkl", "no file"),
        ("list.pkl", "holds a list"),
    ]:
        with pytest.raises(hn.InputError, match=cause):
            load_sb3(path, stats=stats)


def test_the_wrong_history_of_the_first_release_is_refused(saved):
    assert "train it again" in refusal(A2C.load(saved(unlabel(trained(wrapped("stack history"))))))


def test_an_environment_attached_later_must_be_like_the_first(saved):
    envs = wrapped("normalize")
    model = trained(envs)
    model.set_env(envs.venv)
    assert "no longer known" in refusal(model)
    for first, later, cause in [
        (wrapped(""), trained(wrapped("normalize")).env, "not trained under VecNormalize"),
        (wrapped("quieter"), wrapped(""), "change observations"),
        (wrapped("", power_levels_db=(0, -5)), wrapped("", power_levels_db=(0, -9)), "levels 0,-5;"),
    ]:
        assert cause in refusal(A2C.load(saved(trained(first)), env=later), power_levels_db=(0, -9))
