"""A model is scored on what it was trained on, or not at all."""

import base64
import itertools
import json
import pickle
import random
import threading
import zipfile
from copy import deepcopy
from functools import partial
from types import SimpleNamespace

import cloudpickle
import gymnasium
import numpy as np
import pytest
import supersuit
import torch
from gymnasium.spaces import Box, Discrete
from running import ROOT
from stable_baselines3 import A2C, DQN, PPO
from stable_baselines3.common.callbacks import CheckpointCallback
from stable_baselines3.common.env_util import make_vec_env
from stable_baselines3.common.vec_env import (
    VecCheckNan,
    VecEnvWrapper,
    VecFrameStack,
    VecMonitor,
    VecNormalize,
)

import hetsnet_env as hn
from hetsnet_env.policies.trained import detached
from hetsnet_env.sb3 import StationVecEnv, VecHistory, load_sb3

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

SIZE = {"num_sbs": 3, "num_users": 4}
TASK = {**SIZE, "observe": "local", "max_cycles": 6}


class Doubled(VecEnvWrapper):
    """Doubles the rewards, and does nothing else."""

    steps = 0

    def change(self, seen):
        return seen

    def reset(self):
        return self.change(self.venv.reset())

    def step_wait(self):
        self.steps += 1
        seen, rewards, *rest = self.venv.step_wait()
        return self.change(seen), 2 * rewards, *rest


class Quieter(Doubled):
    """Changes the last column alone, and leaves the space as it is."""

    def change(self, seen):
        return np.column_stack([seen[:, :-1], seen[:, -1] / 10])


class Shifted(Doubled):
    def step_async(self, actions):
        self.venv.step_async((actions + 1) % 5)


WRAPPERS = {
    "history": VecHistory,
    "stack": partial(VecFrameStack, n_stack=3),
    "normalize": partial(VecNormalize, clip_obs=1.5),
    "rewards": partial(VecNormalize, norm_obs=False),
    "monitor": VecMonitor,
    "nan": VecCheckNan,
    "doubled": Doubled,
    "quieter": Quieter,
    "shifted": Shifted,
}
ORDERS = [
    " ".join(order) for count in range(4) for order in itertools.permutations(list(WRAPPERS)[:3], count)
]


def loudness(seen):
    """As wide as the flat observation, so that no width tells them apart."""
    return np.concatenate([seen.received**0.1, seen.received**0.2, seen.received[..., :3] > 1], axis=2)


def wrapped(order, **options):
    envs = StationVecEnv(2, **TASK | options)
    for name in order.split():
        envs = WRAPPERS[name](envs)
    return envs


def trained(envs, algorithm=A2C, **settings):
    settings = settings or {"n_steps": 4}
    return algorithm("MlpPolicy", envs, policy_kwargs={"net_arch": [4]}, **settings).learn(8 * envs.num_envs)


def through_supersuit(wrap):
    envs = supersuit.pettingzoo_env_to_vec_env_v1(wrap(hn.parallel_env(**TASK)))
    return supersuit.concat_vec_envs_v1(envs, 2, num_cpus=0, base_class="stable_baselines3")


def assert_fed_as_in_training(model, envs, reset=None, **options):
    """Scoring must hand it the very rows that `envs` gives in the same episode."""
    fed, predict = [], model.predict
    model.predict = lambda seen, **keywords: fed.append(seen) or predict(seen, **keywords)
    env = hn.parallel_env(**TASK | options)
    controller = hn.Controller(model, env, seed=0)
    assert controller.policy.observe == env.level
    layer = envs
    while isinstance(layer, VecEnvWrapper):
        layer.training, layer = False, layer.venv
    for seed in (7, 8):
        env.reset(seed=seed)
        reset(seed) if reset else envs.seed(seed)
        expected = envs.reset()
        if reset:
            env.reset()
        while env.agents:
            actions = controller.actions()
            np.testing.assert_allclose(fed[-1], expected[:3], rtol=1e-6, atol=1e-6)
            env.step(actions)
            expected = envs.step(np.tile(list(actions.values()), 2))[0]


def unlabel(model):
    """Make it a model of the first release."""
    model.observation_space = Box(model.observation_space.low, model.observation_space.high)
    model.action_space = Discrete(model.action_space.n)
    return model


def refusal(model, **options):
    with pytest.raises(hn.InputError) as raised:
        hn.check_policy(model, slots=3, **SIZE | options)
    return str(raised.value)


@pytest.fixture
def saved(tmp_path):
    def saved(model):
        model.save(tmp_path / "model.zip")
        if normalize := model.get_vec_normalize_env():
            normalize.save(tmp_path / "stats.pkl")
        return tmp_path / "model.zip"

    return saved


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


