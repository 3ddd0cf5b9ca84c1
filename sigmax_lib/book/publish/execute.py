"""Running a notebook from top to bottom in a new kernel of this very Python."""

import asyncio
import copy
import logging
import os
import shutil
import subprocess
import sys
from collections.abc import Callable, Coroutine, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import nbformat
from jupyter_client.kernelspec import KernelSpec, KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError
from nbformat import NotebookNode

from sigmax_lib.book.publish.notebooks import (
    cell_place,
    has_tag,
    terminal_text,
    workbook_files,
    workbook_folder,
)

DEFAULT_TIMEOUT = 120  # seconds for one cell
FOR_PRINT = {"SIGMAX_PRINT": "1"}  # makes the live figures draw vector pictures
WIDGET = "application/vnd.jupyter.widget-view+json"

_SILENT = logging.Logger("sigmax.kernel", logging.CRITICAL + 1)


class NotebookError(ValueError):
    """A cell failed. The message names the notebook and the cell."""


@contextmanager
def scratch_workbook() -> Iterator[Path]:
    """A copy of the workbook's folder to run in, so that nothing is written to the package."""
    with TemporaryDirectory(prefix="sigmax-", ignore_cleanup_errors=True) as scratch:
        folder = Path(scratch, "notebooks")
        for file in workbook_files():
            (folder / file).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(workbook_folder() / file, folder / file)
        yield folder


def run_notebook(
    notebook: NotebookNode,
    name: str,
    folder: Path,
    *,
    environment: Mapping[str, str] = FOR_PRINT,
    timeout: int = DEFAULT_TIMEOUT,
    progress: Callable[[], object] = lambda: None,
    for_page: bool = False,
) -> NotebookNode:
    """A copy of the notebook with fresh outputs, run in `folder`; or a NotebookError.

    `name` is for messages, `environment` is added to the kernel's, `timeout` is in seconds for
    each cell, and `progress` is called after each cell. With `for_page`, a figure with sliders
    also gives what the HTML needs to move it.
    """
    with TemporaryDirectory(prefix="sigmax-", ignore_cleanup_errors=True) as scratch:
        # The user's IPython start-up files and plotting back end must not shape the result.
        variables = {key: value for key, value in os.environ.items() if key != "MPLBACKEND"}
        variables |= {"IPYTHONDIR": scratch, **environment}
        manager = AsyncKernelManager(
            kernel_spec_manager=_ThisPython(),
            connection_file=str(Path(scratch, "kernel.json")),
            log=_SILENT,
        )
        client = _Client(
            copy.deepcopy(notebook), manager, timeout=timeout, record_timing=False, log=_SILENT
        )
        client.extra_arguments = ["--ext=sigmax_lib.book.publish.live.script"] if for_page else []
        _complete(client.run(name, folder, variables, progress))
    return client.nb


class _ThisPython(KernelSpecManager):
    """Whatever kernels the user has installed, only this Python is known to have the library."""

    def get_kernel_spec(self, kernel_name: str) -> KernelSpec:
        command = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
        return KernelSpec(argv=command, language="python")


class _Client(NotebookClient):
    """Also sees the errors that widgets swallow, and keeps what Output widgets show."""

    _swallowed: str | None = None

    async def run(
        self, name: str, folder: Path, variables: dict[str, str], progress: Callable[[], object]
    ) -> None:
        assert isinstance(self.km, AsyncKernelManager)
        manager = self.km
        try:
            await self._start(name, folder, variables)
            for index, cell in enumerate(self.nb.cells):
                if reason := await self._failure(cell, index):
                    raise NotebookError(f"{cell_place(name, index, cell)}: {reason}")
                progress()
        finally:
            if self.kc is not None:
                self.kc.stop_channels()
            if manager.has_kernel:
                await manager.shutdown_kernel(now=True)
        for cell in self.nb.cells:
            if cell.cell_type == "code":
                cell.outputs = list(self._with_captured(cell.outputs))

    async def _start(self, name: str, folder: Path, variables: dict[str, str]) -> None:
        quiet = subprocess.DEVNULL
        try:
            await self.async_start_new_kernel(
                cwd=str(folder), env=variables, stdout=quiet, stderr=quiet
            )
            await self.async_start_new_kernel_client()
        except RuntimeError as error:
            raise NotebookError(
                f"{name}: Python did not start in {folder} ({error}). A file there that is named "
                "like one of Python's modules, such as random.py, can be the cause."
            ) from error

    async def _failure(self, cell: NotebookNode, index: int) -> str | None:
        if cell.cell_type == "code":
            cell.outputs, cell.execution_count = [], None
        self._swallowed = None
        try:
            await self.async_execute_cell(cell, index, self.code_cells_executed + 1)
        except CellExecutionError as error:
            return terminal_text(f"{error.ename}: {error.evalue}")
        except CellTimeoutError:
            return f"still running after {self.timeout} s, and stopped."
        except DeadKernelError:
            return "Python ended or crashed while it ran."
        return None if has_tag(cell, "raises-exception") else self._swallowed

    def process_message(
        self, msg: dict[str, Any], cell: NotebookNode, cell_index: int
    ) -> NotebookNode | None:
        content = msg["content"]
        if msg["msg_type"] == "error":
            self._swallowed = f"a widget's callback raised {content['ename']}: {content['evalue']}"
        elif error := content.get("metadata", {}).get("sigmax", {}).get("error"):
            self._swallowed = f"a live figure failed: {error}"
        return super().process_message(msg, cell, cell_index)

    def _with_captured(self, outputs: list[NotebookNode]) -> Iterator[NotebookNode]:
        for output in outputs:
            yield output
            if view := output.get("data", {}).get(WIDGET):
                yield from self._with_captured(list(self._captured(view["model_id"])))

    def _captured(self, model: str) -> Iterator[NotebookNode]:
        state = self.widget_state.get(model, {})
        yield from map(nbformat.from_dict, state.get("outputs", ()))
        for child in state.get("children", ()):
            yield from self._captured(child.removeprefix("IPY_MODEL_"))


def _complete(work: Coroutine[None, None, None]) -> None:
    """Run `work` on a thread of its own, so that Ctrl+C cancels it and waits for its clean-up."""
    loop = asyncio.SelectorEventLoop()  # ZeroMQ cannot use the default loop of Windows
    loop.set_exception_handler(lambda *_: None)  # nbclient abandons its polling tasks on failure
    task = loop.create_task(work)

    def drive() -> None:
        with asyncio.Runner(loop_factory=lambda: loop) as runner:
            runner.run(asyncio.wait([task]))

    with ThreadPoolExecutor(1) as pool:
        try:
            pool.submit(drive).result()
        except KeyboardInterrupt:
            if not loop.is_closed():
                loop.call_soon_threadsafe(task.cancel)
            raise
    task.result()
