import pytest

import hetsnet_env as hn
from hetsnet_env.support.specs import split_parameters

AGENT = """
import hetsnet_env as hn

class Mine(hn.Agent):
    def __init__(self, table=None):
        self.choice = int(open(table).read())

    def act(self, observation):
        return self.choice
"""


@pytest.mark.parametrize(
    ("named", "rest", "parameters"),
    [
        ("lr=0.1,seed=2/model.zip", "", {}),
        ("runs/lr=0.1,seed=2/model.zip", ",stats=s.pkl,name=a.zip", {"stats": "s.pkl", "name": "a.zip"}),
        (r"C:\runs\a,b=1\w.safetensors", ":name=w", {"name": "w"}),
        ("+a=1,b=2/mine.py:Mine", ":p=1,q=2", {"p": 1, "q": 2}),
        ("runs/lr=0.1,seed=*/{task}.zip", "", {}),
        ("mwsls", ",name=a/b.zip", {"name": "a/b.zip"}),
        ("pkg.mod:Mine", ":weights=runs/a.zip,p=1", {"weights": "runs/a.zip", "p": 1}),
    ],
)
def test_parameters_begin_after_the_path(named, rest, parameters):
    assert split_parameters(named + rest) == (named, parameters)


def test_files_in_the_folders_of_hydra(write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for seed in (1, 2):
        write(f"run,seed={seed}/mine.py", AGENT)
        write(f"run,seed={seed}/table.txt", "0")
    write("task=a.toml,seed=1/task.toml", "num_sbs = 1\nslots = 2")
    results = hn.evaluate(
        "run,seed=1/mine.py:Mine:table=run,seed=2/table.txt,name=one",
        runs={"both": "run,seed=1/mine.py:Mine:table=run,seed=*/table.txt"},
        task="task=a.toml,seed=1/task.toml",
        episodes=5,
        solver="search",
        policy_timeout=0,
    )
    assert results["one"].ratio == results["both"].ratio > 0
