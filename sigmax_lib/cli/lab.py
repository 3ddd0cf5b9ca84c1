"""`sigmax lab`: copy the notebooks to a folder, and open them in JupyterLab."""

import argparse
import asyncio
import os
import shutil
import sys
import sysconfig
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

from sigmax_lib.book.publish.notebooks import Copied, copy_workbook
from sigmax_lib.designer.files.disk import user_path

_START = "00_start.ipynb"
_NEWS = "@jupyterlab/apputils-extension:announcements"
_BRIEF = 0.1  # seconds for which a widget may keep the kernel busy before the page is told


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder",
        nargs="?",
        type=user_path,
        default=Path("sigmax-notebooks"),
        metavar="DIR",
        help="where your copy lives (default: %(default)s)",
    )
    parser.add_argument("--student", action="store_true", help="leave out the worked solutions")
    parser.add_argument("--no-open", action="store_true", help="only copy")
    parser.epilog = "What follows -- goes to JupyterLab: sigmax lab -- --no-browser --port 8890"
    _set_aside_jupyter_words(parser)


def run(arguments: argparse.Namespace) -> int:
    copied = copy_workbook(arguments.folder, student=arguments.student)
    print(_summary(copied, arguments.folder, student=arguments.student), flush=True)
    if not arguments.no_open:
        _open_jupyterlab(arguments.folder.resolve(), arguments.jupyter)
    return 0


def _set_aside_jupyter_words(parser: argparse.ArgumentParser) -> None:
    """Left to itself, argparse would take the first word after `--` for DIR."""
    parse = parser.parse_known_args

    def parse_own(words: Sequence[str], namespace: Any) -> Any:
        end = words.index("--") if "--" in words else len(words)
        parser.set_defaults(jupyter=list(words[end + 1 :]))
        arguments, unknown = parse(words[:end], namespace)
        if unknown:
            parser.error(f"{unknown[0]} is not known. JupyterLab's own options go after --")
        return arguments, unknown

    parser.parse_known_args = parse_own  # type: ignore[assignment, method-assign]


def _summary(copied: Copied, folder: Path, *, student: bool) -> str:
    edition = "student edition" if student else "workbook"
    lines = [
        f"The {edition} is in {folder.resolve()} "
        f"(files copied: {len(copied.new)}, updated: {len(copied.updated)})."
    ]
    if copied.kept:
        lines.append("Kept as you changed them; rename or delete one to get a fresh copy:")
        lines += [f"  {file}" for file in copied.kept]
        if student:
            lines.append("Any solutions in those files are still there.")
    return "\n".join(lines)


def _open_jupyterlab(folder: Path, words: list[str]) -> None:
    os.chdir(folder)
    _serve([f"--ServerApp.root_dir={folder}", *words])


def _serve(words: list[str]) -> None:
    """Serve from this process, so that Ctrl+C reaches JupyterLab and nothing is left behind."""
    # This environment's kernel has the library; one of the same name in the user's home may not.
    os.environ.setdefault("JUPYTER_PREFER_ENV_PATH", "1")
    _put_sigmax_on_path()
    from jupyterlab.labapp import LabApp

    app: Any = LabApp
    defaults: dict[str, Any] = {"tornado_settings": {"page_config_hook": _without_news}}
    defaults["kernel_websocket_connection_class"] = _connection_without_delay()
    if os.name != "nt":
        # Started with no terminal, Jupyter would open login shells, and /etc/profile may reset
        # PATH. Given here it is only a default: a shell in the user's Jupyter settings still wins.
        defaults["terminado_settings"] = {"shell_command": [os.environ.get("SHELL") or "sh"]}
    app.make_serverapp = partial(app.make_serverapp, **defaults)
    options = [f"--LabApp.default_url=/lab/tree/{_START}", *words]
    sys.argv[1:] = options  # parts of Jupyter read the command line for themselves
    app.launch_instance(options)


def _connection_without_delay() -> type:
    """A kernel's connection without two delays between a slider and its new picture.

    TCP would hold the picture back for up to 40 ms (Nagle's algorithm). And at each step the page
    would first redraw its signs of a busy kernel, only to take them away again.
    """
    from jupyter_server.services.kernels.connection.channels import ZMQChannelsWebsocketConnection

    class Connection(ZMQChannelsWebsocketConnection):
        def __init__(self, **traits: Any) -> None:
            super().__init__(**traits)
            self._held_busy: dict[str, asyncio.TimerHandle] = {}  # by the id of the request

        def connect(self) -> Any:
            self.websocket_handler.set_nodelay(True)
            return super().connect()

        def disconnect(self) -> Any:
            for held in self._held_busy.values():
                held.cancel()
            return super().disconnect()  # type: ignore[no-untyped-call]

        def handle_outgoing_message(self, stream: str, outgoing_msg: list[Any]) -> None:
            send = partial(super().handle_outgoing_message, stream, outgoing_msg)
            _, header, request, _, content, *_ = self.session.feed_identities(outgoing_msg)[1]
            read = self.session.unpack
            if read(header)["msg_type"] == "status" and read(request).get("msg_type") == "comm_msg":
                key = read(request)["msg_id"]
                if read(content)["execution_state"] == "busy":
                    self._held_busy[key] = asyncio.get_running_loop().call_later(_BRIEF, send)
                    return
                if held := self._held_busy.pop(key, None):
                    held.cancel()
            send()

    return Connection


def _without_news(_handler: object, page: dict[str, Any]) -> dict[str, Any]:
    """JupyterLab's question about news would cover the first figure. No setting file is changed."""
    return page | {"disabledExtensions": [*page.get("disabledExtensions", ()), _NEWS]}


def _put_sigmax_on_path() -> None:
    """For terminals and `!sigmax` in a cell, even if the environment was never activated."""
    for scheme in (sysconfig.get_default_scheme(), sysconfig.get_preferred_scheme("user")):
        scripts = sysconfig.get_path("scripts", scheme)
        if shutil.which("sigmax", path=scripts):
            os.environ["PATH"] = os.pathsep.join([scripts, *os.get_exec_path()])
            return


if __name__ == "__main__":  # run.py opens the checkout's own notebooks, and makes no copy
    _serve(sys.argv[1:])
