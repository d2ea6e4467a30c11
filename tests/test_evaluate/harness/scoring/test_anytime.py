"""The interval of the anytime ratio, and the optimum of episodes that are too short."""

from dataclasses import replace

import numpy as np
import pytest

import hetsnet_env as hn
from evaluate.harness.scoring.ranking import reference_of
from evaluate.reports.figures import figure_specs
from hetsnet_env.results.tables import span

QUICK = {"num_sbs": 4, "num_users": 4, "slots": 10, "episodes": 20, "solver": "search"}


def test_the_interval_covers_the_truth():
    """Samples are drawn from real episodes with replacement, so the ratio of all episodes is the truth."""
    (board,) = hn.evaluate(["random", "settle"], **QUICK | {"episodes": 500, "slots": 50}).boards
    whole, samples = (
        reference_of(board, anytime=True),
        np.random.default_rng(0).integers(500, size=(1000, 100)),
    )
    for row in board.scores:
        scores, covered = np.array(row.episode_mean_scores), []
        for picks in samples:
            part = replace(whole, best=whole.best[picks], bound=whole.bound[picks])
            low, high = part.measure_anytime(scores[:, picks])["anytime_ci"]
            covered.append(low <= row.anytime <= high)
        assert 0.93 <= np.mean(covered) <= 0.97, row.name


def test_a_sample_without_spread_keeps_the_allowance_for_rare_losses():
    row = hn.evaluate("exact", **QUICK)["exact"]
    assert row.anytime_ci == pytest.approx(row.ci)
    assert row.anytime_ci[0] < 1


def test_a_score_of_the_whole_episode_has_one_interval():
    results = hn.evaluate("settle", objective="packets", **QUICK)
    assert results["settle"].anytime_ci == results["settle"].ci
    assert "Anytime" not in str(results)


def test_tables_show_the_interval():
    results = hn.evaluate("settle", **QUICK)
    ends = results["settle"].anytime_ci
    assert span(ends) in str(results)
    assert results.to_dataframe()[["anytime_ci_low", "anytime_ci_high"]].to_numpy().tolist() == [ends]


def test_a_sweep_plots_the_anytime_ratio():
    results = hn.evaluate("settle", sweep={"beta_db": [0, 3]}, **QUICK)
    rows = [board["settle"] for board in results.boards]
    (axes,) = hn.plot_results(results, "anytime").axes
    assert list(axes.lines[0].get_ydata()) == [row.anytime for row in rows]
    assert set(axes.collections[0].get_paths()[0].vertices[:, 1]) == {
        *rows[0].anytime_ci,
        *rows[1].anytime_ci,
    }
    assert [spec.stem for spec in figure_specs(results)] == ["sweep", "anytime", "scores"]
    with pytest.raises(hn.InputError, match="no sweep; pass sweep="):
        hn.plot_results(hn.evaluate("settle", **QUICK), "anytime")


def test_dqn_explores_row_by_row():
    from stable_baselines3 import DQN

    from hetsnet_env.sb3 import StationVecEnv

    model = DQN("MlpPolicy", StationVecEnv(num_networks=1, num_sbs=4, num_users=4), buffer_size=10, seed=0)
    model.q_net.q_net[-1].bias.data[-1] = 100  # it is silent unless it explores
    model.exploration_rate = 0.3
    terms = QUICK | {"episodes": 100}
    row = hn.evaluate({"dqn": model}, **terms)["dqn"]
    assert min(row.curve) > 0  # with one coin for the batch, nobody is served in most slots
    assert row.level_check == "passed"
    model.deterministic = True
    assert max(hn.evaluate({"dqn": model}, **terms)["dqn"].curve) == 0


@pytest.mark.parametrize(("slots", "is_bound"), [(1, True), (30, False)])
def test_the_optimum_of_fair_is_called_a_bound_where_episodes_are_too_short(slots, is_bound):
    results = hn.evaluate("exact", objective="fair", num_sbs=3, num_users=3, slots=slots, episodes=5)
    assert ("only a bound" in str(results)) == is_bound
    assert ("proven" in str(results)) != is_bound
