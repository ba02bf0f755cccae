from rankwave.solver.factors import Factors
from rankwave.solver.integrators.base import Integrator
from rankwave.solver.kernels.gram_schmidt import orthonormalise
from rankwave.solver.operators import Operator


class ProjectorSplitting(Integrator):
    """Lubich and Oseledets' projector splitting (arXiv:1301.1058). First order, fixed rank.

    Its S-step runs backwards in time, dissipation included, which is unstable at high rank. The
    `k-step` stabilization keeps the numerical dissipation to the K-step.
    """

    def step(self, y: Factors, D: Operator) -> Factors:
        X, S, W = y
        dissipative = self.method.stabilization != "k-step"
        R, X = orthonormalise(S.T.dot(X) + D(y).right(W), X)
        S = R.T - D(Factors(X, R.T, W), dissipative).both(X, W)
        S, W = orthonormalise(S.dot(W) + D(Factors(X, S, W), dissipative).left(X), W)
        return Factors(X, S, W)
