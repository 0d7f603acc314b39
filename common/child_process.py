"""Calls a function in a child process under a memory and a time limit, so that its crash cannot stop the caller.

The child is a new interpreter and not a fork, because a server has threads and connections that a fork would copy.
It ends when its parent does. This module needs no Django.
"""

import os
import pickle
import pkgutil
import queue
import resource
import signal
import subprocess
import sys
import threading
import traceback
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, cast

from common.errors import SldcError

_START = "import sys; sys.path[:] = sys.argv[2:]; from common.child_process import serve; serve(int(sys.argv[1]))"


@dataclass
class Limits:
    megabytes: int = 4096
    seconds: int = 900


# Django replaces these with the installation's settings when it starts.
limits = Limits()
_is_child = False


class Crashed(SldcError):
    """The child ended without an answer. The message is worded to follow "Reading the file"."""

    code = "crashed"


def is_child() -> bool:
    return _is_child


class ChildProcess:
    """A child that takes one call at a time, until it is closed or crashes."""

    def __init__(self) -> None:
        self._megabytes = limits.megabytes
        self._process = subprocess.Popen(
            [sys.executable, "-c", _START, str(self._megabytes), *sys.path],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            # OpenBLAS would reserve memory for a thread on every core.
            env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},
        )
        self._calls, self._answers = cast(IO[bytes], self._process.stdin), cast(IO[bytes], self._process.stdout)

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def call(self, function: str, *arguments: Any) -> Any:
        """Returns what the function at that dotted path returns, or raises the `SldcError` that it raises."""
        is_late = threading.Event()

        def stop() -> None:
            is_late.set()
            self._process.kill()

        timer = threading.Timer(limits.seconds, stop)
        timer.daemon = True
        timer.start()
        try:
            pickle.dump((function, arguments), self._calls, pickle.HIGHEST_PROTOCOL)
            self._calls.flush()
            answer = pickle.load(self._answers)
        except (EOFError, OSError, pickle.UnpicklingError) as error:
            self.close()
            if is_late.is_set():
                raise Crashed(f"took longer than the limit of {limits.seconds:,} seconds.") from error
            raise Crashed(
                f"crashed the reader, or needed more than the limit of {self._megabytes:,} MB of memory."
            ) from error
        except BaseException:
            self.close()
            raise
        finally:
            timer.cancel()
        if isinstance(answer, SldcError):
            raise answer
        return answer

    def close(self) -> None:
        self._process.kill()
        self._process.wait()
        for pipe in (self._calls, self._answers):
            with suppress(OSError):
                pipe.close()


def _limit_memory(megabytes: int) -> None:
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    # A lower limit that is already in force cannot be raised, and macOS may refuse this one altogether.
    with suppress(ValueError, OSError):
        resource.setrlimit(resource.RLIMIT_DATA, (megabytes << 20, megabytes << 20))
    # If the whole machine runs short first, Linux then ends this process and not the server.
    with suppress(OSError):
        Path("/proc/self/oom_score_adj").write_text("1000")


def _receive(calls: "queue.SimpleQueue[Any]") -> None:
    """Passes on each call. The pipe closes when the parent dies, and the child must not work on without it."""
    try:
        while True:
            calls.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(1)


def _answer(function: str, arguments: tuple[Any, ...]) -> Any:
    try:
        return pkgutil.resolve_name(function)(*arguments)
    except SldcError as error:
        return error


def serve(megabytes: int) -> None:
    """The child's main loop."""
    global _is_child
    _is_child = True
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # Whatever a library prints must not get in among the answers.
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    calls: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_receive, args=(calls,), daemon=True).start()
    _limit_memory(megabytes)
    try:
        while True:
            pickle.dump(_answer(*calls.get()), answers, pickle.HIGHEST_PROTOCOL)
            answers.flush()
    except MemoryError:
        pass
    except BaseException:
        traceback.print_exc()
    finally:
        os._exit(1)
