"""Figures, schematics and sliders. No physics.

A notebook needs two names: `figure(8)` for a figure of the paper, and `live(chart)` for any other.
"""

from sigmax_lib.display.live_figure import live
from sigmax_lib.display.paper_figures import figure

__all__ = ["figure", "live"]
