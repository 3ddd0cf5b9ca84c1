"""Sets the workbook up in .venv if need be, and runs it. Needs only Python 3.11 or newer.

python3 run.py [OPTION ...]      open JupyterLab on the start notebook; options go to JupyterLab
python3 run.py test [ARG ...]    run every test and notebook; arguments go to pytest
python3 run.py design|fit|report|export|lab ...    the `sigmax` command of that name
python3 run.py refresh [CHAPTER ...]    save the notebooks with fresh outputs
python3 run.py figures           rewrite figures/
python3 run.py benchmark         measure speed and memory
python3 run.py setup             only install
"""

import hashlib
import json
import os
import shutil
import signal
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
INSTALLED = VENV / "sigmax-installed.json"  # what was installed, and where
UNFINISHED = VENV / "sigmax-unfinished"  # exists only while an install is under way
SIGMAX_COMMANDS = ("design", "fit", "report", "export", "lab")


def say(message: str) -> None:
    """Progress goes to stderr, so that a command's own output can be piped."""
    print(message, file=sys.stderr, flush=True)


def wanted() -> "dict[str, str]":
    """What the environment depends on: its place, and the dependencies."""
    import tomllib  # after the version check, so that an old Python gets a message

    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    needs = [project.get(key) for key in ("dependencies", "optional-dependencies", "scripts")]
    pins = (ROOT / "constraints.txt").read_text(encoding="utf-8").split()
    digest = hashlib.sha256(json.dumps([needs, pins]).encode()).hexdigest()
    return {"root": str(ROOT), "dependencies": digest}


def installed() -> "dict[str, str]":
    try:
        return dict(json.loads(INSTALLED.read_text(encoding="utf-8")))
    except (OSError, ValueError):
        return {}


def make_environment() -> None:
    say("[1/2] Making a Python environment in .venv")
    # The marker stays while the rest goes, in case this too is interrupted.
    for entry in set(VENV.iterdir()) - {UNFINISHED}:
        if entry.is_dir() and not entry.is_symlink():
            shutil.rmtree(entry)
        else:
            entry.unlink()
    try:
        venv.create(VENV, with_pip=True, symlinks=os.name != "nt")
    except (subprocess.CalledProcessError, SystemExit):
        sys.exit("Python could not make .venv. On Debian or Ubuntu, install python3-venv first.")


def set_up() -> None:
    """Install, unless that has been done for these very dependencies."""
    want, have = wanted(), installed()
    moved = have.get("root", want["root"]) != want["root"]
    sound = PYTHON.exists() and not UNFINISHED.exists() and not moved
    if sound and have == want:
        return
    if UNFINISHED.exists():
        say("The last install did not finish, so it is started afresh.")
    VENV.mkdir(exist_ok=True)
    UNFINISHED.touch()
    if not sound:
        make_environment()
    say("[2/2] Installing the packages. The first time, this takes a few minutes.")
    pip = [str(PYTHON), "-m", "pip", "install", "--disable-pip-version-check"]
    arguments = ["-c", "constraints.txt", "-e", ".[test]"]
    if subprocess.call(pip + arguments, cwd=ROOT, stdout=sys.stderr):
        sys.exit("The install failed; pip gives the cause above. Mend that, and run this again.")
    INSTALLED.write_text(json.dumps(want), encoding="utf-8")
    UNFINISHED.unlink()


def task(words: "list[str]") -> "tuple[list[str], Path]":
    """The module and arguments that the command line asks for, and the folder to run them in."""
    if not words or words[0].startswith("-"):
        start = "--LabApp.default_url=/lab/tree/00_start.ipynb"
        return ["jupyterlab", start, *words], ROOT / "notebooks"
    name, rest = words[0], words[1:]
    if name in SIGMAX_COMMANDS:
        return ["sigmax_lib", *words], Path.cwd()
    modules = {
        # A notebook's cells share a kernel, so each file stays with one worker.
        "test": ["pytest", "-n", "auto", "--maxprocesses", "4", "--dist", "loadfile"],
        "refresh": ["sigmax_lib.publish.refresh"],
        "figures": ["sigmax_lib.publish.figures", "figures"],
        "benchmark": ["benchmarks"],
        "setup": ["sigmax_lib", "--version"],
    }
    if name not in modules:
        say(f"run.py has no command {name!r}.\n\n{__doc__}")
        sys.exit(2)
    return modules[name] + rest, ROOT


def launch(arguments: "list[str]", folder: Path) -> int:
    """Hand over to the environment's Python, which then deals with Ctrl+C itself."""
    command = [str(PYTHON), "-m", *arguments]
    os.environ["PATH"] = str(PYTHON.parent) + os.pathsep + os.environ.get("PATH", "")
    # This environment's kernel has the library; one of the same name in the user's home may not.
    os.environ.setdefault("JUPYTER_PREFER_ENV_PATH", "1")
    if arguments[0] == "pytest":  # the workers already fill the cores
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.chdir(folder)
    if os.name != "nt":
        os.execv(command[0], command)
    with subprocess.Popen(command) as child:  # Windows cannot replace a running process
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        return child.wait()


def main(words: "list[str]") -> int:
    if words[:1] in (["-h"], ["--help"]):
        print(__doc__)
        return 0
    if tuple(sys.version_info) < (3, 11):
        sys.exit(f"This needs Python 3.11 or newer, and was started with {sys.version.split()[0]}.")
    arguments, folder = task(words)
    try:
        set_up()
    except KeyboardInterrupt:
        say("\nInterrupted. Run this again to finish the install.")
        return 130
    except OSError as error:
        sys.exit(f"Could not set up .venv: {error}")
    return launch(arguments, folder)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
