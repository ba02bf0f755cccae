"""Uncertainty in conservation laws, by dynamical low-rank and stochastic-Galerkin methods.

The names in `__all__` are the public interface. Submodules are internal and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from rankwave.errors import DivergenceError, RankwaveError, ResolutionWarning, SpecError
from rankwave.version import __version__

if TYPE_CHECKING:
    from rankwave.client import Client
    from rankwave.local.model import model
    from rankwave.local.solving import solve
    from rankwave.local.studies import study
    from rankwave.result import Result
    from rankwave.spec import Spec

__all__ = [
    "Client",
    "DivergenceError",
    "RankwaveError",
    "ResolutionWarning",
    "Result",
    "Spec",
    "SpecError",
    "__version__",
    "model",
    "solve",
    "study",
]

# Loaded on first use, so that the command line starts quickly and a solve loads no HTTP.
_HOMES = {
    "Client": "client",
    "Result": "result",
    "Spec": "spec",
    "model": "local.model",
    "solve": "local.solving",
    "study": "local.studies",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'rankwave' has no attribute {name!r}")
    return getattr(import_module(f"rankwave.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
