"""GeoJSON, KML, JSON lists of records and well-known text (WKT), as a table with a row per point."""

import json
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, TypeAlias
from xml.etree.ElementTree import Element

import numpy as np

from hetsnet_env.readers.archives import Source
from hetsnet_env.readers.files import check_depth, decode, parsing
from hetsnet_env.readers.markup import parse_xml
from hetsnet_env.readers.tables.cells import POINT
from hetsnet_env.readers.tables.grid import check_extent
from hetsnet_env.readers.tables.table import Table
from hetsnet_env.readers.vocabulary import COORDINATES, Role, entry, meaning
from hetsnet_env.support.checks import InputError
from hetsnet_env.support.notes import note

Record: TypeAlias = dict[str, Any]
Feature: TypeAlias = tuple[Record, list[Any]]  # its properties, and each of its points

_DEGREES, _METRES = ("longitude", "latitude"), ("x", "y")
# EPSG codes. The first are datums in degrees. The second are UTM zones and national grids in true metres.
_GEOGRAPHIC = re.compile(
    r"(CRS:*8[34]|\D(4326|4979|4258|4269|4283|4148|4152|4167|4171|4230|4277|4490|4612|4617|4619|4674|4737"
    r"|4759|4202|4267|4272|4284|4289|4301|4313|4314|4322|4686|4755|6318|6668|7844))$"
)
_PROJECTED = re.compile(
    r"\D(32[67](0[1-9]|[1-5]\d|60)|258(2[89]|3[0-8]|84)|269(0[1-9]|1\d|2[0-39])|283(4[89]|5[0-8])"
    r"|2056|2154|2193|3006|3067|27700|28992)$"
)


def is_geodata(source: Source) -> bool:
    start = source.content[:400].replace(b"\0", b"")
    return bool(re.match(rb'[^\w{\[<]*(\{\s*"|\[\s*\{|<[?!a-z])', start, re.IGNORECASE))


def read_geodata(source: Source) -> Table:
    """Lines and areas are left out, with a note. Links to other files are never followed."""
    file, text = source.file.name, decode(source.file, source.content)
    if text.lstrip().startswith("<"):
        with parsing(source.file, "KML file"):
            marks = parse_xml(source.file, text).iter("placemark")
            return _table(file, "KML", _records(file, list(map(_placemark, marks)), _DEGREES))
    with parsing(source.file, "GeoJSON file"):
        try:
            document = json.loads(text)
        except RecursionError:
            raise InputError(f"{file} is nested past the limit; save the points alone") from None
        if isinstance(document, list) and dict not in {type(item.get("geometry")) for item in document}:
            return _table(file, "JSON", document)
        items = document if isinstance(document, list) else document.get("features", [document])
        points = [list(_points(source, item.get("geometry", item), 0)) for item in items]
        features = [(item.get("properties") or {}, each) for item, each in zip(items, points, strict=True)]
        return _table(file, "GeoJSON", _records(file, features, _axes(file, document)))


def with_points_split(table: Table, column: int) -> Table:
    """The table with a column of "POINT(east north)" as two of numbers. Without an SRID they are degrees."""
    found = [POINT.fullmatch(cell) for cell in table.cells(column)]
    points = np.array([each.group("east", "north") if each else ("nan", "nan") for each in found], float).T
    systems, said = {each["srid"] for each in found if each}, meaning(table.name(column))
    if [entry(word).role for word in said.words if entry(word).role in COORDINATES][:1] == [Role.NORTH]:
        raise table.error("must have the longitude first, and its name says otherwise; correct one", column)
    is_length = (np.abs(points) > 360).any() or (said.has(Role.UNIT) and "deg" not in " ".join(said.words))
    if len(systems) > 1 or (systems == {None} and is_length):
        fix = "export it in WGS 84, or as columns x and y in metres"
        raise table.error(f"is not in degrees, and declares no single coordinate system; {fix}", column)
    east, north = _axes_of_system(table.file, f"EPSG:{systems.pop() or 4326}")
    header = [*map(table.name, range(table.width)), f"{north} of POINT"]
    header[column] = f"{east} of POINT"
    grid = replace(table.grid, codes=table.grid.codes[:, [*range(table.width), column]])
    return replace(table, header=header, grid=grid).with_values({column: points[0], table.width: points[1]})


def _placemark(mark: Element) -> Feature:
    properties = {"name": mark.findtext("name", "")}
    properties |= {each.get("name", ""): each.findtext("value", "") for each in mark.iter("data")}
    properties |= {each.get("name", ""): each.text or "" for each in mark.iter("simpledata")}
    return properties, [point.findtext("coordinates", "").split(",") for point in mark.iter("point")]


def _points(source: Source, geometry: Record | None, depth: int) -> Iterator[Any]:
    check_depth(source.file, depth)
    match geometry:
        case {"type": "Point", "coordinates": [_, *_] as point}:
            yield point
        case {"type": "MultiPoint", "coordinates": points}:
            yield from points
        case {"geometries": parts}:
            for part in parts:
                yield from _points(source, part, depth + 1)


def _axes(file: str, document: Any) -> tuple[str, str]:
    """GeoJSON is in degrees, unless it declares another system."""
    if not (system := isinstance(document, dict) and document.get("crs")):
        return _DEGREES
    properties = system["properties"]
    return _axes_of_system(file, str(properties.get("name") or f"EPSG:{properties.get('code')}"))


def _axes_of_system(file: str, name: str) -> tuple[str, str]:
    if not (_GEOGRAPHIC.search(name) or _PROJECTED.search(name)):
        raise InputError(f"{file} is in {name:.60}, whose unit is not known here; export it in WGS 84")
    return _METRES if _PROJECTED.search(name) else _DEGREES


def _records(file: str, features: list[Feature], axes: tuple[str, str]) -> list[Record]:
    """A record for each point. Its own coordinates replace any that are among its properties."""
    records: list[Record] = []
    for properties, points in features:
        kept = {key: value for key, value in properties.items() if meaning(key).role not in COORDINATES}
        for point in points:
            if len(point) not in (2, 3, 4) or (len(point) > 3 and isinstance(point[0], str)):
                needs = f"it needs {axes[0]},{axes[1]}, not {point!s:.60}"
                raise InputError(f"{file}, point {len(records) + 1}: {needs}")
            records.append(dict(zip(axes, point, strict=False)) | kept)
    if not records:
        raise InputError(f"{file} has no points; a site is a Point, and lines, areas and links are not read")
    if others := sum(not points for _, points in features):
        note(f"{file}: left out {others} features that are not points")
    return records


def _table(file: str, form: str, records: list[Record]) -> Table:
    header = list(dict.fromkeys(key for record in records for key in record))
    check_extent(file, len(records), len(records) * len(header))
    rows = (map(record.get, header) for record in records)
    return replace(Table.of_rows(file, form, header, rows), counted_in="point")
