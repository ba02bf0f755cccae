"""Second order on manufactured solutions that vary along both axes."""

import numpy as np
import pytest

from rankwave.equations import EQUATIONS
from rankwave.formula.calculus import derivative
from rankwave.formula.graph import expression, substitute
from tests.equations.cases import run
from tests.equations.test_order import at, text

WAVE, OTHER, THIRD = "sin(2*pi*(x + y/2 - t))", "cos(2*pi*x - pi*y + 3*t)", "cos(pi*y)*sin(2*pi*x)"
U, H, HU, HV = f"2 + {WAVE}", f"2 + 0.3*{WAVE}", f"2 + 0.5*{OTHER}", f"1 + 0.5*{THIRD}"


def manufactured(problem, exact, fluxes, rest=None, viscosity=0):
    """`fluxes` has a pair for each field."""
    q, sources = {name: expression(formula) for name, formula in exact.items()}, {}
    for name in q:
        lack = derivative(q[name], "t") - at((rest or {}).get(name, "0"), **q)
        for axis, flux in zip("xy", fluxes[name], strict=True):
            lack += derivative(at(flux, **q) - viscosity * derivative(q[name], axis), axis)
        sources[name] = text(lack)
    initial = {name: text(substitute(value, {"t": 0})) for name, value in q.items()}
    whole = {"domain": [[0, 1], [0, 2]], "t_end": 0.1, "boundary": "periodic", **problem}
    return {**whole, "source": sources, "initial": initial, "viscosity": viscosity}, exact


def scalar(flux, flux_y, viscosity=0, **problem):
    problem = {"flux": flux, "flux_y": flux_y, **problem}
    return manufactured(problem, {"u": U}, {"u": (flux, flux_y)}, None, viscosity)


def water(**problem):
    fluxes = {
        "h": ("hu", "hv"),
        "hu": ("hu**2/h + 9.81*h**2/2", "hu*hv/h"),
        "hv": ("hu*hv/h", "hv**2/h + 9.81*h**2/2"),
    }
    drag = "9.81*0.25*sqrt(hu**2 + hv**2)/h**(7/3)"
    forces = {
        "hu": f"-9.81*h*0.4*pi*cos(2*pi*x) - {drag}*hu",
        "hv": f"-9.81*h*0.1*pi*cos(pi*y) - {drag}*hv",
    }
    bed = "0.2*sin(2*pi*x) + 0.1*sin(pi*y)"
    problem = {"equation": "shallow-water", "bed": bed, "manning": 0.5, **problem}
    return manufactured(problem, {"h": H, "hu": HU, "hv": HV}, fluxes, forces)


def gas():
    exact = {"rho": H, "rhou": f"0.5*{OTHER}", "rhov": f"0.5 + {THIRD}", "energy": "5"}
    p = "(0.4*(energy - (rhou**2 + rhov**2)/rho/2))"
    fluxes = {
        "rho": ("rhou", "rhov"),
        "rhou": (f"rhou**2/rho + {p}", "rhou*rhov/rho"),
        "rhov": ("rhou*rhov/rho", f"rhov**2/rho + {p}"),
        "energy": (f"rhou/rho*(energy + {p})", f"rhov/rho*(energy + {p})"),
    }
    return manufactured({"equation": "euler"}, exact, fluxes)


def sound():
    fluxes = {"p": ("(2 + sin(pi*y))*u", "v"), "u": ("p", "0"), "v": ("0", "p")}
    along, across = ({name: pair[k] for name, pair in fluxes.items()} for k in (0, 1))
    problem = {"equation": "system", "flux": along, "flux_y": across}
    return manufactured(problem, {"p": WAVE, "u": OTHER, "v": THIRD}, fluxes)


FED = {"left": U, "bottom": U, "right": "outflow", "top": "outflow"}
RIVER = {"left": {"hu": HU, "hv": HV}, "right": {"h": H}, "bottom": "periodic", "top": "periodic"}
CASES = {
    "scalar": scalar("u**2/2", "(1 + 0.5*sin(2*pi*x + pi*y))*u"),
    "scalar-inflow": scalar("u**2/2", "u", boundary=FED),
    "scalar-viscous": scalar("u", "-u**2/2", 1, boundary=dict.fromkeys(FED, U), t_end=0.02),
    "shallow-water": water(),
    "shallow-water-river": water(boundary=RIVER),
    "euler": gas(),
    "system": sound(),
}


def order(problem, exact, coarse=1, **grid):
    errors = []
    for fine in (coarse, 4 * coarse):
        result = run(problem, [20 * fine, 25 * fine], initial="centres", **grid)
        values = {"x": result.x, "y": result.y[:, None], "t": problem["t_end"]}
        misses = [result[f].mean - expression(q).evaluate(values) for f, q in exact.items()]
        errors.append(np.abs(misses).mean())
    return np.log2(errors[0] / errors[1]) / 2


def test_every_equation_has_a_case():
    assert EQUATIONS.keys() <= CASES.keys()


@pytest.mark.parametrize("name", CASES)
def test_second_order(name):
    assert order(*CASES[name]) > 1.8


@pytest.mark.parametrize("boundary", ["periodic", "values"])
def test_second_order_with_implicit_diffusion(boundary):
    front = "1 - 0.5*tanh((x + y - 1 - 2*t)/0.2)"
    wave = "sin(2*pi*(x - t))*cos(pi*(y - t))*exp(-0.25*pi**2*t)"
    flux, exact = ("u", wave) if boundary == "periodic" else ("u**2/2", front)
    problem = {
        "domain": [[0, 1], [0, 2]],
        "flux": flux,
        "flux_y": flux,
        "viscosity": 0.05,
        "initial": text(at(exact, t=0)),
        "boundary": boundary if boundary == "periodic" else dict.fromkeys(FED, exact),
        "t_end": 0.4,
    }
    assert order(problem, {"u": exact}, 2, diffusion="implicit", cfl=0.3) > 1.8


@pytest.mark.parametrize("scheme", ["rusanov", "lax-friedrichs"])
def test_first_order(scheme):
    exact = "sin(x - t)*cos(y + t/2)"
    problem = {"flux": "u", "flux_y": "-u/2", "initial": "sin(x)*cos(y)", "boundary": "periodic"}
    problem |= {"domain": [[0, 2 * np.pi]] * 2, "t_end": 1}
    assert 0.8 < order(problem, {"u": exact}, scheme=scheme) < 1.2
