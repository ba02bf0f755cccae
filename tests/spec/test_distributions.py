import numpy as np
import pytest
from scipy import stats

from rankwave.spec.distributions import Beta, Gamma, Lognormal, Normal, Triangular, Uniform


@pytest.mark.parametrize(
    ("law", "peer"),
    [
        (Uniform(low=1, high=6), stats.uniform(1, 5)),
        (Normal(mean=1, std=2), stats.norm(1, 2)),
        (Normal(mean=1, std=2, low=0), stats.truncnorm(-0.5, np.inf, 1, 2)),
        (Normal(mean=0, std=1, low=-3, high=1), stats.truncnorm(-3, 1)),
        (Normal(mean=0, std=1, low=40, high=41), stats.truncnorm(40, 41)),
        (Beta(alpha=0.5, beta=3, low=-1, high=3), stats.beta(0.5, 3, -1, 4)),
        (Lognormal(mu=1, sigma=0.5), stats.lognorm(0.5, scale=np.e)),
        (Gamma(shape=2.5, scale=3), stats.gamma(2.5, scale=3)),
        (Triangular(low=1, mode=2, high=5), stats.triang(0.25, 1, 4)),
        (Triangular(low=0, mode=0, high=1), stats.triang(0)),
        (Triangular(low=0, mode=1, high=1), stats.triang(1)),
    ],
)
def test_laws_agree_with_scipy(law, peer):
    levels = np.array([0, 1e-6, 0.1, 0.5, 0.8, 1 - 1e-6, 1])
    np.testing.assert_allclose(law.ppf(levels), peer.ppf(levels), rtol=1e-9, atol=1e-14)
    x = np.array([-100, *peer.ppf(levels[1:-1]), 100])
    np.testing.assert_allclose(law.pdf(x), peer.pdf(x), rtol=1e-8, atol=1e-300)
    assert law.support == pytest.approx(peer.support())
    assert hash(law) == hash(law.model_copy())
