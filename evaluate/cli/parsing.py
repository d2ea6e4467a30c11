"""From a command line to a dataclass of flags. tyro parses, and this module words the errors."""

import io
import sys
from collections.abc import Iterator, Sequence
from contextlib import redirect_stderr
from dataclasses import fields
from difflib import get_close_matches
from typing import Any, Literal, TypeVar, get_args, get_origin, get_type_hints

import tyro

from evaluate.cli.help import in_groups
from hetsnet_env import InputError, __version__
from hetsnet_env.support.notes import note

Flags = TypeVar("Flags")

_CONFIG = (tyro.conf.FlagCreatePairsOff, tyro.conf.UseAppendAction, tyro.conf.HelptextFromCommentsOff)
_WANTED = {int: "a whole number", float: "a number"}


def parse(name: str, flags: type[Flags], argv: Sequence[str]) -> Flags:
    """The flags that `argv` sets. Of one that is given twice and takes one value, the last counts."""
    if {"-h", "--help"} & set(argv):
        _by_tyro(name, in_groups(flags), ["--help"])
    if "--version" in argv:
        print(f"hetsnet-env {__version__}")
        sys.exit(0)
    spellings, kinds = _spellings(flags), get_type_hints(flags)
    given: dict[str, list[str]] = {}
    for field, word in _words(argv, spellings, kinds):
        earlier = given.setdefault(field, [])
        if earlier and get_origin(kinds[field]) is not tuple:
            note(f"{word.partition('=')[0]} is given twice; {word} counts, and not {earlier.pop()}")
        earlier.append(word)
    parsed = _by_tyro(name, flags, [word for words in given.values() for word in words])
    if parsed is not None:
        return parsed
    for field, words in given.items():
        for word in words:
            if _by_tyro(name, flags, [word]) is None:
                flag, _, value = word.partition("=")
                raise InputError(f"{flag} takes {_wanted(kinds[field])}, not {value!r}; see --help")
    raise InputError("these flags do not go together; see --help")


def words_by_field(flags: Any, argv: Sequence[str]) -> list[tuple[str, str]]:
    """The flags of a command line that `parse` accepts, each as its field and one word."""
    return list(_words(argv, _spellings(flags), get_type_hints(flags)))


def _words(
    argv: Sequence[str], spellings: dict[str, str], kinds: dict[str, Any]
) -> Iterator[tuple[str, str]]:
    """Each flag's field, and the flag as one word, so that a value may begin with a minus."""
    rest = iter(argv)
    for word in rest:
        flag, joined, value = word.partition("=")
        field = spellings.get(flag.replace("_", "-"))
        if field is None:
            near = get_close_matches(flag.lstrip("-"), [known[2:] for known in spellings], n=1)
            problem = f"unknown flag {flag}" if word.startswith("-") else f"{word!r} follows no flag"
            raise InputError(problem + (f" (did you mean --{near[0]}?)" if near else "") + "; see --help")
        if kinds[field] is not bool and not joined:
            value = next(rest, "--")
            if value.startswith("--"):
                raise InputError(f"{flag} needs a value; see --help")
            word = f"{flag}={value}"
        yield field, word


def _spellings(flags: Any) -> dict[str, str]:
    """The field that each flag, or alias of one, sets."""
    hints = get_type_hints(flags, include_extras=True)
    spellings: dict[str, str] = {}
    for field in fields(flags):
        notes = getattr(hints[field.name], "__metadata__", ())
        aliases = [alias for each in notes for alias in getattr(each, "aliases", None) or ()]
        spellings |= dict.fromkeys([f"--{field.name.replace('_', '-')}", *aliases], field.name)
    return spellings


def _wanted(kind: Any) -> str:
    """A flag's type, in words."""
    if get_origin(kind) is Literal:
        return f"one of {', '.join(map(str, get_args(kind)))}"
    if inner := get_args(kind):
        return _wanted(inner[0])
    return "no value" if kind is bool else _WANTED.get(kind, "another value")


def _by_tyro(name: str, flags: type[Flags], words: Sequence[str]) -> Flags | None:
    """None if tyro refuses the words."""
    # tyro imports whichever optional libraries are named in sys.modules, even those blocked there by None.
    blocked = {
        module: sys.modules.pop(module) for module, loaded in list(sys.modules.items()) if loaded is None
    }
    try:
        with redirect_stderr(io.StringIO()):
            return tyro.cli(flags, prog=name, args=list(words), config=_CONFIG)
    except SystemExit as stop:
        if not stop.code:
            raise
        return None
    finally:
        sys.modules.update(blocked)
