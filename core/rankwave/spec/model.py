"""The whole spec: its sections settled against each other."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from rankwave.errors import SpecError
from rankwave.spec import identity
from rankwave.spec import quantities as asked
from rankwave.spec.accuracy import (
    CHOSEN,
    DEFAULT_ACCURACY,
    NOTICE,
    PLANE_ACCURACY,
    Accuracy,
    Budget,
    chosen_grid,
    least_cells,
)
from rankwave.spec.basis import FIELDS, Basis, gauss_points, spread, total_degree_size
from rankwave.spec.cautions import cautions
from rankwave.spec.documents import read_document
from rankwave.spec.formats import in_first_format, written
from rankwave.spec.grid import Grid, Output
from rankwave.spec.keeping import EARLIER_BYTES, END_BYTES, affordable
from rankwave.spec.labels import Labels
from rankwave.spec.limits import lifted
from rankwave.spec.loading import Source, load_document
from rankwave.spec.method import Method
from rankwave.spec.probe import probe
from rankwave.spec.problem import Problem
from rankwave.spec.section import inside, remembered
from rankwave.version import FORMAT_VERSION

_MOST_INPUTS_FOR_DEFAULT_TENSOR = 3


class Spec(Labels):
    """A problem and how to solve it. Only `problem.initial` and `problem.t_end` are required."""

    problem: Problem
    grid: Grid = Field(default_factory=Grid)
    basis: Basis = Field(default_factory=Basis)
    method: Method = Field(default_factory=Method)
    accuracy: Accuracy | None = None
    budget: Budget | None = None
    quantities: Annotated[dict[str, Any], BeforeValidator(asked.read_quantities)] = Field(
        default_factory=dict, description="By name, a formula such as peak(at(u, 0.5))."
    )
    output: Output = Field(default_factory=Output)

    if not TYPE_CHECKING:

        def __init__(self, /, **data: Any) -> None:
            """Only users build a spec so, and its files are read. `read` opens none."""
            super().__init__(**load_document(data))

        __init__.__pydantic_base_init__ = True

    @model_validator(mode="after")
    def _settle(self) -> Self:
        probe(self.problem)
        # The model is frozen for its users; this is the last step of building it.
        fields = self.__dict__
        fields |= self._for_accuracy()
        if self._is_large and not self._asks_for_intrusive():
            fields["method"] = self.method.model_copy(update={"name": "collocation"})
        with inside("grid"):
            fields["grid"] = self.grid.settled(self.problem)
        with inside("basis"):
            fields["basis"] = self.basis.settled(self._basis_kind(), self.problem.inputs)
        with inside("method"):
            fields["method"] = self.method.settled(
                self.problem, self.grid, self.basis.kind, self.basis_size
            )
            self.method.check_degrees(self.degrees)
        with inside("quantities"):
            fields["quantities"] = asked.settled(self.problem, self.quantities)
        fields["output"] = self._settled_output()
        return self

    def _settled_output(self) -> Output:
        output = self.output
        if not (self.basis.kind == "samples" and self.problem.inputs):
            # Polynomials give their indices unasked, and need every node.
            return output.without("sensitivity", "keep", "keep_earlier")
        if not self.method.traits.alone:
            # Factors hold every sample in little room.
            return output.without("keep", "keep_earlier")
        if output.sensitivity and self.method.traits.has_levels:
            raise SpecError(
                "output.sensitivity",
                "multilevel gives no Sobol indices: turn this off, or use collocation",
            )
        if output.keep and output.keep_earlier and output.keep_earlier > output.keep:
            raise SpecError("output.keep_earlier", f"must be at most keep, {output.keep}")
        if self.accuracy or min(self.kept) == self.node_count or output.given("keep"):
            return output
        return output.with_defaults(keep=self.kept[1], keep_earlier=self.kept[0])

    @property
    def _is_large(self) -> bool:
        """A system, or two dimensions: there the defaults are an accuracy, or else collocation."""
        return self.problem.equation != "scalar" or self.problem.is_planar

    def _for_accuracy(self) -> dict[str, Any]:
        """With an accuracy, the sections that its search starts from."""
        named = [
            ".".join(path) for path in CHOSEN if (self.grid if path[1:] else self).given(path[-1])
        ]
        is_default = self._is_large and not named
        if not (self.accuracy or is_default):
            if self.budget:
                raise SpecError("budget", "only limits an accuracy: add one, or remove the budget")
            return {}
        if named:
            raise SpecError(
                named[0],
                f"accuracy chooses this itself: remove {', '.join(named)}, or remove accuracy",
            )
        cells = self.grid.cells if self.grid.given("cells") else least_cells(self.problem)
        with inside("grid"):
            grid = chosen_grid(self.problem, cells)
        usual = PLANE_ACCURACY if self.problem.is_planar else DEFAULT_ACCURACY
        return {
            "accuracy": self.accuracy or usual,
            "budget": self.budget or Budget(),
            "grid": grid,
            "basis": Basis(kind="samples"),
            "method": Method(name="collocation"),
        }

    def _asks_for_intrusive(self) -> bool:
        """Whether a method is named, or a setting rules out collocation: a system's default."""
        return bool(self.method.model_fields_set) or (
            self._basis_kind() == "modal"
            and not self.basis.model_fields_set.isdisjoint({"kind", "degree", "truncation"})
        )

    def _basis_kind(self) -> str:
        given = self.basis.model_fields_set
        if "kind" in given:
            return self.basis.kind
        if given & {"degree", "truncation"}:
            return "modal"
        if given & set(FIELDS["samples"]):
            return "samples"
        many_inputs = len(self.problem.inputs) > _MOST_INPUTS_FOR_DEFAULT_TENSOR
        bases = self.method.traits.bases
        if many_inputs and "samples" in bases and not (given or self.method.is_filtered):
            return "samples"
        return next((kind for kind in bases if given <= {*FIELDS[kind]}), bases[0])

    @property
    def id(self) -> str:
        """The same for the same computation, however it is spelt or labelled."""
        return identity.run_id(self)

    @property
    def reference_id(self) -> str:
        """The same for runs that share a reference solution."""
        return identity.reference_id(self)

    @property
    def format(self) -> int:
        """1 if release 0.1.0 reads this spec alike, and 2 if it uses anything newer."""
        return 1 if in_first_format(self) else FORMAT_VERSION

    @property
    @remembered
    def points(self) -> tuple[int, ...]:
        """The Gauss points of each input, within an element; empty on samples."""
        return gauss_points(self.basis.points, self.problem.inputs)

    @property
    @remembered
    def elements(self) -> tuple[int, ...]:
        """The pieces of each input's range; empty on samples."""
        return spread(self.basis.elements, self.problem.inputs) or (1,) * len(self.points)

    @property
    def degrees(self) -> tuple[int, ...]:
        """The highest degree of each input; empty on samples."""
        most = tuple(count - 1 for count in self.points)
        if self.basis.kind == "nodal":
            return most
        return tuple(map(min, spread(self.basis.degree, self.problem.inputs), most))

    @property
    @remembered
    def node_count(self) -> int:
        if self.basis.count and self.problem.inputs:
            return self.basis.count
        return math.prod((*self.points, *self.elements))

    @property
    @remembered
    def kept(self) -> tuple[int, int]:
        """How many realisations are stored: at each earlier time, and at the end."""
        output, count = self.output, self.node_count
        if not (self.method.traits.alone and self.basis.kind == "samples"):
            return count, count
        last = earlier = output.keep if output.keep and output.given("keep") else count
        is_bounded = self.problem.is_planar or self.method.traits.has_levels
        if is_bounded and not output.given("keep"):
            width = (len(self.problem.fields) + len(self.maps)) * self.grid.count
            last, earlier = affordable(width, output.frames, END_BYTES, EARLIER_BYTES)
        if output.keep_earlier and output.given("keep_earlier"):
            earlier = output.keep_earlier
        return min(earlier, last, count), min(last, count)

    @property
    def is_thinned(self) -> bool:
        """Whether any realisation is dropped."""
        return self.kept[0] < self.node_count

    @property
    def fields(self) -> list[str]:
        """The names that its result answers for."""
        return [*self.problem.fields, *self.problem.derived, *self.maps]

    @property
    def maps(self) -> list[str]:
        """The quantities that differ from place to place, and so are fields of its result."""
        return [name for name, text in self.quantities.items() if asked.is_map(self.problem, text)]

    @property
    def scalars(self) -> dict[str, str]:
        """The other quantities, each one number."""
        maps = self.maps
        return {name: text for name, text in self.quantities.items() if name not in maps}

    @property
    def sample_sets(self) -> int:
        """How many times the nodes are solved for."""
        return len(self.problem.groups) + 2 if self.output.sensitivity else 1

    @property
    def basis_size(self) -> int:
        if self.basis.kind != "modal":
            return self.node_count
        if self.basis.truncation == "total":
            return total_degree_size(self.degrees) * math.prod(self.elements)
        return math.prod(degree + 1 for degree in self.degrees) * math.prod(self.elements)

    @property
    def used(self) -> frozenset[str]:
        """The names and tables that the problem or a quantity mentions."""
        return self.problem.used | asked.mentioned(self.problem, self.quantities)

    @property
    def warnings(self) -> list[str]:
        return cautions(self.problem, self.used) + self.method.cautions(self.problem)

    @property
    def notice(self) -> str | None:
        """What to tell the sender of a spec that names neither a method nor an accuracy."""
        return None if self.accuracy or self.given("method") else NOTICE

    @property
    def summary(self) -> str:
        """Its size in a few words, such as "800 cells × 512 Sobol samples"."""
        cells = " × ".join(f"{count:,}" for count in self.grid.counts) + " cells"
        if not self.problem.inputs:
            return cells
        if self.method.traits.has_levels:
            return f"{cells}, with levels worth {self.node_count:,} random samples"
        if self.basis.kind == "samples":
            kind = "Sobol" if self.basis.sampler == "sobol" else "random"
            return f"{cells} × {self.node_count:,} {kind} samples"
        kind = "Gauss nodes" if self.basis.kind == "nodal" else "polynomials"
        return f"{cells} × {self.basis_size:,} {kind}"

    def to_dict(self) -> dict[str, Any]:
        """Ready for JSON, with defaults filled in. It parses back to the same id."""
        data = written(self, as_given=self.format > 1)
        if not self.tags:
            del data["tags"]
        for name in {"keep", "keep_earlier"} - self.output.model_fields_set:
            data["output"].pop(name, None)
        if self.accuracy:
            del data["grid"], data["basis"], data["method"]
            if self.grid.cells != least_cells(self.problem):
                data["grid"] = written(self.grid, only={"cells"})
        return data


def parse_spec(data: Mapping[str, Any] | Spec) -> Spec:
    """Validates a spec, or raises SpecError. Time and memory are for `limits.check_cost`."""
    return data if isinstance(data, Spec) else Spec.read(data)


def load_spec(source: Source | Spec) -> Spec:
    """As `parse_spec`, on the user's own machine: it takes a path or a preset, and reads files."""
    return source if isinstance(source, Spec) else Spec.read(load_document(source))


def stored_spec(data: Mapping[str, Any]) -> Spec:
    """A spec that was accepted before, perhaps under higher limits than those set here and now."""
    with lifted():
        return Spec.read(data)


def read_spec(raw: bytes, name: str | None = None) -> Spec:
    """A spec from the bytes of a JSON, YAML or TOML file."""
    return parse_spec(read_document(raw, name))
