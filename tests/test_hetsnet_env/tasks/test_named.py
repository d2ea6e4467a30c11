"""A name fixes its task for good. If a test here fails, undo the change or give the task a new version."""

import hashlib

import numpy as np
import pytest

import hetsnet_env as hn
from evaluate.harness.contest import make_contest
from evaluate.harness.scoring import _fingerprint

# The episodes, a hash of the networks of all episodes, and a hash of what happens in the last batch.
PINNED = {
    "paper-v0": (1000, "0ffd95198010", "39c7a32c29a6"),
    "crowded-v0": (500, "bb46b2c37e17", "6e549e026520"),
    "large-v0": (100, "22529df9d1d2", "86fa3b4f5c4e"),
    "office-v0": (500, "25af9cca090e", "9b40e275c158"),
    "mobile-v0": (200, "e020a9d33ffe", "b3af9dc5e4af"),
    "power-v0": (500, "2f2b7cd3225c", "0c5e1e00b143"),
    "rate-v0": (500, "b00786abe39e", "fe8d6e74cffc"),
    "fair-v0": (500, "b00786abe39e", "fe8d6e74cffc"),
    "packets-v0": (500, "2f2b7cd3225c", "7f87351614de"),
    "noisy-v0": (500, "2f2b7cd3225c", "c46b9f618307"),
    "outage-v0": (200, "db742a91c307", "29e2de5bd30f"),
    "mixed-v0": (500, "2f2b7cd3225c", "4210c4bdee81"),
}


def events(contest):
    """Each station calls its strongest user at random times. Outcomes then depend on every kind of chance."""
    episodes, rng, digest = contest.begin(contest.batches[-1]), np.random.default_rng(0), hashlib.sha256()
    while not episodes.done:
        strongest = episodes.networks.received.argmax(axis=1)
        episodes.step(np.where(rng.random(strongest.shape) < 0.5, strongest, episodes.num_users))
        queues = episodes.objective.shown(episodes.objective_state).values()
        for values in (episodes.actions, np.sign(episodes.told), *queues):
            digest.update(values.astype("<i2").tobytes())
    return digest.hexdigest()


@pytest.mark.parametrize("name", hn.TASKS)
def test_a_name_fixes_the_networks_the_arrivals_the_outages_the_errors_and_the_partners(name):
    contest = make_contest(task=name)
    assert (contest.episodes, _fingerprint(contest)[:12], events(contest)[:12]) == PINNED[name]


def test_the_rules_that_no_outcome_shows_are_fixed_too():
    tasks = {name: hn.make_task(name) for name in PINNED}
    assert {(task.slots, task.game, task.max_rate) for task in tasks.values()} == {(100, "G", 7.4)}
    rules = {name: (task.objective.name, task.power_levels_db) for name, task in tasks.items()}
    assert {name: each for name, each in rules.items() if each != ("served", (0,))} == {
        "power-v0": ("served", (0, -5, -10)),
        "rate-v0": ("rate", (0, -5, -10)),
        "fair-v0": ("fair", (0,)),
        "packets-v0": ("packets", (0,)),
    }
