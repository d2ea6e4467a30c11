from dataclasses import dataclass

from running import python

import hetsnet_env as hn
from hetsnet_env.baselines import MWSLS

TERMS = {"episodes": 5, "slots": 8, "num_sbs": 2, "num_users": 3, "solver": "search"}


@dataclass
class Scheduled(MWSLS):
    factor: float = 0.8

    def tau_at(self, slot):
        return self.tau * self.factor**slot

    def epsilon_at(self, slot):
        return 0.05 * slot


class ByHand(MWSLS):
    def act(self, observation):
        self.tau, self.epsilon = 0.9 * 0.8**observation.slot, 0.05 * observation.slot
        return super().act(observation)


def test_parameters_change_over_the_slots_and_stay_in_their_range():
    results = hn.evaluate([Scheduled(tau=0.9), ByHand, "mwsls", Scheduled(factor=2)], **TERMS)
    assert results["Scheduled"].curve == results["ByHand"].curve != results["mwsls"].curve
    assert "in slot 4, tau" in results.boards[0].failures[0].error


def test_a_default_that_the_dataclass_would_ignore_is_pointed_out(capsys):
    class Eager(MWSLS):
        tau = 0.5

    hn.check_policy(Eager, slots=2)
    assert "tau = 0.5 has no effect" in capsys.readouterr().err


def test_the_import_works_inside_a_users_own_agents_file(write, tmp_path):
    write("agents.py", "from hetsnet_env.baselines import Settle\nclass Mine(Settle): pass")
    script = "import agents, hetsnet_env as hn; print(agents.Mine().observe, hn.make_policy('brd').observe)"
    assert python("-c", script, cwd=tmp_path).split() == ["feedback", "full"]
