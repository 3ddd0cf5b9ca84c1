"""Ends a JupyterLab that the benchmark or a test has started."""

import subprocess
from typing import Any


def stop(server: subprocess.Popen[Any], grace: float = 10) -> None:
    """Ask it to end, and kill it after `grace` seconds. Its kernels end when it has gone."""
    server.terminate()
    try:
        server.wait(grace)
    except subprocess.TimeoutExpired:
        server.kill()
        server.wait()
