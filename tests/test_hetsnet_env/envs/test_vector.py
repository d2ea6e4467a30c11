import sys
from types import ModuleType

import gymnasium
import numpy as np
import pytest
from gymnasium.wrappers import vector as wrappers
from packaging.version import Version

import hetsnet_env as hn


@pytest.mark.parametrize("scenario", ["paper", "urban-mobile"])
@pytest.mark.parametrize(("game", "observe"), [("G", "feedback"), ("G1", "local"), ("G2", "full")])
def test_the_first_network_of_a_batch_is_the_pettingzoo_one(scenario, game, observe):
    options = {
        "scenario": scenario,
        "game": game,
        "observe": observe,
        "num_sbs": 5,
        "num_users": 6,
        "max_cycles": 8,
    }
    envs, env, rng = (
        hn.vector_env(num_envs=70, **options),
        hn.parallel_env(**options),
        np.random.default_rng(0),
    )
    seen, _ = envs.reset(seed=4)
    for seed in (4, None):
        np.testing.assert_equal(seen[0], list(env.reset(seed=seed)[0].values()))
        while env.agents:
            actions = rng.integers(envs.station_action_space.n, size=(70, 5))
            seen, rewards, terminated, truncated, infos = envs.step(actions)
            expected, paid, _, _, details = env.step(dict(zip(env.agents, actions[0], strict=True)))
            np.testing.assert_equal(infos.get("final_obs", seen)[0], list(expected.values()))
            assert rewards[0].tolist() == list(paid.values())
            assert infos["served"][0] == details["sbs_0"]["served"]
            assert (terminated.any(), truncated.all()) == (False, not env.agents)


def test_what_a_step_returns_is_not_changed_by_the_next():
    envs = hn.vector_env(100)
    envs.reset(seed=0)
    actions = np.tile(np.arange(10), (100, 1))
    seen, rewards, *_ = envs.step(actions)
    kept = seen.copy(), rewards.copy()
    actions[:] = 10
    envs.step(actions)
    np.testing.assert_equal((seen, rewards), kept)


def test_bad_use_is_named():
    envs = hn.vector_env(2, num_sbs=2)
    with pytest.raises(hn.InputError, match="reset"):
        envs.step([[0, 0], [0, 0]])
    envs.reset()
    with pytest.raises(hn.InputError, match="action 11 of sbs_1"):
        envs.step([[0, 0], [0, 11]])
    with pytest.raises(hn.InputError, match="past the limit"):
        hn.vector_env(10**8)


def test_the_batch_has_spaces_as_in_gymnasium():
    envs = hn.vector_env(3, observe="local", num_sbs=2)
    envs.reset(seed=0)
    assert envs.observation_space.contains(envs.step(envs.action_space.sample())[0])


class OneNetwork(gymnasium.Env):
    """The PettingZoo environment, for Gymnasium's own `SyncVectorEnv` to batch."""

    def __init__(self, envs, options):
        self.env = hn.parallel_env(**options)
        self.observation_space, self.action_space = envs.single_observation_space, envs.single_action_space

    def reset(self, seed=None, options=None):
        return self.report(*self.env.reset(seed))

    def step(self, actions):
        seen, paid, _, _, infos = self.env.step(dict(zip(self.env.agents, actions, strict=True)))
        seen, info = self.report(seen, infos)
        return seen, sum(paid.values()), False, not self.env.agents, info

    def report(self, seen, infos):
        return np.array(list(seen.values())), {"served": infos["sbs_0"]["served"]}


