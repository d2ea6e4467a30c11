"""Users' objectives get the right numbers: subclasses, powers, memories, and odd types of results."""

import runpy

import numpy as np
import pytest
from running import ROOT, scores

import hetsnet_env as hn
from hetsnet_env.objectives import OBJECTIVES

TERMS = {"episodes": 20, "slots": 6, "num_sbs": 4, "num_users": 4}
Served, Rate, Fair, Packets = OBJECTIVES.values()


def test_a_subclass_of_a_built_in_objective_is_scored_against_its_own_optimum():
    class Halved(Served):
        def worth(self, slot):
            return slot.served / 2

        def optimum(self, network):
            return hn.solve(network).value / 2

    assert hn.evaluate("exact", objective=Halved, **TERMS)["exact"].ratio == 1
    network = hn.Network([[1.0]])
    assert hn.solve(network, objective=Halved).value == 0.5


@pytest.mark.parametrize("base", [Served, Rate, Fair, Packets])
def test_another_worth_is_scored_and_is_not_divided_by_the_optimum_of_the_base(base):
    mine = type("Mine", (base,), {"worth": lambda _, slot: np.full(len(slot.served), -3)})
    row = hn.evaluate("random", objective=mine, **TERMS)["random"]
    assert (row.score, row.ratio) == (-3 * TERMS["slots"] if base is Fair else -3, None)
    assert row.score_ci[0] <= row.score


@pytest.mark.parametrize("base", [Served, Rate, Fair, Packets])
def test_twice_the_worth_of_the_base_gives_twice_its_score(base):
    mine = type("Mine", (base,), {"worth": lambda self, slot: 2 * base.worth(self, slot)})
    own, built_in = (hn.evaluate("greedy", objective=each, **TERMS)["greedy"] for each in (mine, base))
    assert own.score == pytest.approx(2 * built_in.score)


@pytest.mark.parametrize("base", [Fair, Packets])
def test_an_optimum_alone_leaves_the_score_of_the_base(base):
    mine = type("Mine", (base,), {"optimum": lambda _, network: 50})
    own, built_in = (hn.evaluate("random", objective=each, **TERMS)["random"] for each in (mine, base))
    assert own.score == built_in.score
    assert own.ratio == pytest.approx(own.score / 50)


def test_a_subclass_that_scores_as_its_base_keeps_the_optimum():
    mine = type("Mine", (Packets,), {"whole_episode": True, "user_weights": lambda _, seen: seen.waiting})
    own, built_in = (hn.evaluate("random", objective=each, **TERMS)["random"] for each in (mine, Packets))
    assert own.ratio == built_in.ratio


def test_a_method_set_on_an_instance_of_a_built_in_objective_is_refused():
    for edited in (Served(), type("Mine", (Served,), {})()):
        edited.worth = lambda slot: 2 * slot.served
        with pytest.raises(hn.InputError, match="worth"):
            hn.Task(objective=edited)


GAINS, WATTS = np.array([[1.0, 0.01], [0.001, 80.0]]), np.array([40.0, 0.1])
UNEQUAL = hn.Network(GAINS, WATTS, sbs_names=["macro", "pico"])


def _best(network, power):
    """The most that `Costly` is worth, by brute force."""
    choices = [(a, b) for a in range(3) for b in range(3)]
    return max((hn.payoffs(network, c) > 0).sum() - 0.01 * power @ np.less(c, 2) for c in choices)


class Costly(hn.Objective):
    def worth(self, slot):
        assert slot.networks.sbs_names[0].tolist() == ["macro", "pico"]
        return slot.served - 0.01 * (slot.networks.power * slot.powers).sum(axis=1)


@pytest.mark.parametrize(
    "optimum",
    [
        lambda _, network, power: _best(network, power),
        lambda _, network, power: _best(hn.Network(network.gains, power), power),
        lambda _, network: _best(hn.Network(network.gains, network.power), network.power),
    ],
)
def test_the_stations_powers_reach_worth_and_optimum_on_every_route(optimum):
    mine = type("Mine", (Costly,), {"optimum": optimum})
    results = hn.evaluate("exact", objective=mine, network=UNEQUAL, episodes=2, slots=2)
    alone, (batched,) = (hn.solve(each, objective=mine) for each in (UNEQUAL, hn.Networks.stack([UNEQUAL])))
    found = [results["exact"].score, results.boards[0].optimum.mean, alone.value, batched.value]
    assert found == pytest.approx([2 - 0.401] * 4)


def test_an_optimum_that_reads_only_the_gains_of_a_board_still_finds_the_power_in_them():
    mine = type("Mine", (Costly,), {"optimum": lambda _, network: network.gains.max()})
    assert hn.evaluate("exact", objective=mine, network=UNEQUAL, episodes=2).boards[0].optimum.mean == 40


def test_the_energy_example_charges_each_station_its_own_power():
    example = runpy.run_path(str(ROOT / "examples/own_objective.py"))["EnergyEfficiency"]
    env = hn.parallel_env(network=UNEQUAL, objective=example, reward="team")
    env.reset(seed=0)
    macro, pico = (
        env.step(dict(zip(env.agents, c, strict=True)))[1][env.agents[0]] for c in ([0, 2], [2, 1])
    )
    assert [macro, pico] == pytest.approx([np.log2(41) / 40.2, np.log2(9) / 0.3])


