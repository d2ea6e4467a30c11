import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from evaluate.harness.scoring.ranking import reference_of
from hetsnet_env.results import Board, Optimum

EPISODE = st.integers(0, 6).flatmap(lambda bound: st.tuples(*[st.integers(0, bound)] * 2, st.just(bound)))


def reference(best, bound, objective="served"):
    optimum = Optimum(np.mean(best), np.mean(bound), 0, [], list(best), list(bound))
    return reference_of(
        Board({"objective": objective, "num_users": 6, "episodes": len(best)}, optimum, [], [])
    )


@given(st.lists(EPISODE, min_size=1, max_size=6), st.booleans())
def test_a_ratio_lies_within_its_range_and_its_interval(episodes, by_bound):
    scores, best, bound = np.transpose(episodes)
    found = reference(best, bound, "fair" if by_bound else "served").measure([scores])
    (low, high), (least, most) = found["ci"], found["ratio_range"]
    assert 0 <= low <= least <= found["ratio"] <= most <= high <= 1
    assert low < high
    for optimum in (np.maximum(scores, best), bound):
        assert not optimum.any() or least - 1e-12 <= scores.sum() / optimum.sum() <= most + 1e-12


@pytest.mark.parametrize(("served", "ratio"), [(0, 0), (3, 3 / 8)])
def test_where_nothing_was_found_the_ratio_is_against_the_bound(served, ratio):
    assert reference([0, 0], [8, 8]).measure([[served, served]])["ratio"] == ratio
