"""The state of B episodes, and one step. Every environment, and the harness, is a view of this core."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hetsnet_env.episodes.conditions import Luck, stations_down, told_payoffs, without_stations
from hetsnet_env.objectives import Objective, PlayedSlot, checked, scores_all_worths
from hetsnet_env.radio.games import Outcome
from hetsnet_env.radio.links import Links
from hetsnet_env.radio.networks import Networks
from hetsnet_env.scenarios.base import Channels
from hetsnet_env.support.arrays import Bools, Floats, Ints
from hetsnet_env.support.checks import InputError, TaskError
from hetsnet_env.tasks.task import Task


@dataclass(eq=False, repr=False)
class State:
    """All that changes from slot to slot. A step replaces each value, and never writes into one."""

    slot: int  # how many slots have been played
    networks: Networks  # of the coming slot
    down: Bools | None  # [B, N]: who is down in the coming slot; None if the task has no outages
    objective_state: Any  # the objective's own, such as the queues
    rate_sums: Floats | None  # [B, M]: each user's rates so far; None if nobody has a use for them
    worth_sum: Floats | None  # [B]: what the slots were worth so far; None if the score does not need it
    links: Links  # of the last slot
    actions: Ints  # [B, N]: those that were played; silence before the first slot
    outcome: Outcome  # what they earned; zeros before the first slot
    told: np.ndarray  # [B, N]: the payoffs that the stations were told
    messages: Ints | None  # [B, N]: those that were sent in the last slot; None if the task has none
    last: PlayedSlot  # the last slot, for objectives and rewards


class Episodes(State):
    """B episodes of a task, played side by side on these channels.

    Args:
        luck: the chance beside the channels, such as arrivals and outages.
        keep_rates: whether users' rates are added up. The paper's game is quicker without them.
        objective: a copy of the task's objective that the caller has already.
    """

    def __init__(
        self,
        task: Task,
        channels: Channels,
        luck: Luck,
        keep_rates: bool = False,
        objective: Objective | None = None,
    ) -> None:
        self.task, self.slots, self.game = task, task.slots, task.game
        self.objective = task.objective if objective is None else objective
        self._channels, self._luck = channels, luck
        networks, objective = channels.networks, self.objective
        self.count, self.num_users, self.num_sbs = networks.received.shape
        self.action_table = objective.rules.action_table(self.num_users)
        self.num_agents = self.num_sbs - task.num_partners
        if networks.num_bands != objective.rules.num_bands:
            raise TaskError("the scenario must draw the same number of bands for every episode")
        self._play = checked.method_of(objective, checked.play)
        self._advance = checked.method_of(objective, checked.advance)
        links = Links(networks, objective.rules)
        state = checked.call(objective, "begin", luck.objective, self.num_users)
        silence, nobody = (
            np.full((self.count, self.num_sbs), self.num_users, np.int64),
            np.zeros(self.count, np.int64),
        )
        outcome = Outcome(np.zeros(silence.shape, objective.payoff_type), nobody, nobody)
        no_rates = np.zeros((self.count, self.num_users))
        super().__init__(
            slot=0,
            networks=networks,
            down=stations_down(task, luck, None, 0, self.num_sbs) if task.outage_share else None,
            objective_state=state,
            rate_sums=no_rates if keep_rates or objective.needs_earlier_rates else None,
            worth_sum=np.zeros(self.count) if scores_all_worths(objective) else None,
            links=links,
            actions=silence,
            outcome=outcome,
            told=outcome.payoffs,
            messages=np.zeros_like(silence) if task.message_bits else None,
            last=PlayedSlot(objective, links, silence, outcome, no_rates, self.slots, state),
        )
        self._partners = task.partner_source and task.partner_source.begin(self, luck.partners)

    def step(self, actions: ArrayLike) -> None:
        """Check `actions[B, N]` and play them."""
        self.step_checked(self.checked(actions))

    def step_checked(self, actions: Ints, messages: Ints | None = None) -> None:
        """Play one slot. The caller has checked the arguments, and must not change them afterwards.

        Partners choose their own actions and messages. Without `messages`, the other stations send zeros.
        """
        task, objective = self.task, self.objective
        if messages is None and self.messages is not None:
            messages = np.zeros_like(actions)
        if self._partners:
            theirs, said = self._partners.act(self)
            actions = self._joined(actions, theirs)
            messages = None if messages is None else self._joined(messages, said)
        if self.down is not None:
            actions = np.where(self.down, self.num_users, actions)
            messages = None if messages is None else messages * ~self.down
        self.messages = messages
        if self.links.networks is not self.networks:
            self.links = Links(self.networks, objective.rules)
        self.actions, state = actions, self.objective_state
        self.outcome = outcome = self._play(self.links, actions, state)
        self.last = last = PlayedSlot(
            objective, self.links, actions, outcome, self.rate_sums, self.slots, state
        )
        self.told = (
            told_payoffs(task, self._luck, last, self.slot) if task.feedback_error else outcome.payoffs
        )
        self.objective_state = self._advance(last)
        if self.worth_sum is not None:
            self.worth_sum = self.worth_sum + last.worth
        if self.rate_sums is not None:
            self.rate_sums = self.rate_sums + last.user_rates
        self.slot += 1
        if self.slot < self.slots:
            self.networks = self._channels.advance()
            if self.down is not None:
                self.down = stations_down(task, self._luck, self.down, self.slot, self.num_sbs)
        if self._partners:
            self._partners.learn(self)

    def checked(self, actions: ArrayLike, stations: int | None = None) -> Ints:
        """A checked copy of the actions of all stations, or of only the first stations."""
        shape = (self.count, stations or self.num_sbs)
        return self.objective.rules.check_actions(actions, shape, self.num_users)

    def _joined(self, own: Ints, of_partners: Ints) -> Ints:
        return np.hstack([own[:, : self.num_agents], of_partners[:, self.num_agents :]])

    def keep_rates(self) -> None:
        """Add up users' rates from now on. That is only possible before the first slot."""
        if self.rate_sums is None and self.slot:
            raise InputError(
                "users' rates were not kept in this episode; begin at a reset, or use observe='reports'"
            )
        if self.rate_sums is None:
            self.rate_sums = np.zeros((self.count, self.num_users))

    @property
    def done(self) -> bool:
        return self.slot >= self.slots

    @property
    def played(self) -> Networks:
        """The networks of the last slot."""
        return self.links.networks

    @property
    def available(self) -> Networks:
        """The networks of the coming slot, in which a station that is down reaches nobody."""
        return without_stations(self.networks, self.down)

    @property
    def mean_rates(self) -> Floats:
        """`[B, M]`: each user's mean rate over the slots played."""
        self.keep_rates()
        assert self.rate_sums is not None
        return self.rate_sums / max(self.slot, 1)

    @property
    def score(self) -> np.ndarray:
        """`[B]`: the objective's score, if the episodes ended here."""
        played = max(self.slot, 1)
        if self.worth_sum is not None:
            return self.objective._of_worths(self.worth_sum, played)
        return checked.score(self.objective, self.last, self.objective_state, played)
