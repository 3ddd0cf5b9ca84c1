"""Figures, schematics and sliders. No physics.

`figure(8)` shows a figure of the paper, and `live(chart)` any other.
"""

from sigmax_lib.display.folding import folded
from sigmax_lib.display.live_figure import live
from sigmax_lib.display.paper_figures import figure

__all__ = ["figure", "folded", "live"]
