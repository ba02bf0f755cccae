"""The methods, written plainly on full matrices, with no code in common with the solver."""

import itertools
import math
from functools import reduce

import numpy as np
from numpy.polynomial import hermite_e, legendre
from scipy.linalg import block_diag

NAMES = {name: getattr(np, name) for name in ("sin", "cos", "exp", "tanh", "where", "pi")}


def formula(text, **values):
    return eval(str(text), {**NAMES, **values})


def split_gauss(law, points, degree, elements):
    """As `gauss`, with each polynomial zero outside its own piece of a uniform law."""
    if elements == 1:
        return gauss(law, points, degree)
    cuts = itertools.pairwise(np.linspace(law["low"], law["high"], elements + 1))
    pieces = [gauss(law | {"low": low, "high": high}, points, degree) for low, high in cuts]
    nodes, weights, tables = zip(*pieces, strict=True)
    return np.hstack(nodes), np.hstack(weights) / elements, block_diag(*tables) * elements**0.5


def gauss(law, points, degree):
    """Nodes, weights, and the orthonormal polynomials at the nodes."""
    k = np.arange(degree + 1)
    if law["dist"] == "uniform":
        z, w = legendre.leggauss(points)
        nodes = law["low"] + (law["high"] - law["low"]) * (z + 1) / 2
        return nodes, w / 2, legendre.legvander(z, degree) * np.sqrt(2 * k + 1)
    z, w = hermite_e.hermegauss(points)
    norms = np.sqrt([float(math.factorial(n)) for n in k])
    return law["mean"] + law["std"] * z, w / w.sum(), hermite_e.hermevander(z, degree) / norms