class Counting:
    """Features with a memory: how many slots they have been shown."""

    calls = 0

    def __call__(self, seen):
        self.calls += 1
        return np.full((*seen.last_action.shape, 1), self.calls)


def test_features_begin_each_batch_without_memory(saved):
    features = Counting()
    model = trained(wrapped("", features=features))
    after_training = features.calls
    for each in (model, load_sb3(saved(model), features=Counting())):
        fed = []
        each.predict = lambda seen, fed=fed: fed.append(seen[0, 0]) or np.zeros(len(seen), int)
        env = hn.parallel_env(**TASK)
        controller = hn.Controller(each, env)
        for _ in range(2):
            env.reset()
            while env.agents:
                env.step(controller.actions())
        del each.predict
        assert fed == [1, 2, 3, 4, 5, 6] * 2
    assert features.calls == after_training


def test_a_model_trained_beside_partners_plays_with_and_without_them(saved):
    model = load_sb3(saved(trained(wrapped("history", partners="mwsls", outage_share=0.3))))
    assert_fed_as_in_training(model, wrapped("history"))
    hn.check_policy(model, slots=3, partners="mwsls", **SIZE)


def test_features_must_come_with_a_saved_model(saved):
    model = trained(wrapped("", features=loudness))
    assert "trained on the features loudness" in refusal(A2C.load(saved(model)))
    model.features = loudness
    assert_fed_as_in_training(load_sb3(saved(model)), model.env)


def test_thirteen_values_at_five_users_are_not_those_at_ten(saved):
    model = trained(wrapped("", num_users=5))
    unlabelled = unlabel(A2C.load(saved(model)))
    for each in (model, unlabelled):
        assert "trained for 5 users, not 10" in refusal(each, num_users=10)
    model.observe = "feedback"
    assert "trained at level 'local'" in refusal(model, num_users=10)

    class Foreign:
        observation_space, action_space = Box(-np.inf, np.inf, (13,)), Discrete(6)

        def predict(self, seen):
            return np.zeros(len(seen), int)

    assert "has 6 actions, but a station has 11" in refusal(Foreign(), num_users=10)
    assert "observe = 'local'" in refusal(Foreign(), num_users=5)


def test_full_is_played_with_as_many_stations():
    assert "size that it was trained on" in refusal(trained(wrapped("", observe="full")), num_sbs=4)


@pytest.mark.parametrize(
    ("trained_with", "played_with", "plays"),
    [(None, (0, -5), True), ((0, -5), (0, -5, -9), True), ((0, -5), (0, -9), False), ((0, -5), None, False)],
)
def test_actions_must_keep_their_power_levels(trained_with, played_with, plays):
    env = hn.parallel_env(**TASK, power_levels_db=played_with)
    controller = hn.Controller(trained(wrapped("", power_levels_db=trained_with)), env)
    env.reset()
    if plays:
        assert max(controller.actions().values()) < (9 if trained_with else 5)
    else:
        with pytest.raises(hn.InputError, match="power levels 0,-5;"):
            controller.actions()


class OneStation(gymnasium.Env):
    """A user's own environment, in which the other stations are silent."""

    def __init__(self, scale=1, shift=0, own_spaces=False):
        self.held, self.scale, self.shift = {"env": hn.parallel_env(**TASK)}, np.float32(scale), shift
        ours = self.held["env"].observation_space("sbs_1")
        self.observation_space = Box(-np.inf, np.inf, ours.shape) if own_spaces else ours
        self.action_space = Discrete(5)

    def reset(self, seed=None, options=None):
        return self.scale * self.held["env"].reset(seed)[0]["sbs_1"], {}

    def step(self, action):
        actions = {"sbs_0": 4, "sbs_1": (action + self.shift) % 5, "sbs_2": 4}
        seen, *rest = (each["sbs_1"] for each in self.held["env"].step(actions))
        return self.scale * seen, *rest


class InTurn(gymnasium.Env):
    """A user's own environment, in which each step is the turn of one station."""

    def __init__(self):
        self.env = hn.env(**TASK)
        self.observation_space, self.action_space = self.env.observation_space("sbs_0"), Discrete(5)

    def reset(self, seed=None, options=None):
        self.env.reset(seed)
        return self.env.last()[0], {}

    def step(self, action):
        self.env.step(action)
        return self.env.last()


@pytest.mark.parametrize("make", [OneStation, InTurn])
@pytest.mark.parametrize("algorithm", [A2C, partial(DQN, buffer_size=50)])
def test_a_users_own_environment_that_changes_nothing_is_scored(make, algorithm, saved, tmp_path):
    model = algorithm("MlpPolicy", make_vec_env(make, 2, monitor_dir=str(tmp_path))).learn(8)
    for each in (load_sb3(saved(model)), model):
        assert_fed_as_in_training(each, wrapped(""))


