import pytest

from rankwave.solver.ensemble import batches


@pytest.fixture
def cut(monkeypatch):
    """Call it to have runs cut into batches of so many nodes."""
    return lambda size: monkeypatch.setattr(
        batches, "batch_size", lambda spec: min(size, spec.node_count)
    )
