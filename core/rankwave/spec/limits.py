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
# By each row that a table may have: a document's numbers, and a file's bytes.
_NUMBERS_PER_ROW, _BYTES_PER_ROW = 4, 400
_BYTES_PER_NUMBER = 32
_OF_NUMBERS = b"0123456789.eE+-, \t\r\n\0"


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


def most_numbers() -> int:
    """In all of a document's tables and empirical laws."""
    return _NUMBERS_PER_ROW * limits().max_table_rows


def most_document_bytes() -> int:
    return limits().max_body_bytes + _BYTES_PER_NUMBER * most_numbers()


def may_have_columns(raw: bytes | bytearray) -> bool:
    start = raw[: limits().max_body_bytes].replace(b"\0", b"").lower()
    return b"tables" in start or b"values" in start


def check_document(raw: bytes | bytearray) -> None:
    """As `check_body_size`, but columns of numbers have an allowance of their own."""
    if len(raw) <= limits().max_body_bytes:
        return
    check_body_size(len(raw.translate(None, _OF_NUMBERS) if may_have_columns(raw) else raw))
    check_document_size(len(raw))
    check_numbers(max(raw.count(b","), raw.count(b"\n")) // 2)


def check_document_size(size: int) -> None:
    if size > most_document_bytes():
        raise LimitError(
            "",
            f"the document has {size:,} bytes or more, and the limit is "
            f"{limits().max_body_bytes:,}, or {most_document_bytes():,} with tables: shorten it, "
            "or raise RANKWAVE_MAX_BODY_BYTES or RANKWAVE_MAX_TABLE_ROWS",
        )


def check_numbers(count: int, most: int | None = None, holder: str = "the document") -> None:
    if count > (most := most or most_numbers()) and not _lifted.get():
        raise LimitError(
            "",
            f"{holder} has {count:,} numbers or more in tables, and the limit is {most:,}: "
            "thin them out, or raise RANKWAVE_MAX_TABLE_ROWS",
        )


def most_sheet_bytes() -> int:
    return max(limits().max_body_bytes, _BYTES_PER_ROW * limits().max_table_rows)


def check_sheet_size(size: int) -> None:
    if size > most_sheet_bytes():
        raise LimitError(
            "",
            f"it holds over {most_sheet_bytes():,} bytes, which is the limit: keep only the "
            "columns and rows that are needed, or raise RANKWAVE_MAX_TABLE_ROWS",
        )


def check_rows(count: int) -> None:
    enforce("max_table_rows", count, "", "there are {} rows or more", "thin them out")


def check_cost(spec: "Spec", seconds: float, memory_bytes: float) -> None:
    """Refuses a run whose estimated memory or time is past its limit."""
    field, way_out = _saving(spec)
    time = "the run would take about {} seconds"
    small = spec.grid.count * spec.node_count <= _SMALL_GRID
    slow_field = "problem.t_end" if small else field
    enforce("max_seconds", seconds, slow_field, time, f"{way_out}, shorten problem.t_end")
    memory = "the run would need about {} MB of memory"
    enforce("max_memory_mb", memory_bytes / 2**20, field, memory, f"{way_out}, save fewer frames")


def _saving(spec: "Spec") -> tuple[str, str]:
    """The field that most likely makes a run costly, and what to do about it."""
    if spec.accuracy:
        return "accuracy", "ask for less accuracy, lower the budget or grid.cells"
    if spec.node_count <= spec.grid.count:
        return "grid.cells", "use fewer cells"
    if spec.basis.kind == "samples":
        return "basis.count", "use fewer samples or cells"
    return "basis", (
        f"use a 'samples' basis or fewer points (this one has {spec.node_count:,} nodes)"
    )
