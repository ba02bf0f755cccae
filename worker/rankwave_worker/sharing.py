"""One run on many workers. Its own worker leads: it posts the batches, solves its share of them,
and merges the parts in order. Any worker that has nothing else to do helps.
"""

import logging
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress

from rankwave.errors import RankwaveError, ResultFileError
from rankwave.solver.ensemble.batches import Batch, Report
from rankwave.solver.ensemble.merge import Fold
from rankwave.solver.ensemble.parts import Part
from rankwave.solver.ensemble.threads import on_threads
from rankwave.spec import Spec
from rankwave.store import Store
from rankwave.store.batch_locks import FAILED
from rankwave.store.parts import Stock
from rankwave_worker.stage import Stage, Survey

log = logging.getLogger(__name__)

# A shorter stage would gain too little, and loses little when it is done again.
_SHARED_SECONDS = 0.5
# After this long a helper goes back to the queue, where something more urgent may be waiting.
_TURN_SECONDS = 1.0
_POLL_SECONDS, _PROGRESS_SECONDS = 0.02, 0.25
# Merged parts are replaced by their fold once they take so many times its space.
_LOOSE_PER_FOLD = 8


def spread(
    store: Store, run_id: str, spec: Spec, batches: Sequence[Batch], report: Report
) -> Iterator[Part]:
    if len(batches) == 1 or sum(batch.seconds for batch in batches) < _SHARED_SECONDS:
        yield from on_threads(1)(spec, batches, report)
        return
    leader = _Leader(store, run_id, Stage(store, run_id, spec, batches), report)
    try:
        leader.lead()
    except OSError as error:
        log.warning("run %s goes on alone, as its batches cannot be stored: %s", run_id, error)
        store.parts.remove(run_id)
    if leader.merged:
        yield leader.fold.part()
    if rest := batches[leader.merged :]:
        left = len(rest) / len(batches)
        yield from on_threads(1)(spec, rest, lambda share: report(1 - left * (1 - share)))


class _Leader:
    def __init__(self, store: Store, run_id: str, stage: Stage, report: Report) -> None:
        self._files, self._place = store.parts, (run_id, stage.key)
        self._stage, self._report = stage, report
        self._done = self._surveyed = 0.0
        self.fold, self.merged, self._loose_bytes = Fold(stage.spec), 0, 0

    def lead(self) -> None:
        """Until every batch is merged, or the work is past its budget, which the solver refuses."""
        stage, most_work = self._stage, self._stage.batches[0].most_work
        stage.post()
        solved = sum(map(stage.survey().stock.has, range(count := len(stage.batches))))
        log.info("run %s: sharing out %d batches, %d solved already", self._place[0], count, solved)
        while self.merged < count:
            self._advance(self._survey())
            if self.merged and most_work is not None and self.fold.part().account.work > most_work:
                break
        self._files.withdraw(self._place[0])

    def _advance(self, survey: Survey) -> None:
        due, stage = self.merged, self._stage
        if survey.stock.has(due):
            self._gather(survey.stock)
        elif survey.held.get(due) == FAILED or (taken := stage.take(survey.free)) == due:
            # In its turn a failure is the run's, and so the same for any number of workers.
            self._merge(stage.solve(due, self._tick))
        elif taken is None:
            time.sleep(_POLL_SECONDS)
        else:
            try:
                stage.solve(taken, self._tick)
            except RankwaveError:
                stage.mark_failed(taken)

    def _gather(self, stock: Stock) -> None:
        """Merge the files that are due. A damaged one is removed, and so is solved again."""
        try:
            if stock.folded > self.merged:  # An earlier attempt came further.
                self._start_over()
                self.fold.add(Part.load(path := self._files.fold(*self._place, stock.folded)))
                self.merged = stock.folded
            while self.merged in stock.loose:
                self._merge(Part.load(path := self._files.part(*self._place, self.merged)))
        except ResultFileError as error:
            log.warning("run %s: %s", self._place[0], error)
            self._start_over()  # Some of it may be in the fold.
            path.unlink(missing_ok=True)

    def _start_over(self) -> None:
        self.fold, self.merged, self._loose_bytes = Fold(self._stage.spec), 0, 0

    def _merge(self, part: Part) -> None:
        self.fold.add(part)
        self.merged += 1
        self._loose_bytes += self._files.part(*self._place, self.merged - 1).stat().st_size
        whole = self.fold.part()
        if self._loose_bytes > _LOOSE_PER_FOLD * sum(whole[name].nbytes for name in whole.names()):
            whole.save(self._files.fold(*self._place, self.merged))
            self._files.drop_before(*self._place, self.merged)
            self._loose_bytes = 0

    def _survey(self) -> Survey:
        survey, self._surveyed = self._stage.survey(), time.monotonic()
        self._done = max(self._done, survey.done)
        self._report(self._done)
        return survey

    def _tick(self) -> None:
        if time.monotonic() - self._surveyed > _PROGRESS_SECONDS:
            self._survey()


def help_with(store: Store, run_id: str) -> None:
    """Solve a run's free batches for a turn."""
    deadline, solved = time.monotonic() + _TURN_SECONDS, list[int]()
    # The run's folder goes when the run ends. What a helper cannot store, the leader will solve.
    with suppress(OSError):
        stage = Stage.posted(store, run_id)
        while not solved or time.monotonic() < deadline:
            if (index := stage.take(stage.survey().free)) is None:
                break
            try:
                stage.solve(index)
            except (RankwaveError, MemoryError):
                stage.mark_failed(index)
                break
            solved.append(index)
    if solved:
        log.info("run %s: helped with batches %s", run_id, solved)
