"""All that is kept in Redis: RQ's queues and workers, progress, and news of ended jobs.

None of it is the truth, so writing here never fails a request or a job.
"""

import hashlib
import json
import logging
import os
import secrets
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import suppress
from enum import StrEnum
from pathlib import Path
from typing import NamedTuple

import rq
from redis import Redis, RedisError
from redis.backoff import NoBackoff
from redis.retry import Retry
from rq.serializers import JSONSerializer

from rankwave.api import Status
from rankwave.errors import RankwaveError
from rankwave.settings import Settings
from rankwave.version import FORMAT_VERSION, NUMERICS_VERSION

log = logging.getLogger(__name__)

_TASK = "rankwave_worker.listener.perform"
_EVENTS = "rankwave:events"
_PROGRESS = "rankwave:progress:"
_STARTING = "rankwave:starting"
_PROGRESS_SECONDS = 600
_STARTING_SECONDS = 180
_LONGEST_SOCKET_PATH = 100


class Lane(StrEnum):
    """A queue. Lanes keep cheap work from waiting for long work, and runs for references."""

    QUICK = "quick"
    LONG = "long"
    QUICK_STUDY = "quick-study"
    LONG_STUDY = "long-study"
    QUICK_REFERENCE = "quick-reference"
    LONG_REFERENCE = "long-reference"
    # Never in the catalogue, where release 0.1.0 would not know them.
    CAUSE = "cause"
    BATCH = "batch"

    @classmethod
    def of(cls, cheap: bool, purpose: str = "") -> "Lane":
        speed = "quick" if cheap else "long"
        return cls(f"{speed}-{purpose}" if purpose else speed)

    @property
    def purpose(self) -> str:
        """What a lane is for, beside its speed: "study", "reference", or nothing in particular."""
        return self.partition("-")[2]


class Event(NamedTuple):
    """News that a run, reference or study changed. `seconds` is a fresh solve's duration."""

    id: str
    status: Status | None = None
    seconds: float | None = None


def embedded_socket(data_dir: Path) -> Path:
    """Where the embedded Valkey of a data folder listens: the folder's own path may be too long."""
    digest = hashlib.sha256(os.fsencode(data_dir)).hexdigest()[:12]
    name = Path(f"rankwave-{os.getuid()}-{digest}", "valkey")
    path = tempfile.gettempdir() / name
    return path if len(os.fsencode(path)) <= _LONGEST_SOCKET_PATH else "/tmp" / name


def connect(settings: Settings) -> Redis:
    # One retry replaces a connection that a restart of the server has broken.
    retry = Retry(NoBackoff(), 1)
    if settings.redis_url is None:
        return Redis(unix_socket_path=str(embedded_socket(settings.data_dir)), retry=retry)
    try:
        return Redis.from_url(settings.redis_url, retry=retry, socket_connect_timeout=2)
    except ValueError:
        raise RankwaveError(
            "RANKWAVE_REDIS_URL must look like redis://:PASSWORD@HOST:PORT/NUMBER."
        ) from None


class Queue:
    def __init__(self, settings: Settings) -> None:
        self.redis = connect(settings)
        # With the versions in their names, a worker sees only the jobs of a server like itself.
        name = f"rankwave-{NUMERICS_VERSION}-{FORMAT_VERSION}"
        self.lanes = {
            lane: rq.Queue(f"{name}-{lane}", self.redis, serializer=JSONSerializer) for lane in Lane
        }
        # Channels, unlike keys, are shared by all the databases of a Redis server.
        self._channel = f"{_EVENTS}:{self.redis.get_connection_kwargs().get('db', 0)}"

    def send(
        self,
        jobs: Sequence[tuple[Lane, str]] = (),
        events: Sequence[Event] = (),
        *,
        at_front: bool = False,
    ) -> None:
        """Sending a job twice is harmless, since only one worker can claim it."""
        try:
            with self.redis.pipeline() as pipeline:
                for lane, id in jobs:
                    queue = self.lanes[lane]
                    job = queue.create_job(
                        _TASK,
                        (lane, id),
                        job_id=f"{id}-{secrets.token_hex(4)}",
                        timeout=-1,
                        result_ttl=10,
                        failure_ttl=3600,
                    )
                    # Someone moving a slider wants the newest problem's reference first.
                    first = at_front or lane is Lane.QUICK_REFERENCE
                    queue.enqueue_job(job, pipeline, at_front=first)
                if events:
                    pipeline.publish(self._channel, json.dumps(events))
                pipeline.execute()
        except RedisError as error:
            log.warning("the queue is away, and will be brought up to date: %s", error)

    def waiting(self, lane: Lane) -> set[str]:
        return {job_id.partition("-")[0] for job_id in self.lanes[lane].get_job_ids()}

    def is_anything_waiting(self, lane: Lane) -> bool:
        with suppress(RedisError):
            return self.lanes[lane].count > 0
        return False

    def events(self, pause: float) -> Iterator[list[Event]]:
        """News as it comes, or none after `pause` seconds. Raises RedisError when cut off."""
        with self.redis.pubsub(ignore_subscribe_messages=True) as subscription:
            subscription.subscribe(self._channel)
            while True:
                message = subscription.get_message(timeout=pause)
                yield [Event(*event) for event in json.loads(message["data"])] if message else []

    def set_progress(self, lease: str, fraction: float) -> None:
        with suppress(RedisError):
            self.redis.set(_PROGRESS + lease, fraction, ex=_PROGRESS_SECONDS)

    def progress(self, leases: Sequence[str]) -> dict[str, float]:
        with suppress(RedisError):
            values = self.redis.mget([_PROGRESS + lease for lease in leases]) if leases else []
            return {key: float(value) for key, value in zip(leases, values, strict=True) if value}
        return {}

    def worker_hosts(self) -> list[str]:
        """The host of each live worker that takes runs."""
        with self.redis.pipeline() as pipeline:
            for key in rq.Worker.all_keys(queue=self.lanes[Lane.QUICK]):
                pipeline.hget(key, "hostname")
            return [host.decode() for host in pipeline.execute() if host]

    def set_starting(self, step: str | None) -> None:
        """What a pool is loading before it can fork its workers; None once it has."""
        with suppress(RedisError):
            if step is None:
                self.redis.delete(_STARTING)
            else:
                self.redis.set(_STARTING, step, ex=_STARTING_SECONDS)

    def starting(self) -> str | None:
        step = self.redis.get(_STARTING)
        return step.decode() if isinstance(step, bytes) else None

    def is_due(self, chore: str, seconds: int) -> bool:
        """True once in so many seconds, and at once if Redis has lost what it held."""
        return bool(self.redis.set(f"rankwave:done:{chore}", 1, nx=True, ex=seconds))

    def has_workers(self, numerics: int) -> bool:
        """Whether a live worker of any release has these numerics."""
        with self.redis.pipeline() as pipeline:
            for key in rq.Worker.all_keys(self.redis):
                pipeline.hget(key, "queues")
            lanes = filter(None, pipeline.execute())
        return any(names.decode().startswith(f"rankwave-{numerics}-") for names in lanes)

    def forget_worker(self, name: str) -> None:
        with suppress(RedisError):
            self.redis.delete(rq.Worker.redis_worker_namespace_prefix + name)

    def close(self) -> None:
        self.redis.connection_pool.disconnect()
