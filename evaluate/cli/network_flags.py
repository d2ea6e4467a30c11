"""The flags that say which networks to play."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from evaluate.cli.kinds import Count, File, Number, Text
from hetsnet_env import InputError
from hetsnet_env.readers.files import split_part
from hetsnet_env.support.writing import check_writable


@dataclass(frozen=True, kw_only=True)
class NetworkFlags:
    sbs: Count = None
    """Stations: 10, or all that a file has. With fewer, each episode draws that many."""
    users: Count = None
    """Users: 10, or all that a file has. With fewer, each episode draws that many."""
    beta_db: Number = None
    """The SINR threshold; 0 unless given."""
    rss: File = None
    """Received power in dBm, a row per user and a column per station: text, xlsx, npy or mat."""
    columns: Text = None
    """The signal columns of --rss: numbers (1-7), names or a pattern ('WAP*')."""
    missing: Text = None
    """Further numbers or words in --rss that mean not heard, between commas."""
    noise_dbm: Number = None
    """The noise power; -95 unless given."""
    gains: File = None
    """Linear gains, a row per user and a column per station: npy or mat."""
    sites: File = None
    """Station positions, in latitude and longitude or in metres."""
    user_sites: File = None
    """User positions. Without them, users are dropped among the sites."""
    power_dbm: Number = None
    """The transmit power, for --gains, --sites and the 3GPP scenarios."""
    seed: int = 0
    """The same seed gives the same networks."""

    def check_output(self, path: Path) -> None:
        """Say before the work that `path` cannot be written, or is one of the files to be read."""
        inputs = [split_part(file)[0] for file in (self.rss, self.gains, self.sites, self.user_sites) if file]
        if path.exists() and any(file.exists() and file.samefile(path) for file in inputs):
            raise InputError(f"{path} is an input, and writing would replace it; choose another name")
        check_writable(path)

    def scenario_options(self) -> dict[str, Any]:
        same = (
            "beta_db",
            "rss",
            "columns",
            "missing",
            "noise_dbm",
            "gains",
            "sites",
            "user_sites",
            "power_dbm",
        )
        return {"num_sbs": self.sbs, "num_users": self.users, **{name: getattr(self, name) for name in same}}
