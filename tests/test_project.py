"""The project's own rules: its dependency lists, its layers, and what an import costs."""

import ast
import re
import subprocess
import sys
import tomllib
from importlib.metadata import distributions
from pathlib import Path

import pytest
import yaml
from packaging.specifiers import SpecifierSet

ROOT = Path(__file__).resolve().parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
PINS = [line for line in (ROOT / "constraints.txt").read_text().splitlines() if line[0] != "#"]
# Each layer may import those before it, and none that stands beside it.
LAYERS = [
    *([name] for name in ("chip", "equations", "findings", "tuner", "antenna", "design")),
    *([name] for name in ("production", "selection", "measurement", "assessment")),
    ["files", "display", "course"],
    ["publish"],
    ["commands"],
]
LEVEL = {name: level for level, names in enumerate(LAYERS) for name in names}
LIBRARY = ROOT / "sigmax_lib"


def package_name(requirement):
    return re.split("[<>=]", requirement)[0].lower().replace("_", "-")


def modules(layer):
    return [*LIBRARY.glob(f"{layer}.py"), *(LIBRARY / layer).rglob("*.py")]


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


def test_conda_environment_lists_the_same_packages():
    *conda, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    wanted = PROJECT["dependencies"] + PROJECT["optional-dependencies"]["test"]
    own = ["python" + PROJECT["requires-python"], "pip", "-e ."]
    assert sorted(conda + pip["pip"]) == sorted(wanted + own)


def test_every_dependency_is_pinned():
    assert all(re.fullmatch(r"[\w.-]+==[\w.]+", pin) for pin in PINS)
    groups = [PROJECT["dependencies"], *PROJECT["optional-dependencies"].values()]
    assert {package_name(one) for group in groups for one in group} <= set(map(package_name, PINS))


def test_every_pin_installs_on_the_oldest_python():
    oldest = PROJECT["requires-python"].removeprefix(">=")
    pinned = {(package_name(pin), pin.split("==")[1]) for pin in PINS}
    needs = {
        one.name: SpecifierSet(one.metadata.get("Requires-Python", ""))
        for one in distributions()
        if (package_name(one.name), one.version) in pinned
    }
    assert needs
    assert {name: pythons for name, pythons in needs.items() if oldest not in pythons} == {}


def test_every_folder_is_a_layer():
    assert {path.parent.name for path in LIBRARY.glob("*/__init__.py")} == set(LEVEL) - {"chip"}


@pytest.mark.parametrize("layer", LEVEL)
def test_imports_run_one_way(layer):
    below = {name for name, level in LEVEL.items() if level < LEVEL[layer]} | {layer, "__version__"}
    for path in modules(layer):
        is_desk = path.parent == LIBRARY / "display" / "desk"
        used = {name.split(".")[1] for name in imports(path) if name.startswith("sigmax_lib.")}
        assert used <= below | ({"files"} if is_desk else set()), path


def test_equations_need_only_numpy():
    used = {name.split(".")[0] for path in modules("equations") for name in imports(path)}
    assert used - sys.stdlib_module_names == {"numpy", "sigmax_lib"}


def test_import_loads_no_plotting_scipy_or_jupyter():
    script = "import sys, sigmax_lib; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", script], text=True).split())
    heavy = {"matplotlib", "scipy", "skrf", "pandas", "IPython", "ipywidgets", "nbformat", "sympy"}
    assert "sigmax_lib" in loaded
    assert not loaded & heavy
