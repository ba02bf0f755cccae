"""The result file: an uncompressed zip of one JSON document and NumPy arrays, with no pickle.

result.json                  format, spec, record, the form of the frames, an accuracy's plan
summary/{mean,variance,extremes}.npy
samples.npy                  a samples basis's inputs, since random generators may change
frames/K/PART.npy            the parts of each saved state, and any sampled Sobol indices
quantities/{values,series,sobol}.npy

A file has its spec's format. Release 0.1.0 must be able to read any file of format 1.
"""

import json
import os
import zipfile
from collections.abc import Callable, Iterator, Sequence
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


class Answers(NamedTuple):
    """What a run was asked beside its solution."""

    # The quantities as (quantity, node), and what they watch as (quantity, saved time, node).
    values: Array = np.empty((0, 0))
    series: Array = np.empty((0, 0, 0))
    # Sampled Sobol indices: by field at each saved time, and by quantity.
    frame_sobol: Sequence[Array] | None = None
    sobol: Array | None = None


def write(
    target: str | os.PathLike[str] | IO[bytes],
    spec: Spec,
    record: Record,
    states: Sequence[State],
    summary: Summary,
    plan: Spec,
    answers: Answers,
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
        for index, indices in enumerate(answers.frame_sobol or ()):
            _write_array(archive, f"frames/{index}/sobol", indices)
        for name in _quantity_parts(plan):
            _write_array(archive, f"quantities/{name}", getattr(answers, name))


def _quantity_parts(plan: Spec) -> list[str]:
    return ["values", "series", *["sobol"] * plan.output.sensitivity] if plan.quantities else []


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


class _Stored(Sequence[Any]):
    """What is kept for each saved time, read when it is asked for."""

    def __init__(self, read_folder: Callable[[str], Any], count: int) -> None:
        self._read_folder, self._indices = read_folder, range(count)

    def __len__(self) -> int:
        return len(self._indices)

    def __getitem__(self, index: Any) -> Any:
        return self._read_folder(f"frames/{self._indices[index]}")


def read(
    source: str | os.PathLike[str] | bytes,
) -> tuple[Spec, Record, Sequence[State], Summary, Spec, Answers]:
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
        form: Any = FORMS[header["form"]]
        count = len(record.saved_steps)
        states = _Stored(
            lambda at: form(space, *(archive.array(f"{at}/{p}") for p in form.parts)), count
        )
        parts: dict[str, Any] = {n: archive.array(f"quantities/{n}") for n in _quantity_parts(plan)}
        if plan.output.sensitivity:
            parts["frame_sobol"] = _Stored(lambda at: archive.array(f"{at}/sobol"), count)
        return (
            spec,
            record,
            states,
            Summary(*(archive.array(f"summary/{n}") for n in Summary._fields)),
            plan,
            Answers(**parts),
        )
