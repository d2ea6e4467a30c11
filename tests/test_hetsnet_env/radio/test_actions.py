"""The table of what each action means."""

import numpy as np
import pytest

import hetsnet_env as hn

TASK = hn.Task(num_sbs=2, num_users=3, power_levels_db=(0, -5, -10), slots=2)


def test_the_table_has_the_documented_order_and_encode_undoes_it():
    table = TASK.action_table
    assert table.user.tolist() == [0, 1, 2, 3, 0, 1, 2, 0, 1, 2]
    assert table.level.tolist() == [0, 0, 0, 0, 1, 1, 1, 2, 2, 2]
    assert table.encode(table.user, table.level, table.band).tolist() == list(range(10))
    assert table.encode(3, level=2) == 3


@pytest.mark.parametrize(
    "meaning", [{"user": 4}, {"user": 0.5}, {"user": 0, "level": 3}, {"user": 0, "band": 1}]
)
def test_an_action_that_the_task_lacks_is_refused(meaning):
    with pytest.raises(hn.InputError, match="must be a whole number from 0 to"):
        TASK.action_table.encode(**meaning)


def test_policies_and_agents_have_the_table_unless_they_use_its_name():
    class Quiet(hn.Agent):
        def act(self, observation):
            return self.action_table.encode(self.index, level=2)

    class Batched(hn.Policy):
        def act(self, observation):
            return self.action_table.encode(np.indices(observation.last_action.shape)[1], level=2)

    class Own(hn.Agent):
        def __init__(self):
            self.action_table = [7, 8]

        def act(self, observation):
            return self.action_table[self.index]

    results = hn.evaluate([Quiet, Batched, Own], task=TASK, episodes=20)
    assert (
        results["Quiet"].episode_scores == results["Batched"].episode_scores == results["Own"].episode_scores
    )
