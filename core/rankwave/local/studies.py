"""`rankwave.study`: a study's runs, one after another, with no server."""

import logging
from collections import Counter
from collections.abc import Callable, Mapping
from datetime import UTC, datetime
from functools import partial
from os import PathLike
from typing import Any

from pydantic import Field

from rankwave.accuracy import solve_with
from rankwave.accuracy.cost import estimate
from rankwave.accuracy.errors import affordable_errors
from rankwave.api import AUTOMATIC, Study, StudyRun
from rankwave.errors import RankwaveError
from rankwave.local.solving import PREPARING
from rankwave.progress import progress_bar
from rankwave.result import Result
from rankwave.result.quantity_views import summary
from rankwave.solver.ensemble.batches import Spread
from rankwave.solver.ensemble.threads import on_threads
from rankwave.spec import Labels, Spec, StudyPoint, expand_study
from rankwave.spec.limits import check_cost
from rankwave.spec.loading import Source, load_document
from rankwave.spec.section import match_keys
from rankwave.spec.study import study_id, varied_paths

_log = logging.getLogger("rankwave")


class LocalStudy(Study):
    """A study that holds a result for each of its `runs`, or None for one that failed."""

    results: list[Any] = Field(exclude=True, repr=False)


def study(
    base: Spec | Source,
    vary: Mapping[str, Any] | list[Mapping[str, Any]],
    *,
    name: str | None = None,
    errors: bool = True,
    threads: int | None = None,
    progress: bool | None = None,
) -> LocalStudy:
    """Run `base` with every combination of the values in `vary`, as `Client.study` does.

    A run that fails does not stop the others. Measuring `errors` takes a reference for each
    problem and grid, which can cost more than the runs.
    """
    if isinstance(base, str | PathLike):
        base = load_document(base)
    document = load_document({"base": base, "vary": vary, "name": name})
    return run_study(document, errors=errors, threads=threads, progress=progress)


def run_study(
    document: Mapping[str, Any],
    *,
    errors: bool = True,
    threads: int | None = None,
    progress: bool | None = None,
    keep: bool = True,
    limited: bool = False,
) -> LocalStudy:
    """Run a document of `base`, `vary` and labels. Unless it is to `keep` results, it drops each.

    If it is `limited`, a run past the limits on time and memory refuses it, as on a server.
    """
    spread = on_threads(threads)
    started, points = datetime.now(UTC), expand_study(document)
    given = match_keys(document, ("base", "vary", *Labels.model_fields))
    base, vary = given.pop("base"), given.pop("vary")
    labels = Labels.read(given)
    for point in points if limited else ():
        cost = estimate(point.spec)
        check_cost(point.spec, cost.seconds, cost.memory_bytes)
    for notice in {point.spec.notice for point in points} - {None}:
        _log.warning(notice)
    runs, results, reasons = [], [], []
    with progress_bar(progress, PREPARING) as show:

        def report(index: int, share: float) -> None:
            show(f"Run {index + 1} of {len(points)}", (index + share) / len(points))

        for index, point in enumerate(points):
            run, result = _run(point, spread, partial(report, index))
            if result and errors:
                show(f"Measuring the error of run {index + 1}", (index + 1) / len(points))
                try:
                    run.errors = affordable_errors(result)
                except RankwaveError as error:
                    reasons.append(f"Some runs have no errors. {error}")
            runs.append(run)
            results.append(result if keep else None)
    return LocalStudy(
        **labels.model_dump(),
        id=study_id(points),
        status="finished",
        progress=1,
        owner="local",
        draft=False,
        created_at=started,
        fields=varied_paths(points),
        counts=Counter(run.status for run in runs),
        base=base.to_dict() if isinstance(base, Spec) else dict(base),
        vary=_plain(vary),
        runs=runs,
        message=next(iter(reasons), None),
        results=results,
    )


def _run(
    point: StudyPoint, spread: Spread, report: Callable[[float], None]
) -> tuple[StudyRun, Result | None]:
    spec = point.spec
    run = StudyRun(
        id=spec.id,
        values=point.values,
        status="failed",
        progress=0,
        method=AUTOMATIC if spec.accuracy else spec.method.name,
        rank=spec.method.rank,
        seconds=None,
        unknowns=None,
        errors=None,
        message=None,
    )
    try:
        result = solve_with(spec, report, spread)
    except RankwaveError as error:
        return run.model_copy(update={"message": str(error)}), None
    found = {
        "status": "finished",
        "progress": 1.0,
        "method": result.plan.method.name,
        "rank": result.plan.method.rank,
        "seconds": result.seconds,
        "unknowns": result.unknowns,
        "estimate": result.estimate,
        "warnings": list(result.warnings),
        "quantities": {name: summary(each) for name, each in result.quantities.items()},
    }
    return run.model_copy(update=found), result


def _plain(data: Any) -> Any:
    """With lists for arrays and ranges, as JSON would give it back."""
    if isinstance(data, Mapping):
        return {key: _plain(value) for key, value in data.items()}
    if isinstance(data, list | tuple | range):
        return list(map(_plain, data))
    return data.tolist() if hasattr(data, "tolist") else data
