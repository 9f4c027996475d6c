"""Run one of our own modules in a process that talks through its standard input and output."""

import os
import signal
import subprocess
import sys
import tempfile
from contextlib import suppress

from hwloop.core.heap import HEAP_ENVIRONMENT


class ChildProcess:
    """The module is expected to exit when its input closes, so that it is never orphaned.

    It has a session of its own: Ctrl-C reaches only the parent, which decides when it ends.
    """

    def __init__(self, module: str, *arguments: str) -> None:
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        own = {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"}
        self._process = subprocess.Popen(
            # -P and the parent's path: a user's own sim.py in the working folder is not ours.
            [sys.executable, "-P", "-m", module, *arguments],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            env=HEAP_ENVIRONMENT | os.environ | own,
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )

    def ask(self, request: bytes) -> bytes | None:
        """Send `request` and wait for one line in reply; None if the process ends first."""
        process = self._process
        assert process.stdin and process.stdout
        with suppress(BrokenPipeError):
            process.stdin.write(request)
            process.stdin.flush()
        line = process.stdout.readline()
        if line.endswith(b"\n"):
            return line
        process.wait()
        return None

    def ending(self) -> str | None:
        """How the process ended, as a phrase; None while it lives."""
        try:
            # Its sockets close a moment before its status can be read.
            status = self._process.wait(0.2)
        except subprocess.TimeoutExpired:
            return None
        if status < 0:
            return f"was ended by signal {-status} ({signal.strsignal(-status)})"
        return ": ".join([f"exited with code {status}", *self.error_lines()[-1:]])

    def error_lines(self) -> list[str]:
        """What it has written to standard error."""
        self._log.seek(0)
        return self._log.read().decode(errors="replace").strip().splitlines()

    def kill(self) -> None:
        """End the process. Unlike `close`, this is safe while another thread is in `ask`."""
        self._process.kill()

    def close(self) -> None:
        self.kill()
        with self._log, suppress(BrokenPipeError), self._process:
            pass  # Leaving the block closes the pipes and reaps the process.
