import compileall
import gc
import os
import re
import sys
from importlib.util import find_spec
from py_compile import PycInvalidationMode

import pytest
from hypothesis import settings

os.environ.setdefault("MPLBACKEND", "Agg")
os.environ.setdefault("OMP_NUM_THREADS", "1")
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

# The modules that only the extras bring. A test that needs a missing one is skipped.
OPTIONAL = ("torch", "stable_baselines3", "dask", "distributed", "supersuit", "tensordict", "torchrl", "mypy")
MISSING = [name for name in OPTIONAL if not find_spec(name)]


def pytest_addoption(parser):
    parser.addoption("--require-extras", action="store_true", help="fail if a test would lack an extra")


def pytest_configure(config):
    if MISSING and config.getoption("--require-extras"):
        raise pytest.UsageError(f"tests would be skipped without {', '.join(MISSING)}; install the dev extra")


def pytest_sessionstart(session):
    """Where Python writes no bytecode, each process that a test starts would compile our source again."""
    if sys.dont_write_bytecode and not hasattr(session.config, "workerinput"):
        for package in ("hetsnet_env", "agents", "evaluate", "train"):
            folder = session.config.rootpath / package
            compileall.compile_dir(folder, quiet=2, invalidation_mode=PycInvalidationMode.CHECKED_HASH)


def pytest_collection_finish():
    """Spare each garbage collection, and each save of an SB3 model, a walk through all that is imported."""
    gc.collect()
    gc.freeze()


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    report = yield
    return _skipped_without_extra(report, report.call.excinfo, collector) if report.failed else report


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    return _skipped_without_extra((yield), call.excinfo, item)


def _skipped_without_extra(report, raised, node):
    """Turn a failure for lack of an extra into a skip. Any other failure stays one."""
    if report.failed and raised and (lacking := _lacking(raised.value, report.capstderr)) in MISSING:
        report.outcome, report.longrepr = "skipped", (str(node.path), 0, f"needs {lacking}")
    return report


def _lacking(error, printed):
    """The module that could not be imported, or torch if a command or a policy refused to run without it."""
    if re.search(r"(?m)^error: \S+ needs the rl extra", f"error: {error}\n{printed}"):
        return "torch" if "torch" in MISSING else "stable_baselines3"
    while error and not isinstance(error, ModuleNotFoundError):
        error = error.__cause__
    return error and error.name


@pytest.fixture
def write(tmp_path):
    """Writes a file into the test's folder, and returns its path."""

    def write(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write
