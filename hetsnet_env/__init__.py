"""Small-cell user association as a multi-agent environment, scored against the exact optimum."""

from hetsnet_env.envs.aec import AECEnv, register
from hetsnet_env.envs.parallel import ENV_ID, ParallelEnv
from hetsnet_env.envs.vector import VectorEnv
from hetsnet_env.envs.wrappers import WithHistory
from hetsnet_env.facade import evaluate, load_results, make_policy, merge_results, plot_results
from hetsnet_env.games import is_equilibrium
from hetsnet_env.nash import Equilibria, equilibria
from hetsnet_env.network import Layout, Network, Networks
from hetsnet_env.objectives import PlayedSlot
from hetsnet_env.objectives.one_network import link_sinrs, payoffs, solve
from hetsnet_env.observations import BatchObservation, Observation
from hetsnet_env.policies.agent import Agent
from hetsnet_env.policies.check import PolicyError, check_policy
from hetsnet_env.policies.controller import Controller
from hetsnet_env.policies.policy import Policy
from hetsnet_env.power import decode_action, encode_action
from hetsnet_env.readers.gains import read_gains
from hetsnet_env.readers.rss import read_rss
from hetsnet_env.readers.sites import read_sites
from hetsnet_env.results import Results, Score
from hetsnet_env.scenarios import Scenario, make_scenario
from hetsnet_env.solvers.solution import Schedule, Solution
from hetsnet_env.support.aliases import alias_modules
from hetsnet_env.support.checks import InputError

__version__ = "0.1.0"

env = AECEnv
parallel_env = ParallelEnv
vector_env = VectorEnv

__all__ = [
    "ENV_ID",
    "Agent",
    "BatchObservation",
    "Controller",
    "Equilibria",
    "InputError",
    "Layout",
    "Network",
    "Networks",
    "Observation",
    "PlayedSlot",
    "Policy",
    "PolicyError",
    "Results",
    "Scenario",
    "Schedule",
    "Score",
    "Solution",
    "WithHistory",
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
    "merge_results",
    "parallel_env",
    "payoffs",
    "plot_results",
    "read_gains",
    "read_rss",
    "read_sites",
    "solve",
    "vector_env",
]

register()
alias_modules(
    {f"{__name__}.history": f"{__name__}.policies.history"}
    | {
        f"{__name__}.{name}": f"{__name__}.support.{name}"
        for name in ("arrays", "checks", "jit", "notes", "specs", "streams", "units", "writing")
    }
)
