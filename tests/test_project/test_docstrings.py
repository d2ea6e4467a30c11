"""Everything public is documented, and every example in a docstring runs."""

import dataclasses
import doctest
import importlib
import inspect
import re

import pytest
import surface
from running import ROOT

import hetsnet_env as hn

SB3 = ("StationVecEnv", "VecHistory", "RatioCallback", "load_sb3")
PUBLIC = [
    *hn.__all__,
    *(f"results.{name}" for name in hn.results.__all__ if name not in (*hn.__all__, "FORMAT")),
    *(f"sb3.{name}" for name in SB3),
]
WITH_EXAMPLES = [
    ".".join(file.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    for package in ("hetsnet_env", "agents", "evaluate", "train")
    for file in sorted((ROOT / package).rglob("*.py"))
    if ">>> " in file.read_text("utf-8")
]


def find(name):
    module, _, last = f"hetsnet_env.{name}".rpartition(".")
    return getattr(importlib.import_module(module), last)


def explained(docstring, sections="Args"):
    """The names that have an entry with some text in these sections."""
    found = re.findall(rf"(?m)^(?:{sections}):\n((?: +.*\n?)+)", inspect.cleandoc(docstring or ""))
    return set(re.findall(r"(?m)^    \*{0,2}(\w+): \S", "".join(found)))


def arguments(function):
    return [name for name in inspect.signature(function).parameters if name != "self" and name[0] != "_"]


def undocumented(thing):
    """What `help(thing)` leaves unexplained."""
    if not thing.__doc__:
        yield "the docstring"
    if inspect.isfunction(thing) or inspect.ismethod(thing):
        yield from (name for name in arguments(thing) if name not in explained(thing.__doc__))
        return
    members = surface.members(thing)
    given = arguments(thing.__init__) if "__init__" in members else []
    fields = [field.name for field in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
    known = explained(thing.__doc__, "Args|Attributes")
    yield from (name for name in dict.fromkeys([*given, *fields]) if name not in known and name[0] != "_")
    for name in members:
        member = getattr(thing, name, None)
        if (
            name[0] != "_"
            and (callable(member) or hasattr(member, "__get__"))
            and not inspect.isclass(member)
        ):
            faults = undocumented(member) if callable(member) else ["the docstring"] * (not member.__doc__)
            yield from (f"{name}: {fault}" for fault in faults)


@pytest.mark.parametrize("name", [name for name in PUBLIC if not name.isupper()])
def test_each_argument_and_field_is_documented_with_an_example(name):
    thing = find(name)
    assert list(undocumented(thing)) == []
    assert ">>> " in thing.__doc__ or name.startswith("results.")  # those are only parts of a Results
    assert inspect.isclass(thing) or "Returns:" in thing.__doc__ or thing.__annotations__["return"] is None


def test_the_check_sees_what_is_missing():
    @dataclasses.dataclass
    class Half:
        """Mentions `second` only in passing.

        Attributes:
            first: is explained.
        """

        __module__ = "hetsnet_env"
        first: int
        second: int

        def method(self, third, **fourth):
            """Explains one of two.

            Args:
                third: is explained.
            """

        @property
        def fifth(self): ...

    assert list(undocumented(Half)) == ["second", "fifth: the docstring", "method: fourth"]


@pytest.mark.parametrize("name", ["env", "vector_env", "sb3.StationVecEnv"])
def test_each_environment_has_the_options_in_its_own_signature(name):
    assert set(arguments(hn.parallel_env)) <= set(arguments(find(name)))


def test_the_reference_has_every_public_name():
    pages = "".join(page.read_text("utf-8") for page in (ROOT / "docs/api").glob("*.md"))
    assert set(PUBLIC) <= set(re.findall(r"(?m)^::: hetsnet_env\.(\S+)", pages))


@pytest.mark.parametrize("module", WITH_EXAMPLES)
def test_the_examples_run(module, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = doctest.testmod(importlib.import_module(module), verbose=False)
    assert result.attempted and not result.failed


def test_the_citation_has_the_version():
    assert f"\nversion: {hn.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")
