"""The inside of a worker process: it performs the calls that come through standard input."""

import faulthandler
import os
import pickle
import signal
import sys
import threading
import traceback
from contextlib import suppress
from functools import partial
from pathlib import Path
from queue import SimpleQueue
from types import FrameType
from typing import IO, Any

from evaluate.harness.reporting import OnReport
from hetsnet_env import InputError
from hetsnet_env.plugins.failures import describe_failure
from hetsnet_env.plugins.timing import policy_call
from hetsnet_env.support.checks import TaskError

READY = b"ready\n"
IN_PARTNERS = "partners"  # the log begins with this while the code of a user's partners runs
OUT_OF_MEMORY = 112  # an exit code
_GRACE_SECONDS = 5  # after the limit, for a call that cannot be interrupted


def send(pipe: IO[bytes], message: bytes) -> None:
    pickle.dump(message, pipe)
    pipe.flush()


def receive(pipe: IO[bytes]) -> bytes | None:
    """The next message; None if the other end is gone."""
    try:
        return pickle.load(pipe)
    except (EOFError, OSError, pickle.UnpicklingError):
        return None


def serve(log_path: str, traced: bool) -> None:
    """Answer until an empty message comes. If the process dies, its stack is left in the log."""
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    log = os.open(log_path, os.O_WRONLY | os.O_APPEND)
    with suppress(OSError):  # where it is allowed, so that a killed parent leaves no file
        Path(log_path).unlink()
    _log_deaths(log)
    policy_call.on_partners = partial(_log_partners, log)
    inbox: SimpleQueue[bytes] = SimpleQueue()
    threading.Thread(target=_listen, args=(requests, inbox, log), daemon=True).start()
    if traced:
        sys.setprofile(partial(_log_exit, log))
    replies.write(READY)

    def reply(value: Any) -> None:
        send(replies, pickle.dumps(value))

    while message := inbox.get():
        try:
            reply(_answer(message, log, reply))
        except MemoryError:
            os._exit(OUT_OF_MEMORY)


def _answer(message: bytes, log: int, on_report: OnReport) -> Any:
    """A call's result, or the exception that stands for what it raised."""

    def end_in(seconds: float) -> None:
        faulthandler.dump_traceback_later(max(seconds, 0) + _GRACE_SECONDS, file=log, exit=True)

    try:
        return pickle.loads(message).perform(on_report, end_in)
    except InputError as error:
        return (TaskError if isinstance(error, TaskError) else InputError)(str(error))
    except BaseException as error:
        plain = RuntimeError(describe_failure(error))  # its own class may not unpickle
        plain.add_note(traceback.format_exc())
        return plain
    finally:
        faulthandler.cancel_dump_traceback_later()


def _listen(requests: IO[bytes], inbox: SimpleQueue[bytes], log: int) -> None:
    """Pass messages on, and end this process when the parent ends."""
    while message := receive(requests):
        inbox.put(message)
    if message is not None:
        return inbox.put(message)
    faulthandler.dump_traceback(log)
    if sys.platform != "win32":
        os.killpg(0, signal.SIGKILL)
    os._exit(1)


def _log_deaths(log: int) -> None:
    faulthandler.enable(log)
    if sys.platform != "win32":
        faulthandler.register(signal.SIGTERM, log, chain=True)


def _log_partners(log: int, running: bool) -> None:
    """Some deaths leave no stack, so the log must say beforehand whose code is running."""
    if running:
        os.write(log, IN_PARTNERS.encode())
    else:
        os.ftruncate(log, 0)


def _log_exit(log: int, frame: FrameType, event: str, function: Any) -> None:
    """A profiler. It slows every call, so it is used only to find the line of an `os._exit`."""
    if event == "c_call" and function is os._exit:
        faulthandler.dump_traceback(log)
