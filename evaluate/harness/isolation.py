"""Runs a policy's code so that it repeats, and so that it leaves the results' output alone."""

import random
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout

import numpy as np

from hetsnet_env.plugins.importer import own_random

FAULTS = (Exception, SystemExit)  # what fails one entrant, and not the run
_ONE_AT_A_TIME = threading.RLock()  # a Dask worker has several threads, and all of this is global


@contextmanager
def isolated(seed: int) -> Iterator[None]:
    """Seed the global generators, which `predict` objects use, and send prints to standard error."""
    with _ONE_AT_A_TIME, redirect_stdout(sys.stderr), ExitStack() as afterwards:
        afterwards.callback(random.setstate, random.getstate())
        afterwards.callback(np.random.set_state, np.random.get_state())  # noqa: NPY002
        if torch := sys.modules.get("torch"):
            afterwards.callback(torch.set_rng_state, torch.get_rng_state())
        seed_globals(seed)
        yield


def seed_globals(seed: int) -> None:
    """Seed Python's, NumPy's and, if it is imported, torch's generator."""
    random.seed(seed)
    own_random.seed(seed)
    np.random.seed(seed)  # noqa: NPY002
    if torch := sys.modules.get("torch"):
        torch.default_generator.manual_seed(seed)
