"""The project's own rules: its dependency lists, its layers, and what an import costs."""

import ast
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
import yaml

ROOT = Path(__file__).resolve().parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
MAY_IMPORT = {
    "equations": set(),
    "design": {"equations"},
    "files": {"equations", "design"},
    "display": {"equations", "design"},
    "course": {"equations", "design"},
    "publish": {"equations", "design", "files", "display"},
}


def package_name(requirement):
    return re.split("[<>=]", requirement)[0].lower().replace("_", "-")


def imports(layer):
    for path in (ROOT / "sigmax_lib" / layer).glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                yield node.module
            elif isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)


def test_conda_environment_lists_the_same_packages():
    *conda, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    wanted = PROJECT["dependencies"] + PROJECT["optional-dependencies"]["test"]
    own = ["python" + PROJECT["requires-python"], "pip", "-e ."]
    assert sorted(conda + pip["pip"]) == sorted(wanted + own)


def test_every_dependency_is_pinned():
    pins = [line for line in (ROOT / "constraints.txt").read_text().splitlines() if line[0] != "#"]
    assert all(re.fullmatch(r"[\w.-]+==[\w.]+", pin) for pin in pins)
    groups = [PROJECT["dependencies"], *PROJECT["optional-dependencies"].values()]
    assert {package_name(one) for group in groups for one in group} <= set(map(package_name, pins))


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_imports_run_one_way(layer):
    used = {name.split(".")[1] for name in imports(layer) if name.startswith("sigmax_lib.")}
    assert used - {layer} <= MAY_IMPORT[layer]


def test_equations_need_only_numpy():
    assert {name.split(".")[0] for name in imports("equations")} - sys.stdlib_module_names == {
        "numpy",
        "sigmax_lib",
    }


def test_import_loads_no_plotting_scipy_or_jupyter():
    script = "import sys, sigmax_lib; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", script], text=True).split())
    heavy = {"matplotlib", "scipy", "skrf", "pandas", "IPython", "ipywidgets", "nbformat", "sympy"}
    assert "sigmax_lib" in loaded
    assert not loaded & heavy
