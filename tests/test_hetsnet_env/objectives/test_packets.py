"""Packets, against queues written anew as lists, and against brute force."""

from functools import cache
from itertools import product

import numpy as np
import pytest
from oracle import exact_rates, small_network

import hetsnet_env as hn
from hetsnet_env.solvers import servable


def winners(network, actions, levels_db):
    users = hn.decode_action(np.array(actions), network.num_users)[0]
    return frozenset(users[np.array(exact_rates(network, list(actions), levels_db)) > 0].tolist())


def most_packets(sets, arrivals, deadline):
    """The most that any choice among each slot's servable `sets` delivers."""

    @cache
    def best(slot, queues):
        if slot == len(arrivals):
            return 0
        live = [
            [t for t in (*queue, *[slot] * int(new)) if t > slot - deadline]
            for queue, new in zip(queues, arrivals[slot], strict=True)
        ]
        return max(
            sum(bool(live[m]) for m in users)
            + best(slot + 1, tuple(tuple(queue[m in users :]) for m, queue in enumerate(live)))
            for users in sets[slot]
        )

    return best(0, ((),) * arrivals.shape[1])


def servable_sets(network, levels_db):
    profiles = product(range(network.num_users * len(levels_db) + 1), repeat=network.num_sbs)
    return {winners(network, actions, levels_db) for actions in profiles}


@pytest.mark.parametrize("listed", [True, False])
def test_the_bound_is_true_and_the_schedule_is_real(listed, monkeypatch):
    monkeypatch.setattr(servable, "MOST_USERS", 14 * listed)
    for seed in range(40):
        rng, network = np.random.default_rng(seed), small_network(seed)
        levels_db, deadline = (0, -10)[: 1 + (network.num_sbs < 4)], int(rng.integers(1, 5))
        arrivals = rng.random((6, network.num_users)) < rng.uniform(0.2, 1)
        found = hn.solve(
            network, objective="packets", arrivals=arrivals, deadline=deadline, power_levels_db=levels_db
        )
        truth = most_packets([servable_sets(network, levels_db)] * 6, arrivals, deadline)
        played = [[winners(network, actions, levels_db)] for actions, _ in found.schedule]
        assert most_packets(played, arrivals, deadline) == round(6 * found.value) <= truth
        assert truth <= round(6 * found.bound) <= truth + 1


def test_on_the_leaderboard_the_bound_follows_changing_networks_and_the_arrivals_that_are_played():
    class Watcher(hn.Policy):
        observe = "full"

        def act(self, seen):
            networks.append(seen.networks)
            arrived.append(seen.waiting[:, 0])
            return np.full(seen.last_action.shape, self.silence)

    networks, arrived = [], []
    task = hn.Task(
        "urban-mobile", num_sbs=2, num_users=3, slots=6, objective="packets", deadline=1, outage_share=0.3
    )
    (board,) = hn.evaluate(Watcher, task=task, episodes=5).boards
    for b, bound in enumerate(board.optimum.episode_bounds):
        sets = [servable_sets(slot[b], (0,)) for slot in networks[:6]]
        assert most_packets(sets, np.array(arrived[:6])[:, b], 1) == round(6 * bound)


@pytest.mark.parametrize(("deadline", "count"), [(1, 2), (3, 70), (80, 2)])
def test_queues_payoffs_and_scores_follow_the_definition(deadline, count):
    options = {"objective": "packets", "deadline": deadline, "arrival_rate": 0.3, "power_levels_db": (0, -10)}
    envs, rng = (
        hn.vector_env(count, observe="local", num_sbs=3, num_users=2, **options),
        np.random.default_rng(0),
    )
    seen, _ = envs.reset(seed=0)
    queues, delays, dropped, arrived = [[], []], [], 0, 0
    for slot in range(99):
        waiting, slots_left = seen[0, 1, -4:].reshape(2, 2)
        for queue, now in zip(queues, waiting, strict=True):
            assert now - len(queue) in (0, 1)
            arrived += now - len(queue)
            queue += [slot] * int(now - len(queue))
        assert slots_left.tolist() == [queue[0] + deadline - slot if queue else 0 for queue in queues]
        actions = rng.integers(5, size=(count, 3))
        expected = np.sign(exact_rates(envs.networks[0], actions[0].tolist(), (0, -10)))
        for sbs in np.flatnonzero(expected > 0):
            queue = queues[hn.decode_action(actions[0, sbs], 2)[0]]
            expected[sbs] = bool(queue)
            delays += [slot - queue.pop(0)] if queue else []
        dropped += sum(queue.pop(0) >= 0 for queue in queues if queue and queue[0] + deadline == slot + 1)
        seen, rewards, _, _, infos = envs.step(actions)
        assert (rewards[0].tolist(), infos["score"][0]) == (expected.tolist(), len(delays) / (slot + 1))
    measures = envs.objective.measures(envs.episodes.objective_state)
    assert np.array([measures["dropped"], measures["delay"]])[..., 0].tolist() == [
        [dropped, arrived],
        [sum(delays), len(delays)],
    ]
    assert delays
    assert arrived == pytest.approx(0.3 * 2 * 99, abs=20)


def test_a_lone_link_has_the_closed_form():
    """One station can serve one of two users, who both get a packet in every slot."""
    options = {
        "network": hn.Network([[1.0], [1.0]]),
        "objective": "packets",
        "arrival_rate": 1,
        "deadline": 1,
    }
    row = hn.evaluate("exact", episodes=2, slots=10, **options)["exact"]
    assert (row.score, row.ratio, row.anytime, row.measures) == (1, 1, 1, {"dropped": 0.5, "delay": 0})


def test_only_level_local_and_above_see_the_queues():
    def width(level, objective):
        return hn.vector_env(observe=level, objective=objective).station_observation_space.shape[0]

    added = [
        width(level, "packets") - width(level, "served") for level in ("feedback", "local", "reports", "full")
    ]
    assert added == [0, 20, 20, 20]
    with pytest.raises(hn.PolicyError, match="need observe = 'local'"):
        hn.check_policy(type("Mine", (hn.Agent,), {"act": lambda _, seen: seen.waiting}), objective="packets")
    longest = {"act": lambda _, seen: int(seen.waiting.argmax()), "observe": "local"}
    hn.check_policy(type("Mine", (hn.Agent,), longest), objective="packets", slots=3)


def test_pictures_show_the_queues():
    def shown(mode, rate):
        env = hn.parallel_env(objective="packets", arrival_rate=rate, render_mode=mode, num_users=3)
        env.reset(seed=0)
        return env.render()

    assert "waiting, by user: 1 1 1\nslots_left, by user: 4 4 4" in shown("ansi", 1)
    assert not np.array_equal(shown("rgb_array", 1), shown("rgb_array", 0))


@pytest.mark.parametrize("arrivals", [None, [1, 0], [[2, 0]], [[1, 0, 1]], [[0.5, 0]], "many"])
def test_wrong_arrivals_are_refused(arrivals):
    with pytest.raises(hn.InputError, match="arrivals"):
        hn.solve(hn.Network(np.eye(2)), objective="packets", arrivals=arrivals)
