"""Reads XML safely. Entities are refused, and so is deep nesting."""

from pathlib import Path
from typing import IO
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from hetsnet_env.readers.files import check_depth
from hetsnet_env.support.checks import InputError

_MOST_ELEMENTS = 3_000_000


def parse_xml(file: Path, text: str) -> Element:
    """The tree of a document, with tags in lower case and without their prefixes."""
    parser, builder, depth, count = _parser(file), TreeBuilder(), 0, 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth, count
        depth, count = depth + 1, count + 1
        check_depth(file, depth)
        if count > _MOST_ELEMENTS:
            raise InputError(f"{file.name} is past the limit of {_MOST_ELEMENTS:,} elements; save it as CSV")
        builder.start(tag.rpartition(":")[2].lower(), attributes)

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(tag.rpartition(":")[2].lower())

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = builder.data
    parser.Parse(text.strip(), True)
    return builder.close()


def check_entities(file: Path, stream: IO[bytes]) -> None:
    """Read a document up to its first element, which any entity must precede."""
    parser, begun = _parser(file), []
    parser.StartElementHandler = lambda tag, _: begun.append(tag)
    while not begun and (block := stream.read(2**14)):
        parser.Parse(block)


def _parser(file: Path) -> expat.XMLParserType:
    def refuse(*_: object) -> None:
        raise InputError(f"{file.name} declares XML entities, which are never expanded; save it without them")

    parser = expat.ParserCreate()
    parser.EntityDeclHandler = refuse
    return parser
