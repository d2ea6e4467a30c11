"""A replay is the episode that was scored."""

from functools import partial

import numpy as np
import oracle
import pandas as pd
import pytest
from PIL import Image

import hetsnet_env as hn
from evaluate.harness import contest
from evaluate.leaderboard import main

SMALL = {"num_sbs": 3, "num_users": 3, "slots": 4, "episodes": 5, "solver": "search"}
FLAGS = ["--no-baselines", "--solver=search", "--sbs=3", "--users=3", "--slots=3", "--episodes=7"]
MINE = """
import numpy as np
import hetsnet_env as hn

class Mine(hn.Agent):
    def act(self, seen):
        return seen.last_action if seen.last_payoff > 0 else int(self.rng.integers(self.num_actions))

class Drifts(hn.Policy):
    observe = "full"

    def act(self, seen):  # it plays user 0 on the board, and is silent ever after
        np.drifts = getattr(np, "drifts", 0) + 1
        return np.full((self.num_envs, 3), [0 if np.drifts <= 3 else 3, 3, 3])
"""


class Sticky(hn.Policy):
    def __init__(self, stay=0.9):
        self.stay = stay

    def act(self, seen):
        stays = (seen.last_payoff > 0) & (self.rng.random(seen.last_payoff.shape) < self.stay)
        return np.where(stays, seen.last_action, self.rng.integers(self.num_actions, size=stays.shape))


class Model:
    def predict(self, observations, **_):
        return np.random.randint(3, size=len(observations)), None  # noqa: NPY002 (as trained models do)


class Thrifty(hn.Objective):
    whole_episode = True

    def worth(self, slot):
        return slot.served - 0.5 * slot.transmitting.sum(axis=1)


class Halved(Thrifty):
    def optimum(self, network):
        return hn.Solution(best := 0.5 * hn.solve(network).value, best, np.array([99, 0, 0]))


class Shaky(hn.Scenario):
    def start(self, rng, count):
        return ShakyChannels(rng, count)


class ShakyChannels(hn.Channels):
    def __init__(self, rng, count):
        self.rng, self.count = rng, count
        self.advance()

    def advance(self):
        self.networks = hn.Networks(self.rng.exponential(10, (self.count, 3, 3)), 1.0, 1.0)
        return self.networks


@pytest.fixture(autouse=True)
def small_batches(monkeypatch, tmp_path, write):
    """Batches of 4 episodes, in this process. The file mine.py is at hand."""
    monkeypatch.setattr(contest, "_BATCH_EPISODES", 4)
    monkeypatch.chdir(tmp_path)
    write("mine.py", MINE)


POLICIES = ["mwsls", "greedy", "exp3", "mwsls:tau=0.3", "mine.py:Mine", Sticky, Sticky(0.5), Model()]
POLICIES += [partial(Sticky, stay=0.7), lambda: Sticky(0.2)]
SIZES = {"num_sbs": 4, "num_users": 3}
SCENARIOS = [
    SIZES,
    SIZES | {"scenario": "paper-iid"},
    SIZES | {"fading_correlation": 0.5},
    {"scenario": Shaky(num_sbs=3, num_users=3)},
]
OBJECTIVES = [{"objective": each} for each in ("served", "rate", "fair", "packets", Thrifty, Halved)]
OBJECTIVES += [{"objective": "rate", "power_levels_db": (0, -10)}]
CONDITIONS = [{"outage_share": 0.3, "outage_slots": 2}, {"feedback_error": 0.2}, {"purpose": "validation"}]
CONDITIONS += [{"partners": "mwsls", "num_partners": 1}]


@pytest.mark.parametrize("seed", range(14))
def test_random_episodes_of_random_tasks_and_entrants_are_those_of_the_board(seed):
    rng = np.random.default_rng(seed)
    policy, board = POLICIES[seed % len(POLICIES)], OBJECTIVES[seed % len(OBJECTIVES)]
    board = board | SCENARIOS[rng.integers(len(SCENARIOS))] | {"solver": "search", "policy_timeout": 0}
    board |= {"seed": seed, "episodes": int(rng.integers(5, 11)), "slots": int(rng.integers(2, 6))}
    for condition in CONDITIONS:
        board |= condition if rng.random() < 0.5 else {}
    table = hn.evaluate(policy, **board).episodes_dataframe()
    for episode in (rng.integers(len(table)), len(table) - 1):
        played, row = hn.replay(policy, episode, **board), table.iloc[episode]
        assert played.score == row.score
        check_against_the_rules(played, row, board)


