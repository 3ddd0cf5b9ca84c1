"""The one script behind a document's live figures and exercises.

`Program` turns Python objects into JavaScript, with every function and constant that they reach.
The export's kernels load this module as an IPython extension. Each figure's output then carries
its translated chart, and `LiveScript` joins those of a document.
"""

import ast
import builtins
import dataclasses
import inspect
import re
from collections.abc import Callable, Iterable, Mapping
from functools import cache, cached_property
from types import FunctionType, ModuleType
from typing import Any, Literal, get_args, get_origin

import numpy as np

from sigmax_lib.book.exercises.checking import answer_to
from sigmax_lib.book.publish.live.syntax import (
    LEFT_OUT,
    Function,
    Translator,
    Untranslatable,
    literal,
)
from sigmax_lib.book.publish.pandoc import ASSETS
from sigmax_lib.designer.antenna.layout import Board, Layout
from sigmax_lib.designer.model.design import Design, Limits, Parts, bring_loop_along
from sigmax_lib.designer.model.loop import Loop
from sigmax_lib.designer.model.radio import Radio
from sigmax_lib.designer.model.tolerances import Tolerance, Tolerances
from sigmax_lib.equations.values import InputError, check_units

_PACKAGE = "sigmax_lib."
# A design has passed its checks in Python, and the equations check what a slider changes in it.
_CHECKED_BEFORE = Board, Design, Layout, Limits, Loop, Parts, Radio, Tolerance, Tolerances
_STANDARD = "builtins", "dataclasses", "math", "typing"
_BUILT_IN_TYPES = np.ndarray, np.dtype, float, str, list, dict


@cache
def _supplied() -> dict[str, set[str]]:
    """The names in each of the tables that the page's scripts export, such as `numpy`."""
    text = "".join(file.read_text(encoding="utf-8") for file in (ASSETS / "live").glob("*.js"))
    tables = re.findall(r"^export const (\w+) = \{\n(.*?)^\};", text, re.MULTILINE | re.DOTALL)
    return {name: set(re.findall(r"^  (\w+)[:,]", body, re.MULTILINE)) for name, body in tables}


def _native(name: str, *tables: str) -> str:
    """The name in the first of the scripts' tables that has it."""
    for table in tables:
        if name in _supplied()[table]:
            return f"{table}.{name}"
    raise Untranslatable(f"the page has no `{name}`")


def _foreign(module: str, name: str) -> str:
    """A function from outside the library."""
    if module == "numpy":
        return _native(name, "numpy")
    if module not in _STANDARD:
        raise Untranslatable(f"the page has no {module}.{name}")
    return _native(name, "functions", "numpy")


def _key(owner: Any) -> str:
    if not owner.__module__.startswith(_PACKAGE):
        raise Untranslatable(f"{owner.__qualname__} is no part of the library")
    return f"{owner.__module__.removeprefix(_PACKAGE)}.{owner.__qualname__}"


@cache
def _functions_in(module: ModuleType) -> list[Function]:
    nodes = ast.walk(ast.parse(inspect.getsource(module)))
    return [node for node in nodes if isinstance(node, ast.FunctionDef | ast.Lambda)]


def _source_of(function: FunctionType) -> Function:
    found = [
        node
        for node in _functions_in(inspect.getmodule(function))
        if getattr(node, "name", "<lambda>") == function.__name__
        and [*getattr(node, "decorator_list", []), node][0].lineno
        == function.__code__.co_firstlineno
    ]
    if len(found) != 1:
        raise Untranslatable(f"{_key(function)} has no line of its own")
    return found[0]


