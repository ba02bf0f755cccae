"""Problems on a rectangle. They alternate between the tuning half and the held-out one too."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy import cos, exp, hypot, pi, sin, sqrt, where
from scipy.interpolate import RegularGridInterpolator

from tests.bank import radial
from tests.bank.case import problem
from tests.bank.exact import burgers_periodic
from tests.bank.laws import lognormal, normal, quadrature, uniform
from tests.solver.riemann import euler, shallow_water

UNIT, CENTRED = [[0, 1], [0, 1]], [[-1, 1], [-1, 1]]


@dataclass(frozen=True)
class PlaneCase:
    """`solution(x, y, **inputs)` takes a row of x, a column of y and numbers, and gives the fields.

    It is taken at `points` even positions along x and y, and at `nodes` values of the inputs.
    """

    name: str
    problem: dict
    solution: Callable
    points: tuple = (301, 301)
    nodes: int = 256
    scales: dict = field(default_factory=dict)

    def spec(self, accuracy):
        return {"problem": self.problem, "accuracy": accuracy}

    def moments(self, thinning=1):
        """x and y, and the mean and the variance there of each field."""
        x, y = (
            low + (high - low) * (np.arange(count // thinning) + 0.5) / (count // thinning)
            for (low, high), count in zip(self.problem["domain"], self.points, strict=True)
        )
        values, weights = quadrature(self.problem["parameters"], self.nodes // thinning)
        origin, sums = {}, {}
        for k, weight in enumerate(weights):
            found = self.solution(x, y[:, None], **{name: at[k] for name, at in values.items()})
            for name, u in (found if isinstance(found, dict) else {"u": found}).items():
                change = np.broadcast_to(u - origin.setdefault(name, u), (len(y), len(x)))
                sums[name] = sums.get(name, 0) + weight * np.array([change, change**2])
        return (x, y), {
            name: (origin[name] + first, np.maximum(second - first**2, 0))
            for name, (first, second) in sums.items()
        }

    def errors_of(self, result, exact):
        """The worst field's relative L¹ errors of the mean and of the variance."""
        (x, y), moments = exact
        at = y.clip(*result.y[[0, -1]])[:, None], x.clip(*result.x[[0, -1]])
        errors = []
        for name, (mean, variance) in moments.items():
            size = max(sqrt(mean**2 + variance).mean(), 1e-3 * self.scales.get(name, 0))
            spread = variance.mean() if variance.mean() > (1e-12 * size) ** 2 else (size / 100) ** 2
            own = result[name]
            found = (
                RegularGridInterpolator((own.y, own.x), each)(at)
                for each in (own.mean, own.variance)
            )
            gaps = [np.abs(a - b).mean() for a, b in zip(found, (mean, variance), strict=True)]
            errors.append((gaps[0] / size, gaps[1] / spread))
        return np.max(errors, axis=0)


def _carried(initial, t_end, flux="u", flux_y="0.5*u", domain=UNIT, **keys):
    keys = {"flux": flux, "flux_y": flux_y, "domain": domain, "boundary": "periodic", **keys}
    return problem(initial, t_end, **keys)


def _water(initial, t_end, domain, boundary="wall", **keys):
    keys |= {"equation": "shallow-water", "domain": domain, "boundary": boundary}
    return problem(initial, t_end, **keys)


def _gas(rho, u, v, p):
    energy = p / 0.4 + rho * (u**2 + v**2) / 2
    return {"rho": rho, "rhou": rho * u, "rhov": rho * v, "energy": energy}


def _radial(x, y, depth, radius, t):
    radii, h, m = radial.dam_break(depth, radius, t, 1.0)
    r = np.maximum(hypot(x, y), 1e-12)
    outward = np.interp(r, radii, m) / r
    return {"h": np.interp(r, radii, h), "hu": outward * x, "hv": outward * y}


