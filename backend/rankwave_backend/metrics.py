"""What /metrics reports, in Prometheus' format."""

from collections.abc import Iterator
from contextlib import suppress

from prometheus_client import CollectorRegistry, Counter, Histogram, generate_latest
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector
from redis import RedisError

from rankwave.store import Store, jobs
from rankwave.store.queue import Event, Lane

_SOLVE_BUCKETS = (0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100, 300, 1000, 3000)


class _Gauges(Collector):
    def __init__(self, store: Store) -> None:
        self._store = store

    def collect(self) -> Iterator[GaugeMetricFamily]:
        counts = jobs.count_active(self._store)
        with suppress(RedisError):
            for lane in (Lane.CAUSE, Lane.BATCH):
                counts["queued", lane] = self._store.queue.lanes[lane].count
        for name, status, text in (
            ("rankwave_queue_depth", "queued", "Jobs that are waiting."),
            ("rankwave_jobs_running", "running", "Jobs that are being computed."),
        ):
            gauge = GaugeMetricFamily(name, text, labels=["lane"])
            for lane in Lane:
                gauge.add_metric([lane], counts[status, lane])
            yield gauge
        workers = 0
        with suppress(RedisError):
            workers = len(self._store.queue.worker_hosts())
        yield GaugeMetricFamily("rankwave_workers", "Live workers that take runs.", workers)


class Metrics:
    def __init__(self, store: Store) -> None:
        self._registry = registry = CollectorRegistry()
        registry.register(_Gauges(store))
        self._hits = Counter(
            "rankwave_cache_hits", "Submitted runs that were stored already.", registry=registry
        )
        self._misses = Counter(
            "rankwave_cache_misses", "Submitted runs that were not.", registry=registry
        )
        self._ended = Counter(
            "rankwave_runs_ended", "Runs that have ended.", ["status"], registry=registry
        )
        self._solves = Histogram(
            "rankwave_run_duration_seconds",
            "How long solves took.",
            buckets=_SOLVE_BUCKETS,
            registry=registry,
        )
        self.requests = Histogram(
            "rankwave_request_duration_seconds",
            "How long API requests took, waiting included.",
            ["method", "route"],
            registry=registry,
        )

    def count_submitted(self, runs: int, stored: int) -> None:
        self._hits.inc(stored)
        self._misses.inc(runs - stored)

    def observe(self, event: Event) -> None:
        if event.status:
            self._ended.labels(event.status).inc()
        if event.seconds is not None:
            self._solves.observe(event.seconds)

    def render(self) -> bytes:
        return generate_latest(self._registry)
