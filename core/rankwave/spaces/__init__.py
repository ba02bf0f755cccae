"""The random space: how functions of the uncertain inputs are stored.

base, tensor, samples            the spaces that runs use
polynomials, pieces, elements    each input's polynomials, whole or in elements
refined, switches                weighted points for references and checks, which seek rare events
"""

from rankwave.spaces.base import RandomSpace
from rankwave.spaces.samples import SampleSpace, draw
from rankwave.spaces.tensor import ModalSpace, NodalSpace, TensorSpace
from rankwave.spec import Spec

__all__ = ["ModalSpace", "NodalSpace", "RandomSpace", "SampleSpace", "TensorSpace", "space_for"]


def space_for(spec: Spec) -> RandomSpace:
    inputs, basis = spec.problem.inputs, spec.basis
    if basis.kind == "modal":
        return ModalSpace(
            inputs, spec.degrees, spec.points, basis.truncation == "total", spec.elements
        )
    if basis.kind == "nodal":
        return NodalSpace(inputs, spec.points, spec.elements)
    return SampleSpace(inputs, draw(inputs, spec.node_count, basis.sampler, basis.seed))
