"""The result file: an uncompressed zip of one JSON document and NumPy arrays, with no pickle.

result.json                  format, spec, record, the form of the frames, an accuracy's plan
summary/{mean,variance,extremes}.npy     in one dimension
samples.npy                  a samples basis's inputs, since random generators may change
frames/K/PART.npy            the parts of each saved state, and any sampled Sobol indices
frames/K/maps.npy            a row per node, with each map's cells in turn
frames/K/moments/J.npy       with output.keep: those of field J, beside the `values` that are kept
quantities/{values,series,sobol}.npy

A file has its spec's format. Release 0.1.0 must be able to read any file of format 1.
"""

import json
import os
import zipfile
from collections.abc import Callable, Iterator, Sequence
from typing import IO, Any, NamedTuple

import numpy as np

from rankwave.arrays import Array
from rankwave.errors import NewerFormatError
from rankwave.result.archive import Archive, replacing, write_array
from rankwave.result.kept import Thinned
from rankwave.result.record import Record
from rankwave.result.states import FORMS, State, ValueState
from rankwave.spaces import RandomSpace, SampleSpace, space_for
from rankwave.spaces.samples import subset
from rankwave.spec import Spec, stored_spec
from rankwave.version import FORMAT_VERSION

_HEADER = "result.json"
# If the moments of all frames take more than this, those before the last have single precision.
_EXACT_BYTES = 2**26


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
    summary: Summary | None,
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
    with replacing(target) as stream, zipfile.ZipFile(stream, "w") as archive:
        archive.writestr(_HEADER, json.dumps(header))
        for name, array in summary._asdict().items() if summary else ():
            write_array(archive, f"summary/{name}", array)
        if isinstance(last.space, SampleSpace):
            write_array(archive, "samples", np.array(list(last.space.nodes.values())))
        for index, state in enumerate(states):
            for part, array in _parts(plan, state, is_last=index == len(states) - 1):
                write_array(archive, f"frames/{index}/{part}", array)
        for index, indices in enumerate(answers.frame_sobol or ()):
            write_array(archive, f"frames/{index}/sobol", indices)
        for name in _quantity_parts(plan):
            write_array(archive, f"quantities/{name}", getattr(answers, name))


def _parts(plan: Spec, state: State, is_last: bool) -> Iterator[tuple[str, Array]]:
    if (maps := (state.kept if isinstance(state, Thinned) else state).maps) is not None:
        yield "maps", maps
    if not isinstance(state, Thinned):
        yield from ((part, getattr(state, part)) for part in state.parts)
        return
    yield "values", state.kept.values
    is_large = 16 * plan.output.frames * len(plan.fields) * plan.grid.count > _EXACT_BYTES
    for number, field in enumerate(plan.fields):
        moments = state.moments_of(field)
        yield f"moments/{number}", _single(moments) if is_large and not is_last else moments


def _single(moments: Array) -> Array:
    """Unless the units put a mean or a variance beyond the range of single precision."""
    sizes = np.nanmax(np.abs(moments), axis=1, initial=0)
    fits = (sizes == 0) | ((sizes > 1e-30) & (sizes < 1e38))
    return moments.astype(np.float32) if fits.all() else moments


def _state(
    archive: Archive, plan: Spec, space: RandomSpace, form: str, folder: str, is_levelled: bool
) -> State:
    def with_maps(state: Any) -> Any:
        state.maps = archive.array(f"{folder}/maps") if plan.maps else None
        return state

    if form != Thinned.form:
        build: Any = FORMS[form]
        return with_maps(build(space, *(archive.array(f"{folder}/{p}") for p in build.parts)))

    def kept() -> ValueState:
        values = archive.array(f"{folder}/values")
        return with_maps(ValueState(subset(space, slice(0, len(values))), values))

    def moments_of(field: str) -> Array:
        return np.asarray(archive.array(f"{folder}/moments/{plan.fields.index(field)}"), float)

    state = Thinned(plan, space, kept, moments_of)
    state.is_levelled = is_levelled
    return state


def _quantity_parts(plan: Spec) -> list[str]:
    return ["values", "series", *["sobol"] * plan.output.sensitivity] if plan.quantities else []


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
) -> tuple[Spec, Record, Sequence[State], Summary | None, Spec, Answers]:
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
        count, form = len(record.saved_steps), header["form"]
        if form not in (*FORMS, Thinned.form):
            raise ValueError(f"its frames have the unknown form {form!r}")
        states = _Stored(
            lambda at: _state(archive, plan, space, form, at, len(record.levels) > 1),
            count,
        )
        parts: dict[str, Any] = {n: archive.array(f"quantities/{n}") for n in _quantity_parts(plan)}
        if plan.output.sensitivity:
            parts["frame_sobol"] = _Stored(lambda at: archive.array(f"{at}/sobol"), count)
        stored = (archive.array(f"summary/{name}") for name in Summary._fields)
        summary = None if spec.problem.is_planar else Summary(*stored)
        return spec, record, states, summary, plan, Answers(**parts)
