"""The SigmaX workbook's library: SI units throughout, and every number may be an array."""

from typing import TYPE_CHECKING

from sigmax_lib.moved import load_on_first_use

if TYPE_CHECKING:
    from sigmax_lib.designer.antenna.free_space import circular_loop, rectangular_loop
    from sigmax_lib.designer.antenna.layout import Board, Layout
    from sigmax_lib.designer.antenna.pcb_file import read_pcb
    from sigmax_lib.designer.antenna.pcb_layout import PcbLayout
    from sigmax_lib.designer.antenna.pcb_solver import solve_pcb
    from sigmax_lib.designer.antenna.scatter import loop_scatter
    from sigmax_lib.designer.antenna.solver import solve_loop
    from sigmax_lib.designer.files.design.reading import parse_design, read_design
    from sigmax_lib.designer.files.design.writing import design_inputs, design_text, write_design
    from sigmax_lib.designer.files.disk import write_files
    from sigmax_lib.designer.files.handover import handover_files
    from sigmax_lib.designer.files.sweeps.capacitor import read_capacitor
    from sigmax_lib.designer.files.sweeps.reader import (
        SweepWarning,
        examine_file,
        parse_sweep,
        read_sweep,
    )
    from sigmax_lib.designer.measure.bare_loop import fit_loop
    from sigmax_lib.designer.measure.bench import examine_dip, examine_sweep
    from sigmax_lib.designer.measure.board import fit_board
    from sigmax_lib.designer.measure.resonance import fit_resonance
    from sigmax_lib.designer.model.design import Design, Limits, Parts, design_from_layout
    from sigmax_lib.designer.model.loop import Loop
    from sigmax_lib.designer.model.nominal import design_codes, power_budget, radiated_power
    from sigmax_lib.designer.model.radio import Radio, rule_limit
    from sigmax_lib.designer.model.tolerances import Tolerance, Tolerances
    from sigmax_lib.designer.model.tuner import Tuner, bank_capacitance, code_table, loop_power
    from sigmax_lib.designer.parts.choice import c40_trade, choose_parts
    from sigmax_lib.designer.parts.emissions import assess_radio
    from sigmax_lib.designer.parts.first_board import plan_first_board
    from sigmax_lib.designer.parts.link import path_gain
    from sigmax_lib.designer.parts.monte_carlo import simulate_boards
    from sigmax_lib.designer.parts.next_part import best_single_change
    from sigmax_lib.designer.parts.sensitivity import sensitivities, what_ifs, worst_corners
    from sigmax_lib.designer.parts.verdict import assess, compare_sizes
    from sigmax_lib.equations.capacitance import tuner_stop, tuning_capacitance
    from sigmax_lib.equations.chip import CHIP
    from sigmax_lib.equations.circuit import F0, WIRE, Circuit, Parasitics, Wiring, in_series
    from sigmax_lib.equations.impedance import branch_impedances, impedance, phase
    from sigmax_lib.equations.matching import REFERENCE, match, matched_loop, resplit
    from sigmax_lib.equations.mismatch import mismatch_loss, reflection, return_loss, rho, vswr
    from sigmax_lib.equations.resonance import resonance_frequency, tuning_range
    from sigmax_lib.equations.values import si
    from sigmax_lib.equations.voltage import (
        dbm_to_watts,
        drive,
        peak_to_peak_voltage,
        peak_voltage,
        pin_voltage,
        rms_voltage,
        safe_power,
        tuner_voltage_ratio,
        watts_to_dbm,
    )
else:
    __getattr__, __dir__ = load_on_first_use(__name__)

__version__ = "1.2.0"

__all__ = [
    "CHIP",
    "F0",
    "REFERENCE",
    "WIRE",
    "Board",
    "Circuit",
    "Design",
    "Layout",
    "Limits",
    "Loop",
    "Parasitics",
    "Parts",
    "PcbLayout",
    "Radio",
    "SweepWarning",
    "Tolerance",
    "Tolerances",
    "Tuner",
    "Wiring",
    "assess",
    "assess_radio",
    "bank_capacitance",
    "best_single_change",
    "branch_impedances",
    "c40_trade",
    "choose_parts",
    "circular_loop",
    "code_table",
    "compare_sizes",
    "dbm_to_watts",
    "design_codes",
    "design_from_layout",
    "design_inputs",
    "design_text",
    "drive",
    "examine_dip",
    "examine_file",
    "examine_sweep",
    "fit_board",
    "fit_loop",
    "fit_resonance",
    "handover_files",
    "impedance",
    "in_series",
    "loop_power",
    "loop_scatter",
    "match",
    "matched_loop",
    "mismatch_loss",
    "parse_design",
    "parse_sweep",
    "path_gain",
    "peak_to_peak_voltage",
    "peak_voltage",
    "phase",
    "pin_voltage",
    "plan_first_board",
    "power_budget",
    "radiated_power",
    "read_capacitor",
    "read_design",
    "read_pcb",
    "read_sweep",
    "rectangular_loop",
    "reflection",
    "resonance_frequency",
    "resplit",
    "return_loss",
    "rho",
    "rms_voltage",
    "rule_limit",
    "safe_power",
    "sensitivities",
    "si",
    "simulate_boards",
    "solve_loop",
    "solve_pcb",
    "tuner_stop",
    "tuner_voltage_ratio",
    "tuning_capacitance",
    "tuning_range",
    "vswr",
    "watts_to_dbm",
    "what_ifs",
    "worst_corners",
    "write_design",
    "write_files",
]
