"""Environments, a callback and a loader for Stable-Baselines3. This package needs the `rl` extra."""

from hetsnet_env.support.extras import advice

try:
    import stable_baselines3  # noqa: F401 (only to give the advice below)
except ImportError as error:
    raise ImportError(f"hetsnet_env.sb3 needs {advice('rl')}") from error

from hetsnet_env.sb3.callback import RatioCallback
from hetsnet_env.sb3.history import VecHistory
from hetsnet_env.sb3.loading import load_sb3
from hetsnet_env.sb3.vec_env import StationVecEnv

__all__ = ["RatioCallback", "StationVecEnv", "VecHistory", "load_sb3"]
