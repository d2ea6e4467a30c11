"""An objective that a user brings."""

import inspect
import json

import numpy as np
import pytest
from running import scores

import hetsnet_env as hn

TERMS = {"episodes": 30, "slots": 6, "num_sbs": 4, "num_users": 4}
POLICIES = ["exact", "full-reuse", "random"]


class Thrifty(hn.Objective):
    def __init__(self, cost=0.5):
        self.cost = cost

    def worth(self, slot):
        return slot.served - self.cost * slot.transmitting.sum(axis=1)

    def optimum(self, network):
        return (1 - self.cost) * hn.solve(network).value


def objective(**members):
    return type("Mine", (Thrifty,), members)


def test_it_is_scored_in_every_environment_and_is_not_the_papers_game():
    env, envs = (
        hn.parallel_env(objective=Thrifty, reward="team"),
        hn.vector_env(objective=Thrifty(), reward="team"),
    )
    env.reset(seed=0), envs.reset(seed=0)
    actions = env.network.received.argmax(axis=0)
    _, rewards, _, _, infos = env.step(dict(zip(env.agents, actions, strict=True)))
    worth = (hn.payoffs(env.network, actions) > 0).sum() - 5
    assert rewards["sbs_0"] == infos["sbs_0"]["score"] == envs.step(actions[None])[4]["score"][0] == worth
    assert hn.evaluate("random", objective=Thrifty, **TERMS)["random"].equilibrium_rate is None


def test_negative_ratios_lie_within_their_intervals():
    results = hn.evaluate(POLICIES, objective=Thrifty, **TERMS)
    low, high = results["random"].ci
    assert low < results["random"].ratio < high < 0
    assert results["random"].ratio == pytest.approx(results["random"].score / results.boards[0].optimum.mean)
    assert results["exact"].ratio == results["exact"].anytime == 1
    assert f"{low:.3f} to {high:.3f}" in str(results)


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"objective": objective(optimum=hn.Objective.optimum)}, "has no optimum method"),
        ({"objective": Thrifty, "power_levels_db": (0, -5)}, "optimum takes no argument of that name"),
        (
            {"objective": objective(worth=lambda _, slot: slot.served - 9, optimum=lambda *_: -5)},
            "not above 0",
        ),
    ],
)
def test_without_a_usable_optimum_scores_are_ranked_and_no_ratio_is_shown(options, reason):
    results = hn.evaluate(POLICIES, **options, **TERMS)
    assert (results["exact"].rank, results["full-reuse"].rank) == (1, 2)
    assert results["random"].score_ci[0] < results["random"].score < results["random"].score_ci[1]
    assert {(row["ratio"], row["anytime"]) for row in json.loads(results.to_json())["policies"]} == {
        (None, None)
    }
    assert (reason.replace("_", r"\_") in str(results), "Ratio" in str(results)) == (True, False)


def test_an_optimum_that_takes_the_power_levels_is_given_them():
    def optimum(self, network, power_levels_db):
        return hn.solve(network, power_levels_db=power_levels_db)

    mine = objective(worth=lambda _, slot: slot.served, optimum=optimum)
    own, built_in = (
        hn.evaluate("greedy", objective=o, power_levels_db=(0, -9), **TERMS) for o in (mine, "served")
    )
    assert own.boards[0].optimum == built_in.boards[0].optimum


def test_an_optimum_that_a_policy_beats_gives_no_number():
    (board,) = hn.evaluate("exact", objective=objective(optimum=lambda *_: 0.5), **TERMS).boards
    assert "above the bound" in board.failures[0].error


def test_it_travels_to_workers_from_a_file(write):
    file = write("mine.py", "import hetsnet_env as hn\n" + inspect.getsource(Thrifty))
    there = hn.evaluate("mwsls", objective=f"{file}:Thrifty:cost=0.2", workers=2, **TERMS)
    assert scores(there) == scores(hn.evaluate("mwsls", objective=Thrifty(0.2), **TERMS))


def test_it_may_have_its_own_use_for_the_name_weights():
    mine = objective(weights=np.arange(4), worth=lambda self, slot: slot.user_rates @ self.weights / 100)
    assert not hn.evaluate(["greedy", "best-reply"], objective=mine, **TERMS).boards[0].failures


