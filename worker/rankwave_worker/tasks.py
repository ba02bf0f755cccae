"""What a job computes. This runs in the job process, and never touches the catalogue."""

import errno
import logging
import platform
import socket
from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from importlib.metadata import version
from typing import Any

from rankwave.accuracy import solve_with
from rankwave.bodies import ReferenceBody
from rankwave.errors import DivergenceError, RankwaveError
from rankwave.result import Result
from rankwave.result.quantity_views import summary
from rankwave.spec import Spec, stored_spec
from rankwave.store import Store, jobs
from rankwave.store.jobs import Claim
from rankwave.store.outcomes import Outcome
from rankwave.store.references import Order
from rankwave.version import NUMERICS_VERSION, __version__

log = logging.getLogger(__name__)

_PROVENANCE = {
    "worker": socket.gethostname(),
    "numerics_version": NUMERICS_VERSION,
    "versions": {
        "rankwave": __version__,
        "python": platform.python_version(),
        **{name: version(name) for name in ("numpy", "scipy", "numba")},
    },
}


def storage_failure(error: OSError) -> str:
    full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
    remedy = "The disk is full: free some space" if full else "Check the results folder"
    return f"Its result could not be stored ({error.strerror}). {remedy}, then submit it again."


def _reference(spec: Spec) -> Outcome:
    # At the top, this would compile kernels before the pool could show their progress.
    from rankwave.accuracy.reference import compute_reference

    body = compute_reference(spec).model_dump_json()
    ReferenceBody.model_validate_json(body)  # A NaN would have become a null.
    return Outcome({"body": body})


def _finished(result: Result, **columns: Any) -> Outcome:
    found = {name: summary(each).model_dump() for name, each in result.quantities.items()}
    columns |= {
        "seconds": result.seconds,
        "unknowns": result.unknowns,
        "warnings": list(result.warnings),
        "unmeasured": True,
        "provenance": _PROVENANCE | {"quantities": found},
    }
    if result.estimate is None:
        return Outcome(columns)
    plan, reference = result.plan, Order.of(result.plan)
    settings = {key: value for key, value in plan.to_dict().items() if key != "problem"}
    choice = {"plan": settings, "estimate": result.estimate.model_dump()}
    columns |= {
        "method": plan.method.name,
        "rank": plan.method.rank,
        "reference_id": reference.id,
        "provenance": columns["provenance"] | choice,
    }
    return Outcome(columns, reference=reference)


def compute(claim: Claim, store: Store, progress: Callable[[float], None]) -> Outcome:
    from rankwave_worker import sharing  # which loads the kernels too

    try:
        spec = stored_spec(claim.spec)
        if claim.lane.purpose == "reference":
            return _reference(spec)
        result = solve_with(spec, progress, partial(sharing.spread, store, claim.id))
        try:
            size, checksum = store.files.stage(claim.lease, result.save)
        except OSError as error:
            return Outcome({}, storage_failure(error))
        return _finished(result, size=size, checksum=checksum)
    except DivergenceError as error:
        if claim.lane.purpose == "reference":
            return Outcome({}, error.cause)
        return Outcome({"remedies": [asdict(remedy) for remedy in error.remedies]}, str(error))
    except RankwaveError as error:
        return Outcome({}, str(error))
    except MemoryError:
        return Outcome({}, "The worker ran out of memory. Try a smaller grid or basis.")
    except Exception as error:
        log.exception("%s met a fault", jobs.title(claim.table, claim.id))
        fault = f"{type(error).__name__}: {error}"
        return Outcome({}, f"A fault in Rankwave stopped it ({fault}). The worker's log has more.")


def assist(run_id: str, store: Store) -> Outcome:
    """It has nothing to record: whatever goes wrong here, the run's own worker meets in turn."""
    from rankwave_worker import sharing

    try:
        sharing.help_with(store, run_id)
    except Exception:
        log.exception("run %s: helping with its batches met a fault", run_id)
    return Outcome({})
