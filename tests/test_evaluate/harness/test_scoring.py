import json
from pathlib import Path

import numpy as np
import pytest
from running import scores

import hetsnet_env as hn
from evaluate.harness.contest import make_contest

QUICK = {"episodes": 60, "slots": 20, "solver": "search"}
FIXTURE = Path(__file__).parents[2] / "fixtures" / "results-format-1.json"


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
            if array is not None:
                array[...] = 1


def test_writing_into_an_observation_changes_nothing():
    clean, spoiled = (hn.evaluate({"vandal": Vandal(on), "brd": "brd"}, **QUICK) for on in (False, True))
    assert not spoiled.boards[0].failures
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
    results = hn.evaluate("brd-q1", num_sbs=120, num_users=120, side=11, episodes=2, slots=1, time_limit=0.3)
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


def test_format_1_still_opens_whole():
    results = hn.load_results(FIXTURE)
    assert results.to_dict() == json.loads(FIXTURE.read_text())
    assert (len(results.boards), results["mwsls"].observe, len(results.boards[0].failures)) == (
        2,
        "feedback",
        1,
    )


@pytest.mark.parametrize(
    ("text", "cause"), [('{"format": 99}', "format 99"), ('{"format": 1', "damaged"), ("[]", "damaged")]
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
