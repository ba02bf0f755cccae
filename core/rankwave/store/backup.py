"""Copying a data folder while its server runs. The copy is itself a data folder."""

import shutil
import sqlite3
from contextlib import closing, suppress
from pathlib import Path

from rankwave.errors import RankwaveError
from rankwave.settings import Settings
from rankwave.store.files import ResultFiles


def back_up(settings: Settings, destination: Path) -> int:
    """Returns how many results were copied."""
    if settings.database_url:
        raise RankwaveError(
            "This catalogue is in PostgreSQL. Run pg_dump, and then copy the results folder."
        )
    if not settings.catalogue_file.exists():
        raise RankwaveError(f"{settings.data_dir} is not a data folder: it has no catalogue.")
    if destination.exists() and any(destination.iterdir()):
        raise RankwaveError(f"{destination} is not empty. Name a new folder for the backup.")
    destination.mkdir(mode=0o700, parents=True, exist_ok=True)
    copy = settings.model_copy(update={"data_dir": destination, "results_dir": None})

    # The catalogue goes first, so that every result it lists exists. It gets its name last, so
    # that an interrupted backup cannot be taken for a whole one.
    snapshot = copy.catalogue_file.with_suffix(".partial")
    with (
        closing(sqlite3.connect(settings.catalogue_file, timeout=30)) as source,
        closing(sqlite3.connect(snapshot)) as target,
    ):
        try:
            source.backup(target)
            ids = [id for (id,) in target.execute("SELECT id FROM runs WHERE status = 'finished'")]
        except sqlite3.Error as error:
            raise RankwaveError(f"Could not copy the catalogue: {error}.") from None

    originals, copies = ResultFiles(settings.results_folder), ResultFiles(copy.results_folder)
    copied = 0
    for id in ids:
        copies.path(id).parent.mkdir(parents=True, exist_ok=True)
        with suppress(FileNotFoundError):  # Deleted since; a restored server computes it again.
            shutil.copyfile(originals.path(id), copies.path(id))
            copied += 1
    snapshot.replace(copy.catalogue_file)
    return copied