@pytest.mark.parametrize("mode", list(gymnasium.vector.AutoresetMode))
def test_each_autoreset_mode_is_gymnasiums(mode):
    options = {"observe": "local", "num_sbs": 3, "max_cycles": 3}
    ours = hn.vector_env(1, autoreset_mode=mode, **options)
    theirs = gymnasium.vector.SyncVectorEnv([lambda: OneNetwork(ours, options)], autoreset_mode=mode)
    np.testing.assert_equal(ours.reset(seed=0), theirs.reset(seed=0))
    for actions in np.random.default_rng(0).integers(11, size=(9, 1, 3)):
        (seen, rewards, *flags, infos), (*expected, details) = ours.step(actions), theirs.step(actions)
        np.testing.assert_equal([seen, rewards.sum(axis=1), *flags], expected)
        assert infos.keys() == details.keys()
        if "final_obs" in infos:
            np.testing.assert_equal(infos["final_obs"][0], details["final_obs"][0])
            np.testing.assert_equal(infos["final_info"], details["final_info"])
        if flags[1].all() and mode.value == "Disabled":
            with pytest.raises(hn.InputError, match="call reset"):
                ours.step(actions)
            np.testing.assert_equal(
                *(each.reset(options={"reset_mask": flags[1]}) for each in (ours, theirs))
            )


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    "wrap",
    [
        lambda envs: wrappers.RescaleObservation(envs, -1, 1),
        wrappers.FlattenObservation,
        wrappers.NormalizeObservation,
    ],
)
def test_gymnasiums_wrappers_take_it(wrap):
    import torch

    envs = wrap(hn.vector_env(4, num_sbs=3, max_cycles=2, autoreset_mode="NextStep"))
    envs.reset(seed=0)
    for _ in range(5):
        seen = envs.step(torch.as_tensor(envs.action_space.sample()))[0]
        assert seen.shape == envs.observation_space.shape
    envs.close()


@pytest.mark.parametrize("mode", ["SameStep", "NextStep"])
def test_episode_statistics_are_right_or_refused(mode):
    envs = hn.vector_env(4, num_sbs=3, max_cycles=5, reward="team", autoreset_mode=mode)
    envs = wrappers.TransformReward(envs, lambda rewards: rewards.mean(axis=1))
    envs = wrappers.DictInfoToList(wrappers.RecordEpisodeStatistics(envs))
    if mode == "SameStep" and Version(gymnasium.__version__) < Version("1.4"):
        with pytest.raises(hn.InputError, match="autoreset_mode='NextStep'"):
            envs.reset(seed=0)
        return
    envs.reset(seed=0)
    for _ in range(2):  # older releases miscount from the second episode on
        steps = [envs.step(np.tile([0, 1, 10], (4, 1)))[-1] for _ in range(5)]
        served = [sum(infos[b]["served"] for infos in steps) for b in range(4)]
        assert [info["episode"]["r"] for info in steps[-1]] == served != [0] * 4
        if mode == "NextStep":
            envs.step(envs.action_space.sample())


def test_record_video_gets_a_picture_of_each_network(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "moviepy", ModuleType("moviepy"))  # it only encodes the frames
    options = {"num_sbs": 2, "num_users": 2, "render_mode": "rgb_array", "autoreset_mode": "NextStep"}
    envs = hn.vector_env(2, **options, render_each=True)
    envs = wrappers.RecordVideo(envs, str(tmp_path / "videos"), episode_trigger=lambda _: True)
    first_alone = hn.vector_env(2, **options)
    envs.reset(seed=0), first_alone.reset(seed=0)
    (frame,), picture = envs.recorded_frames, first_alone.render()
    envs.recorded_frames.clear()
    first, second = np.split(frame, 2, axis=int(len(frame) == len(picture)))
    assert (first == picture).all() and (second != picture).any()


def test_each_text_is_that_of_its_own_network():
    envs = hn.vector_env(6, num_sbs=3, render_mode="ansi", render_each=True)
    envs.reset(seed=0)
    served = envs.step(np.tile([0, 1, 2], (6, 1)))[-1]["served"]
    assert [f": {count} served" in text for count, text in zip(served, envs.render(), strict=True)] == [
        True
    ] * 6
    assert len(set(served)) > 1
    with pytest.raises(hn.InputError, match="render_each needs"):
        hn.vector_env(2, render_mode="human", render_each=True)


@pytest.mark.parametrize("make", [hn.vector_env, hn.central_env, lambda: "paper"])
def test_a_controller_names_the_environments_that_it_drives(make):
    with pytest.raises(hn.InputError, match=r"drives hn\.parallel_env or hn\.env"):
        hn.Controller(hn.make_policy("random"), make())


def test_a_mask_resets_all_or_none():
    envs = hn.vector_env(2, num_sbs=2)
    envs.reset(seed=0)
    seen = envs.step([[[0], [1]], [[2], [3]]])[0]
    for mask, cause in [
        ([True, False], "all networks or none"),
        ([True], "2 booleans"),
        ([0, 1], "booleans"),
    ]:
        with pytest.raises(hn.InputError, match=cause):
            envs.reset(options={"reset_mask": np.array(mask)})
    np.testing.assert_equal(envs.reset(options={"reset_mask": np.zeros(2, bool)})[0], seen)
    envs.reset(options={"reset_mask": np.ones(2, bool)})
    assert envs.episodes.slot == 0
