"""The low-rank integrators, one to a file."""

from rankwave.solver.integrators.adaptive_bug import AdaptiveBug
from rankwave.solver.integrators.base import Integrator
from rankwave.solver.integrators.parallel_bug import ParallelBug
from rankwave.solver.integrators.projector_splitting import ProjectorSplitting
from rankwave.solver.integrators.unconventional import Unconventional

INTEGRATORS: dict[str, type[Integrator]] = {
    "projector-splitting": ProjectorSplitting,
    "unconventional": Unconventional,
    "adaptive-bug": AdaptiveBug,
    "parallel-bug": ParallelBug,
}
