"""How large a request may be. Each limit can be set by a RANKWAVE_MAX_* variable."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import lru_cache
from typing import TYPE_CHECKING

from pydantic import PositiveFloat, PositiveInt, ValidationError
from pydantic_settings import BaseSettings, SettingsConfigDict

from rankwave.errors import LimitError, RankwaveError

if TYPE_CHECKING:
    from rankwave.spec.model import Spec

# With no more cells × nodes than this, only the number of steps can make a run slow.
_SMALL_GRID = 10**6


class Limits(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="RANKWAVE_", env_ignore_empty=True, frozen=True)

    max_body_bytes: PositiveInt = 1_000_000
    max_formula_length: PositiveInt = 50_000
    max_formula_depth: PositiveInt = 100
    max_yaml_aliases: PositiveInt = 500
    max_table_rows: PositiveInt = 200_000
    max_study_runs: PositiveInt = 500
    max_seconds: PositiveFloat = 3600
    max_memory_mb: PositiveInt = 4096
    max_answer_mb: PositiveFloat = 256


def _variable(limit: str) -> str:
    return f"RANKWAVE_{limit.upper()}"


_VARIABLES = [_variable(limit) for limit in Limits.model_fields]


def limits() -> Limits:
    """The limits that the environment sets now."""
    return _read_limits(*map(os.environ.get, _VARIABLES))


@lru_cache(maxsize=1)
def _read_limits(*_environment: str | None) -> Limits:
    try:
        return Limits()
    except ValidationError as error:
        first = error.errors()[0]
        raise RankwaveError(
            f"{_variable(str(first['loc'][0]))} is {first['input']!r}: set it to a positive "
            "whole number, or unset it"
        ) from None


_lifted = ContextVar("lifted", default=False)


@contextmanager
def lifted() -> Iterator[None]:
    token = _lifted.set(True)
    try:
        yield
    finally:
        _lifted.reset(token)


def enforce(limit: str, amount: float, field: str, what: str, way_out: str) -> None:
    """Raises LimitError if `amount` is past a limit. `what` has a {} where the amount goes."""
    most = getattr(limits(), limit)
    if not (amount <= most or _lifted.get()):
        shown = f"{amount:,.0f}" if 10 <= amount < 1e12 else f"{amount:.2g}"
        raise LimitError(
            field,
            f"{what.format(shown)}, and the limit is {most:,.12g}: {way_out}, "
            f"or raise {_variable(limit)}",
        )


def check_body_size(size: int) -> None:
    enforce("max_body_bytes", size, "", "the document has {} bytes or more", "shorten it")


def check_rows(count: int) -> None:
    enforce("max_table_rows", count, "", "there are {} rows or more", "thin them out")


def check_cost(spec: "Spec", seconds: float, memory_bytes: float) -> None:
    """Refuses a run whose estimated memory or time is past its limit."""
    field, way_out = _saving(spec)
    time = "the run would take about {} seconds"
    small = spec.grid.cells * spec.node_count <= _SMALL_GRID
    slow_field = "problem.t_end" if small else field
    enforce("max_seconds", seconds, slow_field, time, f"{way_out}, shorten problem.t_end")
    memory = "the run would need about {} MB of memory"
    enforce("max_memory_mb", memory_bytes / 2**20, field, memory, f"{way_out}, save fewer frames")


def _saving(spec: "Spec") -> tuple[str, str]:
    """The field that most likely makes a run costly, and what to do about it."""
    if spec.accuracy:
        return "accuracy", "ask for less accuracy, lower the budget or grid.cells"
    if spec.node_count <= spec.grid.cells:
        return "grid.cells", "use fewer cells"
    if spec.basis.kind == "samples":
        return "basis.count", "use fewer samples or cells"
    return "basis", (
        f"use a 'samples' basis or fewer points (this one has {spec.node_count:,} nodes)"
    )
