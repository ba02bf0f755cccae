"""The laws of random inputs. SciPy is imported on use, since most specs need none of it."""

from collections.abc import Mapping
from typing import Any, get_args

from rankwave.errors import SpecError
from rankwave.spec.distributions.base import Positive, by_words
from rankwave.spec.distributions.bounded import Beta, Loguniform, Triangular, Uniform
from rankwave.spec.distributions.discrete import Atomic, Discrete, Empirical
from rankwave.spec.distributions.field import RandomField
from rankwave.spec.distributions.unbounded import (
    Exponential,
    Gamma,
    Gumbel,
    Lognormal,
    Normal,
    Weibull,
)
from rankwave.spec.section import inside
from rankwave.spec.spelling import quote, simplify
from rankwave.spec.values import Choice

__all__ = [
    "DIST", "DISTRIBUTIONS", "Atomic", "Beta", "Discrete", "Distribution", "Empirical",
    "Exponential", "Gamma", "Gumbel", "Lognormal", "Loguniform", "Normal", "Positive",
    "RandomField", "Triangular", "Uniform", "Weibull", "read_distribution",
]  # fmt: skip

Distribution = (
    Uniform | Normal | Beta | Lognormal | Gamma | Triangular
    | Weibull | Gumbel | Exponential | Loguniform | Discrete | Empirical
)  # fmt: skip

DISTRIBUTIONS: dict[str, type[Distribution | RandomField]] = {
    law.model_fields["dist"].default: law for law in (*get_args(Distribution), RandomField)
}
DIST = Choice(
    tuple(DISTRIBUTIONS),
    {
        "gaussian": "normal",
        "gauss": "normal",
        "truncated-normal": "normal",
        "triangle": "triangular",
        "expon": "exponential",
        "exp": "exponential",
        "categorical": "discrete",
        "random-field": "field",
    },
)
# Laws that are not built in, and how to get exactly them.
_RECIPES = by_words(
    ("halfnormal", "use normal with mean 0 and low 0"),
    ("chisquared chisquare chi2", "use gamma with scale 2, and half the degrees as its shape"),
    ("rayleigh", "use weibull with shape 2, and √2·sigma as its scale"),
    ("bernoulli", "use discrete with the values [0, 1] and the weights [1 − p, p]"),
)


def read_distribution(data: Mapping[Any, Any]) -> Distribution | RandomField:
    key = next((key for key in data if isinstance(key, str) and simplify(key) == "dist"), None)
    if key is None:
        raise SpecError("dist", f"missing: add the key dist, one of {', '.join(DISTRIBUTIONS)}")
    if isinstance(data[key], str) and (recipe := _RECIPES.get(simplify(data[key]))):
        raise SpecError("dist", f"{quote(data[key])} is not built in: {recipe}")
    with inside("dist"):
        dist = DIST.read(data[key])
    return DISTRIBUTIONS[dist].read({**data, key: dist})
