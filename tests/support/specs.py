"""Specs for tests of the service. Each call gives a run that no other call has given."""

from itertools import count

from rankwave.spec import with_changes
from rankwave.spec.presets import PRESETS

_serial = count(1)


def paper(changes=None):
    return with_changes(PRESETS["paper"].data, changes or {})


def cheap(changes=None):
    """Takes milliseconds. All of these share one reference."""
    small = {"grid.cells": 24, "basis.degree": 3, "basis.points": None, "output.frames": 3}
    unique = {"grid.cfl": 0.5 - next(_serial) * 1e-6}
    method = {"method.name": "unconventional", "method.rank": 3}
    return with_changes(paper(small | unique | method), changes or {})


def new_problem(changes=None):
    """A cheap run that needs a reference of its own."""
    return cheap({"problem.t_end": 0.01 + next(_serial) * 1e-6, **(changes or {})})


def endless(changes=None):
    """Takes minutes, in little memory."""
    return cheap({"grid.cfl": 1e-6 - next(_serial) * 1e-12, **(changes or {})})


def diverging():
    return paper({"method.rank": 90, "grid.cfl": 0.5 - next(_serial) * 1e-6})


def ranks(base, *values, **labels):
    return {"base": base, "vary": {"method.rank": list(values)}, **labels}