class Dense:
    """Y is cells × basis functions, and Y @ table.T is the solution at the nodes."""

    def __init__(self, spec, samples=None):
        self.problem, self.grid, self.method = spec["problem"], spec["grid"], spec["method"]
        self.set_basis(spec["basis"], samples)
        self.left, self.right = self.problem.get("domain", (0, 1))
        self.dx = (self.right - self.left) / self.grid["cells"]
        x = self.left + (np.arange(self.grid["cells"]) + 0.5) * self.dx
        initial = self.at(self.problem["initial"], x=x[:, None]) * np.ones((len(x), len(self.w)))
        self.nu = self.at(self.problem.get("viscosity", 0))
        self.set_step(initial)
        self.initial, self.Y0 = initial, self.project(initial)
        self.is_filtered = any(key.startswith("filter") for key in self.method)

    def set_basis(self, basis, samples):
        parameters = self.problem["parameters"]
        laws = {n: law for n, law in sorted(parameters.items()) if isinstance(law, dict)}
        self.values = dict(parameters)
        if samples is not None:
            self.values.update(samples)
            self.w = np.full(basis["count"], 1 / basis["count"])
            self.table = np.diag(self.w**-0.5)
            return
        points = [per_input(basis["points"], name) for name in laws]
        degrees = [
            per_input(basis.get("degree"), n) or p - 1 for n, p in zip(laws, points, strict=True)
        ]
        counts = [per_input(basis.get("elements", 1), name) for name in laws]
        rules = map(split_gauss, laws.values(), points, degrees, counts)
        nodes, weights, tables = zip(*rules, strict=True)
        self.values.update(zip(laws, np.array(list(itertools.product(*nodes))).T, strict=True))
        self.w, polynomials = reduce(np.kron, weights), reduce(np.kron, tables)
        places = (range((d + 1) * n) for d, n in zip(degrees, counts, strict=True))
        element, k = np.divmod(list(itertools.product(*places)), np.add(degrees, 1))
        kept = k.sum(1) <= (max(degrees) if basis.get("truncation") == "total" else np.inf)
        polynomials, self.k, self.element = polynomials[:, kept], k[kept], element[kept]
        self.table = polynomials if basis["kind"] == "modal" else np.diag(self.w**-0.5)
        self.to_modal = self.table.T @ (self.w[:, None] * polynomials)

    def filtered(self, Y):
        modes, k, strength = Y @ self.to_modal, self.k, self.method.get("filter", 0)
        kind = self.method.get("filter_kind", "l2")
        if kind == "l2":
            modes = modes / (1 + strength * (k**2 * (k + 1) ** 2).sum(1))
        elif kind == "exponential":
            powers = (k / (k.max(0) + 1)) ** self.method["filter_order"]
            modes = modes * np.exp(-36 * strength * self.dt * powers).prod(1)
        else:
            penalty = (k * (k + 1)).sum(1) * (self.w @ np.abs(self.table @ self.to_modal))
            for element in np.unique(self.element, axis=0):
                own = (self.element == element).all(1)
                top = own & (k == k.max(0)).any(1)
                strength = (np.abs(modes[:, top]) / penalty[top]).max(1, keepdims=True)
                left = np.maximum(np.abs(modes[:, own]) - strength * penalty[own], 0)
                modes[:, own] = np.sign(modes[:, own]) * left
        return modes @ self.to_modal.T

    def set_step(self, initial):
        t_end = self.problem["t_end"]
        ends = [self.end(side, t) for side in (0, 1) for t in np.linspace(0, t_end, 1025)]
        data = np.vstack([initial, *(end for end in ends if end is not None)])
        self.low, self.high = data.min(), data.max()
        u = np.linspace(data.min(0), data.max(0), 20_001)
        self.speed = np.abs(self.flux(u + 1e-30j).imag * 1e30).max()
        rate = self.speed / self.dx + 2 * np.max(self.nu) / self.dx**2
        self.steps = math.ceil(t_end * rate / self.grid["cfl"] - 1e-9)
        self.dt = t_end / self.steps

    def at(self, text, **more):
        return formula(text, **self.values, **more)

    def flux(self, u):
        return self.at(self.problem.get("flux", "u**2/2"), u=u)

    def project(self, values):
        return (values * self.w) @ self.table

    def end(self, side, t):
        boundary = self.problem.get("boundary", "dirichlet")
        text = boundary if isinstance(boundary, str) else boundary[("left", "right")[side]]
        if text in ("periodic", "outflow"):
            return None
        text = self.problem["initial"] if text == "dirichlet" else text
        return self.at(text, t=t, x=(self.left, self.right)[side]) * np.ones(len(self.w))

    def with_ghosts(self, u, t):
        if self.problem.get("boundary") == "periodic":
            return np.vstack([u[-2:], u, u[:2]])
        left, right = (
            u[-side] if (end := self.end(side, t)) is None else self.table @ self.project(end)
            for side in (0, 1)
        )
        return np.vstack([left, left, u, right, right])

    def D(self, Y, t, dissipative=True):
        scheme = self.grid["scheme"]
        u = self.with_ghosts(Y @ self.table.T, t + self.dt / 2 if scheme == "muscl" else t)
        left, right = u[1:-2], u[2:-1]
        if scheme == "muscl":
            flux = self.hancock(u)
        else:
            alpha = self.dx / self.dt if scheme == "lax-friedrichs" else self.speed
            flux = (self.flux(left) + self.flux(right) - dissipative * alpha * (right - left)) / 2
        gaps = np.full((len(flux), 1), self.dx)
        gaps[[0, -1]] /= 1 if self.problem.get("boundary") == "periodic" else 2
        flux = flux - self.nu * (right - left) / gaps
        return self.project(-self.dt / self.dx * np.diff(flux, axis=0))

    def hancock(self, u):
        """For a flux whose only extremum, if any, is at zero."""
        back, ahead = u[1:-1] - u[:-2], u[2:] - u[1:-1]
        size = np.min(np.abs([2 * back, 2 * ahead, (back + ahead) / 2]), axis=0)
        slope = np.where(back * ahead > 0, np.sign(back) * size, 0)
        west, east = u[1:-1] - slope / 2, u[1:-1] + slope / 2
        change = self.dt / self.dx / 2 * (self.flux(west) - self.flux(east))
        left, right = (east + change)[:-1], (west + change)[1:]
        inner = np.clip(0, np.minimum(left, right), np.maximum(left, right))
        candidates = [self.flux(state) for state in (left, right, inner)]
        return np.where(left <= right, np.min(candidates, axis=0), np.max(candidates, axis=0))

    def solve(self):
        """The final solution at the nodes."""
        if "rank" in self.method:
            return self.solve_low_rank() @ self.table.T
        if self.method["name"] == "ipm":
            return self.solve_ipm()
        Y = self.Y0
        for step in range(self.steps):
            Y = Y + self.D(Y, step * self.dt)
            if self.is_filtered:
                Y = self.filtered(Y)
        return Y @ self.table.T

    def solve_ipm(self):
        """The scheme runs at the nodes, and each step's moments are closed anew."""
        polynomials, self.table = self.table, np.diag(self.w**-0.5)
        margin = (self.high - self.low) / 100
        a, b = self.low - margin, self.high + margin
        Y, duals = self.project(self.initial), np.zeros((len(self.Y0), polynomials.shape[1]))
        for step in range(self.steps + 1):
            moments = (Y @ self.table.T * self.w) @ polynomials
            for _ in range(200):
                share = 1 / (1 + np.exp(-duals @ polynomials.T))
                u = a + (b - a) * share
                residual = (u * self.w) @ polynomials - moments
                if np.abs(residual).max() < 1e-12:
                    break
                slopes = (b - a) * share * (1 - share) * self.w
                hessians = polynomials.T @ (slopes[:, :, None] * polynomials)
                change = np.linalg.solve(hessians, residual[..., None])[..., 0]
                duals -= change / np.maximum(1, np.abs(change @ polynomials.T).max(1)[:, None])
            Y = self.project(u) + self.D(self.project(u), step * self.dt)
        return u

    def solve_low_rank(self):
        V = np.zeros((self.Y0.shape[1], 0))
        if self.method.get("preserve_boundary"):
            ends = [self.project(end) for side in (0, 1) if (end := self.end(side, 0)) is not None]
            V = np.linalg.qr(np.array(ends).T)[0]
        away = np.eye(len(V)) - V @ V.T
        held = self.Y0 @ V
        X, S, W = truncated(self.Y0 @ away, self.method["rank"])
        for step in range(self.steps):

            def D(Y, dissipative=True, fixed=held @ V.T, t=step * self.dt):
                return self.D(fixed + Y, t, dissipative) @ away

            held = held + self.D(held @ V.T + X @ S @ W.T, step * self.dt) @ V
            X, S, W = STEPS[self.method["name"]](X, S, W, D, self.method)
            if self.is_filtered:
                W, R = np.linalg.qr(away @ self.filtered(W.T).T)
                S = S @ R.T
        return held @ V.T + X @ S @ W.T


