"""The result file: an uncompressed zip of one JSON document and NumPy arrays, with no pickle.

result.json                  format, spec, record, and the form of the frames
summary/{mean,variance,extremes}.npy
samples.npy                  a samples basis's inputs, since random generators may change
frames/K/PART.npy            the parts of each saved state
"""

import io
import json
import os
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any, NamedTuple
from uuid import uuid4

import numpy as np

from rankwave.arrays import Array
from rankwave.errors import NewerFormatError, ResultFileError
from rankwave.result.record import Record
from rankwave.result.states import FORMS, State
from rankwave.spaces import RandomSpace, SampleSpace, space_for
from rankwave.spec import Spec, stored_spec

FORMAT_VERSION = 1
_HEADER = "result.json"


class Summary(NamedTuple):
    """A row per saved time: small, and stored so that an overview need not read every frame."""

    mean: Array
    variance: Array
    extremes: Array


def write(
    target: str | os.PathLike[str] | IO[bytes],
    spec: Spec,
    record: Record,
    states: Sequence[State],
    summary: Summary,
) -> None:
    last = states[-1]
    header = {
        "format": FORMAT_VERSION,
        "spec": spec.to_dict(),
        "record": record.model_dump(),
        "form": last.form,
    }
    with _replacing(target) as stream, zipfile.ZipFile(stream, "w") as archive:
        archive.writestr(_HEADER, json.dumps(header))
        for name, array in summary._asdict().items():
            _write_array(archive, f"summary/{name}", array)
        if isinstance(last.space, SampleSpace):
            _write_array(archive, "samples", np.array(list(last.space.nodes.values())))
        for index, state in enumerate(states):
            for part in state.parts:
                _write_array(archive, f"frames/{index}/{part}", getattr(state, part))


@contextmanager
def _replacing(target: str | os.PathLike[str] | IO[bytes]) -> Iterator[IO[bytes]]:
    """A file at the path stays whole until its successor is: it may be the one being read."""
    if not isinstance(target, str | os.PathLike):
        yield target
        return
    partial = Path(target).with_name(f".{uuid4().hex}.partial")
    try:
        with partial.open("wb") as stream:
            yield stream
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)


def _write_array(archive: zipfile.ZipFile, name: str, array: Array) -> None:
    array = np.ascontiguousarray(array)
    with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
        np.lib.format.write_array_header_1_0(
            member, np.lib.format.header_data_from_array_1_0(array)
        )
        member.write(array.reshape(-1).view(np.uint8).data)


class _Archive:
    def __init__(self, source: str | os.PathLike[str] | bytes) -> None:
        self._label = "The result" if isinstance(source, bytes) else f"{Path(source).name}"
        with self.guarded():
            self._zip = zipfile.ZipFile(io.BytesIO(source) if isinstance(source, bytes) else source)

    @contextmanager
    def guarded(self) -> Iterator[None]:
        try:
            yield
        except FileNotFoundError as error:
            raise ResultFileError(f"{self._label} does not exist.") from error
        except (
            zipfile.BadZipFile,
            OSError,
            EOFError,
            LookupError,
            RuntimeError,
            TypeError,
            ValueError,
        ) as error:
            raise ResultFileError(
                f"{self._label} is damaged or is no Rankwave result ({error}). Compute it again."
            ) from error

    def header(self) -> dict[str, Any]:
        header: dict[str, Any] = json.loads(self._zip.read(_HEADER))
        if header["format"] > FORMAT_VERSION:
            raise NewerFormatError(
                f"{self._label} has result format {header['format']}, and this release reads up "
                f"to format {FORMAT_VERSION}. Upgrade Rankwave to open it."
            )
        return header

    def array(self, name: str) -> Array:
        with self.guarded():
            # Reading the member whole is what checks its CRC.
            array: Array = np.load(io.BytesIO(self._zip.read(f"{name}.npy")), allow_pickle=False)
            return array


class _StoredStates(Sequence[State]):
    def __init__(self, archive: _Archive, form: str, space: RandomSpace, count: int) -> None:
        self._archive, self._form, self._space = archive, FORMS[form], space
        self._indices = range(count)

    def __len__(self) -> int:
        return len(self._indices)

    def __getitem__(self, index: Any) -> Any:
        folder = f"frames/{self._indices[index]}"
        parts = (self._archive.array(f"{folder}/{part}") for part in self._form.parts)
        build: Any = self._form
        return build(self._space, *parts)


def read(source: str | os.PathLike[str] | bytes) -> tuple[Spec, Record, Sequence[State], Summary]:
    archive = _Archive(source)
    with archive.guarded():
        header = archive.header()
        spec, record = stored_spec(header["spec"]), Record.model_validate(header["record"])
        if spec.basis.kind == "samples":
            inputs = spec.problem.inputs
            space: RandomSpace = SampleSpace(
                inputs, dict(zip(inputs, archive.array("samples"), strict=True))
            )
        else:
            space = space_for(spec)
        states = _StoredStates(archive, header["form"], space, len(record.saved_steps))
        return (
            spec,
            record,
            states,
            Summary(*(archive.array(f"summary/{n}") for n in Summary._fields)),
        )
