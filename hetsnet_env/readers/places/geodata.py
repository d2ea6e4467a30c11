"""GeoJSON and KML, and JSON lists of records, as a table with a row per point."""

import json
import re
from collections.abc import Iterator
from typing import Any, TypeAlias
from xml.etree.ElementTree import Element

from hetsnet_env.readers.archives import Source
from hetsnet_env.readers.files import check_depth, decode, parsing
from hetsnet_env.readers.markup import parse_xml
from hetsnet_env.readers.tables.grid import Grid, check_extent
from hetsnet_env.readers.tables.table import Table
from hetsnet_env.readers.vocabulary import COORDINATES, meaning
from hetsnet_env.support.checks import InputError
from hetsnet_env.support.notes import note

Record: TypeAlias = dict[str, Any]
Feature: TypeAlias = tuple[Record, list[Any]]  # its properties, and each of its points

_DEGREES, _METRES = ("longitude", "latitude"), ("x", "y")
_GEOGRAPHIC = re.compile(r"CRS:*8[34]|\D(4\d{3}|7844|6318|6668)$")  # EPSG's codes for systems in degrees
_UTM = re.compile(r"\D(32[67]\d\d|258\d\d|269[012]\d|283[45]\d|27700|2154|2056|28992)$")  # and national grids


def is_geodata(source: Source) -> bool:
    return bool(
        re.match(rb'[^\w{\[<]*(\{\s*"|\[\s*\{|<[?!a-z])', source.content[:400].replace(b"\0", b""), re.I)
    )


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
        if isinstance(document, list) and not any("geometry" in item for item in document):
            return _table(file, "JSON", document)
        items = document if isinstance(document, list) else document.get("features", [document])
        features = [
            (item.get("properties") or {}, list(_points(source, item.get("geometry", item), 0)))
            for item in items
        ]
        return _table(file, "GeoJSON", _records(file, features, _axes(file, document)))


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
    match document:
        case {"crs": {"properties": {"name": str(name)}}} if not _GEOGRAPHIC.search(name):
            if not _UTM.search(name):
                raise InputError(
                    f"{file} is in {name:.60}, whose unit may not be true metres; export it in WGS 84"
                )
            return _METRES
    return _DEGREES


def _records(file: str, features: list[Feature], axes: tuple[str, str]) -> list[Record]:
    """A record per point. Coordinates among the properties give way to the point's own."""
    records: list[Record] = []
    for properties, points in features:
        kept = {key: value for key, value in properties.items() if meaning(key).role not in COORDINATES}
        for point in points:
            if len(point) not in (2, 3, 4) or (len(point) > 3 and isinstance(point[0], str)):
                raise InputError(
                    f"{file}, point {len(records) + 1}: it needs {axes[0]},{axes[1]}, not {point!s:.60}"
                )
            records.append(dict(zip(axes, point, strict=False)) | kept)
    if not records:
        raise InputError(f"{file} has no points; a site is a Point, and lines, areas and links are not read")
    if others := sum(not points for _, points in features):
        note(f"{file}: left out {others} features that are no points")
    return records


def _table(file: str, form: str, records: list[Record]) -> Table:
    header = list(dict.fromkeys(key for record in records for key in record))
    check_extent(file, len(records), len(records) * len(header))
    rows = (
        ["" if (value := record.get(key)) is None else str(value) for key in header] for record in records
    )
    return Table(file, form, header, Grid.collect(file, enumerate(rows, 1)), counted_in="point")
