from contextlib import closing

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from rankwave import RankwaveError
from rankwave.settings import Settings
from rankwave.store import Store, runs
from rankwave.store.database import Database
from rankwave.store.tables import REVISION, metadata
from tests.support.catalogue import claim, submit
from tests.support.specs import cheap


def test_the_migrations_build_the_tables_that_the_code_uses(store):
    def applies(item, name, kind, *rest):
        return name != "runs_listed" or store.settings.database_url is None

    assert store.database.revision() == REVISION
    with store.database.read() as connection:
        context = MigrationContext.configure(connection, opts={"include_object": applies})
        assert compare_metadata(context, metadata) == []


def test_a_catalogue_from_a_later_release_is_refused_by_name(store):
    with store.database.write() as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = '9000'")
    with pytest.raises(RankwaveError, match=r"revision 9000.*Upgrade"):
        store.database.migrate()


def test_a_file_that_is_no_catalogue_is_reported_and_left_alone(tmp_path):
    settings = Settings(data_dir=tmp_path)
    settings.catalogue_file.write_text("someone's notes\n" * 100)
    with pytest.raises(RankwaveError, match="Cannot open the catalogue"):
        Database(settings).migrate()
    assert settings.catalogue_file.read_text() == "someone's notes\n" * 100


@pytest.mark.parametrize("encoding", ["SQL_ASCII", "LATIN1"])
def test_a_database_in_another_encoding_keeps_text_whole(postgres_url, encoding, tmp_path):
    psycopg, name = pytest.importorskip("psycopg"), encoding.lower()
    with psycopg.connect(postgres_url, autocommit=True) as connection:
        connection.execute(
            f"CREATE DATABASE {name} ENCODING '{encoding}' LOCALE 'C' TEMPLATE template0"
        )
    url = postgres_url.removesuffix("postgres") + name
    with closing(Store(Settings(data_dir=tmp_path, database_url=url))) as store:
        store.database.migrate()
        spec = cheap({"name": "Étude", "problem.parameters.ξ": 1})
        attempt = claim(store, submit(store, spec))
        assert attempt.spec["problem"]["parameters"]["ξ"] == 1
        assert runs.read(store, attempt.id).name == "Étude"
