"""What a batch leaves for the merge: an account of itself, and arrays by name.

K/values        the realisations that are kept at saved time K
K/maps          their maps
K/moments/J     of field J, where some are dropped; see `State.moments`
K/sums/J        of field J, for its Sobol indices; see `sensitivity.field_sums`
blocks/B        if asked for, the conserved fields' last moments in that sixteenth of the samples
values, series  the quantities as (set, quantity, node), and what they watch in the first set
"""

import os
import weakref
import zipfile
from collections.abc import Iterable
from tempfile import TemporaryFile
from typing import IO, Protocol

import numpy as np
from pydantic import BaseModel, ConfigDict

from rankwave.arrays import Array
from rankwave.result.archive import Archive, replacing, write_array

_ACCOUNT = "part.json"
# What a part holds beyond this waits in a temporary file.
HELD_BYTES = 2**26


class Account(BaseModel):
    """`inflow` is these nodes' share of the expected one.

    Where realisations of a classic problem are dropped, `extremes` has a pair for each saved time.
    """

    model_config = ConfigDict(ser_json_inf_nan="constants")

    start: int
    stop: int
    stops: list[float]
    saved_steps: list[int]
    work: int
    inflow: float
    data_range: tuple[float, float]
    extremes: list[tuple[float, float]]
    warnings: list[str]

    def joined(self, following: "Account") -> "Account":
        return Account(
            start=self.start,
            stop=following.stop,
            stops=self.stops,
            saved_steps=list(map(max, self.saved_steps, following.saved_steps)),
            work=self.work + following.work,
            inflow=self.inflow + following.inflow,
            data_range=_spanning(self.data_range, following.data_range),
            extremes=list(map(_spanning, self.extremes, following.extremes)),
            warnings=list(dict.fromkeys(self.warnings + following.warnings)),
        )


def _spanning(one: tuple[float, float], other: tuple[float, float]) -> tuple[float, float]:
    return min(one[0], other[0]), max(one[1], other[1])


class Arrays(Protocol):
    def array(self, name: str) -> Array: ...

    def names(self) -> Iterable[str]: ...


class Shelf:
    """Arrays in the order that they come. It keeps no copy of those that it holds in memory."""

    def __init__(self) -> None:
        self._places: dict[str, Array | int] = {}
        self._bytes = 0
        self._file: IO[bytes] | None = None

    def put(self, name: str, array: Array) -> None:
        self._bytes += array.nbytes
        if self._bytes <= HELD_BYTES:
            self._places[name] = array
            return
        if not self._file:
            self._file = TemporaryFile(buffering=0)  # noqa: SIM115
            weakref.finalize(self, self._file.close)
        self._places[name] = self._file.seek(0, os.SEEK_END)
        np.save(self._file, array)

    def hold(self, name: str, array: Array) -> None:
        """One that stays in memory anyway."""
        self._places[name] = array

    def array(self, name: str) -> Array:
        if not isinstance(place := self._places[name], int):
            return place
        assert self._file
        self._file.seek(place)
        array: Array = np.load(self._file)
        return array

    def names(self) -> Iterable[str]:
        return self._places


class Part:
    def __init__(self, account: Account, arrays: Arrays) -> None:
        self.account, self._arrays = account, arrays

    def __getitem__(self, name: str) -> Array:
        return self._arrays.array(name)

    def names(self) -> Iterable[str]:
        return self._arrays.names()

    @property
    def final_values(self) -> Array:
        """The realisations that are kept at the last saved time, a row each."""
        return self[f"{len(self.account.stops) - 1}/values"]

    def save(self, target: str | os.PathLike[str] | IO[bytes]) -> None:
        with replacing(target) as stream, zipfile.ZipFile(stream, "w") as archive:
            archive.writestr(_ACCOUNT, self.account.model_dump_json())
            for name in self.names():
                write_array(archive, name, self[name])

    @classmethod
    def load(cls, source: str | os.PathLike[str] | bytes) -> "Part":
        """A large file is read as it is needed, so its damage may show only then."""
        archive = Archive(source)
        with archive.guarded():
            return cls(Account.model_validate_json(archive.read(_ACCOUNT)), archive)
