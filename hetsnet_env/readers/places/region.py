"""Cuts a register of sites down to a box, or to those nearest a point."""

from collections.abc import Iterable
from typing import TypeAlias

import numpy as np

from hetsnet_env.readers.places.plane import projected
from hetsnet_env.readers.selection import items_of
from hetsnet_env.readers.tables.cells import is_number, number
from hetsnet_env.support.arrays import Bools, Floats
from hetsnet_env.support.checks import InputError, check_whole

Coordinates: TypeAlias = str | Iterable[float]  # latitude before longitude, or x before y

FARTHEST_M = 50_000  # from a site, for what is meant to be near one


class Region:
    """A box by two opposite corners, a point with a number of sites, or both."""

    def __init__(self, box: Coordinates | None, near: Coordinates | None, nearest: int | None) -> None:
        if (near is None) != (nearest is None):
            raise InputError("near and nearest go together: a point, and how many sites to keep around it")
        if nearest is not None:
            check_whole("nearest", nearest, 1)
        self.corners, self.point, self.count = _pairs("box", box, 2), _pairs("near", near, 1), nearest or 0

    def holds(self, file: str, points: Floats, in_degrees: bool) -> Bools:
        """Which of these points, east and north, to keep. One that is NaN is never kept."""
        order = slice(None, None, -1 if in_degrees else 1)
        kept = ~np.isnan(points.sum(axis=1))
        known = points[kept, order] if kept.any() else points
        names = ("latitude", "longitude") if in_degrees else ("x", "y")
        spans = map("{} {:.7g} to {:.7g}".format, names, known.min(axis=0), known.max(axis=0))
        where = f"give {names[0]} first; the file has {' and '.join(spans)}"
        if self.corners is not None:
            low, high = np.sort(self.corners[:, order], axis=0)
            kept &= ((points >= low) & (points <= high)).all(axis=1)
            if not kept.any():
                raise InputError(f"nothing in {file} lies in the box; {where}")
        if self.point is not None:
            if self.count > kept.sum():
                raise InputError(f"nearest is {self.count}, but {file} offers only {kept.sum()} sites")
            point = self.point[0, order]
            offsets = projected(points, point) if in_degrees else points - point
            distances = np.where(kept, np.hypot(*offsets.T), np.inf)
            if (gap_m := distances.min()) > FARTHEST_M:
                raise InputError(f"the nearest site is {gap_m / 1000:,.0f} km from that point; {where}")
            kept = np.isin(np.arange(len(points)), distances.argsort(kind="stable")[: self.count])
        return kept


def _pairs(name: str, given: Coordinates | None, count: int) -> Floats | None:
    if given is None:
        return None
    items = items_of(name, given)
    if len(items) != 2 * count or not all(map(is_number, items)):
        form = " or ".join(",".join([pair] * count) for pair in ("LAT,LON", "X,Y"))
        raise InputError(f"{name} must be {2 * count} numbers, as {form}, not {given!r:.60}")
    return np.array([number(item) for item in items]).reshape(count, 2)
