"""Small-cell user association as a multi-agent environment, scored against the exact optimum.

| To | Use |
| --- | --- |
| Train | `parallel_env`, `env`, `vector_env`, `central_env`, or `hetsnet_env.sb3` |
| Write a policy | `Agent` or `Policy`, and `check_policy` |
| Rank policies | `evaluate`, which returns `Results` |
| Study one episode of a board | `replay`, which returns a `Replay` |
| Say what is played | `Task`, `Scenario` and `Objective` |
| Study one network | `Network`, `payoffs`, `solve` and `equilibria` |
| Read your own data | `read_rss`, `read_gains` and `read_sites` |

Example:
    >>> import hetsnet_env as hn
    >>> results = hn.evaluate(["mwsls", "random"], episodes=20, solver="search")
    >>> results["mwsls"].ratio > results["random"].ratio
    True
"""

from hetsnet_env.envs.aec import AECEnv, register
from hetsnet_env.envs.central import CentralEnv
from hetsnet_env.envs.parallel import ENV_ID, ParallelEnv
from hetsnet_env.envs.vector import VectorEnv
from hetsnet_env.envs.wrappers import WithHistory
from hetsnet_env.episodes.observations import BatchObservation, Observation
from hetsnet_env.episodes.one_network import link_sinrs, payoffs, solve
from hetsnet_env.facade import evaluate, load_results, make_policy, merge_results, plot_results, replay
from hetsnet_env.objectives import Objective, PlayedSlot
from hetsnet_env.policies.agent import Agent
from hetsnet_env.policies.check import PolicyError, check_policy
from hetsnet_env.policies.controller import Controller
from hetsnet_env.policies.policy import Policy
from hetsnet_env.policies.rows import action_features
from hetsnet_env.radio.actions import decode_action, encode_action
from hetsnet_env.radio.games import is_equilibrium
from hetsnet_env.radio.network import Layout, Network
from hetsnet_env.radio.networks import Networks
from hetsnet_env.readers.gains import read_gains
from hetsnet_env.readers.rss import read_rss
from hetsnet_env.readers.sites import read_sites
from hetsnet_env.rendering.replay import Replay
from hetsnet_env.results import Results, Score
from hetsnet_env.scenarios import Scenario, make_scenario
from hetsnet_env.scenarios.base import Channels
from hetsnet_env.solvers.equilibria import Equilibria, equilibria
from hetsnet_env.solvers.solution import Schedule, Solution
from hetsnet_env.support.aliases import EARLIER_PATHS, alias_modules
from hetsnet_env.support.checks import InputError
from hetsnet_env.tasks.named import TASKS, make_task
from hetsnet_env.tasks.task import Task

__version__ = "0.3.0"

central_env = CentralEnv
env = AECEnv
parallel_env = ParallelEnv
vector_env = VectorEnv

__all__ = [
    "ENV_ID",
    "TASKS",
    "Agent",
    "BatchObservation",
    "Channels",
    "Controller",
    "Equilibria",
    "InputError",
    "Layout",
    "Network",
    "Networks",
    "Objective",
    "Observation",
    "PlayedSlot",
    "Policy",
    "PolicyError",
    "Replay",
    "Results",
    "Scenario",
    "Schedule",
    "Score",
    "Solution",
    "Task",
    "WithHistory",
    "action_features",
    "central_env",
    "check_policy",
    "decode_action",
    "encode_action",
    "env",
    "equilibria",
    "evaluate",
    "is_equilibrium",
    "link_sinrs",
    "load_results",
    "make_policy",
    "make_scenario",
    "make_task",
    "merge_results",
    "parallel_env",
    "payoffs",
    "plot_results",
    "read_gains",
    "read_rss",
    "read_sites",
    "replay",
    "solve",
    "vector_env",
]

register()
alias_modules(EARLIER_PATHS)