def check_against_the_rules(played, row, board):
    """The slots must give the board's figures when the rules are applied to them anew."""
    objective, slots, levels = board["objective"], range(board["slots"]), board.get("power_levels_db", (0,))
    rates = np.array([oracle.exact_rates(played.network(t), played.actions[t], levels) for t in slots], float)
    wins, sent = rates > 0, rates != 0
    outcomes = played.to_dataframe().outcome.to_numpy(str).reshape(rates.shape)
    assert np.array_equal(np.char.startswith(outcomes, "won"), wins)
    assert np.minimum(np.log2(1 + played.sinrs[wins]), 7.4) == pytest.approx(rates[wins])
    assert np.array_equal(played.payoffs < 0, rates < 0)
    unheard = np.array([~played.network(t).received.any(axis=0) for t in slots])
    assert np.array_equal(outcomes == "down", unheard)
    worths = {"served": wins, "rate": rates * wins, "packets": outcomes == "won"}
    if objective != "fair":
        assert worths.get(objective, wins - 0.5 * sent).sum(axis=1).mean() == pytest.approx(row.mean_score)
    if objective is not Thrifty:
        optima = [played.optimum(t).value for t in slots]
        assert np.mean(optima) == pytest.approx(row.mean_optimum, rel=1e-3)
    if objective == "served":
        assert optima == [hn.solve(played.network(t)).value for t in slots]


def test_workers_change_nothing(monkeypatch):
    monkeypatch.setattr(contest, "_BATCH_EPISODES", 250)  # as it is in the workers
    board = SMALL | {"episodes": 260, "outage_share": 0.2, "partners": "exp3", "num_partners": 1}
    row = hn.evaluate("mwsls", **board).episodes_dataframe().iloc[255]
    played = hn.replay("mwsls", 255, workers=2, **board)
    assert played.score == row.score
    check_against_the_rules(played, row, board | {"objective": "served"})


def test_a_replay_with_bands_shows_the_band_even_if_only_the_first_is_played():
    class FirstBand(hn.Policy):
        def act(self, seen):
            return np.tile([0, 1, 2], (self.num_envs, 1))

    board = SMALL | {"num_bands": 2, "policy_timeout": 0}
    played, row = hn.replay("random", 4, **board), hn.evaluate("random", **board).episodes_dataframe().iloc[4]
    assert (played.score, played.optimum(-1).value) == (row.score, row.optimum)
    assert played.payoffs.tolist() == [
        list(hn.payoffs(played.network(t), played.actions[t])) for t in range(4)
    ]
    assert set(played.to_dataframe().band) == {0, 1}
    assert hn.replay(FirstBand, 0, **board).plot().axes[1].texts[0].get_text() == "0\nb0"


def test_each_outcome_is_in_the_table_and_in_the_figure():
    class Fixed(hn.Policy):
        def act(self, seen):
            return np.tile([0, 1, 6, 2, 3], (self.num_envs, 1))

    network = hn.Network([[9, 0, 0, 0, 0], [0, 0, 0, 0, 0], [0, 0, 9, 9, 0]])
    played = hn.replay(Fixed, 0, network=network, power_levels_db=(0, -3), slots=2, episodes=2)
    last = played.to_dataframe().query("slot == 1")
    assert list(last.outcome) == ["won", "missed the threshold", "collided", "collided", "silent"]
    assert (list(last.user), list(last.level), list(last.band)) == ([0, 1, 2, 2, 3], [0, 0, 1, 0, 0], [0] * 5)
    assert (list(last.payoff), last.sinr.iloc[0]) == ([1, -1, -1, -1, 0], 90)
    axes = played.plot().axes[1]
    assert [text.get_text() for text in axes.texts] == ["0\n0", "1\n0", "2\n-3", "2\n0"]
    rows = {
        boxes.get_label(): [round(path.vertices[:4, 1].mean()) for path in boxes.get_paths()]
        for boxes in axes.collections
    }
    assert rows == {"won": [0], "missed the threshold": [1], "collided": [2, 3], "silent": [4]}
    greys = sorted(boxes.get_facecolor()[0, :3] @ [0.3, 0.59, 0.11] for boxes in axes.collections)
    assert np.diff(greys).min() > 0.15


def test_the_score_can_be_read_from_the_figure():
    figure = hn.replay("exact", 0, network=hn.Network(9 * np.eye(8)), slots=2, episodes=2).plot()
    figure.draw_without_rendering()
    assert {0, 4, 8} <= set(figure.axes[0].get_yticks())