def _diagonal_burgers(x, y, a, b, t):
    s = np.arange(2048) / 2048
    return np.interp((x + y) % 1, s, burgers_periodic(b + a * sin(2 * pi * s), s, 2 * t), period=1)


def _bowl(x, y, a, t):
    """Thacker's flat surface, which circles in a paraboloid."""
    turn = sqrt(2 * 9.81 * 0.1)
    east, north = a * cos(turn * t), a * sin(turn * t)
    h = np.maximum(0.1 * (1 - (x - east) ** 2 - (y - north) ** 2), 0)
    return {"h": h, "hu": -h * turn * north, "hv": h * turn * east}


def _vortex(x, y, strength, drift, t):
    x, y = x - drift * t, y - 0.5 * t
    swirl = strength / (2 * pi) * exp((1 - x**2 - y**2) / 2)
    rho = (1 - swirl**2 / 7) ** 2.5
    return _gas(rho, drift - swirl * y, 0.5 + swirl * x, rho**1.4)


def _standing(x, y, a, c, t):
    turn = c * pi * sqrt(20)
    across = a * sin(turn * t) * 2 * pi / turn
    return {
        "p": a * cos(turn * t) * cos(2 * pi * x) * cos(4 * pi * y),
        "v": across * sin(2 * pi * x) * cos(4 * pi * y),
        "w": 2 * across * cos(2 * pi * x) * sin(4 * pi * y),
    }


def _channel(s, a, t):
    h, u = shallow_water((a, 0), (1, 0), s / t)
    return h, h * u


def _tube(y, a):
    rho, v, p = euler((1, 0, a), (0.125, 0, 0.1), (y - 0.5) / 0.14)
    return _gas(rho, 0, v, p)


_SWIRL = "b/(2*pi)*exp((1 - x^2 - y^2)/2)"
_MODES = [(k, m) for k in (1, 2, 3) for m in (1, 2, 3, 4)]
_OVER_ISLAND = "a*exp(-8*(x^2 + 2*y^2))"

