"""Figures, schematics and sliders. No physics.

`figure(8)` shows a figure of the paper, and `live(chart)` any other.
"""

from sigmax_lib.display.chapters.board_drawing import board_figure
from sigmax_lib.display.chapters.paper_figures import figure
from sigmax_lib.display.engine.folding import folded
from sigmax_lib.display.engine.live_figure import live

__all__ = ["board_figure", "figure", "folded", "live"]
