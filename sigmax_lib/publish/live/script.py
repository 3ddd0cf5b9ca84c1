"""The markup of a document's live figures and exercises, and the one script behind them."""

import base64
import html
import json
import re
from collections.abc import Mapping
from typing import Any

from sigmax_lib.course.checking import answer_to
from sigmax_lib.publish.live.program import Program
from sigmax_lib.publish.live.syntax import literal
from sigmax_lib.publish.pandoc import ASSETS

# Each may import those before it.
_MODULES = "arrays", "format", "objects", "operators", "numpy", "builtins", "marks", "panel", "page"
_IMPORT_OR_EXPORT = re.compile(r"^import [^;]+;\n|^export ", re.MULTILINE)


class LiveScript:
    """Collects what the figures and exercises of one document need."""

    def __init__(self) -> None:
        self._definitions: dict[str, str] = {}
        self._figures = self._exercises = 0

    def figure(self, page_form: Mapping[str, Any]) -> str:
        """The attribute that brings a <figure> to life."""
        self._figures += 1
        key = f"figure {self._figures}"
        self._definitions |= {**page_form["definitions"], key: page_form["chart"]}
        return f' data-figure="{key}"'

    def exercise(self, number: str) -> str:
        """An answer box. The answer is encoded, so that nobody reads it by accident."""
        try:
            answer = answer_to(number)
        except ValueError:  # another `check` than the workbook's
            return ""
        self._exercises += 1
        slips = [(word, float(value)) for word, value in answer.slips.items()]
        secret = json.dumps([float(answer.value), answer.hint, slips, answer.tolerance])
        data = {"number": number, "unit": answer.unit, "answer": _encoded(secret)}
        attributes = "".join(f' data-{name}="{html.escape(text)}"' for name, text in data.items())
        return f'<form class="exercise"{attributes}></form>'

    def text(self) -> str:
        """The script, which is empty if nothing needs it."""
        if not self._figures + self._exercises:
            return ""
        from sigmax_lib.publish.live import helpers  # slow to import, and a report needs none

        program = Program()
        named = helpers.FOR_EXERCISES | (helpers.for_figures() if self._figures else {})
        wanted = {name: program.translate(value) for name, value in named.items()}
        definitions = self._definitions | program.definitions | wanted
        files = (ASSETS / "live" / f"{name}.js" for name in _MODULES)
        lines = [_IMPORT_OR_EXPORT.sub("", file.read_text(encoding="utf-8")) for file in files]
        lines.append("// The rest is translated from the Python of sigmax_lib.")
        lines += [f"define({literal(key)}, () => {text});" for key, text in definitions.items()]
        return "\n".join([*lines, "start();\n"])


def _encoded(text: str) -> str:
    return base64.b64encode(text.encode()).decode()
