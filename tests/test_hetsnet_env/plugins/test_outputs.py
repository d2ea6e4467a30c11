"""A file that a plug-in only writes to is no part of it. A file that it reads is."""

import pytest

import hetsnet_env as hn
from hetsnet_env.plugins.plugin import Plugin

HEAD = """\
import logging, os, sys
from pathlib import Path
import numpy as np
import settings
from settings import THEIRS as IMPORTED, record
FILE = "trace.npy"
HERE = Path(__file__).parent
"""
SETTINGS = """\
THEIRS = "trace.npy"
def record(text, path):
    with open(path, "a") as log:
        log.write(text)
"""


def changes_with_the_file(write, code):
    """Whether its hashes differ before the file exists, after one run, and after another."""
    write("settings.py", SETTINGS)
    reference = f"{write('mine.py', HEAD + code)}:Mine"
    plugins = [Plugin(reference)]
    for content in ("one line", "two lines"):
        write("trace.npy", content)
        plugins.append(Plugin(reference))
    return len({each.sha256 for each in plugins}), len({each.digest for each in plugins})


@pytest.mark.parametrize(
    "code",
    [
        "open(FILE, 'a')",
        "open(FILE, mode='ab')",
        "open(file=HERE / FILE, mode='a+')",
        "open(FILE, 'a' if os.path.exists(FILE) else 'w')",
        "log = Path(FILE).resolve(); log.parent.mkdir(); log.open('a')",
        "(HERE / 'trace.npy').write_text('x')",
        "np.save(FILE, [1]); print(f'wrote {FILE}')",
        "np.save('trace', [1])",
        "table.to_csv(os.path.join(HERE, FILE))",
        "logging.FileHandler(FILE)",
        "logging.basicConfig(filename=os.environ.get('LOG', FILE))",
        "open(IMPORTED, 'a')",
        "open(settings.THEIRS, 'a')",
        "record('x', FILE)",
        "settings.record('x', path=FILE)",
        "OPTIONS = {'log': FILE, 'data': 'x'}; open(OPTIONS['log'], 'a'); open(OPTIONS['data'])",
        "def where(): return HERE / FILE\nopen(where(), 'a')",
        "class Mine:\n def __init__(self, log=FILE): self.log = log\n def f(s): open(s.log, 'a'); g(np.log(2))",
        "def f(): path = FILE; open(path, 'a')\ndef g(path): return open(path).read()",
    ],
)
def test_a_file_that_is_only_written_does_not_count(write, code):
    assert changes_with_the_file(write, code) == (1, 1)


@pytest.mark.parametrize(
    "code",
    [
        "",
        "np.load(FILE)",
        "np.load(FILE); np.save(FILE, [1])",
        "np.load(settings.THEIRS); np.save('trace.npy', [1])",
        "open(FILE, 'r+')",
        "open(FILE, 'a+').seek(0)",
        "open(os.path.join('a', '..', FILE))",
        "open('copy', 'w').write(Path(FILE).read_text())",
        "unknown(FILE); open(FILE, 'w')",
        "unknown('trace.npy', 'w')",
        "def save_table(path): return np.load(path)\nsave_table(FILE)",
        "for each in [FILE]: np.load(each)\nnp.save(FILE, [1])",
        "FILES = {'a': FILE}; np.save(FILES['a'], [1]); np.load(FILES[sys.argv[1]])",
        "def f():\n global KEPT\n KEPT = FILE; np.save(KEPT, [1])\ndef g(): np.load(KEPT)",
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