@pytest.mark.parametrize(
    ("policy", "episode", "more", "cause"),
    [
        *(("random", episode, {}, "from 0 to 4") for episode in (5, -1, 1.0, True, "best")),
        (["random", "mwsls"], 0, {}, "one policy"),
        ("random", 0, {"sweep": {"sbs": [2, 3]}}, "leave out sweep"),
        ("random", 0, {"porpose": "validation"}, "did you mean 'purpose'"),
        ("absent.py:Gone", 0, {}, "Gone failed"),
        (Sticky("often"), "worst", {}, "Sticky.* failed"),
    ],
)
def test_what_cannot_be_replayed_is_refused(policy, episode, more, cause):
    with pytest.raises(hn.InputError, match=cause):
        hn.replay(policy, episode, **SMALL, **more)


def test_a_slot_or_an_optimum_that_does_not_exist_is_refused():
    played = hn.replay("random", "worst", objective=Thrifty, **SMALL)
    assert played.score == min(hn.evaluate("random", objective=Thrifty, **SMALL)["random"].episode_scores[0])
    with pytest.raises(hn.InputError, match="no optimum method"):
        played.optimum(0)
    with pytest.raises(hn.InputError, match="slot must be"):
        played.network(4)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--episode=7 --out=a", "from 0 to 6"),
        ("--episode=last --out=a", "from 0 to 6"),
        ("--episode=1", "--out and --gif"),
        ("--episode=1 --out=a --sweep=beta-db=0,5", "on one board"),
        ("--episode=1 --out=a --gif=a/replay.png", "written twice"),
    ],
)
def test_the_command_refuses_before_it_plays(capsys, flags, cause):
    assert main([*FLAGS, "--policy=random", *flags.split()]) == 2
    out, error = capsys.readouterr()
    assert (out, cause in error) == ("", True)


def test_the_command_writes_the_worst_episode_and_a_later_run_removes_it(capsys, monkeypatch, tmp_path):
    monkeypatch.setattr("evaluate.reports.figures.figure_specs", lambda results: [])
    monkeypatch.setattr("evaluate.reports.folder._REPLAY_DPI", 30)
    flags = [*FLAGS, "--policy=random", "--policy=greedy", "--out=a"]
    assert main([*flags, "--episode=worst"]) == 0
    episodes, slots = pd.read_csv("a/episodes.csv").query("policy == 'random'"), pd.read_csv("a/replay.csv")
    worst = episodes.loc[(episodes.optimum - episodes.score).idxmax()]
    notes = capsys.readouterr().err
    assert f"replayed episode {worst.episode} of random" in notes
    assert "warning" not in notes
    assert (slots.payoff > 0).sum() / 3 == pytest.approx(worst.mean_score, abs=1e-5)
    assert main(flags) == 0
    assert not list(tmp_path.glob("a/replay.*"))
    (tmp_path / "a/replay.png").write_text("the user's own")
    assert main(flags) == 0
    assert (tmp_path / "a/replay.png").exists()


def test_the_command_warns_of_a_replay_that_differs(capsys, monkeypatch):
    monkeypatch.setattr(np, "drifts", 0, raising=False)
    monkeypatch.setattr("evaluate.reports.gif.write_gif", lambda *_: None)
    flags = ["--policy=mine.py:Drifts", "--policy-timeout=0", "--episodes=2", "--beta-db=-30", "--gif=a.gif"]
    assert main([*FLAGS[:-1], *flags]) == 0
    assert "not the scored episode. It scores 0, and the board has 1" in capsys.readouterr().err


@pytest.mark.parametrize(("objective", "pictures"), [("served", 2), (Halved, 1)])
def test_the_film_has_the_optimum_beside_the_slot_if_it_can_be_drawn(objective, pictures, tmp_path):
    from evaluate.reports.gif import write_gif

    write_gif(tmp_path / "a.gif", hn.replay("random", 1, objective=objective, **SMALL | {"slots": 1}))
    with Image.open("a.gif") as film:
        assert film.width == 640 * pictures


def test_the_table_of_episodes_is_that_of_the_csv_file_and_of_loaded_results(monkeypatch):
    monkeypatch.setattr("evaluate.reports.figures.figure_specs", lambda results: [])
    runs, sweep = {"ours": ["random", "exp3"]}, {"beta_db": [0, 5]}
    table = hn.evaluate(
        ["mwsls", "absent.py:Gone"], runs=runs, sweep=sweep, out="a", **SMALL
    ).episodes_dataframe()
    pd.testing.assert_frame_equal(hn.load_results("a").episodes_dataframe(), table)
    place = ["board", "sweep", "value", "policy", "run", "episode"]
    figures = ["score", "mean_score", "optimum", "bound", "mean_optimum", "mean_bound"]
    ours, saved = (
        each.set_index(place).sort_index()[figures] for each in (table, pd.read_csv("a/episodes.csv"))
    )
    assert (len(table), set(table.value)) == (30, {0, 5})
    pd.testing.assert_frame_equal(ours, saved, check_dtype=False, atol=1e-6)
