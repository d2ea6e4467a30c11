import json
import math
from pathlib import Path

import numpy as np
import pytest
from running import scores

import hetsnet_env as hn
from evaluate.harness.contest import make_contest
from evaluate.harness.entrants import built_in
from evaluate.harness.runner import Harness
from evaluate.harness.scoring import play_contests, score

QUICK = {"episodes": 60, "slots": 20, "solver": "search"}
FIXTURE = Path(__file__).parents[3] / "fixtures" / "results-format-1.json"


class Scripted(hn.Agent):
    def act(self, observation):
        return [(0, 0), (0, 2), (0, 1), (0, 1)][observation.slot][self.index]


def test_every_column_on_a_scripted_episode():
    score = hn.evaluate(Scripted, network=hn.Network(np.eye(2)), episodes=3, slots=4)["Scripted"]
    assert (score.curve, score.associated, score.ratio, score.anytime) == ([0, 1, 2, 2], 2, 1, 5 / 8)
    assert (score.equilibrium_rate, score.settle_slots, score.collision_rate) == (1, 2, 2 / 8)


class Vandal(hn.Policy):
    observe = "full"

    def __init__(self, scribbles):
        self.scribbles = scribbles

    def act(self, observation):
        actions = observation.received.argmax(axis=2)
        networks = observation.networks
        self.spoil(
            observation.last_action, observation.last_payoff, observation.received, *vars(networks).values()
        )
        return actions

    def learn(self, actions, payoffs):
        self.spoil(actions, payoffs)

    def spoil(self, *arrays):
        for array in arrays * self.scribbles:
            if isinstance(array, np.ndarray):
                array[...] = 1


def test_writing_into_an_observation_changes_nothing():
    clean, spoiled = (hn.evaluate({"vandal": Vandal(on), "brd": "brd"}, **QUICK) for on in (False, True))
    assert not spoiled.boards[0].failures
    spoiled["vandal"].parameters = clean["vandal"].parameters
    assert scores(clean) == scores(spoiled)


def test_an_entrant_changes_nobody_elses_score():
    alone, among = (
        hn.evaluate("mwsls", **QUICK)["mwsls"],
        hn.evaluate(["random", "exp3", "mwsls"], **QUICK)["mwsls"],
    )
    assert (alone.curve, alone.ci) == (among.curve, among.ci)


def test_ranks_are_within_levels_and_ties_are_marked():
    results = hn.evaluate(["random", "brd", "settle", "settle:name=twin"], **QUICK)
    standing = [(row.name, row.rank, row.tied_with) for row in results.boards[0].scores]
    assert standing == [("settle", 1, ["twin"]), ("twin", 1, ["settle"]), ("random", 3, []), ("brd", 1, [])]


def test_each_slot_is_scored_against_its_own_optimum():
    options = {"scenario": "paper:fading_correlation=0", "num_sbs": 4, "episodes": 5, "slots": 6}
    channels = make_contest(**options).channels(0)
    slots = [channels.networks] + [channels.advance() for _ in range(5)]
    expected = [np.mean([hn.solve(networks[b], "cpsat").value for b in range(5)]) for networks in slots]
    (board,) = hn.evaluate("brd", **options).boards
    assert (board.optimum.curve, board.config["solver"]) == (pytest.approx(expected), "search")
    assert board["brd"].anytime == pytest.approx(np.sum(board["brd"].curve) / np.sum(expected))


def test_an_unproven_optimum_gives_a_range():
    results = hn.evaluate("brd-q1", num_sbs=300, num_users=300, side=12, episodes=2, slots=1, time_limit=0.3)
    (board,) = results.boards
    low, high = board["brd-q1"].ratio_range
    assert board.optimum.proven == 0
    assert low == board["brd-q1"].associated / board.optimum.bound < high <= 1
    assert "not proven" in str(results)
    assert f"{low:.3f}-{high:.3f}" in str(results)


@pytest.mark.parametrize("options", [{"episodes": 1}, {"network": hn.Network([[0.0]])}])
def test_degenerate_runs_give_valid_json(options):
    saved = json.loads(hn.evaluate(["mwsls", "random"], **{**QUICK, **options}).to_json())
    assert all(0 <= row["ci"][0] <= row["ratio"] <= row["ci"][1] <= 1 for row in saved["policies"])


def test_training_and_validation_never_see_the_evaluation_draws():
    contest, envs = make_contest(episodes=250), hn.vector_env(250)
    envs.reset(seed=contest.seed)
    assert not np.isin(contest.channels(0).networks.received, envs.networks.received).any()


