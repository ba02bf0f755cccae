"""Problems whose mean and variance are known, by means that share no code with Rankwave.

The cases alternate between the half that `accuracy` is tuned on and the half that it is judged
on. So add new ones in pairs, or at the end.
"""

from tests.bank import inputs, quantities, smooth, systems, waves

_ALL = [*waves.CASES, *smooth.CASES, *inputs.CASES, *systems.CASES, *quantities.CASES]
CASES = {case.name: case for case in _ALL}
TUNING, HELD_OUT = list(CASES)[::2], list(CASES)[1::2]
