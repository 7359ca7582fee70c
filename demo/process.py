"""A child process with a log, which never outlives its parent."""

import ctypes
import os
import signal
import socket
import subprocess
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

from demo import ROOT

PATIENCE_S = 240.0
_PR_SET_PDEATHSIG = 1


class DemoError(Exception):
    """Something did not start, or did not happen in time."""


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


class Process:
    def __init__(self, command: Sequence[str], log_path: Path, env: Mapping[str, str]) -> None:
        self._command = command
        self._env = {**os.environ, **env}
        self._log_start = 0
        self.log_path = log_path
        self.process: subprocess.Popen[bytes] | None = None

    @property
    def log(self) -> str:
        return self.log_path.read_text(errors="replace")

    def launch(self) -> None:
        prctl = ctypes.CDLL(None).prctl if sys.platform == "linux" else None
        with self.log_path.open("ab") as log:
            self._log_start = log.tell()
            self.process = subprocess.Popen(
                self._command,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                env=self._env,
                cwd=self.log_path.parent,
                # Ctrl-C reaches the parent alone, which then stops its children in order.
                start_new_session=True,
                preexec_fn=(lambda: prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)) if prctl else None,
            )

    def has_logged(self, text: str) -> bool:
        """Since the latest launch. Raises if the process has ended."""
        assert self.process is not None
        ended = self.process.poll() is not None
        written = self.log_path.read_bytes()[self._log_start :].decode(errors="replace")
        if ended:
            raise DemoError(written.strip()[-3000:] or f"{self._command} has ended.")
        return text in written

    def kill(self) -> None:
        if self.process:
            self.process.kill()
            self.process.wait()

    def stop(self) -> int:
        assert self.process is not None
        self.process.terminate()
        return self.process.wait(PATIENCE_S)


def python_path() -> dict[str, str]:
    """The environment in which a child finds this package."""
    return {"PYTHONPATH": os.pathsep.join(filter(None, [str(ROOT), os.getenv("PYTHONPATH")]))}
