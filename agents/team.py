"""The `team` policies: every station runs one small network, trained for the score of them all."""

import numpy as np

from agents.team_memory import NUM_RECORDS, Memory, num_inputs
from agents.team_senses import FIELD_RANKING, SENSES, field_features
from agents.trained import Trained
from agents.weights_file import Tensors
from hetsnet_env import BatchObservation
from hetsnet_env.support.arrays import Floats32, Ints

_HIDDEN = 16


class Team(Trained):
    """A linear score proposes another user. A network then draws an option: silence, stay, or move to it.

    With L power levels, option 0 is silence, 1 to L stay, and L + 1 to 2 L move.
    User m on band k counts as a user of its own, k * M + m. So all weights play any number of bands.
    """

    _users: Ints  # whom each station tried, or would have stayed with
    _heard: Floats32  # the last features that the level gave

    @staticmethod
    def shapes(level: str, num_levels: int, num_fields: int = 0) -> dict[str, tuple[int, ...]] | None:
        if level not in SENSES:
            return None
        heard = len(SENSES[level].first_ranking(num_levels)) + len(FIELD_RANKING) * num_fields
        options = 1 + 2 * num_levels
        return {
            "ranking": (NUM_RECORDS + heard,),
            "direct": (num_inputs(heard), options),
            "hidden": (num_inputs(heard), _HIDDEN),
            "decide": (_HIDDEN, options),
        }

    def reset(self) -> None:
        super().reset()
        self._senses = SENSES[self.observe](
            self.num_envs, self.num_sbs, self.num_users, self.objective, self.levels_db
        )
        bands, users = np.divmod(np.arange(self.num_bands * self.num_users), self.num_users)
        self._memory = Memory(self.rankings(), self.num_sbs, len(users), self.slots)
        at_levels = self.action_table.encode(users, self.nearest_levels[:, None], bands)
        self._actions = np.vstack([np.full_like(users, self.silence), at_levels, at_levels])  # [option, user]

    def rankings(self) -> Floats32:
        """`[F, B x N]`: each station's weights for the score of users."""
        return np.repeat(self.tensors["ranking"][:, None], self.num_envs * self.num_sbs, axis=1)

    def act(self, observation: BatchObservation) -> Ints:
        memory = self._memory
        if observation.slot:
            sent, lost = observation.last_action.ravel() != self.silence, observation.last_payoff.ravel() < 0
            memory.take_in(observation.slot - 1, self._users, sent & ~lost, lost)  # a win may pay 0
        if (heard := self._senses(observation)) is not None:
            self._heard = heard
        if self.fields:
            heard = np.concatenate([self._heard, field_features(observation, self.fields, self.objective)])
        if heard is not None:
            memory.hear(heard)
        options = self.choose(memory.inputs(observation.slot))
        self._users = np.where(options > len(self.levels_db), memory.proposed, memory.current)
        actions = self._actions.take(options * self._actions.shape[1] + self._users)
        return actions.reshape(self.num_envs, self.num_sbs)

    def choose(self, inputs: Floats32) -> Ints:
        """Each station's option."""
        return draw(chances(self.tensors, inputs)[0], self.rng)


def chances(weights: Tensors, inputs: Floats32) -> tuple[Floats32, Floats32]:
    """From `inputs[F, R]` to the chance of each option `[A, R]`, and the hidden layer."""
    hidden = weights["hidden"].T @ inputs
    hidden += abs(hidden)  # twice a ReLU, and quicker
    logits = weights["decide"].T @ hidden + weights["direct"].T @ inputs
    odds = np.exp(np.maximum(logits - logits.max(axis=0), -30))
    return odds / odds.sum(axis=0), hidden


def draw(chances: Floats32, rng: np.random.Generator) -> Ints:
    """An option for each column."""
    left, options = rng.random(chances.shape[1], np.float32), np.zeros(chances.shape[1], np.int64)
    for chance in chances[:-1]:
        left -= chance
        options += left >= 0
    return options
