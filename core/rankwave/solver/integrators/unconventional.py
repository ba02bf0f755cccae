from rankwave.solver.factors import Factors
from rankwave.solver.integrators.base import Integrator
from rankwave.solver.kernels.gram_schmidt import orthonormalise
from rankwave.solver.operators import Operator


class Unconventional(Integrator):
    """Ceruti and Lubich's unconventional integrator (arXiv:2010.02022). First order, fixed rank.

    No substep runs backwards. Moving S into the new bases loses a little of Y at every step,
    which damps the variance.
    """

    def step(self, y: Factors, D: Operator) -> Factors:
        DW, DtX = D(y).sides(y.X, y.W)
        _, X = orthonormalise(y.S.T.dot(y.X) + DW, y.X)
        _, W = orthonormalise(y.S.dot(y.W) + DtX, y.W)
        S = X.dot(y.X.T).dot(y.S).dot(y.W.dot(W.T))
        return Factors(X, S + D(Factors(X, S, W)).both(X, W), W)
