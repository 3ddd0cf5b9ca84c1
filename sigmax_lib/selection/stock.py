"""The capacitor values from which parts are chosen."""

import numpy as np

from sigmax_lib.design.spec import Design
from sigmax_lib.equations.values import RealArray, si
from sigmax_lib.production.checks import largest_part
from sigmax_lib.production.scatter import limit

MAX_STOCK = 1000  # different values; C7 and C11 make the square of this in pairs


def stock_values(stock: str | tuple[float, ...]) -> RealArray:
    """A stock's values in farads, rising. The named stocks run from 1 to 100 pF."""
    if not isinstance(stock, str):
        values = np.unique(stock)
        if values.size > MAX_STOCK:
            raise ValueError(
                f"stock: {values.size:,} different values are too many to search. "
                f"List at most {MAX_STOCK:,}."
            )
        return values
    if stock == "0.1 pF":
        picofarads = np.arange(10, 1001) / 10
    else:
        import eseries

        picofarads = np.array(list(eseries.erange(getattr(eseries, stock), 1, 100)))
    # By way of text, so that 5.6 pF is the very number that a reader types as 5.6e-12.
    return np.array([float(f"{value:.1f}e-12") for value in picofarads])


def choices(design: Design, name: str, stock: RealArray) -> RealArray:
    """What one part may be: its fixed value, or the stock that its tolerance and ESL allow."""
    fixed = getattr(design.parts, name)
    if fixed is not None:
        return np.array([float(fixed)])
    usable = limit(design, name, stock) < stock
    if not usable.any():
        raise ValueError(
            f"tolerance.{name}: it is wider than every value in stock. Give a smaller tolerance."
        )
    usable &= stock <= largest_part(design)
    if not usable.any():
        raise ValueError(
            f"parts.stock: with an ESL of {si(design.parasitics.esl, 'H')}, every value is near "
            f"its self-resonance. Add values under {si(largest_part(design), 'F', 3)}, or check "
            "the ESL."
        )
    return stock[usable]
