"""Where the names went that copies of the first release's notebooks import."""

import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec
from pkgutil import resolve_name
from types import ModuleType

# Each old module has a new one. A name that went elsewhere has a row of its own.
MOVED = {
    "design.advice": "selection.next_part",
    "design.loop": "antenna.free_space",
    "design.sensitivity": "production.sensitivity",
    "design.tuner": "tuner.codes",
    "design.tuner:DETECTOR_V_PEAK": "chip:CHIP.detector",
    "design.tuner:PIN_LIMIT_V_PEAK": "chip:CHIP.pin_limit",
    "design.tuner:REGISTER": "chip:CHIP.register",
    "design.wording": "findings.numbers",
    "display.live_figure": "display.engine.live_figure",
    "display.loop_charts": "display.first_release",
    "display.loop_charts:comparison_chart": "display.chapters.loop_charts:formulas_chart",
    "display.production_charts": "display.chapters.production_charts",
    "display.report_parts": "display.first_release",
    **{
        f"display.report_parts:{name}": f"display.chapters.report_parts:{name}"
        for name in ("bullets", "say", "sweep_view", "table", "tex")
    },
    "display.sweep_charts": "display.chapters.sweep_charts",
    "display.sweep_desk": "display.desk.sweep_desk",
    "display.text": "findings.text",
    "display.tuner_charts": "display.chapters.tuner_charts",
    "files.design_file": "files.design.reading",
    "files.design_file:design_text": "files.design.writing:design_text",
    "files.design_file:settings": "files.design.inputs:settings",
    "files.design_file:write_design": "files.design.writing:write_design",
    "files.handover": "files.export.handover",
}
_PACKAGE = "sigmax_lib."


class _OldModules:
    """Answers an import of an old module with one that passes each name on."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: object = None
    ) -> ModuleSpec | None:
        known = name.startswith(_PACKAGE) and name.removeprefix(_PACKAGE) in MOVED
        return ModuleSpec(name, self) if known else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        old = module.__name__.removeprefix(_PACKAGE)
        vars(module)["__getattr__"] = lambda name: resolve_name(
            _PACKAGE + MOVED.get(f"{old}:{name}", f"{MOVED[old]}:{name}")
        )


def keep_old_imports_working() -> None:
    """Called once, when the package is imported."""
    sys.meta_path.append(_OldModules())
