"""Second order on manufactured solutions, for every equation and every kind of end."""

import numpy as np
import pytest

from rankwave.equations import EQUATIONS
from rankwave.formula.calculus import derivative
from rankwave.formula.graph import expression, substitute
from tests.equations.cases import run

WAVE, OTHER = "sin(2*pi*(x - t))", "cos(2*pi*x + 3*t)"
BED = "0.2*sin(2*pi*x)"


def text(expr):
    def call(op, args):
        if op.isidentifier():
            return f"{op.replace('neg', '-')}({', '.join(args)})"
        return f"({args[0]}{op}{args[1]})"

    return expr.fold(lambda number: f"({number!r})", str, call)


def at(formula, **values):
    return substitute(expression(formula), values)


def manufactured(problem, exact, fluxes, rest=None, viscosity=0):
    """The problem with the sources that make `exact` its solution, and that solution."""
    q = {name: expression(formula) for name, formula in exact.items()}
    sources = {}
    for name in q:
        total = at(fluxes[name], **q) - viscosity * derivative(q[name], "x")
        own = (rest or {}).get(name, "0")
        lack = derivative(q[name], "t") + derivative(total, "x") - at(own, **q)
        sources[name] = text(lack) + (f" + {own}" if "source" in problem else "")
    initial = {name: text(substitute(value, {"t": 0})) for name, value in q.items()}
    whole = {"t_end": 0.2, "boundary": "periodic", **problem, "source": sources}
    return {**whole, "initial": initial, "viscosity": viscosity}, exact


def scalar(flux, exact=f"2 + {WAVE}", source="0", viscosity=0, **problem):
    problem = {"flux": flux, "source": source, **problem}
    return manufactured(problem, {"u": exact}, {"u": flux}, {"u": source}, viscosity)


def water(manning=0, **problem):
    exact = {"h": f"2 + 0.3*{WAVE}", "hu": f"2 + 0.5*{OTHER}"}
    fluxes = {"h": "hu", "hu": "hu**2/h + 9.81*h**2/2"}
    forces = f"-9.81*h*0.4*pi*cos(2*pi*x) - 9.81*{manning}**2*hu**2/h**(7/3)"
    problem = {"equation": "shallow-water", "bed": BED, "manning": manning, **problem}
    return manufactured(problem, exact, fluxes, {"hu": forces})


def gas(**problem):
    exact = {"rho": f"2 + 0.3*{WAVE}", "rhou": "0.5*sin(2*pi*x)*(1 + t)", "energy": f"5 + {OTHER}"}
    p = "(0.4*(energy - rhou**2/rho/2))"
    fluxes = {"rho": "rhou", "rhou": f"rhou**2/rho + {p}", "energy": f"rhou/rho*(energy + {p})"}
    return manufactured({"equation": "euler", **problem}, exact, fluxes)


def system(viscosity=0, **problem):
    fluxes = {"p": "(2 + sin(2*pi*x))*v", "v": "p + p**3/9"}
    problem = {"equation": "system", "flux": fluxes, **problem}
    return manufactured(problem, {"p": WAVE, "v": OTHER}, fluxes, None, viscosity)


def end(formula, x):
    return text(at(formula, x=x))


U = f"2 + {WAVE}"
SLOPE = "2*pi*cos(2*pi*(x - t))"
GIVEN = {"left": end(U, 0), "right": end(U, 1)}
CASES = {
    "scalar": scalar("u**2/2", source="-3*u*u"),
    "scalar-in-x-and-t": scalar("(1 + 0.5*sin(2*pi*x + t))*u*(1 - u/8)"),
    "scalar-cubic": scalar("u**3/9"),
    "scalar-inflow": scalar("u**2/2", boundary={"left": end(U, 0), "right": "outflow"}),
    "scalar-values": scalar("u**2/2", viscosity=0.1, boundary=GIVEN),
    "scalar-gradient": scalar(
        "u", viscosity=0.1, boundary={"left": end(U, 0), "right": {"gradient": end(SLOPE, 1)}}
    ),
    "scalar-robin": scalar(
        "u",
        viscosity=0.1,
        boundary={
            "left": {"flux": f"3*({end(U, 0)}) - 2*u - 0.1*{end(SLOPE, 0)}"},
            "right": {"gradient": f"{end(SLOPE, 1)} + 4*({end(U, 1)} - u)"},
        },
    ),
    "scalar-wall": scalar("0", "2 + cos(pi*x)*exp(t)", viscosity=0.5, boundary="wall"),
    "shallow-water": water(),
    "shallow-water-friction": water(manning=0.5),
    "shallow-water-river": water(
        boundary={
            "left": {"hu": end(f"2 + 0.5*{OTHER}", 0)},
            "right": {"h": end(f"2 + 0.3*{WAVE}", 1)},
        }
    ),
    "euler": gas(),
    "system": system(),
    "system-viscous": system(viscosity=0.05),
}
VISCOUS = ["scalar-values", "scalar-gradient", "scalar-wall", "system-viscous"]


def test_every_equation_has_a_case():
    assert EQUATIONS.keys() <= CASES.keys()


def order(problem, exact, coarse=100, **grid):
    errors = []
    for cells in (coarse, 4 * coarse):
        result = run(problem, cells, **grid)
        points = result.x + np.array([[-1], [1]]) / cells / 12**0.5 * (
            grid["initial"] == "averages"
        )
        values = {"x": points, "t": problem["t_end"]}
        misses = [result[f].mean - expression(q).evaluate(values).mean(0) for f, q in exact.items()]
        errors.append(np.abs(misses).mean())
    return np.log2(errors[0] / errors[1]) / 2


@pytest.mark.parametrize("name", CASES)
def test_second_order(name):
    assert order(*CASES[name], initial="averages") > 1.8


@pytest.mark.parametrize("name", VISCOUS)
def test_second_order_with_implicit_diffusion(name):
    assert order(*CASES[name], initial="centres", diffusion="implicit") > 1.8


def test_a_flux_that_depends_on_u_has_order_one_and_a_half_with_implicit_diffusion():
    assert 1.3 < order(*CASES["scalar-robin"], 400, initial="centres", diffusion="implicit") < 1.7


@pytest.mark.parametrize("scheme", ["rusanov", "lax-friedrichs"])
@pytest.mark.parametrize("name", [*EQUATIONS])
def test_first_order(name, scheme):
    assert 0.8 < order(*CASES[name], initial="centres", scheme=scheme) < 1.2