@pytest.mark.parametrize(
    ("members", "cause"),
    [
        ({"worth": lambda _, slot: slot.payoffs}, r"the shape \(2, 4\), not \[B\]"),
        ({"worth": lambda _, slot: slot.served * np.nan}, "NaN"),
        ({"worth": lambda _, slot: slot.energy}, r"Mine failed: AttributeError.*test_own.py, line"),
        ({"worth": hn.Objective.worth}, "must define worth"),
        ({"optimum": lambda _, network: "many"}, "optimum returned 'many'"),
        ({"optimum": lambda _, network: np.nan}, "optimum returned nan"),
        ({"score": 3}, "sets score, which hides the method"),
        ({"advance": lambda _, slot: slot.energy}, r"Mine failed: AttributeError"),
        ({"measures": lambda _, state: 1 / 0}, r"Mine failed: ZeroDivisionError"),
        ({"measures": lambda _, state: {"cost": np.ones(30)}}, "two arrays for each name"),
        ({"measures": lambda _, state: {"cost": ([1], [1])}}, r"the shape \(1,\), not \[B\]"),
        ({"score": lambda _, slot, state, played: slot.payoffs}, r"the shape \(30, 4\), not \[B\]"),
        ({"play": lambda _, links, actions, state: links.play(actions)[::-1]}, r"not \[B, N\]"),
        ({"whole_episode": "no"}, "whole_episode must be true or false"),
    ],
)
def test_its_faults_are_named_and_blamed_on_no_policy(members, cause):
    with pytest.raises(hn.InputError, match=cause):
        hn.evaluate("random", objective=objective(**members), **TERMS)


class Clashing(hn.Objective):
    def __init__(self, slots=3, beta_db=1, bonus=0):
        self._slots, self.bonus = slots, bonus

    def worth(self, slot):
        return slot.served + self._slots + self.bonus


def test_its_arguments_are_kept_apart_from_the_tasks_and_are_never_lost():
    task = hn.Task(objective=Clashing(7), slots=8, bonus=2)
    assert (task.slots, task.objective.options) == (8, {"slots": 7, "beta_db": 1, "bonus": 2})
    assert hn.Task.from_dict(task.to_dict()) == task != task.replace(slots=9)
    with pytest.raises(hn.InputError, match="both the objective and the scenario take beta_db"):
        hn.Task(objective=Clashing, beta_db=5)
    edited = Clashing()
    edited._slots = 5
    with pytest.raises(hn.InputError, match="_slots would be lost"):
        hn.Task(objective=edited, bonus=1)


def test_objectives_that_differ_in_a_closure_are_not_merged():
    def scored(cost):
        class Local(hn.Objective):
            def worth(self, slot):
                return slot.served - cost * slot.transmitting.sum(axis=1)

        return hn.evaluate("random", objective=Local, **TERMS)

    assert hn.merge_results(scored(0.1), scored(0.1))["random"].score == scored(0.1)["random"].score
    with pytest.raises(hn.InputError, match="cannot be merged"):
        hn.merge_results(scored(0.1), scored(0.9))


def test_a_memory_is_refused_on_self_and_works_as_the_state():
    def switches(slot, before):
        return -1.0 * (slot.actions != (0 if before is None else before)).sum(axis=1)

    def on_self(self, slot):
        before, self.before = self.before, slot.actions
        return switches(slot, before)

    with pytest.raises(hn.InputError, match="two answers for one slot"):
        hn.Task(objective=objective(worth=on_self, before=None))
    mine = objective(worth=lambda _, slot: switches(slot, slot.state), advance=lambda _, slot: slot.actions)
    envs = hn.vector_env(objective=mine, reward="team", num_sbs=2)
    envs.reset(seed=0)
    assert [envs.step([actions])[1][0, 0] for actions in ([1, 2], [1, 2], [1, 3])] == [-2, 0, -1]


def test_writing_into_a_slot_changes_nothing():
    def doubling(self, slot):
        slot.outcome.served[:] *= 2
        return slot.outcome.served

    row = hn.evaluate("greedy", objective=objective(worth=doubling, optimum=hn.Objective.optimum), **TERMS)[
        "greedy"
    ]
    assert row.score == 2 * row.associated == 2 * hn.evaluate("greedy", **TERMS)["greedy"].associated


def test_its_own_measure_never_takes_the_place_of_a_column():
    counted = objective(
        advance=lambda self, slot: np.ones(len(slot.served)),
        measures=lambda self, state: {"ratio": (7 * state, state)},
    )
    results = hn.evaluate("random", objective=counted, **TERMS)
    assert results["random"].measures == {"own_ratio": 7}
    (table,) = results.tables()
    cells = dict(zip(table.headings, table.rows[0], strict=True))
    assert (cells["Ratio"], cells["Own_ratio"]) == (f"{results['random'].ratio:.3f}", "7.000")


def test_a_subclass_of_a_built_in_objective_cannot_replace_a_column_either():
    class Mine(type(hn.Task(objective="packets").objective)):
        def measures(self, state):
            return {"ratio": (state.dropped, state.delivered)}

    assert list(hn.evaluate("random", objective=Mine, **TERMS)["random"].measures) == ["own_ratio"]


@pytest.mark.parametrize("policy", ["greedy", "gnn", "best-reply", "recall", "team-reports"])
def test_weights_that_differ_between_stations_are_refused(policy):
    loudest = objective(user_weights=lambda self, seen: seen.received == seen.received.max(axis=1)[:, None])
    with pytest.raises(hn.InputError, match=r"objective Mine failed: .* the same for all stations"):
        hn.evaluate(policy, objective=loudest, **TERMS)
