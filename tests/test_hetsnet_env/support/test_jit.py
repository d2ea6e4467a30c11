import importlib
import signal
import sys
import threading
import time

import numba
import numpy as np
import pytest
from running import python, run_here

from hetsnet_env.solvers.deadline import Deadline
from hetsnet_env.solvers.served.links import usable_links
from hetsnet_env.support import jit, kernel_cache
from hetsnet_env.support.arrays import frozen
from hetsnet_env.support.clock import clock

HEADER = "from hetsnet_env.support.jit import kernel\n"
SOURCES = {
    "jit_constants": "STEP = 1\n",
    "jit_inner": HEADER + "from jit_constants import STEP\n@kernel\ndef inner(x):\n    return x + STEP\n",
    "jit_middle": HEADER + "import jit_inner\n@kernel\ndef middle(x):\n    return jit_inner.inner(x)\n",
    "jit_aside": HEADER + "@kernel\ndef aside(x):\n    return x\n",
    "jit_outer": HEADER
    + "from jit_aside import aside\nfrom jit_middle import middle\n"
    + "@kernel\ndef outer(x):\n    return 2 * middle(x)\n",
}


@pytest.fixture
def load(write, tmp_path, monkeypatch):
    """Imports a kernel as a new process would, after edits of the form module=(old, new)."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    for module, source in SOURCES.items():
        write(f"{module}.py", source)

    def load(name, **edits):
        for module, (old, new) in edits.items():
            write(f"{module}.py", SOURCES[module].replace(old, new))
        for module in SOURCES:
            sys.modules.pop(module, None)
        jit._digest.cache_clear()
        importlib.invalidate_caches()
        return getattr(importlib.import_module(f"jit_{name}"), name)

    return load


def from_cache(kernel):
    return bool(kernel.compiled.stats.cache_hits)


def test_a_cache_follows_what_the_kernel_calls_and_nothing_else(load):
    assert load("outer")(1) == 4
    unrelated = load("outer", jit_aside=("return x", "return -x"))
    assert unrelated(1) == 4 and from_cache(unrelated)
    assert load("outer", jit_inner=("x + STEP", "x + 2 * STEP"))(1) == 6
    assert load("outer", jit_constants=("1", "5"))(1) == 22


def flip_machine_code(content):
    middle = len(content) // 2
    return (
        content[:middle]
        + bytes(byte ^ 255 for byte in content[middle : middle + 64])
        + content[middle + 64 :]
    )


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("damage", [lambda _: b"", lambda content: content[:40], flip_machine_code])
def test_a_damaged_cache_is_mended(load, tmp_path, suffix, damage):
    load("inner")(1)
    (path,) = tmp_path.rglob(f"*.{suffix}")
    path.write_bytes(damage(path.read_bytes()))
    assert load("inner")(1) == 2
    mended = load("inner")
    assert mended(1) == 2 and from_cache(mended)


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_cache_that_cannot_be_written_is_done_without(load, tmp_path, capsys, suffix):
    load("inner")(1)
    (path,) = tmp_path.rglob(f"*.{suffix}")
    path.unlink()
    path.mkdir()
    assert load("inner")(1) == 2
    assert "set NUMBA_CACHE_DIR" in capsys.readouterr().err


def test_code_saved_for_other_types_is_not_run(load, tmp_path):
    inner = load("inner")
    inner(1), inner(0.5)
    for_integers, for_floats = sorted(tmp_path.rglob("*.nbc"))
    for_floats.write_bytes(for_integers.read_bytes())
    assert load("inner")(0.5) == 1.5


def test_numbas_own_cache_serves_when_its_internals_have_moved(load, monkeypatch):
    monkeypatch.delitem(sys.modules, kernel_cache.__name__)
    monkeypatch.delattr(numba.core.caching, "CompileResultCacheImpl")
    assert load("outer")(1) == 4
    again = load("outer")
    assert again(1) == 4 and from_cache(again)


def test_kernels_run_as_python_when_numba_is_switched_off(load, monkeypatch):
    monkeypatch.setattr(numba.config, "DISABLE_JIT", 1)
    result = load("outer")(np.int64(1))
    assert result == 4 and type(result) is int


def test_compiling_does_not_count_against_a_deadline(load, monkeypatch):
    now, save = [0.0], kernel_cache.ForgivingCache.save_overload

    def slow_save(*arguments):
        now[0] += 100
        save(*arguments)

    monkeypatch.setattr(time, "monotonic", lambda: now[0])
    monkeypatch.setattr(kernel_cache.ForgivingCache, "save_overload", slow_save)
    monkeypatch.setattr(clock, "_skipped", 0.0)
    deadline = Deadline(5)
    load("inner")(1)
    now[0] += 2
    assert now[0] == 102 and deadline.left == pytest.approx(3)


def test_the_solvers_give_the_same_with_numba_switched_off(monkeypatch, capfd):
    planned = "evaluate.plan", "--json"
    assert run_here(*planned) == 0
    compiled = capfd.readouterr().out
    monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")
    assert python("-m", *planned) == compiled


def test_ctrl_c_during_a_kernel_is_a_keyboard_interrupt():
    received = frozen(np.ones((1000, 1000)))
    usable_links(received, 1.0, 1.0)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        threading.Timer(0.05, signal.raise_signal, [signal.SIGINT]).start()
        while True:
            usable_links(received, 1.0, 1.0)
    signal.signal(signal.SIGINT, previous)