@pytest.mark.parametrize("own_spaces", [False, True])
@pytest.mark.parametrize(
    ("change", "cause"),
    [({"scale": [1] * 7 + [0.1] * 4}, "change observations"), ({"shift": 1}, "change actions")],
)
def test_a_users_own_environment_that_changes_something_is_refused(change, cause, own_spaces, saved):
    model = A2C("MlpPolicy", OneStation(**change, own_spaces=own_spaces), n_steps=4).learn(4)
    model.observe = "local"
    assert cause in refusal(model)
    assert cause in refusal(A2C.load(saved(model), env=model.env if own_spaces else None))


class CopiedSpaces(OneStation):
    def __init__(self, scale):
        super().__init__(scale)
        self.observation_space = deepcopy(self.observation_space)


class NewEachEpisode(OneStation):
    def reset(self, seed=None, options=None):
        self.held = {"env": hn.parallel_env(**TASK)}
        return super().reset(seed)


class InASimulator(OneStation):
    held = property(
        lambda self: vars(self.simulator),
        lambda self, held: setattr(self, "simulator", SimpleNamespace(**held)),
    )


class InAClosure(OneStation):
    held = property(lambda self: self.get(), lambda self, held: setattr(self, "get", lambda: held))


@pytest.mark.parametrize("make", [CopiedSpaces, NewEachEpisode, InASimulator])
def test_it_does_not_matter_how_a_users_environment_holds_ours(make, saved):
    plain, quieter = (A2C("MlpPolicy", make(scale), n_steps=4).learn(4) for scale in (1, [1] * 7 + [0.1] * 4))
    for each in (A2C.load(saved(quieter)), quieter):
        assert "change observations" in refusal(each)
    for each in (A2C.load(saved(plain)), plain):
        assert_fed_as_in_training(each, wrapped(""))


def test_an_environment_that_hides_ours_is_refused_or_taken_on_trust(saved):
    model = A2C("MlpPolicy", InAClosure(), n_steps=4).learn(4)
    for each in (A2C.load(saved(model)), model):
        assert "keep it in an attribute" in refusal(each)
        each.trust_wrappers = True
        assert_fed_as_in_training(each, wrapped(""))


def test_a_file_with_no_trial_is_judged_by_what_the_model_last_saw(saved):
    plain, halved = (unlabel(A2C("MlpPolicy", OneStation(scale), n_steps=4).learn(4)) for scale in (1, 0.5))
    hn.check_policy(A2C.load(saved(plain)), slots=3, **SIZE)
    assert "last observation" in refusal(A2C.load(saved(halved)))


@pytest.mark.parametrize(
    ("algorithm", "settings"),
    [
        (PPO, {"n_steps": 4, "batch_size": 24, "n_epochs": 1, "seed": 3}),
        (A2C, {}),
        (DQN, {"buffer_size": 100, "learning_starts": 10, "exploration_final_eps": 0.4}),
    ],
)
def test_a_file_scores_as_the_model_that_wrote_it(algorithm, settings, saved):
    model = trained(wrapped("history normalize"), algorithm, **settings)
    state = torch.get_rng_state()
    loaded = load_sb3(saved(model), stats="stats.pkl")
    assert torch.equal(state, torch.get_rng_state())
    results = hn.evaluate({"live": model, "file": loaded}, **SIZE, slots=6, episodes=30, solver="search")
    assert results["live"].curve == results["file"].curve
    assert results["file"].observe == "local"


def test_files_that_are_no_models_are_named(tmp_path):
    (tmp_path / "text.zip").write_text("hello")
    with zipfile.ZipFile(tmp_path / "photos.zip", "w") as archive:
        archive.writestr("a.txt", "a")
    for name, cause in [("text.zip", "not a whole"), ("photos.zip", "not a whole"), ("none.zip", "no file")]:
        with pytest.raises(hn.InputError, match=cause):
            load_sb3(tmp_path / name)


def test_the_file_of_an_environment_that_made_both_spaces_needs_trust(saved):
    env = OneStation(scale=[1] * 7 + [0.1] * 4, own_spaces=True)
    path = saved(A2C("MlpPolicy", env, n_steps=4).learn(4))
    with pytest.raises(hn.InputError, match=r"left no trace in its file.*trust_wrappers"):
        load_sb3(path, observe="local")
    hn.check_policy(load_sb3(path, observe="local", trust_wrappers=True), slots=2, **SIZE)