class Handovers(hn.Objective):
    whole_episode = True

    def worth(self, slot):
        return slot.served - 0.3 * (slot.state is not None) * (slot.actions != slot.state).sum(axis=1)

    def advance(self, slot):
        return slot.actions

    def optimum(self, network):
        return hn.solve(network).value


def test_whole_episode_scores_the_mean_worth_against_the_mean_optimum(tmp_path, capsys):
    terms = {"scenario": "paper-iid", **TERMS}
    last = type("Handovers", (Handovers,), {"whole_episode": False})
    whole, by_last = (hn.evaluate("random", objective=each, **terms) for each in (Handovers, last))
    row, optimum = whole["random"], whole.boards[0].optimum
    assert row.score == pytest.approx(by_last["random"].mean_score) != pytest.approx(by_last["random"].score)
    assert row.ratio == pytest.approx(by_last["random"].anytime) == pytest.approx(row.anytime)
    assert (row.curve[-1], optimum.curve[-1]) == pytest.approx((row.score, optimum.mean), abs=1e-4)
    assert "warning" not in capsys.readouterr().err
    (tmp_path / "results.json").write_text(whole.to_json())
    assert scores(hn.merge_results(tmp_path / "results.json", whole)) == scores(whole)
    with pytest.raises(hn.InputError, match="cannot be merged"):
        hn.merge_results(whole, by_last)


def test_a_memory_without_whole_episode_is_warned_of_once(capsys):
    silent = type("Mine", (hn.Objective,), {"worth": Handovers.worth, "advance": Handovers.advance})
    hn.evaluate("random", objective=silent, **TERMS)
    assert capsys.readouterr().err.count("whole_episode = True") == 1
    hn.parallel_env(objective=silent, features=lambda seen: seen.last_payoff[..., None])
    assert capsys.readouterr().err.count("whole_episode = True") == 1


def test_advance_cannot_write_into_the_slot_that_is_scored():
    def advance(self, slot):
        slot.outcome.served[:] = 9

    mine = type("Mine", (hn.Objective,), {"worth": lambda _, slot: slot.served, "advance": advance})
    own, built_in = (hn.evaluate("greedy", objective=each, **TERMS)["greedy"] for each in (mine, "served"))
    assert (own.score, own.associated) == (built_in.score, built_in.associated)


def test_a_memory_that_advance_keeps_on_self_is_refused():
    class Mine(hn.Objective):
        before = 0

        def worth(self, slot):
            return -1.0 * (slot.actions != self.before).sum(axis=1)

        def advance(self, slot):
            self.before = slot.actions

    with pytest.raises(hn.InputError, match="two answers for one slot"):
        hn.Task(objective=Mine)


@pytest.mark.parametrize("kind", [bool, np.uint8, np.float16])
def test_the_marginal_reward_does_not_depend_on_the_type_of_worth(kind):
    mine = type("Mine", (hn.Objective,), {"worth": lambda _, slot: (slot.served > 0).astype(kind)})
    envs = hn.vector_env(1, network=hn.Network([[1.0, 1.0]]), objective=mine, reward="marginal")
    envs.reset(seed=0)
    assert envs.step([[0, 0]])[1].tolist() == [[-1, -1]]


@pytest.mark.parametrize("rates", [np.arange(4), lambda self, slot: 0])
def test_it_may_have_its_own_use_for_the_name_rates(rates):
    members = {"worth": lambda _, slot: slot.served}
    named, plain = (
        hn.evaluate(
            ["best-reply", "itlinq", "greedy"],
            objective=type("Mine", (hn.Objective,), members | more),
            feedback_error=0.1,
            **TERMS,
        )
        for more in ({"rates": rates}, {})
    )
    assert scores(named) == scores(plain)


@pytest.mark.parametrize("unit", [1e-12, 1e12])
def test_the_unit_of_a_score_changes_no_ratio_or_rank(unit):
    def scored(scale, bound=1.0):
        members = {
            "worth": lambda _, slot: scale * slot.served,
            "optimum": lambda _, network: scale * bound * hn.solve(network).value,
        }
        return hn.evaluate(
            ["exact", "greedy", "random"], objective=type("Mine", (hn.Objective,), members), **TERMS
        )

    scaled, plain = scored(unit), scored(1)
    for name in ("exact", "greedy", "random"):
        row, usual = scaled[name], plain[name]
        assert (row.ratio, row.anytime, *row.ci, row.rank) == pytest.approx(
            (usual.ratio, usual.anytime, *usual.ci, usual.rank)
        )
        assert np.divide(row.curve, unit) == pytest.approx(usual.curve, abs=1e-3)
    (table,) = scaled.tables()
    shown = {row[2]: float(row[table.headings.index("Score")]) for row in table.rows}
    assert shown == pytest.approx({name: scaled[name].score for name in shown}, rel=0.01, abs=0)
    assert "above the bound" in scored(unit, bound=0.5).boards[0].failures[0].error
