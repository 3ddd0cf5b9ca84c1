"""Design files, instrument sweeps, netlists and parts lists.

`design_file` reads and writes a design. `sweep` reads a sweep's `points`: through `touchstone`, or
for a CSV or text export through `table` and `table_reflection`. `handover` makes a report's files.
"""
