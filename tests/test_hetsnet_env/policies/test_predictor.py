import numpy as np
import pytest
import torch
from gymnasium.spaces import MultiDiscrete

import hetsnet_env as hn

TERMS = {"num_sbs": 3, "num_users": 4, "slots": 4, "episodes": 9, "solver": "search"}


class Own(hn.Agent):
    def act(self, observation):
        return self.index


def predictor(predict, **attributes):
    return type("Mine", (), {"predict": predict, **attributes})()


@pytest.mark.parametrize(
    "predict",
    [
        lambda self, seen, stations: stations,
        lambda self, seen, stations: stations[:, None],
        lambda self, seen, stations: torch.as_tensor(stations),
        lambda self, seen, stations, **_: (torch.as_tensor(stations)[:, None], None),
        lambda self, seen, stations: list(torch.as_tensor(stations)),
        lambda self, seen, num_sbs, num_users: torch.arange(num_sbs).expand(len(seen) // num_sbs, -1),
    ],
)
def test_predict_is_told_each_rows_station_and_may_return_tensors(predict):
    results = hn.evaluate([Own, predictor(predict)], **TERMS)
    assert results["Mine"].curve == results["Own"].curve


def test_open_keywords_get_only_what_sb3_takes():
    def predict(self, seen, **keywords):
        assert set(keywords) == {"state", "episode_start", "deterministic"}
        return np.zeros(len(seen), int)

    hn.check_policy(predictor(predict), slots=2)


def test_features_replace_the_observation():
    loudest = predictor(
        lambda self, seen: seen.argmax(axis=1), observe="local", features=staticmethod(lambda s: s.received)
    )
    results = hn.evaluate([loudest, "strongest"], **TERMS)
    assert results["Mine"].curve == results["strongest"].curve


def test_a_layer_named_features_is_left_alone():
    class Network(torch.nn.Module):
        def __init__(self):
            super().__init__()
            self.features = torch.nn.Linear(13, 11)

        def predict(self, seen):
            return self.features(torch.as_tensor(seen)).argmax(dim=1)

    hn.check_policy(Network(), slots=2)


def silent(self, seen):
    return np.full(len(seen), 10)


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        (predictor(lambda self, seen: torch.zeros(len(seen), 11, requires_grad=True)), r"shape \(30, 11\)"),
        (predictor(lambda self, seen: torch.zeros(len(seen))), "float32 values"),
        (predictor(lambda self, seen: np.zeros((10, 3), int)), "keep the order"),
        (predictor(silent, action_space=MultiDiscrete([11] * 10)), "a row per station"),
        (predictor(silent, features=staticmethod(lambda s: s.received)), "needs observe = 'local'"),
        (
            predictor(silent, features=staticmethod(lambda s: s.last_action[:, ::-1, None])),
            "only others know",
        ),
    ],
)
def test_faults_are_named(model, cause):
    with pytest.raises(hn.PolicyError, match=cause):
        hn.check_policy(model, slots=2)
