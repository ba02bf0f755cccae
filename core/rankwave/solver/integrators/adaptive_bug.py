from rankwave.solver.factors import Factors
from rankwave.solver.integrators.base import Integrator
from rankwave.solver.kernels.gram_schmidt import extended
from rankwave.solver.operators import Operator


class AdaptiveBug(Integrator):
    """Ceruti, Kusch and Lubich's rank-adaptive basis update and Galerkin step (arXiv:2104.05247).

    First order. The widened bases hold Y exactly, so the step is as stable as the full scheme.
    """

    def step(self, y: Factors, D: Operator) -> Factors:
        increment = D(y)
        DW, DtX = increment.sides(y.X, y.W)
        X, S, W = y.widened(extended(y.X, DW, y.rounding), extended(y.W, DtX, y.rounding))
        return self.truncate(Factors(X, S + increment.both(X, W), W))
