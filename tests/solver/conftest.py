import pytest
from threadpoolctl import threadpool_limits


@pytest.fixture(autouse=True, scope="module")
def one_blas_thread():
    """The dense implementation's small products are many times slower on contended threads."""
    with threadpool_limits(1):
        yield
