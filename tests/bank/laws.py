"""Inputs as a spec writes them, and a quadrature over them from SciPy's own laws."""

import numpy as np
from scipy import stats


def uniform(low, high):
    return {"dist": "uniform", "low": low, "high": high}


def normal(mean, std):
    return {"dist": "normal", "mean": mean, "std": std}


def lognormal(mu, sigma):
    return {"dist": "lognormal", "mu": mu, "sigma": sigma}


def gamma(shape, scale):
    return {"dist": "gamma", "shape": shape, "scale": scale}


def beta(alpha, beta, low, high):
    return {"dist": "beta", "alpha": alpha, "beta": beta, "low": low, "high": high}


def triangular(low, mode, high):
    return {"dist": "triangular", "low": low, "mode": mode, "high": high}


_LAWS = {
    "uniform": lambda low, high: stats.uniform(low, high - low),
    "normal": lambda mean, std, low=-np.inf, high=np.inf: stats.truncnorm(
        (low - mean) / std, (high - mean) / std, mean, std
    ),
    "lognormal": lambda mu, sigma: stats.lognorm(sigma, scale=np.exp(mu)),
    "gamma": lambda shape, scale: stats.gamma(shape, scale=scale),
    "beta": lambda alpha, beta, low, high: stats.beta(alpha, beta, low, high - low),
    "triangular": lambda low, mode, high: stats.triang(
        (mode - low) / (high - low), low, high - low
    ),
}


def quadrature(parameters, count):
    """Values by name, and their weights: the midpoint rule in one input, a net in several."""
    if not parameters:
        return {}, np.ones(1)
    levels = (np.arange(count)[:, None] + 0.5) / count
    if len(parameters) > 1:
        net = stats.qmc.Sobol(len(parameters) - 1, rng=2718).random(count)
        levels = np.hstack([levels, net + 2.0**-31])
    values, weights = {}, np.ones(count)
    for (name, keys), v in zip(parameters.items(), levels.T, strict=True):
        law = _LAWS[keys["dist"]](**{key: keys[key] for key in keys if key != "dist"})
        if np.isinf(law.support()).any() and len(parameters) <= 3:
            # This change of variable crowds the nodes into the tails.
            weights = weights * v**2 * (1 - v) ** 2
            v = np.clip(v**3 * (10 - 15 * v + 6 * v**2), 1e-15, 1 - 1e-15)
        values[name] = law.ppf(v)
    return values, weights / weights.sum()
