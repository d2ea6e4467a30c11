"""An agent that talks: it tells the others which user it has won, so that they leave that user alone.

hetsnet-leaderboard --policy examples/talking_agent.py:Claims --message-bits 4 --purpose validation
"""

import numpy as np

import hetsnet_env as hn


class Claims(hn.Agent):
    """Keep a user while it pays. Otherwise stay silent, and now and then try the best unclaimed user."""

    observe = "local"

    def act(self, observation: hn.Observation) -> int:
        if observation.last_payoff > 0:
            return observation.last_action
        claimed = np.isin(np.arange(self.num_users) + 1, observation.messages)
        power = np.where(claimed, 0, observation.received)
        chance = 0.9**observation.slot * power.max() / (power.max() + 10)
        return int(power.argmax()) if self.rng.random() < chance else self.silence

    def say(self, observation: hn.Observation) -> int:
        """The user's number plus 1, if it has won and that number fits in the bits. Otherwise 0."""
        claim = self.action_table.user[observation.last_action] + 1
        return claim if observation.last_payoff > 0 and claim < 2**self.message_bits else 0
