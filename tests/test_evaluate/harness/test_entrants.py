import hashlib
from functools import partial

import numpy as np
import pytest
from running import scores

import hetsnet_env as hn
from evaluate.harness.entrants import line_up
from evaluate.harness.runner import Harness

TERMS = {"episodes": 4, "slots": 5, "num_sbs": 3, "num_users": 3, "solver": "search", "policy_timeout": 0}
FILE = """\
import hetsnet_env as hn
class Mine(hn.Agent):
    def __init__(self, by=0): self.by = by
    def act(self, seen): return self.by
"""


class Mine(hn.Agent):
    def __init__(self, p=0.9):
        self.odds = np.r_[np.full(self.num_users, p / self.num_users), 1 - p]

    def act(self, observation):
        return self.rng.choice(len(self.odds), p=self.odds)


def test_the_ways_to_give_parameters_agree():
    ways = [Mine(p=0.2), Mine(0.2), partial(Mine, p=0.2), lambda: Mine(p=0.2), Mine]
    results = hn.evaluate(ways, **TERMS)
    curves = [results[f"Mine:p=0.2{copy}"].curve for copy in ("", " (2)", " (3)", " (4)")]
    assert curves == [curves[0]] * 4
    assert curves[0] != results["Mine"].curve


def test_an_entrant_tells_its_file_parameters_and_hash(write):
    file = write("mine.py", FILE)
    (entrant,) = line_up([(None, f"{file}:Mine:by=1,name=1e3")], baselines=False)
    assert (entrant.name, entrant.file, entrant.parameters) == ("1e3", str(file), {"by": 1})
    assert entrant.sha256 == hashlib.sha256(FILE.encode()).hexdigest()


def test_more_parameters_change_the_play_and_not_the_name(write):
    policies = ["mwsls", f"{write('mine.py', FILE)}:Mine", Mine(p=0.5)]
    first = line_up([(None, policy) for policy in policies], baselines=False)
    more = [each.with_parameters(**{key: 1}) for each, key in zip(first, ("tau", "by", "p"), strict=True)]
    admitted = Harness(policy_timeout=0).admit(more)
    assert [each.name for each in admitted] == ["mwsls", "Mine", "Mine:p=0.5"]
    assert [each.build().factory.given for each in admitted[1:]] == [{"by": 1}, {"p": 1}]
    assert not {each.identity for each in first[:2]} & {each.identity for each in more}


def test_a_model_that_torch_will_not_copy_is_played():
    torch = pytest.importorskip("torch")

    class Trained:
        def __init__(self):
            self.last = torch.ones(1, requires_grad=True) * 2

        def predict(self, rows):
            self.played = True
            return np.zeros(len(rows), int)

    model = Trained()
    hn.check_policy(model, slots=2)
    assert not hasattr(model, "played")


def test_a_saved_sb3_model_scores_as_the_live_one(tmp_path):
    sb3 = pytest.importorskip("stable_baselines3")
    from stable_baselines3.common.vec_env import VecNormalize

    from hetsnet_env.sb3 import StationVecEnv

    envs = VecNormalize(StationVecEnv(2, num_sbs=3, num_users=3, max_cycles=5, observe="local"))
    model = sb3.PPO("MlpPolicy", envs, n_steps=8, batch_size=48, n_epochs=1, seed=0).learn(48)
    model.save(file := tmp_path / "model.zip")
    envs.save(tmp_path / "stats.pkl")
    policies = {
        "live": model,
        "saved": f"{file}:stats=stats.pkl,observe=local",
        "typo": f"{file}:obsrve=local",
    }
    rows = scores(hn.evaluate(policies, **TERMS))
    assert (rows["saved"]["observe"], rows["saved"]["curve"]) == ("local", rows["live"]["curve"])
    assert "did you mean 'observe'" in rows["typo"]["error"]
