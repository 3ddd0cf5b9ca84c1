"""From a loop to parts, a tuner code and a yield. No plotting and no files.

`spec` is the job and `tuner` the chip. The rest follow four questions, each from its first module:

- Does the design pass? `assessment`, with `remedies` and `cautions`.
- Which parts, and what yield? `synthesis` searches a `catalogue` of the `stock` in a `race`, and
  `tolerance` simulates the boards that `scatter` draws and `self_tuning` tunes.
- What does a sweep say? `bench` takes a `trace` through `q_factor` and `fit`, whose warnings are
  the `doubts`, to the `advice` on the next part to solder.
- What loop do these dimensions make? `loop`, with `loop_shapes`.
"""
