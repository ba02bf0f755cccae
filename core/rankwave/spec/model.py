"""The whole spec: its sections settled against each other."""

import math
from collections.abc import Mapping
from typing import Any, Self

from pydantic import Field, model_validator

from rankwave.spec import identity
from rankwave.spec.basis import FIELDS, Basis, spread, total_degree_size
from rankwave.spec.cautions import cautions
from rankwave.spec.documents import read_document
from rankwave.spec.formats import in_first_format, written
from rankwave.spec.grid import Grid, Output
from rankwave.spec.labels import Labels
from rankwave.spec.limits import lifted
from rankwave.spec.method import Method
from rankwave.spec.probe import probe
from rankwave.spec.problem import Problem
from rankwave.spec.section import inside
from rankwave.version import FORMAT_VERSION

_MOST_INPUTS_FOR_DEFAULT_TENSOR = 3


class Spec(Labels):
    """A problem and how to solve it. Only `problem.initial` and `problem.t_end` are required."""

    problem: Problem
    grid: Grid = Field(default_factory=Grid)
    basis: Basis = Field(default_factory=Basis)
    method: Method = Field(default_factory=Method)
    output: Output = Field(default_factory=Output)

    @model_validator(mode="after")
    def _settle(self) -> Self:
        probe(self.problem)
        # The model is frozen for its users; this is the last step of building it.
        fields = self.__dict__
        if self.problem.equation != "scalar" and not self._asks_for_intrusive():
            fields["method"] = self.method.model_copy(update={"name": "collocation"})
        with inside("grid"):
            fields["grid"] = self.grid.settled(self.problem)
        with inside("basis"):
            fields["basis"] = self.basis.settled(self._basis_kind(), list(self.problem.inputs))
        with inside("method"):
            fields["method"] = self.method.settled(
                self.problem, self.grid, self.basis.kind, self.basis_size
            )
        return self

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
        if many_inputs and not (given or self.method.filter or self.method.name == "galerkin"):
            return "samples"
        return "nodal" if self.method.name == "collocation" else "modal"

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
    def points(self) -> tuple[int, ...]:
        """The Gauss points of each input; empty on samples."""
        return spread(self.basis.points, list(self.problem.inputs))

    @property
    def degrees(self) -> tuple[int, ...]:
        """The highest degree of each input; empty on samples."""
        if self.basis.kind == "nodal":
            return tuple(count - 1 for count in self.points)
        return spread(self.basis.degree, list(self.problem.inputs))

    @property
    def node_count(self) -> int:
        if self.basis.count and self.problem.inputs:
            return self.basis.count
        return math.prod(self.points)

    @property
    def basis_size(self) -> int:
        if self.basis.kind != "modal":
            return self.node_count
        if self.basis.truncation == "total":
            return total_degree_size(self.degrees)
        return math.prod(degree + 1 for degree in self.degrees)

    @property
    def warnings(self) -> list[str]:
        return cautions(self.problem)

    def to_dict(self) -> dict[str, Any]:
        """Ready for JSON, with defaults filled in. It parses back to the same id."""
        data = written(self, as_given=self.format > 1)
        if not self.tags:
            del data["tags"]
        return data


def parse_spec(data: Mapping[str, Any] | Spec) -> Spec:
    """Validates a spec, or raises SpecError. Time and memory are for `limits.check_cost`."""
    return data if isinstance(data, Spec) else Spec.read(data)


def stored_spec(data: Mapping[str, Any]) -> Spec:
    """A spec that was accepted before, perhaps under higher limits than those set here and now."""
    with lifted():
        return Spec.read(data)


def read_spec(raw: bytes, name: str | None = None) -> Spec:
    """A spec from the bytes of a JSON, YAML or TOML file."""
    return parse_spec(read_document(raw, name))
