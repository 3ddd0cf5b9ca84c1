"""Figures, schematics and sliders. No physics.

`figure(8)` shows a figure of the paper, and `live(chart)` any other.
"""

from sigmax_lib.display.chapters.board_charts import board_chart, size_chart
from sigmax_lib.display.chapters.board_drawing import board_figure
from sigmax_lib.display.chapters.field_chart import field_chart
from sigmax_lib.display.chapters.loop_charts import formulas_chart
from sigmax_lib.display.chapters.paper_figures import figure
from sigmax_lib.display.chapters.production_charts import (
    parts_chart,
    production_chart,
    sensitivity_chart,
    trade_chart,
)
from sigmax_lib.display.chapters.radio_charts import range_chart, spectrum_chart
from sigmax_lib.display.chapters.report import Report
from sigmax_lib.display.chapters.schematic import schematic_of
from sigmax_lib.display.chapters.sweep_charts import coupling_chart, findings_chart, fit_by_hand
from sigmax_lib.display.chapters.tuner_charts import budget_chart, codes_chart, detuning_chart
from sigmax_lib.display.chapters.verdict_charts import what_if_chart, yield_chart
from sigmax_lib.display.desk.desk import design_desk
from sigmax_lib.display.desk.sweep_desk import SweepDesk
from sigmax_lib.display.engine.folding import folded
from sigmax_lib.display.engine.live_figure import live

__all__ = [
    "Report",
    "SweepDesk",
    "board_chart",
    "board_figure",
    "budget_chart",
    "codes_chart",
    "coupling_chart",
    "design_desk",
    "detuning_chart",
    "field_chart",
    "figure",
    "findings_chart",
    "fit_by_hand",
    "folded",
    "formulas_chart",
    "live",
    "parts_chart",
    "production_chart",
    "range_chart",
    "schematic_of",
    "sensitivity_chart",
    "size_chart",
    "spectrum_chart",
    "trade_chart",
    "what_if_chart",
    "yield_chart",
]
