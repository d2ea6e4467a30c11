"""An Agent: one object per station.

hetsnet-leaderboard --policy examples/sticky_agent.py:Sticky --purpose validation
"""

import hetsnet_env as hn


class Sticky(hn.Agent):
    observe = "feedback"

    def act(self, observation: hn.Observation) -> int:
        if observation.last_payoff > 0:
            return observation.last_action
        probes = self.rng.random() < 0.3 * (1 - observation.slot / self.slots)
        return int(self.rng.integers(self.num_users)) if probes else self.silence