def per_input(setting, name):
    return setting[name] if isinstance(setting, dict) else setting


def truncated(Y, rank):
    U, sigma, Vt = np.linalg.svd(Y, full_matrices=False)
    return U[:, :rank], np.diag(sigma[:rank]), Vt[:rank].T


def projector_splitting(X, S, W, D, method):
    dissipative = method.get("stabilization") != "k-step"
    X, S = np.linalg.qr(X @ S + D(X @ S @ W.T) @ W)
    S = S - X.T @ D(X @ S @ W.T, dissipative) @ W
    W, R = np.linalg.qr(W @ S.T + D(X @ S @ W.T, dissipative).T @ X)
    return X, R.T, W


def unconventional(X, S, W, D, method):
    Y = X @ S @ W.T
    X, W = np.linalg.qr(X @ S + D(Y) @ W)[0], np.linalg.qr(W @ S.T + D(Y).T @ X)[0]
    S = X.T @ Y @ W
    return X, S + X.T @ D(X @ S @ W.T) @ W, W


def augmented(X, S, W, D, method):
    Y, rank = X @ S @ W.T, method["rank"]
    X, W = np.linalg.qr(np.hstack([X, D(Y) @ W]))[0], np.linalg.qr(np.hstack([W, D(Y).T @ X]))[0]
    S = X.T @ (Y + D(Y)) @ W
    if method["name"] == "parallel-bug":
        S[rank:, rank:] = 0
    U, S, V = truncated(S, rank)
    return X @ U, S, W @ V


STEPS = {
    "projector-splitting": projector_splitting,
    "unconventional": unconventional,
    "adaptive-bug": augmented,
    "parallel-bug": augmented,
}


def cur(Y, rank, samples, weights, cells):
    """Y as its weighed `samples` span it, fitted in the `cells` by generalised least squares."""
    U, sigma, _ = np.linalg.svd(Y[:, samples] * weights, full_matrices=False)
    X, noise = U[:, :rank], (U[cells] * sigma * (sigma > 1e-6 * sigma[0]))[:, rank:]
    covariance = noise @ noise.T
    covariance += 0.3 * np.trace(covariance) / len(cells) * np.eye(len(cells))
    whiten = np.linalg.inv(np.linalg.cholesky(covariance))
    return X @ np.linalg.lstsq(whiten @ X[cells], whiten @ Y[cells])[0]
