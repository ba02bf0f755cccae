"""Copying a data folder while its server runs. The copy is itself a data folder."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

from rankwave.errors import RankwaveError
from rankwave.settings import Settings
from rankwave.store.files import ResultFiles, checksum
from rankwave.store.refusals import AwayError

_STORED = "SELECT id, checksum FROM runs WHERE status = 'finished'"


def back_up(settings: Settings, destination: Path) -> int:
    """Returns how many results were copied. A backup that lacks any is an error."""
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
            stored = dict(target.execute(_STORED))
        except sqlite3.Error as error:
            raise RankwaveError(f"Could not copy the catalogue: {error}.") from None

    originals, copies = ResultFiles(settings.results_folder), ResultFiles(copy.results_folder)
    try:
        unsound = [id for id, digest in stored.items() if not _copy(originals, copies, id, digest)]
    except AwayError as error:
        shutil.rmtree(copies.folder, ignore_errors=True)
        snapshot.unlink()
        raise RankwaveError(f"No backup was made of {originals.folder}. {error}") from None
    snapshot.replace(copy.catalogue_file)

    # One that was deleted or computed again meanwhile is no loss.
    with closing(sqlite3.connect(settings.catalogue_file, timeout=30)) as source:
        now = dict(source.execute(_STORED))
    if lost := [id for id in unsound if now.get(id) == stored[id]]:
        raise RankwaveError(
            f"The backup was made, but {len(lost)} of its {len(stored)} results are missing or "
            f"damaged in {originals.folder}, such as that of run {lost[0]}. If they are kept "
            "elsewhere, set RANKWAVE_RESULTS_DIR and back up again."
        )
    return len(stored) - len(unsound)


def _copy(originals: ResultFiles, copies: ResultFiles, id: str, digest: str) -> bool:
    """Whether the copy is the file that the catalogue lists."""
    original = originals.open(id)
    if original is None:
        return False
    with original:
        copies.path(id).parent.mkdir(parents=True, exist_ok=True)
        with copies.path(id).open("w+b") as copy:
            shutil.copyfileobj(original, copy)
            return checksum(copy) == digest
