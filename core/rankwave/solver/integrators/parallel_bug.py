from rankwave.solver.factors import Factors
from rankwave.solver.integrators.base import Integrator
from rankwave.solver.kernels.gram_schmidt import extended
from rankwave.solver.operators import Operator


class ParallelBug(Integrator):
    """Ceruti, Kusch and Lubich's parallel rank-adaptive integrator (arXiv:2304.05660).

    First order. It leaves out the coupling of new directions with new directions, so D·W and Dᵀ·X
    are all that it needs.
    """

    def step(self, y: Factors, D: Operator) -> Factors:
        DW, DtX = D(y).sides(y.X, y.W)
        X, S, W = y.widened(extended(y.X, DW, y.rounding), extended(y.W, DtX, y.rounding))
        rows, columns = y.S.shape
        S[:, :columns] += X @ DW.T
        S[:rows, columns:] = DtX @ W[columns:].T
        return self.truncate(Factors(X, S, W))
