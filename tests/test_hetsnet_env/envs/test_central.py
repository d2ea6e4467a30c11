import json
import multiprocessing
from functools import partial

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from gymnasium.wrappers import NormalizeObservation, TransformAction
from stable_baselines3 import A2C
from stable_baselines3.common import env_checker
from stable_baselines3.common.env_util import make_vec_env
from stable_baselines3.common.vec_env import SubprocVecEnv, VecFrameStack, VecNormalize

import hetsnet_env as hn
from evaluate.leaderboard import main
from hetsnet_env.sb3 import RatioCallback, load_sb3

SIZE = {"num_sbs": 3, "num_users": 4}
CONDITIONS = {"feedback_error": 0.3, "outage_share": 0.3, "outage_slots": 2, "partners": "strongest"}
PLAIN = hn.Task(**SIZE, slots=6)
HARD = hn.Task("urban-mobile", **SIZE, **CONDITIONS, objective="packets", power_levels_db=(0, -5), slots=6)


def vectorized(task, **options):
    return make_vec_env("hetsnet/central-v0", 2, env_kwargs={"task": task}, **options)


def trained(envs, callback=None):
    return A2C("MlpPolicy", envs, n_steps=4, policy_kwargs={"net_arch": [4]}).learn(16, callback)


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("objective", ["served", "rate", "fair", "packets"])
def test_it_passes_the_checks_of_gymnasium_and_sb3(objective):
    env = gymnasium.make("hetsnet/central-v0", task=HARD, objective=objective).unwrapped
    check_env(env, skip_render_check=True)
    env_checker.check_env(env)


@pytest.mark.parametrize("task", [PLAIN, HARD, HARD.replace(objective="fair")])
def test_it_plays_the_episode_of_the_pettingzoo_environment(task):
    central, stations = hn.central_env(task=task), hn.parallel_env(task=task, reward="team")
    stations.reset(seed=2)
    np.testing.assert_equal(central.reset(seed=2)[0], stations.state())
    for action in np.random.default_rng(0).integers(central.num_actions, size=(6, task.num_agents)):
        state, reward, terminated, truncated, info = central.step(action)
        _, rewards, _, ends, infos = stations.step(dict(zip(stations.agents, action, strict=True)))
        np.testing.assert_equal(state, stations.state())
        assert state in central.observation_space
        assert (reward, terminated, truncated) == (pytest.approx(rewards["sbs_0"]), False, ends["sbs_0"])
        assert info.items() < infos["sbs_0"].items()
    with pytest.raises(hn.InputError, match="episode is over"):
        central.step(action)


@pytest.mark.parametrize("action", [[0, 1], [0, 1, 5], [0, 1, 0.5], 1])
def test_bad_actions_are_refused(action):
    env = hn.central_env(task=PLAIN)
    env.reset()
    with pytest.raises(hn.InputError):
        env.step(action)


def test_it_has_no_level_to_choose():
    with pytest.raises(hn.InputError, match="always observes the state"):
        hn.central_env(observe="local")


@pytest.mark.parametrize(
    ("task", "options"),
    [
        (PLAIN, {}),
        (HARD, {}),
        (PLAIN, {"vec_env_cls": SubprocVecEnv, "vec_env_kwargs": {"start_method": "fork"}}),
    ],
)
def test_a_model_is_fed_and_obeyed_as_in_training(task, options, tmp_path):
    if options and "fork" not in multiprocessing.get_all_start_methods():
        pytest.skip("other ways to start a process take too long")
    envs = VecNormalize(VecFrameStack(vectorized(task, **options), 2))
    callback = RatioCallback(episodes=4, best=tmp_path / "best.zip")
    model = trained(envs, callback)
    assert callback.scores[16].observe == "full"
    model.save(tmp_path / "model.zip")
    envs.save(tmp_path / "stats.pkl")
    envs.training = False
    for each in (model, load_sb3(tmp_path / "model.zip", stats="stats.pkl")):
        each.deterministic, fed = True, []
        each.predict = partial(spy, each.policy, fed)
        env = hn.parallel_env(task=task, observe="full")
        controller = hn.Controller(each, env)
        env.reset(seed=7), envs.seed(7)
        expected = envs.reset()
        while env.agents:
            actions = controller.actions()
            np.testing.assert_allclose(fed[-1], expected[:1], rtol=1e-6)
            chosen = each.policy.predict(expected, deterministic=True)[0]
            assert list(actions.values()) == chosen[0].tolist()
            env.step(actions)
            expected = envs.step(chosen)[0]
    envs.close()


def spy(policy, fed, seen, deterministic):
    fed.append(seen)
    return policy.predict(seen, deterministic=deterministic)


def test_the_leaderboard_ranks_its_file_at_level_full(tmp_path, capsys):
    trained(hn.central_env(task=PLAIN)).save(tmp_path / "central.zip")
    flags = [
        "--sbs=3",
        "--users=4",
        "--slots=6",
        "--episodes=5",
        "--solver=search",
        "--no-baselines",
        "--policy-timeout=0",  # another process would have to import torch
        "--json",
    ]
    assert main([*flags, f"--policy={tmp_path / 'central.zip'}"]) == 0
    assert [row["observe"] for row in json.loads(capsys.readouterr().out)["policies"]] == ["full"]


@pytest.mark.parametrize(
    ("trained_on", "wrapper", "played", "cause"),
    [
        (PLAIN, None, {"num_sbs": 2}, "size that it was trained on"),
        (PLAIN, None, {"objective": "packets"}, "same objective"),
        (PLAIN.replace(partners="mwsls"), None, {}, "plays only the first 2 stations"),
        (PLAIN, NormalizeObservation, {}, "change observations"),
        (PLAIN, lambda env: TransformAction(env, np.flip, None), {}, "change actions"),
    ],
)
def test_a_model_is_refused_where_it_would_see_or_do_something_else(
    trained_on, wrapper, played, cause, tmp_path
):
    trained(vectorized(trained_on, wrapper_class=wrapper)).save(tmp_path / "model.zip")
    with pytest.raises(hn.InputError, match=cause):
        hn.check_policy(A2C.load(tmp_path / "model.zip"), slots=3, **SIZE | played)


@pytest.mark.parametrize(("options", "slots"), [({}, 100), ({"max_cycles": 130}, 130), ({"task": PLAIN}, 6)])
def test_the_spec_has_the_length_of_its_episodes(options, slots):
    first = gymnasium.make("hetsnet/central-v0", **options)
    for env in (first, gymnasium.make(first.spec)):
        env.reset(seed=0)
        truncated = [env.step(env.action_space.sample())[3] for _ in range(slots)]
        assert truncated.index(True) + 1 == slots == env.spec.max_episode_steps


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="spawning takes too long")
@pytest.mark.parametrize(
    ("task", "norm_obs"),
    [(PLAIN, False), (PLAIN, True), (hn.Task(network=hn.Network([[2.0, 3.0]]), slots=1), True)],
)
def test_a_file_shows_whether_only_the_rewards_were_scaled(task, norm_obs, tmp_path):
    inner = vectorized(task, vec_env_cls=SubprocVecEnv, vec_env_kwargs={"start_method": "fork"})
    trained(VecNormalize(inner, norm_obs=norm_obs)).save(tmp_path / "model.zip")
    inner.close()
    if norm_obs:
        with pytest.raises(hn.InputError, match="needs the statistics"):
            load_sb3(tmp_path / "model.zip")
    else:
        assert (
            hn.evaluate(load_sb3(tmp_path / "model.zip"), task=PLAIN, episodes=2, solver="search")
            .boards[0]
            .scores
        )
