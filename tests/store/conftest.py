from contextlib import closing

import pytest

from rankwave.settings import Settings
from rankwave.store import Store
from tests.support import postgres_server


@pytest.fixture(scope="package")
def postgres_url(tmp_path_factory):
    with postgres_server(tmp_path_factory.mktemp("postgres")) as url:
        yield url


@pytest.fixture(params=["sqlite", "postgresql"])
def store(request, tmp_path):
    """An empty catalogue on each database. There is no queue: the catalogue must do without."""
    url = request.getfixturevalue("postgres_url") if request.param == "postgresql" else None
    settings = Settings(data_dir=tmp_path, database_url=url, draft_budget_mb=0.05)
    with closing(Store(settings)) as empty:
        if url:
            with empty.database.write() as connection:
                connection.exec_driver_sql("DROP SCHEMA public CASCADE; CREATE SCHEMA public")
        empty.database.migrate()
        empty.files.create()
        yield empty
