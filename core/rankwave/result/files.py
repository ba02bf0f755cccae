"""The result file: an uncompressed zip of one JSON document and NumPy arrays, with no pickle.

result.json                  format, spec, record, the form of the frames, an accuracy's plan
summary/{mean,variance,extremes}.npy
samples.npy                  a samples basis's inputs, since random generators may change
frames/K/PART.npy            the parts of each saved state

A file has its spec's format. Release 0.1.0 must be able to read any file of format 1.
"""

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
from rankwave.errors import NewerFormatError
from rankwave.result.archive import Archive
from rankwave.result.record import Record
from rankwave.result.states import FORMS, State
from rankwave.spaces import RandomSpace, SampleSpace, space_for
from rankwave.spec import Spec, stored_spec
from rankwave.version import FORMAT_VERSION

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
    plan: Spec,
) -> None:
    last = states[-1]
    header = {
        "format": spec.format,
        "spec": spec.to_dict(),
        "record": record.model_dump(),
        "form": last.form,
        **({"plan": plan.to_dict()} if spec.accuracy else {}),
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


def _header(archive: Archive) -> dict[str, Any]:
    header: dict[str, Any] = json.loads(archive.read(_HEADER))
    if header["format"] > FORMAT_VERSION:
        raise NewerFormatError(
            f"{archive.label} has result format {header['format']}, and this release reads up "
            f"to format {FORMAT_VERSION}. Upgrade Rankwave to open it."
        )
    return header


class _StoredStates(Sequence[State]):
    def __init__(self, archive: Archive, form: str, space: RandomSpace, count: int) -> None:
        self._archive, self._form, self._space = archive, FORMS[form], space
        self._indices = range(count)

    def __len__(self) -> int:
        return len(self._indices)

    def __getitem__(self, index: Any) -> Any:
        folder = f"frames/{self._indices[index]}"
        parts = (self._archive.array(f"{folder}/{part}") for part in self._form.parts)
        build: Any = self._form
        return build(self._space, *parts)


def read(
    source: str | os.PathLike[str] | bytes,
) -> tuple[Spec, Record, Sequence[State], Summary, Spec]:
    archive = Archive(source)
    with archive.guarded():
        header = _header(archive)
        spec, record = stored_spec(header["spec"]), Record.model_validate(header["record"])
        plan = stored_spec(header["plan"]) if spec.accuracy else spec
        if plan.basis.kind == "samples":
            inputs = spec.problem.inputs
            space: RandomSpace = SampleSpace(
                inputs, dict(zip(inputs, archive.array("samples"), strict=True))
            )
        else:
            space = space_for(plan)
        states = _StoredStates(archive, header["form"], space, len(record.saved_steps))
        return (
            spec,
            record,
            states,
            Summary(*(archive.array(f"summary/{n}") for n in Summary._fields)),
            plan,
        )
