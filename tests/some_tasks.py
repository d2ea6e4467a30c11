"""What the tests of tasks share."""

import json

from running import scores

import hetsnet_env as hn

SMALL = {"num_sbs": 3, "num_users": 3, "slots": 3}
OBJECTIVE = """
import hetsnet_env as hn
class Thrifty(hn.Objective):
    def __init__(self, cost=0.5, table=None):
        self.cost = cost
    def worth(self, slot):
        return slot.served - self.cost * slot.transmitting.sum(axis=1)
"""


def played(task):
    return scores(hn.evaluate("random", task=task, episodes=4, solver="search"))


def through_json(task):
    return hn.Task.from_dict(json.loads(json.dumps(task.to_dict())))