class Program:
    """Collects the `definitions` on which the expressions from `translate` rest."""

    def __init__(self) -> None:
        self.definitions: dict[str, str] = {}
        self._classes: set[type] = set()
        self._attributes = {"__post_init__"}

    def translate(self, *values: object) -> list[str]:
        """A JavaScript expression for each value, or `Untranslatable`."""
        texts = [self._value(value) for value in values]
        known = -1
        while known < len(self.definitions):  # a method may bring in further classes and names
            known = len(self.definitions)
            for kind in list(self._classes):
                for name in self._attributes & set(dir(kind)):
                    self._member(kind, name)
        own = {name for kind in self._classes for name in (*dir(kind), *_field_names(kind))}
        for name in sorted(self._attributes - own):
            if any(hasattr(kind, name) for kind in _BUILT_IN_TYPES):
                _native(name, "properties", "methods", "numpy")
        return texts

    def _define(self, key: str, text: Callable[[], str]) -> str:
        if key not in self.definitions:
            self.definitions[key] = ""  # its own text may name it
            self.definitions[key] = text()
        return f"lib({literal(key)})"

    def _values(self, values: Iterable[object]) -> str:
        return ", ".join(map(self._value, values))

    def _value(self, value: Any) -> str:
        if isinstance(value, np.generic | np.ndarray) and not value.ndim:
            value = value.item()
        if value is None or isinstance(value, int | float | complex | str):
            return literal(value)
        if isinstance(value, np.ndarray):
            return f"numpy.asarray({self._value(value.tolist())})"
        if isinstance(value, tuple | list):
            return f"[{self._values(value)}]"
        if isinstance(value, Mapping):
            return f"new Dict([{self._values(value.items())}])"
        if get_origin(value) is Literal:
            return self._value(get_args(value))
        if inspect.isroutine(value) and getattr(value, "__module__", "") in _STANDARD:
            return _foreign(value.__module__, value.__name__)
        if isinstance(value, FunctionType):
            return self._function(value)
        if value is InputError:
            return _native("InputError", "functions")
        if dataclasses.is_dataclass(value):
            return self._class(value) if isinstance(value, type) else self._instance(value)
        raise Untranslatable(f"the page cannot hold a {type(value).__name__}")

    def _class(self, kind: type) -> str:
        def text() -> str:
            self._classes.add(kind)
            fields = [one for one in dataclasses.fields(kind) if one.init]
            defaults = {
                one.name: one.default_factory() if callable(one.default_factory) else one.default
                for one in fields
            }
            parameters = ", ".join(
                f"${name}" if value is dataclasses.MISSING else f"${name} = {self._value(value)}"
                for name, value in defaults.items()
            )
            made = _object(kind, {name: f"${name}" for name in defaults})
            return f'def("{" ".join(defaults)}", ({parameters}) => checked({made}))'

        return self._define(_key(kind), text)

    def _instance(self, value: Any) -> str:
        """It has passed its checks. Fields that do not count, such as a file's text, stay out."""
        self._class(type(value))
        fields = {
            one.name: self._value(getattr(value, one.name) if one.compare else None)
            for one in dataclasses.fields(value)
        }
        return _object(type(value), fields)

    def _member(self, kind: type, name: str) -> None:
        """Define the function that takes this attribute from an instance."""
        member, key = inspect.getattr_static(kind, name), f"{_key(kind)}.{name}"
        function: object
        if isinstance(member, cached_property):
            kept = f"self[Symbol.for({literal(name)})]"
            function, use = member.func, f"(self) => ({kept} ??= f(self))"
        elif isinstance(member, property):
            function, use = member.fget, "f"
        elif name == "__post_init__" and kind in _CHECKED_BEFORE:
            return
        elif isinstance(member, FunctionType):
            function, use = member, "(self) => f.bind(null, self)"
        else:
            return
        self._define(f".{key}", lambda: f"((f) => {use})({self._value(function)})")

    def _function(self, function: FunctionType) -> str:
        key, free = _key(function), function.__code__.co_freevars
        if function in (check_units, bring_loop_along):  # a page neither warns nor solves
            return LEFT_OUT

        def text() -> str:
            parameters = inspect.signature(function).parameters.values()
            defaults = {
                one.name: self._value(one.default)
                for one in parameters
                if one.default is not one.empty
            }
            translator = Translator(_Module(self, function), free)
            try:
                return translator.function(_source_of(function), defaults)
            except Untranslatable as error:
                raise Untranslatable(f"{function.__name__}: {error}") from None

        if "<" not in key:
            return self._define(key, text)
        # An inner function is defined once, as a maker that takes the values which it encloses.
        names = ", ".join(f"${name}" for name in free)
        maker = self._define(
            f"{key}:{function.__code__.co_firstlineno}", lambda: f"({names}) => {text()}"
        )
        return f"{maker}({self._values(cell.cell_contents for cell in function.__closure__ or ())})"


def _object(kind: type, fields: Mapping[str, str]) -> str:
    pairs = "".join(f", {name}: {text}" for name, text in fields.items())
    return f"({{[KIND]: {literal(_key(kind))}{pairs}}})"


