"""How long a large drive-test log takes to read, and in how much memory."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np

from evaluate.speed.bench import Bench, Row

_HEADER = "Timestamp,Longitude,Latitude,Speed,Operator,CellID,Mode,RSRP,RSRQ,SNR,CQI,RSSI,Bitrate\n"
_CELLS, _HEARD = 100, 4  # in all, and at each place
_READ = (
    "import sys, time, hetsnet_env as hn; started = time.process_time(); "
    "hn.read_rss(sys.argv[1]); print(time.process_time() - started)"
)


def rows(bench: Bench) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        (small, _), (large, peak_mb) = (_read(_write(Path(folder), size, bench.seed)) for size in (5, 50))
    yield Row("Read a 50 MB log, seconds", "", f"{large:.1f} s", large, 20, at_most=True)
    yield Row("Read a 50 MB log, peak MB", "", f"{peak_mb:,.0f} MB", peak_mb, 1000, at_most=True)
    yield Row("Read a 50 MB log", "one of 5 MB", f"{large:.1f} and {small:.1f} s", large / small, 12, True)


def _write(folder: Path, megabytes: int, seed: int) -> Path:
    """A random walk, with a new place every second."""
    rng, path, second = np.random.default_rng(seed), folder / f"{megabytes}.csv", 0
    east, north, size = 8.5, 47.2, 0
    with path.open("w") as file:
        file.write(_HEADER)
        while size < megabytes * 10**6:
            east, north, second = east + rng.normal(0, 1e-4), north + rng.normal(0, 1e-4), second + 1
            place = f"{np.datetime64(1_700_000_000 + second, 's')},{east:.6f},{north:.6f}"
            for cell, level, rate in rng.integers([0, -120, 0], [_CELLS, -60, 10**5], (_HEARD, 3)).tolist():
                size += file.write(f"{place},28,Z,{cell},LTE,{level},-11,9.0,12,{level + 25},{rate}\n")
    return path


def _read(path: Path) -> tuple[float, float]:
    """CPU seconds and peak megabytes, in a process of its own."""
    import psutil

    command, peak = [sys.executable, "-c", _READ, str(path)], 0
    with psutil.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as child:
        while child.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, child.memory_info().rss)
            time.sleep(0.02)
        return float(child.stdout.read()), peak / 10**6
