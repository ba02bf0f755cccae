"""The shared folder in which workers leave the solved batches of runs that are under way.

RUN/order.json      the stage that is being solved, for any worker that wants to help
RUN/STAGE/K.part    batch K of that stage
RUN/STAGE/K.fold    its first K batches merged, in place of their parts

A file appears whole or not at all, and solving a batch twice writes the same numbers. The catalogue
alone says whether a run is still wanted, and a run's folder goes once it is not.
"""

import os
import secrets
import shutil
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from rankwave.store.files import ResultFiles


class Stock(NamedTuple):
    """The batches before `folded` are in one file, and those in `loose` have their own."""

    folded: int
    loose: set[int]

    def has(self, index: int) -> bool:
        return index < self.folded or index in self.loose


class PartFiles:
    def __init__(self, results: ResultFiles) -> None:
        self._results, self.folder = results, results.folder / "parts"

    def post(self, run_id: str, stage: str, order: str) -> None:
        self._results.check_present()
        (self.folder / run_id / stage).mkdir(parents=True, exist_ok=True)
        partial = self.folder / run_id / secrets.token_hex(8)
        partial.write_text(order, encoding="utf-8")
        partial.replace(self.folder / run_id / "order.json")

    def withdraw(self, run_id: str) -> None:
        (self.folder / run_id / "order.json").unlink(missing_ok=True)

    def order(self, run_id: str) -> bytes:
        return (self.folder / run_id / "order.json").read_bytes()

    def part(self, run_id: str, stage: str, index: int) -> Path:
        return self.folder / run_id / stage / f"{index}.part"

    def fold(self, run_id: str, stage: str, count: int) -> Path:
        return self.folder / run_id / stage / f"{count}.fold"

    def stock(self, run_id: str, stage: str) -> Stock:
        found: dict[str, set[int]] = {"part": set(), "fold": {0}}
        for name in os.listdir(self.folder / run_id / stage):  # noqa: PTH208
            number, _, kind = name.partition(".")
            if kind in found and number.isdecimal():
                found[kind].add(int(number))
        return Stock(max(found["fold"]), found["part"])

    def drop_before(self, run_id: str, stage: str, count: int) -> None:
        """Remove what the fold of `count` batches stands for."""
        for path in (self.folder / run_id / stage).iterdir():
            if path.stem.isdecimal() and int(path.stem) < count:
                path.unlink(missing_ok=True)

    def runs(self) -> set[str]:
        with suppress(FileNotFoundError):
            return {path.name for path in self.folder.iterdir()}
        return set()

    def remove(self, run_id: str) -> None:
        shutil.rmtree(self.folder / run_id, ignore_errors=True)  # Upkeep tries again.
