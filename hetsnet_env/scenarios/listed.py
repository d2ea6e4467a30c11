"""Stations and users at listed sites: the options that read and cut the lists."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from hetsnet_env.readers.places.region import FARTHEST_M
from hetsnet_env.readers.sites import CUT_IT, Sites, read_sites
from hetsnet_env.support.arrays import Floats
from hetsnet_env.support.checks import MAX_LINKS, MAX_SBS, MAX_USERS, InputError, check_positive, check_whole
from hetsnet_env.support.notes import note

REGION_OPTIONS = ("box", "near", "nearest")


def with_sites_read(options: Mapping[str, Any], spacing_m: float) -> dict[str, Any]:
    """The options with each list read and cut, and with the lists' lengths as the default sizes."""
    loaded = dict(options)
    box, near, nearest = (loaded.pop(name, None) for name in REGION_OPTIONS)
    if near is not None and nearest is None:
        nearest = loaded.get("num_sbs")
    sites, users = loaded.get("sites"), loaded.get("user_sites")
    if any(each is not None for each in (box, near, nearest)) and (sites is None or isinstance(sites, Sites)):
        raise InputError("box and near choose a part of a file of sites, so give that file as sites too")
    if sites is not None and not isinstance(sites, Sites):
        sites = loaded["sites"] = read_sites(sites, box=box, near=near, nearest=nearest)
    if users is not None and not isinstance(users, Sites):
        users = loaded["user_sites"] = read_sites(users, box=box, of="users")
        if near is not None:
            users = loaded["user_sites"] = _among(loaded["sites"], users, spacing_m)
    if users is not None:
        loaded.setdefault("num_users", len(users))
    if sites is not None:
        loaded.setdefault("num_users", loaded.setdefault("num_sbs", len(sites)))
        _check_fits(sites, loaded["num_users"], loaded["num_sbs"])
    return loaded


def around(points: Floats, spacing_m: float) -> Floats:
    """The box around these points, widened where it is narrower than the usual spacing."""
    low, high = points.min(axis=0), points.max(axis=0)
    margin = np.maximum(spacing_m - (high - low), 0) / 2
    return np.array([low - margin, high + margin])


def check_together(sites: Sites | None, users: Sites) -> None:
    """Require that the stations and the users are in the same area."""
    if sites is None:
        raise InputError("user_sites needs sites too, to say where the stations are")
    if sites.in_degrees != users.in_degrees:
        raise InputError(f"{sites.file} and {users.file} must both be in degrees or both in metres")
    stations, middle = sites.metres(sites), np.median(users.metres(sites), axis=0)
    if (gap := np.linalg.norm(stations - middle, axis=1).min()) > FARTHEST_M + np.ptp(stations, axis=0).max():
        raise InputError(
            f"the users of {users.file} are {gap / 1000:,.0f} km from every site; check the columns"
        )


def _check_fits(sites: Sites, num_users: int, num_sbs: int) -> None:
    """Require that the lists make a network within the size limits, and say how to cut them."""
    check_whole("num_sbs", num_sbs, 1)
    check_whole("num_users", num_users, 1)
    if num_sbs > MAX_SBS or num_users > MAX_USERS or num_users * num_sbs > MAX_LINKS:
        raise InputError(
            f"{sites.file} gives {num_sbs:,} stations and {num_users:,} users, past the limit of {MAX_SBS:,} "
            f"stations, {MAX_USERS:,} users or {MAX_LINKS:,} links; {CUT_IT}"
        )


def _among(sites: Sites, users: Sites, spacing_m: float) -> Sites:
    """The users in the box around the sites that were kept."""
    check_positive("spacing_m", spacing_m)
    if sites.in_degrees != users.in_degrees:
        check_together(sites, users)
    (low, high), xy = around(sites.metres(sites), spacing_m), users.metres(sites)
    if not (kept := ((xy >= low) & (xy <= high)).all(axis=1)).any():
        raise InputError(
            f"no user of {users.file} is among the {len(sites)} nearest sites; keep more, or use --box"
        )
    note(f"{users.file}: kept the {kept.sum()} of {len(users)} users who are among the sites")
    return users.take(kept)