CASES = [
    PlaneCase(
        "carried hill",
        _carried(
            "exp(-80*((x - 0.3)^2 + (y - 0.4)^2))", 0.4, "c*u", parameters={"c": uniform(0.8, 1.2)}
        ),
        lambda x, y, c: exp(-80 * ((x - 0.3 - 0.4 * c) ** 2 + (y - 0.6) ** 2)),
    ),
    PlaneCase(
        "turning hill",
        _carried(
            "a*exp(-40*((x - 0.45)^2 + y^2))",
            1,
            "-w*y*u",
            "w*x*u",
            CENTRED,
            boundary="outflow",
            parameters={"a": normal(1, 0.1), "w": uniform(1.3, 1.8)},
        ),
        lambda x, y, a, w: a * exp(-40 * ((x - 0.45 * cos(w)) ** 2 + (y - 0.45 * sin(w)) ** 2)),
        nodes=1024,
    ),
    PlaneCase(
        "radial dam break",
        _water(
            {"h": "where(x^2 + y^2 < 0.16, a, 1)"},
            0.08,
            CENTRED,
            parameters={"a": uniform(1.5, 2.5)},
        ),
        lambda x, y, a: _radial(x, y, a, 0.4, 0.08),
        points=(601, 601),
        nodes=64,
    ),
    PlaneCase(
        "radial dam of uncertain radius",
        _water(
            {"h": "where(x^2 + y^2 < r^2, 2, 1)"},
            0.06,
            CENTRED,
            parameters={"r": uniform(0.3, 0.6)},
        ),
        lambda x, y, r: _radial(x, y, 2.0, r, 0.06),
        points=(401, 401),
        nodes=128,
    ),
    PlaneCase(
        "diagonal shock",
        _carried(
            "b + a*sin(2*pi*(x + y))",
            0.2,
            "u^2/2",
            "u^2/2",
            parameters={"a": uniform(0.8, 1.2), "b": uniform(0, 0.5)},
        ),
        lambda x, y, a, b: _diagonal_burgers(x, y, a, b, 0.2),
        points=(499, 31),
        nodes=2048,
    ),
    PlaneCase(
        "steepening diagonal wave",
        _carried(
            "1 + a*sin(2*pi*(x + y))", 0.1, "u^2/2", "u^2/2", parameters={"a": normal(0.5, 0.08)}
        ),
        lambda x, y, a: _diagonal_burgers(x, y, a, 1, 0.1),
        points=(499, 31),
    ),
    PlaneCase(
        "carried disc",
        _carried("(x - 0.35)^2 + (y - 0.4)^2 < r^2", 0.2, parameters={"r": uniform(0.1, 0.3)}),
        lambda x, y, r: 1.0 * (hypot(x - 0.55, y - 0.5) < r),
    ),
    PlaneCase(
        "carried square",
        _carried(
            "a*(0.2 < x < 0.5 and 0.2 < y < 0.5)",
            0.3,
            "c*u",
            "d*u",
            parameters={"a": lognormal(0, 0.2), "c": uniform(0.5, 1.2), "d": uniform(0.3, 1)},
        ),
        lambda x, y, a, c, d: (
            a * (abs(x - 0.35 - 0.3 * c) < 0.15) * (abs(y - 0.35 - 0.3 * d) < 0.15)
        ),
        points=(201, 201),
        nodes=8192,
    ),
    PlaneCase(
        "spreading spot",
        _carried(
            "exp(-(x^2 + y^2)/0.002)",
            0.5,
            "0.3*u",
            "0",
            CENTRED,
            viscosity="nu",
            parameters={"nu": lognormal(-4.6, 0.3)},
        ),
        lambda x, y, nu: exp(-((x - 0.15) ** 2 + y**2) / (0.002 + 2 * nu)) / (1 + 1000 * nu),
    ),
    PlaneCase(
        "decaying source",
        _carried(
            "0",
            0.5,
            source="a*sin(2*pi*(x - t))*cos(2*pi*(y - 0.5*t)) - k*u",
            parameters={"a": uniform(1, 2), "k": uniform(0.5, 4)},
        ),
        lambda x, y, a, k: (
            a * (1 - exp(-k / 2)) / k * sin(2 * pi * (x - 0.5)) * cos(2 * pi * (y - 0.25))
        ),
        points=(201, 201),
        nodes=1024,
    ),
    PlaneCase(
        "twelve carried modes",
        _carried(
            "1 + "
            + " + ".join(f"z{k}{m}*sin({2 * k}*pi*x)*cos({2 * m}*pi*y)/{k + m}" for k, m in _MODES),
            0.3,
            parameters={f"z{k}{m}": normal(0, 0.3) for k, m in _MODES},
        ),
        lambda x, y, **z: (
            1
            + sum(
                z[f"z{k}{m}"] / (k + m) * sin(2 * k * pi * (x - 0.3)) * cos(2 * m * pi * (y - 0.15))
                for k, m in _MODES
            )
        ),
        points=(101, 101),
        nodes=8192,
    ),
    PlaneCase(
        "standing sound",
        problem(
            {"p": "a*cos(2*pi*x)*cos(4*pi*y)", "v": 0, "w": 0},
            0.3,
            equation="system",
            domain=UNIT,
            flux={"p": "c^2*v", "v": "p", "w": 0},
            flux_y={"p": "c^2*w", "v": 0, "w": "p"},
            boundary="periodic",
            parameters={"a": uniform(0.5, 1), "c": normal(1, 0.05)},
        ),
        lambda x, y, a, c: _standing(x, y, a, c, 0.3),
        points=(201, 201),
        nodes=1024,
    ),
    PlaneCase(
        "water circling in a bowl",
        _water(
            {"eta": "0.1*(2*a*x - a^2)", "v": "a*sqrt(1.962)"},
            1.5,
            [[-2, 2], [-2, 2]],
            bed="0.1*(x^2 + y^2 - 1)",
            parameters={"a": uniform(0.2, 0.5)},
        ),
        lambda x, y, a: _bowl(x, y, a, 1.5),
    ),
    PlaneCase(
        "drifting vortex",
        problem(
            {
                "rho": f"(1 - ({_SWIRL})^2/7)^2.5",
                "u": f"c - y*{_SWIRL}",
                "v": f"0.5 + x*{_SWIRL}",
                "p": f"(1 - ({_SWIRL})^2/7)^3.5",
            },
            1,
            equation="euler",
            domain=[[-6, 6], [-6, 6]],
            boundary="periodic",
            parameters={"b": uniform(3, 5), "c": uniform(0.8, 1.2)},
        ),
        lambda x, y, b, c: _vortex(x, y, b, c, 1),
        points=(201, 201),
        nodes=1024,
    ),
    PlaneCase(
        "lake round an island",
        _water({"eta": 1}, 0.3, CENTRED, bed=_OVER_ISLAND, parameters={"a": uniform(0.5, 1.5)}),
        lambda x, y, a: {"h": np.maximum(1 - a * exp(-8 * (x**2 + 2 * y**2)), 0), "hu": 0, "hv": 0},
        scales={"hu": 3, "hv": 3},
    ),
    PlaneCase(
        "dam break in a channel",
        _water(
            {"h": "where(x < 50, a, 1)"}, 5, [[0, 100], [0, 10]], parameters={"a": uniform(1.5, 3)}
        ),
        lambda x, y, a: dict(zip(("h", "hu"), _channel(x - 50, a, 5), strict=True)),
        points=(2048, 4),
        nodes=1024,
    ),
    PlaneCase(
        "Sod's tube along y",
        problem(
            {"rho": "where(y < 0.5, 1, 0.125)", "p": "where(y < 0.5, a, 0.1)"},
            0.14,
            equation="euler",
            domain=[[0, 0.25], [0, 1]],
            boundary="wall",
            parameters={"a": uniform(0.6, 1.6)},
        ),
        lambda x, y, a: _tube(y, a),
        points=(4, 2048),
        nodes=512,
        scales={"rhou": 0.5},
    ),
    PlaneCase(
        "rare switch on a wave",
        _carried(
            "sin(2*pi*x)*sin(2*pi*y)*(b + 5*(a < 0.01))",
            0.2,
            parameters={"a": uniform(0, 1), "b": uniform(0.8, 1.2)},
        ),
        lambda x, y, a, b: sin(2 * pi * (x - 0.2)) * sin(2 * pi * (y - 0.1)) * (b + 5 * (a < 0.01)),
        points=(101, 101),
        nodes=4096,
    ),
    PlaneCase(
        "small spot on a wave",
        _carried(
            "1 + 0.1*sin(2*pi*y) + a*exp(-((x - 0.31)^2 + (y - 0.42)^2)/0.0004)",
            0.1,
            parameters={"a": uniform(0, 1)},
        ),
        lambda x, y, a: (
            1
            + 0.1 * sin(2 * pi * (y - 0.05))
            + a * exp(-((x - 0.41) ** 2 + (y - 0.47) ** 2) / 0.0004)
        ),
        points=(601, 601),
        nodes=64,
    ),
    PlaneCase(
        "plume from an inlet",
        _carried(
            "0",
            1.5,
            "u",
            "c*u",
            boundary={
                "left": "a*exp(-60*(y - 0.4)^2)",
                "right": "outflow",
                "bottom": "0",
                "top": "outflow",
            },
            parameters={"a": uniform(0.8, 1.2), "c": uniform(0.05, 0.3)},
        ),
        lambda x, y, a, c: where(y > c * x, a * exp(-60 * (y - c * x - 0.4) ** 2), 0),
        points=(201, 201),
        nodes=1024,
    ),
]
CASES = {case.name: case for case in CASES}
TUNING, HELD_OUT = list(CASES)[::2], list(CASES)[1::2]
