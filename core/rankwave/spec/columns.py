"""A list of numbers in a spec. It may be long, so it is read, compared and hashed as an array."""

from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from hashlib import sha256
from typing import Annotated, Any

import numpy as np
from pydantic import PlainSerializer, PlainValidator

from rankwave.arrays import Array
from rankwave.errors import SpecError
from rankwave.spec.limits import check_rows
from rankwave.spec.spelling import quote
from rankwave.spec.tree import are_numbers
from rankwave.spec.values import parse_number

# Differences and squares of such numbers stay finite.
_LARGEST = 1e150


class Column(tuple[float, ...]):
    @classmethod
    def of(cls, array: Array) -> "Column":
        return cls((array + 0.0).tolist())

    @cached_property
    def array(self) -> Array:
        return np.array(self, dtype=np.float64)

    @cached_property
    def digest(self) -> str:
        return sha256(self.array.astype("<f8").tobytes()).hexdigest()

    def __hash__(self) -> int:
        return hash(self.digest)

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Column):
            return self.digest == other.digest
        return isinstance(other, list | tuple) and tuple(self) == tuple(other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __repr__(self) -> str:
        return f"[{', '.join(map(repr, self[:8]))}{', …' * (len(self) > 8)}]"


def read_column(value: Any, check_length: Callable[[int], None] = check_rows) -> Column:
    if isinstance(value, Column):
        return value
    if hasattr(value, "tolist"):  # NumPy's arrays, and pandas's
        value = value.tolist()
    if isinstance(value, Mapping) and "rows" in value:
        raise SpecError(
            "", "a list of runs leaves long columns out: take the spec of the run itself"
        )
    if isinstance(value, str | bytes | Mapping) or not isinstance(value, list | tuple | range):
        raise SpecError("", f"expected a list of numbers, not {quote(value)}")
    check_length(len(value))
    try:
        array = np.array(value if are_numbers(value) else _each(value), dtype=np.float64)
    except OverflowError:
        array = np.array(_each(value))
    if not (is_sound := np.abs(array) < _LARGEST).all():
        row = int(is_sound.argmin())
        fault = "is a gap" if np.isnan(array[row]) else "is too large"
        raise SpecError("", f"row {row + 1} {fault}: give a finite number, or remove the row")
    return Column.of(array)


def _each(values: Iterable[Any]) -> list[float]:
    numbers: list[float] = []
    try:
        for value in values:
            numbers.append(np.nan if value is None else parse_number(value))
    except SpecError as error:
        raise SpecError("", f"row {len(numbers) + 1}: {error.message}") from None
    return numbers


def refuse_file(data: Any) -> None:
    """Only `loading` opens a path, and it leaves no such key."""
    keys = data if isinstance(data, Mapping) else ()
    if any(isinstance(key, str) and key.strip().lower() == "file" for key in keys):
        raise SpecError(
            "file",
            "no path is opened here: give the numbers themselves, or let the command line or "
            "the Python client read the file into the spec",
        )


Numbers = Annotated[
    Column,
    PlainValidator(lambda value: read_column(value), json_schema_input_type=list[float]),
    PlainSerializer(list, return_type=list[float]),
]
