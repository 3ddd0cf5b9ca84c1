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
# Each layer may import those before it.
LAYERS = [
    "equations",
    *(f"designer.{name}" for name in ("text", "table")),
    *(f"designer.{name}" for name in ("antenna", "model", "parts", "measure", "files")),
    *(f"book.{name}" for name in ("plot", "charts", "desk", "exercises", "publish")),
    "cli",
]
LIBRARY = ROOT / "sigmax_lib"


def package_name(requirement):
    return re.split("[<>=!]", requirement)[0].lower().replace("_", "-")


def modules(layer):
    place = layer.replace(".", "/")
    return [*LIBRARY.glob(f"{place}.py"), *(LIBRARY / place).rglob("*.py")]


def loaded_by(script):
    """The modules that a new Python has after this script."""
    script = f"import sys; {script}; print(*sys.modules)"
    printed = subprocess.check_output([sys.executable, "-c", script], text=True, cwd=ROOT)
    return set(printed.splitlines()[-1].split())


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


def test_no_kernel_is_allowed_that_ends_the_desks_worker_thread():
    (kernel,) = (one for one in PROJECT["dependencies"] if package_name(one) == "ipykernel")
    allowed = SpecifierSet(kernel.removeprefix("ipykernel"))
    assert list(allowed.filter(["6.30.1", "7.0.0", "7.0.1", "7.1.0"])) == ["6.30.1", "7.1.0"]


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


def test_every_module_is_in_a_layer():
    layered = {path for layer in LAYERS for path in modules(layer)}
    others = {path.relative_to(LIBRARY).as_posix() for path in {*LIBRARY.rglob("*.py")} - layered}
    top = {"__init__.py", "__main__.py", "display.py", "course.py", "moved.py"}
    assert others == top | {"designer/__init__.py", "book/__init__.py"}


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_run_one_way(layer):
    below = [*LAYERS[: LAYERS.index(layer) + 1], "__version__"]
    allowed = tuple(f"sigmax_lib.{name}." for name in below)
    assert modules(layer)
    for path in modules(layer):
        ours = [name for name in imports(path) if name.startswith("sigmax_lib.")]
        assert [name for name in ours if not f"{name}.".startswith(allowed)] == [], path


def test_the_design_tool_has_no_widgets_and_no_matplotlib():
    used = {name.split(".")[0] for path in modules("designer") for name in imports(path)}
    assert "numpy" in used
    assert not used & {"matplotlib", "ipywidgets", "IPython", "schemdraw"}


def test_equations_need_only_numpy():
    used = {name.split(".")[0] for path in modules("equations") for name in imports(path)}
    assert used - sys.stdlib_module_names == {"numpy", "sigmax_lib"}


def test_an_equation_loads_only_the_thin_library():
    loaded = loaded_by("import sigmax_lib as sx; sx.pin_voltage(sx.REFERENCE, sx.F0, 5e-3)")
    ours = {name for name in loaded if name.startswith("sigmax_lib")}
    assert "sigmax_lib.equations.voltage" in ours
    assert len(ours) <= 20
    assert not {"sigmax_lib.designer", "sigmax_lib.book"} & ours


def test_no_public_function_loads_plotting_scipy_or_jupyter_on_import():
    loaded = loaded_by("from sigmax_lib import *")
    heavy = {"matplotlib", "scipy", "skrf", "pandas", "IPython", "ipywidgets", "nbformat", "sympy"}
    assert "sigmax_lib.designer" in loaded
    assert not loaded & heavy


def test_a_loop_given_as_numbers_is_read_judged_and_written_without_shapely():
    design = "sx.read_design('notebooks/data/hand_picked_434.toml').replace(boards=100)"
    loaded = loaded_by(f"import sigmax_lib as sx; sx.design_text(sx.assess({design}).design)")
    assert "sigmax_lib.designer.model.design" in loaded
    assert "shapely" not in loaded


@pytest.mark.system
def test_the_papers_figures_load_nothing_of_the_design_tool():
    show = "[figure(number)._ipython_display_() for number in range(1, 15)]"
    loaded = loaded_by(f"from sigmax_lib.display import figure; {show}")
    assert {"matplotlib", "schemdraw"} <= loaded
    assert "sigmax_lib.designer" not in loaded


@pytest.mark.system
def test_completion_and_help_find_a_name_that_is_not_loaded_yet():
    script = """
from IPython.core.completer import provisionalcompleter
from IPython.core.interactiveshell import InteractiveShell
shell = InteractiveShell.instance()
shell.run_cell("import sigmax_lib as sx; from sigmax_lib import display")
assert "v_peak" in shell.object_inspect_text("sx.safe_power")
with provisionalcompleter():
    for typed, name in ("sx.choose_p", "choose_parts"), ("display.design_d", "design_desk"):
        found = shell.Completer.completions(typed, len(typed))
        assert [one.text.lstrip(".") for one in found] == [name], typed
"""
    subprocess.run([sys.executable, "-c", script], check=True, cwd=ROOT)
