import pytest

from tests.support import serve


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """A real server without sign-in. Tests share it, so none may assume that it is empty."""
    with serve(tmp_path_factory.mktemp("server")) as running:
        yield running


@pytest.fixture
def client(server):
    with server.client() as connected:
        yield connected
