import importlib
import re
from dataclasses import dataclass, fields
from typing import Annotated, Literal

import pytest
import tyro
from surface import COMMANDS

from evaluate.cli.kinds import Count, Number, Text
from evaluate.cli.parsing import parse
from hetsnet_env import InputError, __version__


@dataclass(frozen=True)
class Flags:
    episodes: Count = None
    beta_db: Number = None
    power_levels_db: Text = None
    policy: tuple[str, ...] = ()
    observe: Annotated[Literal["feedback", "local"] | None, tyro.conf.arg(aliases=["--level"])] = None
    json: bool = False


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("--power-levels-db=0,-5,-10", Flags(power_levels_db="0,-5,-10")),
        ("--power-levels-db 0,-5,-10", Flags(power_levels_db="0,-5,-10")),
        ("--power-levels-db -5,-10 --beta_db -1e1", Flags(power_levels_db="-5,-10", beta_db=-10)),
        ("--policy a:x=1 --json --policy=b", Flags(policy=("a:x=1", "b"), json=True)),
    ],
)
def test_values_follow_a_space_or_an_equals_sign(capsys, line, expected):
    assert parse("test", Flags, line.split()) == expected
    assert capsys.readouterr().err == ""


def test_a_flag_given_twice_is_noted_and_the_last_counts(capsys):
    line = "--episodes 5 --level local --episodes=7 --observe feedback"
    assert parse("test", Flags, line.split()) == Flags(episodes=7, observe="feedback")
    assert capsys.readouterr().err.splitlines() == [
        "--episodes is given twice; --episodes=7 counts, and not --episodes=5",
        "--observe is given twice; --observe=feedback counts, and not --level=local",
    ]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("--episode 5", "unknown flag --episode (did you mean --episodes?)"),
        ("--json --episodes many", "--episodes takes a whole number, not 'many'"),
        ("--level all", "--level takes one of feedback, local, not 'all'"),
        ("--episodes --json", "--episodes needs a value"),
        ("--beta-db", "--beta-db needs a value"),
        ("--json=yes", "--json takes no value, not 'yes'"),
        ("--policy a b", "'b' follows no flag"),
    ],
)
def test_a_fault_is_named(capsys, line, cause):
    with pytest.raises(InputError) as caught:
        parse("test", Flags, line.split())
    assert (str(caught.value), tuple(capsys.readouterr())) == (f"{cause}; see --help", ("", ""))


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_a_version_and_shows_each_flag_once_with_the_common_ones_first(
    capsys, monkeypatch, command
):
    monkeypatch.setenv("COLUMNS", "100")
    module = importlib.import_module(command + ".__main__" * command.endswith(("paper", "speed")))
    for flag in ("--version", "--help"):
        with pytest.raises(SystemExit, match="0"):
            module.main([flag])
    version, _, shown = capsys.readouterr().out.partition("\n")
    assert version == f"hetsnet-env {__version__}"
    flags = re.findall(r"^\W{0,2}--([a-z][\w-]*)", shown.partition("--version")[2], re.MULTILINE)
    assert len(flags) == len(set(flags)) == len(fields(module.Flags))
    assert "rss" not in flags or flags.index("json") < flags.index("beta-db") < flags.index("rss")


def test_help_is_shown(capsys):
    with pytest.raises(SystemExit, match="0"):
        parse("test", Flags, ["--episodes=3", "-h"])
    assert "--power-levels-db" in capsys.readouterr().out
