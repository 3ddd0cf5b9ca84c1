"""Chapter 6: the voltage at the tuner's pin, and the units in which it is quoted."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from sigmax_lib.equations.circuit import R0, Circuit
from sigmax_lib.equations.impedance import branches, has_stray, loop_tee, z1
from sigmax_lib.equations.values import ComplexArray, RealArray, angular, not_nan, positive, real


def dbm_to_watts(dbm: ArrayLike) -> RealArray:
    """0 dBm is one milliwatt."""
    return 1e-3 * 10 ** (real("dbm", not_nan("dbm", dbm)) / 10)


def watts_to_dbm(power: ArrayLike) -> RealArray:
    """The inverse of `dbm_to_watts`; no power at all is −inf."""
    with np.errstate(divide="ignore"):
        return 10 * np.log10(positive("power", power, "W", or_zero=True) / 1e-3)


def rms_voltage(power: ArrayLike, r: ArrayLike = R0) -> RealArray:
    """The RMS volts that put `power` watts into `r` ohms."""
    return np.sqrt(positive("power", power, "W", or_zero=True) * positive("r", r, "ohm"))


def peak_voltage(power: ArrayLike, r: ArrayLike = R0) -> RealArray:
    """The same sine wave in peak volts."""
    return 2**0.5 * rms_voltage(power, r)


def peak_to_peak_voltage(power: ArrayLike, r: ArrayLike = R0) -> RealArray:
    """The same sine wave in peak-to-peak volts."""
    return 2 * peak_voltage(power, r)


def tuner_voltage_ratio(circuit: Circuit, f: ArrayLike) -> ComplexArray:
    """Pin voltage over feed voltage, eq. (6.18): the loop branch is a voltage divider."""
    pin, across, _ = branches(circuit, angular(f))
    return pin / (pin + across)


@dataclass(frozen=True)
class Phasors:
    """Complex peak volts and amperes in a driven circuit."""

    feed_voltage: ComplexArray
    pin_voltage: ComplexArray
    loop_current: ComplexArray  # the mean of the currents at the loop's two ends
    stray_current: ComplexArray | float = 0.0  # their difference, which flows to ground


def source_impedance(r_source: ArrayLike) -> ComplexArray:
    """A source's ohms as complex numbers, if a source can have them."""
    z = not_nan("r_source", r_source).astype(complex)
    positive("r_source", z.real, "ohm")
    return z


def drive(circuit: Circuit, f: ArrayLike, power: ArrayLike, r_source: ArrayLike = R0) -> Phasors:
    """The circuit behind a source, real or complex, which has `power` watts available."""
    w, z = angular(f), source_impedance(r_source)
    pin, across, at_feed = branches(circuit, w)
    loop_branch = pin + across
    open_circuit_voltage = 2 * peak_voltage(power, z.real)
    current = open_circuit_voltage / (z + loop_branch * (1 + z * at_feed))
    feed_volts, pin_volts = current * loop_branch, current * pin
    if not has_stray(circuit):
        return Phasors(feed_volts, pin_volts, current)
    _, stray, after = loop_tee(circuit, w)
    at_pin = pin_volts / z1(circuit, w)
    to_ground = stray * (pin_volts + after * at_pin)
    return Phasors(feed_volts, pin_volts, at_pin + to_ground / 2, to_ground)


def pin_voltage(
    circuit: Circuit, f: ArrayLike, power: ArrayLike, r_source: ArrayLike = R0
) -> RealArray:
    """Peak volts at the pin, behind a source that has `power` watts available."""
    return np.abs(drive(circuit, f, power, r_source).pin_voltage)


def safe_power(circuit: Circuit, f: ArrayLike, v_peak: ArrayLike) -> RealArray:
    """The available power in watts at which the pin reaches `v_peak` peak volts."""
    return (positive("v_peak", v_peak, "V") / pin_voltage(circuit, f, 1.0)) ** 2
