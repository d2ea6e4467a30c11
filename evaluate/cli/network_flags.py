"""The flags that say which networks to play."""

from dataclasses import dataclass, fields
from typing import Annotated, Any

import tyro

from evaluate.cli.kinds import Count, File, Number, Text
from hetsnet_env.scenarios import FULL_NAMES


@dataclass(frozen=True, kw_only=True)
class NetworkFlags:
    sbs: Count = None
    """Stations: the scenario's (10 in paper), or all of a file. With fewer, each episode draws that many."""
    users: Count = None
    """Users: the scenario's (10 in paper), or all of a file. With fewer, each episode draws that many."""
    bands: Count = None
    """Bands among which a station chooses, from 1 to 16; 1 unless given."""
    beta_db: Number = None
    """The SINR threshold; 0 unless given."""
    rss: File = None
    """Received power in dBm: a survey with a column per station, or a log with a row per reading."""
    columns: Text = None
    """The columns of power in --rss, or of path loss in --gains: numbers (1-7), names or a pattern."""
    missing: Text = None
    """More numbers or words in --rss that mean not heard, between commas; 'none' keeps a floor value."""
    station_column: Text = None
    """In a log, the column with the id of the cell, gateway or AP."""
    user_column: Text = None
    """In a log, the columns that one user's readings share; the place, or else the time, unless given."""
    combine: Text = None
    """In a log, what a link's repeated readings give: median (the default), mean or max."""
    grid_m: Number = None
    """In a log, the side of the squares that each count as one place."""
    power_unit: Text = None
    """The unit of the powers in --rss: dbm, w or mw. Linear powers need it, or a unit in their name."""
    noise_dbm: Number = None
    """The noise power; -95 unless given."""
    gains: File = None
    """Gains or path loss: a matrix of users by stations, a stack of draws, or a table of links."""
    gains_as: Text = None
    """What the numbers of --gains are: linear, amplitude, db, loss-db or loss."""
    axes: Text = None
    """What each axis is: stations,users, or users,stations,draws, or users,users,stations for a map."""
    draws: Text = None
    """The draws of a stack to play (1-50, or all). Unless given, evaluation has its own."""
    sites: File = None
    """Station positions, in latitude and longitude or in metres: a table, GeoJSON, KML or KMZ."""
    user_sites: File = None
    """User positions. Without them, users are dropped among the sites."""
    box: Text = None
    """Keep the sites between two corners: --box=LAT,LON,LAT,LON or --box=X,Y,X,Y."""
    near: Text = None
    """Keep the sites nearest a point: --near=LAT,LON or --near=X,Y."""
    nearest: Count = None
    """How many sites --near keeps; --sbs unless given."""
    power_dbm: Number = None
    """The transmit power, for --gains, the 3GPP scenarios, and those --sites that have none in the file."""
    fading_correlation: Annotated[float | str | None, tyro.conf.arg(metavar="X", help_behavior_hint="")] = (
        None
    )
    """The correlation from slot to slot, from 0 to 1, or jakes for Jakes's model at the users' speed."""
    correlated_shadowing: bool = False
    """Give similar shadowing to users who are close to each other, in the 3GPP scenarios."""
    seed: int = 0
    """The same seed gives the same networks."""

    def scenario_options(self) -> dict[str, Any]:
        names = [field.name for field in fields(NetworkFlags) if field.name != "seed"]
        options = {FULL_NAMES.get(name, name): getattr(self, name) for name in names}
        return options | {"correlated_shadowing": self.correlated_shadowing or None}