def _field_names(kind: type) -> list[str]:
    return [one.name for one in dataclasses.fields(kind)]


@dataclasses.dataclass
class _Module:
    """The surroundings of one function."""

    program: Program
    function: FunctionType

    def use_attribute(self, name: str) -> None:
        self.program._attributes.add(name)

    def type_test(self, name: str) -> str:
        return _native(name, "types")

    def outer(self, path: list[str]) -> tuple[str, list[str]]:
        name, *rest = path
        if path == ["object", "__setattr__"]:
            return "functions.setattr", []
        if name not in self.function.__globals__ and hasattr(builtins, name):
            return _foreign("builtins", name), rest
        value, program = self.function.__globals__[name], self.program
        if isinstance(value, ModuleType):
            name, *rest = rest
            home, value = value.__name__, getattr(value, name)
            if callable(value) and not home.startswith(_PACKAGE):
                return _foreign(home, name), rest
        else:
            home = self.function.__module__
        if callable(value) or isinstance(value, int | float | str | None):
            return program._value(value), rest
        key = f"{home.removeprefix(_PACKAGE)}.{name}"
        return program._define(key, lambda: program._value(value)), rest


def page_form(chart: Any, settings: dict[str, float]) -> dict[str, Any]:
    """The `chart` as JavaScript with its `definitions`, or the `failure` to make it so.

    It is empty for a chart that is meant to stay still.
    """
    if not chart.live_in_html:
        return {}
    program = Program()
    try:
        (text,) = program.translate((chart, settings))
    except Untranslatable as error:
        return {"failure": str(error)}
    return {"chart": text, "definitions": program.definitions}


def _show(figure: Any) -> None:
    if figure.settings:
        figure.output[1]["sigmax"]["page"] = page_form(figure.chart, figure.settings)
    figure._ipython_display_()


def load_ipython_extension(shell: Any) -> None:
    # By name, so that a notebook with no figure does not wait for Matplotlib.
    shell.display_formatter.ipython_display_formatter.for_type_by_name(
        "sigmax_lib.book.plot.live_figure", "LiveFigure", _show
    )


_MODULES = "objects", "format", "arrays", "numpy", "python", "page"  # in the order of their imports
_IMPORT_OR_EXPORT = re.compile(r"^import [^;]+;\n|^export ", re.MULTILINE)


def _modules() -> str:
    """The hand-written scripts as one text."""
    files = (ASSETS / "live" / f"{name}.js" for name in _MODULES)
    text = _IMPORT_OR_EXPORT.sub("", "".join(file.read_text(encoding="utf-8") for file in files))
    # A browser makes a loop fast only if it always calls the same function: so each gets a copy.
    (lift,) = re.findall(r"^const lift = (.*?^\});", text, re.MULTILINE | re.DOTALL)
    return text.replace("lift(", f"({lift})(")


class LiveScript:
    """Collects what the figures and exercises of one document need.

    Their modules are imported late, because they are slow to import and a report needs none.
    """

    def __init__(self) -> None:
        self._definitions: dict[str, str] = {}
        self._wanted: dict[str, object] = {}
        self._figures = 0

    def figure(self, page_form: Mapping[str, Any]) -> str:
        """The attribute that brings a <figure> to life."""
        from sigmax_lib.book.publish.live.controls import FOR_SCRIPT

        self._figures += 1
        key = f"figure {self._figures}"
        self._definitions |= {**page_form["definitions"], key: page_form["chart"]}
        self._wanted |= FOR_SCRIPT
        return f' data-figure="{key}"'

    def exercise(self, number: str) -> str:
        """An answer box."""
        from sigmax_lib.book.publish.live.controls import answer_box, judge

        try:
            answer = answer_to(number)
        except ValueError:  # another `check` than the workbook's
            return ""
        self._wanted["judge"] = judge
        return answer_box(number, answer)

    def text(self) -> str:
        """The script, which is empty if nothing needs it."""
        if not self._wanted:
            return ""
        program = Program()
        wanted = dict(zip(self._wanted, program.translate(*self._wanted.values()), strict=True))
        definitions = self._definitions | program.definitions | wanted
        lines = [_modules(), "// The rest is translated from the Python of sigmax_lib."]
        lines += [f"define({literal(key)}, () => {text});" for key, text in definitions.items()]
        return "\n".join([*lines, "start();\n"])
