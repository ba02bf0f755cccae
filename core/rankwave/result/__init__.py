"""A finished run, and the answers that it gives.

result, frame, quantity              what users hold
states, fields, kept, patchy         the solution at one time, in each form that it can have
sampling, sobol, resolution          statistics, and the caveats that go with them
views, map_views, quantity_views     the bodies of the routes
files, archive, dataset, export      the result file, and other tools' formats
"""

from rankwave.result.frame import Frame
from rankwave.result.result import Result

__all__ = ["Frame", "Result"]
