"""Why a queued run has not started. The catalogue does not know, so it is found when asked."""

import time

from redis import RedisError

from rankwave.store import Store

# Until then a run is most likely on its way to a worker.
_PATIENCE_SECONDS = 2.0


def reason(store: Store, queued_at: float) -> str | None:
    try:
        if store.queue.worker_hosts():
            is_late = time.time() - queued_at > _PATIENCE_SECONDS
            return "The workers are busy with other runs." if is_late else None
        step = store.queue.starting()
    except RedisError:
        return "The queue is away. It starts once the queue is back."
    if step:
        return (
            f"The workers are loading the {step}. The first start compiles them, which takes "
            "about a minute; later starts take seconds."
        )
    if store.settings.workers:
        return "The workers are starting. The first start also compiles their kernels."
    return "No worker of this release is running. Start one with `rankwave worker`."
