"""A file that a plug-in only writes to is no part of it. A file that it reads is."""

import pytest

import hetsnet_env as hn
from hetsnet_env.plugins.plugin import Plugin

HEAD = """\
import logging, os, sys
from pathlib import Path
import numpy as np
import settings
FILE = "trace.csv"
HERE = Path(__file__).parent
open(FILE, "a")
"""
SETTINGS = "THEIRS = 'trace.csv'; open(THEIRS, 'a')"


def changes_with_the_file(write, code):
    """Whether its hashes differ before the file exists, after one run, and after another."""
    write("settings.py", SETTINGS)
    reference = f"{write('mine.py', HEAD + code)}:Mine"
    plugins = [Plugin(reference)]
    for content in ("one line", "two lines"):
        write("trace.csv", content)
        plugins.append(Plugin(reference))
    return len({each.sha256 for each in plugins}), len({each.digest for each in plugins})


@pytest.mark.parametrize(
    "code",
    [
        "open(FILE, 'a')",
        "open(FILE, mode='ab')",
        "open(file=HERE / FILE, mode='w')",
        "if not os.path.exists(FILE): open(FILE, 'w')\nopen(FILE, 'a')",
        "log = Path(FILE).resolve(); log.open('a')",
        "(HERE / 'trace.csv').write_text('x')",
        "np.savetxt(FILE, [1]); print(f'wrote {FILE}')",
        "table.to_csv(os.path.join(HERE, FILE))",
        "h5py.File(os.path.abspath('trace.csv'), 'w')",
        "logging.FileHandler(FILE)",
        "logging.basicConfig(filename=FILE)",
        "open(settings.THEIRS, 'a')",
        "class Mine:\n def __init__(self): self.log = FILE\n def f(s): open(s.log, 'a'); g(np.log(2))",
    ],
)
def test_a_file_that_is_only_written_does_not_count(write, code):
    assert changes_with_the_file(write, code) == (1, 1)


@pytest.mark.parametrize(
    "code",
    [
        "UNUSED = 'trace.csv'",
        "np.load(FILE)",
        "np.load(settings.THEIRS); open('trace.csv', 'a')",
        "from settings import THEIRS as OTHER; np.load(OTHER)",
        "np.load(Path(FILE).name)",
        "np.load(file=FILE)",
        "open(FILE, 'r+')",
        "open(FILE, 'a+').seek(0)",
        "open(os.path.join('a', '..', FILE))",
        "open('copy', 'w').write(Path(FILE).read_text())",
        "unknown(FILE); open(FILE, 'w')",
        "unknown(FILE, 'w')",
        "def save_table(path): return np.load(path)\nsave_table(FILE)",
        "for each in [FILE]: np.load(each)\nopen(FILE, 'a')",
        "FILES = {'a': FILE}; open(FILES['a'], 'a'); np.load(FILES[sys.argv[1]])",
        "def f():\n global KEPT\n KEPT = FILE; open(KEPT, 'a')\ndef g(): np.load(KEPT)",
    ],
)
def test_a_file_that_may_be_read_counts(write, code):
    assert changes_with_the_file(write, code) == (3, 3)


LOGGING = """\
import hetsnet_env as hn
LOG = "trace.csv"
def log():
    with open(LOG, "a") as file:
        file.write("called")
class Worth(hn.Objective):
    def worth(self, slot):
        return log() or slot.served
class Partner(hn.Agent):
    def act(self, seen):
        return log() or 0
"""


@pytest.mark.parametrize("options", [{"objective": "own.py:Worth"}, {"partners": "own.py:Partner"}], ids=str)
def test_a_task_that_keeps_a_log_is_the_same_in_the_next_run(write, tmp_path, monkeypatch, options):
    monkeypatch.chdir(tmp_path)
    write("own.py", LOGGING)
    task = hn.Task(slots=2, **options)
    for _ in range(2):
        hn.check_policy(hn.make_policy("random"), task=task)
    assert (tmp_path / "trace.csv").exists()
    assert hn.Task(slots=2, **options) == task
