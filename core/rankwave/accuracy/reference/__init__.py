"""The solution that errors are measured against: exact where it can be, else a finer solve.

compute     chooses a solver and a rule, and adds up what the reference itself may get wrong
exact       the Lax–Oleinik solution, by the kernel in `envelope`, of the data's `polygon`
numerical   MUSCL–Hancock on a finer grid, whose size `accuracy/resolution.py` decides
rules       sums over the inputs, by Sobol samples or Gauss nodes, with `quadrature` and `tally`
quantities  their references, which take solves of their own
slices      the reference over the inputs at one position, made on request

The `reach` is the normal score at which unbounded inputs are stopped. What the catalogue keeps of a
reference is in `accuracy/stored.py`.
"""

from rankwave.accuracy.reference.compute import compute_reference
from rankwave.accuracy.reference.slices import reference_slice

__all__ = ["compute_reference", "reference_slice"]
