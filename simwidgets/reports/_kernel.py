"""Executing a notebook in a fresh kernel of this same Python."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from jupyter_client.kernelspec import KernelSpec, KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, DeadKernelError

from simwidgets._monitor import Monitor, current_monitor
from simwidgets.errors import InputError


class CellFailed(InputError):
    """`place` is the cell's index, and `cause` the error's own line."""

    def __init__(self, place: int, cause: str) -> None:
        super().__init__(f"Cell {place + 1} of the report failed: {cause}")
        self.place, self.cause = place, cause


class _ThisPython(KernelSpecManager):
    """The user's "python3" kernel may be another environment, without simwidgets."""

    def get_kernel_spec(self, kernel_name: str) -> KernelSpec:
        argv = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
        return KernelSpec(argv=argv, language="python", display_name="Python 3")


def execute(document: Any, folder: Path) -> None:
    """Fill in the notebook's outputs, with `folder` as its working folder."""
    monitor = current_monitor() or Monitor()
    # On a thread of its own, nbclient meets no running event loop and sets no signal handlers.
    with ThreadPoolExecutor(1) as pool:
        work = pool.submit(_execute, document, folder, monitor)
        try:
            work.result()
        except KeyboardInterrupt:
            monitor.stop.set()
            raise
    for cell in document.cells:
        if cell.cell_type == "code":
            # Progress bars and warnings hold timings and this machine's paths.
            cell.outputs = [out for out in cell.outputs if out.get("name") != "stderr"]


class _Halt(Exception):
    """Stop was pressed. An interrupt would tear down the event loop around the kernel."""


def _execute(document: Any, folder: Path, monitor: Monitor) -> None:
    reached = 0

    def on_cell_start(cell_index: int, **_: object) -> None:
        nonlocal reached
        reached = cell_index
        if monitor.stop.is_set():
            raise _Halt

    client = NotebookClient(
        document,
        km=AsyncKernelManager(kernel_name="python3", kernel_spec_manager=_ThisPython()),
        timeout=None,
        startup_timeout=300,
        record_timing=False,
        store_widget_state=False,
        coalesce_streams=True,
        on_cell_start=on_cell_start,
    )
    quiet = subprocess.DEVNULL
    try:
        client.execute(cleanup_kc=True, cwd=str(folder), stdout=quiet, stderr=quiet)
    except _Halt:
        monitor.check()
    except CellExecutionError as error:
        raise CellFailed(reached, f"{error.ename}: {error.evalue}") from None
    except DeadKernelError:
        raise CellFailed(reached, "the kernel died.") from None
