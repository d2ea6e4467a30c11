"""The built-in policies, one a file."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from agents.best_reply import BestReply
from agents.brd import BRD
from agents.exact import Exact
from agents.exp3 import Exp3
from agents.fplinq import FPLinQ
from agents.full_reuse import FullReuse
from agents.gnn import GNN
from agents.gossip import Gossip
from agents.greedy import Greedy
from agents.itlinq import ITLinQ
from agents.matching import Matching
from agents.max_sinr import MaxSINR
from agents.mwsls import MWSLS
from agents.q_learning import QLearning
from agents.recall import Recall
from agents.settle import Settle
from agents.strongest import Strongest
from agents.team import Team
from agents.uniform import Uniform
from agents.weights_file import PPO_KIND, TEAM_KIND, read_file, shipped_files
from hetsnet_env import InputError, Policy
from hetsnet_env.policies.adapt import as_policy
from hetsnet_env.support.checks import check_choice, check_options
from hetsnet_env.support.extras import advice

SCRIPTED: dict[str, Callable[..., Policy]] = {
    "settle": Settle,
    "mwsls": MWSLS,
    "q-learning": QLearning,
    "exp3": Exp3,
    "random": Uniform,
    "strongest": Strongest,
    "recall": Recall,
    "best-reply": BestReply,
    "exact": Exact,
    "brd": BRD,
    "brd-q1": partial(BRD, q=1),
    "greedy": Greedy,
    "itlinq": ITLinQ,
    "fplinq": FPLinQ,
    "matching": Matching,
    "full-reuse": FullReuse,
    "max-sinr": MaxSINR,
    "gossip": Gossip,
}
NEED_TORCH = ("ppo-feedback", "ppo-local")
TRAINED = {
    name: shipped_files(name)[0]
    for name in ("team-feedback", "team-local", "team-reports", "gnn", *NEED_TORCH)
}
RL_ADVICE = advice("rl")


def make_policy(name: str, /, **parameters: Any) -> Policy:
    """A built-in policy, or the one in a safetensors file."""
    name = str(name)
    if not name.endswith(".safetensors"):
        check_choice("policy", name, [*SCRIPTED, *TRAINED])
    if name in SCRIPTED:
        return as_policy(SCRIPTED[name], **parameters)
    check_options(name, parameters, [])
    first, *more = map(read_file, shipped_files(name) if name in TRAINED else [Path(name)])
    if first.kind != PPO_KIND:
        return (Team if first.kind == TEAM_KIND else GNN)(first, *more)
    if not has_rl():
        raise InputError(f"{name} needs {RL_ADVICE}")
    from agents.ppo import PPOPolicy
    from agents.ppo_weights import network_of

    return PPOPolicy(network_of(first))


def has_rl() -> bool:
    """Whether torch can run here."""
    try:
        import safetensors.torch  # noqa: F401 (an installed package may still fail to import)
    except ImportError:
        return False
    return True
