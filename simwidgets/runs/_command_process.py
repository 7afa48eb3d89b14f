"""Starting a program, and leaving nothing of it running."""

import contextlib
import os
import shlex
import signal
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path
from typing import IO

import psutil

from simwidgets._monitor import current_monitor
from simwidgets._text import number
from simwidgets.files import MAX_BYTES

_POLL_SECONDS = 0.1
_TAIL_BYTES = 2000


class CommandFailed(RuntimeError):
    """A run of a command gave no responses."""


def run_program(arguments: list[str], cwd: str | Path, timeout: float | None) -> bytes:
    """What the program prints, if it ends well and in time."""
    _refuse_shell_characters(arguments)
    # Files, not pipes: a child's child that holds a pipe open would keep us waiting.
    with tempfile.TemporaryFile() as printed, tempfile.TemporaryFile() as errors:
        try:
            process = subprocess.Popen(
                arguments,
                cwd=cwd,
                stdin=subprocess.DEVNULL,
                stdout=printed,
                stderr=errors,
                start_new_session=True,
            )
        except (OSError, ValueError) as error:
            raise CommandFailed(
                f"The program could not be started: {error}. If it is a script, put its "
                "interpreter first in the list."
            ) from None
        try:
            trouble = _watch(process, timeout, (printed, errors))
        finally:
            _end_family(process)
        if trouble:
            said = _tail(errors) or _tail(printed)
            last = f" It said: {said.splitlines()[-1].strip()}" if said else ""
            failure = CommandFailed(f"{Path(arguments[0]).name} {trouble}.{last}")
            failure.add_note(f"The command: {shlex.join(arguments)}\n{said}")
            raise failure
        printed.seek(0)
        return printed.read(MAX_BYTES)


def _refuse_shell_characters(arguments: list[str]) -> None:
    """Windows hands a batch file to its shell, whatever we ask."""
    if Path(arguments[0]).suffix.lower() in (".bat", ".cmd"):
        for argument in arguments[1:]:
            if set(argument) & set('&|<>^%!"\r\n'):
                raise CommandFailed(
                    f"A batch file's shell would act on {argument!r}. Pass it in a template."
                )


def _watch(
    process: subprocess.Popen[bytes], timeout: float | None, outputs: tuple[IO[bytes], ...]
) -> str:
    """Wait for the end, and say what went wrong, if anything did."""
    monitor, start = current_monitor(), time.monotonic()
    # Popen.wait polls if it has a timeout, which would slow short runs.
    waiter = threading.Thread(target=process.wait, daemon=True)
    waiter.start()
    while True:
        waiter.join(min(_POLL_SECONDS, timeout or _POLL_SECONDS))
        if any(os.fstat(file.fileno()).st_size > MAX_BYTES for file in outputs):
            return f"printed over {MAX_BYTES:,} bytes"
        if (status := process.returncode) is not None:
            ending = (
                f"was ended by signal {-status}" if status < 0 else f"exited with status {status}"
            )
            return ending if status else ""
        if monitor is not None:
            monitor.check()
        if timeout is not None and time.monotonic() - start >= timeout:
            return f"passed its timeout of {number(timeout)} s"


def _end_family(process: subprocess.Popen[bytes]) -> None:
    """The tree finds those that left the process group, and the group finds the orphans."""
    family = []
    if process.returncode is None:
        with contextlib.suppress(psutil.Error):
            family = psutil.Process(process.pid).children(recursive=True)
    if sys.platform != "win32":
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
    process.kill()
    for member in family:
        with contextlib.suppress(psutil.Error):
            member.kill()
    process.wait()


def _tail(file: IO[bytes]) -> str:
    file.seek(max(0, file.seek(0, os.SEEK_END) - _TAIL_BYTES))
    return file.read(_TAIL_BYTES).decode("utf-8", "replace").strip()