def test_defaults_shrink_for_a_large_network_with_a_note(capsys):
    contest = make_contest(num_sbs=125, num_users=816)
    assert contest.episodes * contest.time_limit <= 60
    assert "--episodes" in capsys.readouterr().err


@pytest.mark.parametrize("objective", ["served", "rate", "fair"])
def test_defaults_shrink_sooner_with_power_levels(objective):
    usual, large = (
        make_contest(num_sbs=size, num_users=size, objective=objective, power_levels_db=(0, -5, -10))
        for size in (10, 36)
    )
    assert usual.episodes == 1000
    assert large.episodes * large.time_limit <= 60


def test_a_planner_of_too_many_slots_is_refused_at_once():
    with pytest.raises(hn.InputError, match="past the limit"):
        hn.evaluate("random", "urban-mobile", objective="fair", slots=10**6, episodes=250)


def test_format_1_still_opens_whole():
    results = hn.load_results(FIXTURE)
    assert results.to_dict() == json.loads(FIXTURE.read_text())
    assert (len(results.boards), results["mwsls"].observe, len(results.boards[0].failures)) == (
        2,
        "feedback",
        1,
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"format": 99}', "format 99"),
        ('{"format": 1', "damaged"),
        ("[]", "damaged"),
        (FIXTURE.read_text().replace('"slots"', '"lost"'), "damaged"),
    ],
    ids=lambda value: value[:14],
)
def test_other_files_are_named(write, text, cause):
    with pytest.raises(hn.InputError, match=cause):
        hn.load_results(write("results.json", text))


def test_a_scenario_that_ignores_its_generator_is_refused():
    class Careless(hn.Scenario):
        def draw(self, rng):
            return hn.Network(np.random.default_rng().random((self.num_users, self.num_sbs)))

    with pytest.raises(hn.InputError, match="randomness from rng"):
        hn.evaluate("random", Careless)


class TakesTurns(hn.Policy):
    """Station 0 serves user 0, and in the last slot user 1. Station 1 is silent."""

    def act(self, observation):
        return np.tile([int(observation.slot == 3), 2], (len(observation.last_action), 1))


@pytest.mark.parametrize("objective", ["served", "rate", "fair"])
def test_each_objectives_columns_on_a_scripted_episode(objective):
    network = hn.Network([[3.0, 0.0], [15.0, 0.0]], power=1, noise=1)  # rates of 2 and 4
    results = hn.evaluate(TakesTurns, network=network, episodes=2, slots=4, objective=objective)
    row, fair = results["TakesTurns"], math.sqrt(1.51 * 1.01) - 0.01
    value, optimum, sum_rate = {"served": (1, 1, 4), "rate": (4, 4, 4), "fair": (fair, 1.415, 2.5)}[objective]
    assert (row.associated, row.score, row.sum_rate) == pytest.approx((1, value, sum_rate))
    assert (row.rate_p5, row.jain) == pytest.approx((1, 2.5**2 / (2 * (1.5**2 + 1))))
    assert row.ratio == pytest.approx(value / optimum, rel=2e-3)
    assert (row.equilibrium_rate is None) == (objective != "served")
    assert (
        ("bit/s/Hz" in str(results)) == (f"objective {objective}" in str(results)) == (objective != "served")
    )


def test_a_score_above_the_bound_is_a_failure_and_no_number():
    contest = make_contest(episodes=3, slots=5, solver="search")
    (played,) = play_contests([contest], [built_in("brd")], Harness())
    played.optima["bound"][0] = played.optima["optimum"][0] = 0
    with pytest.raises(hn.InputError, match="above the bound"):
        score([played])["brd"]


def test_rows_record_their_origin(write):
    source = (
        "import hetsnet_env as hn\nclass Mine(hn.Agent):\n  def __init__(self, user=0): self.user = user\n"
    )
    rows = []
    for ending in ("self.user", "self.user + 0"):
        file = write("mine.py", f"{source}  def act(self, seen): return {ending}")
        rows.append(
            hn.evaluate({"mine": f"{file}:Mine:user=1"}, episodes=2, slots=2, policy_timeout=0)["mine"]
        )
    assert (rows[0].file, rows[0].parameters, len(rows[0].sha256)) == (str(file), {"user": 1}, 64)
    assert rows[0].sha256 != rows[1].sha256
