import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from rankwave import RankwaveError
from rankwave.settings import Settings
from rankwave.store.database import Database
from rankwave.store.tables import REVISION, metadata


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
