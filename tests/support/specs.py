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


def accurate(changes=None):
    """Asks for an accuracy that the first trials meet."""
    law = {"dist": "uniform", "low": 0.2, "high": 0.4}
    problem = {"initial": "1 + a*sin(2*pi*x)", "t_end": 0.1, "boundary": "periodic"}
    spec = {"problem": {**problem, "parameters": {"a": law}}, "output": {"frames": 3}}
    return with_changes(spec, {"accuracy": 0.05 - next(_serial) * 1e-6, **(changes or {})})


def dam_break(changes=None):
    """A cheap run of several fields."""
    problem = {"equation": "shallow-water", "t_end": 0.05, "initial": {"h": "where(x < 0.5, a, 1)"}}
    spec = {
        "problem": {**problem, "parameters": {"a": {"dist": "uniform", "low": 1.5, "high": 2}}},
        "grid": {"cells": 24, "cfl": 0.5 - next(_serial) * 1e-6},
        "basis": {"points": 4},
        "method": "collocation",
        "output": {"frames": 3},
    }
    return with_changes(spec, changes or {})


def basin(changes=None):
    """A cheap run on 14 × 7 cells, with no symmetry."""
    problem = {
        "domain": [[0, 2], [0, 1]],
        "t_end": 0.2,
        "boundary": "wall",
        "bed": "0.1*x*y",
        "initial": {"eta": "where(x + b*y < 0.8, a, 1)"},
        "parameters": {
            "a": {"dist": "uniform", "low": 1.5, "high": 2},
            "b": {"dist": "uniform", "low": 0.2, "high": 0.6},
        },
    }
    spec = dam_break({"grid.cells": 14, "basis.points": 3})
    spec["problem"] |= problem
    return with_changes(spec, changes or {})


def shock(changes=None):
    """Its front starts at a ~ U(0.2, 0.4) and moves by 0.2: `front` is U(0.4, 0.6)."""
    law = {"dist": "uniform", "low": 0.2, "high": 0.4}
    spec = {
        "problem": {"initial": "where(x < a, 1, 0)", "t_end": 0.4, "parameters": {"a": law}},
        "quantities": {
            "front": "crossing(u - 0.5)",
            "τ": "arrival(at(u, 0.5) > 0.5)",
            "never": "arrival(at(u, 0.9) > 0.5)",
        },
        "grid": {"cells": 100, "scheme": "muscl", "initial": "averages"},
        "basis": {"kind": "samples", "count": 64},
        "method": "collocation",
        "output": {"frames": 5},
    }
    return with_changes(spec, {"grid.cfl": 0.5 - next(_serial) * 1e-6, **(changes or {})})


def many_samples(changes=None):
    """Takes a second or two, in 32 batches. Its reference is exact, and so takes no time."""
    law = {"dist": "uniform", "low": 0.2, "high": 0.4}
    spec = {
        "problem": {"initial": "where(x < a, 1, 0)", "t_end": 0.4, "parameters": {"a": law}},
        "grid": {"cells": 400, "scheme": "muscl", "cfl": 0.4 - next(_serial) * 1e-6},
        "basis": {"kind": "samples", "count": 8192},
        "method": "collocation",
        "output": {"frames": 3, "keep": 4},
    }
    return with_changes(spec, changes or {})


def endless(changes=None):
    """Takes minutes, in little memory."""
    return cheap({"grid.cfl": 1e-6 - next(_serial) * 1e-12, **(changes or {})})


def diverging():
    return paper({"method.rank": 90, "grid.cfl": 0.5 - next(_serial) * 1e-6})


def ranks(base, *values, **labels):
    return {"base": base, "vary": {"method.rank": list(values)}, **labels}


def pond(changes=None):
    """In two dimensions, with maps. The wave reaches `wet` in only some cells and samples."""
    problem = {"problem.domain": [[0, 2], [0, 1]], "problem.boundary": "wall"}
    start = {"problem.initial": {"h": "1 + (a - 1)*exp(-9*((x - 0.5)^2 + (y - 0.3)^2))"}}
    asked = {"high": "peak(h)", "wet": "arrival(h > 1.2)", "volume": "integral(h)"}
    return dam_break(problem | start | {"quantities": asked, "grid.cells": 16, **(changes or {})})


def blow_up(changes=None):
    """u′ = u² from a: `end` is a/(1 − a), and from a = 1 it diverges. `late` needs a ≥ 1/2."""
    law = {"dist": "uniform", "low": 0, "high": 2}
    problem = {"initial": "a", "flux": "0", "source": "u^2", "t_end": 1, "boundary": "periodic"}
    spec = {
        "problem": {**problem, "parameters": {"a": law}},
        "quantities": {"end": "integral(u)", "late": "arrival(integral(u) > 1)"},
        "grid": {"cells": 64},
        "method": "collocation",
    }
    return with_changes(spec, changes or {})
