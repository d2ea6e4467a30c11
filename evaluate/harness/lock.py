"""Lets one run at a time write in a folder."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from hetsnet_env.support.checks import InputError
from hetsnet_env.support.notes import note
from hetsnet_env.support.writing import check_writable


@contextmanager
def owning(folder: Path) -> Iterator[None]:
    """Refuse the folder if another run owns it. The system frees the lock of a run that is killed."""
    from filelock import FileLock, Timeout

    check_writable(path := folder.absolute() / "work" / ".lock")
    with ExitStack() as afterwards:
        try:
            afterwards.enter_context(FileLock(path, timeout=0))
        except Timeout:
            raise InputError(f"another run is using {folder}; wait for it, or choose another --out") from None
        except (NotImplementedError, OSError):  # some network file systems have no locks
            note(f"warning: {folder} cannot be locked; do not start another run with the same --out")
        yield
