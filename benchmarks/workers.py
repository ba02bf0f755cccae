"""One run on several workers, and what sharing it costs: `python -m benchmarks.workers`."""

import tempfile
import time
from pathlib import Path

from sqlalchemy import text

from benchmarks.tables import print_table, verdict
from benchmarks.timing import median_time, timed
from rankwave import solve
from rankwave.solver.ensemble.batches import batches_of
from rankwave.solver.ensemble.merge import Fold
from rankwave.solver.ensemble.parts import Part
from rankwave.solver.ensemble.sampled import solve_batch
from rankwave.spec import parse_spec, with_changes
from rankwave.spec.presets import PRESETS
from rankwave.store.queue import Lane
from rankwave_worker.sharing import _LOOSE_PER_FOLD
from rankwave_worker.stage import Stage
from tests.ensembles.cases import contents
from tests.support import postgres_server, redis_server, serve, wait_until, worker
from tests.support.specs import basin, cheap, many_samples

_CALLS = 200
_CONNECTIONS = "SELECT count(*) FROM pg_stat_activity WHERE backend_type = 'client backend'"


def random_field(count):
    changes = {"method": "collocation", "basis.count": count, "output.keep": 256}
    return with_changes(PRESETS["random-field"].data, changes)


def flood(cells):
    samples = {"basis": {"kind": "samples", "count": 512}, "output": {"frames": 21, "keep": 8}}
    return basin({"problem.domain": [[0, 2], [0, 2]], "grid.cells": cells, **samples})


def speed_up():
    """From the POST to the end of the run, on a new server, so with its reference beside it."""
    spec, seconds, results = random_field(32_768), {}, []
    for workers in (1, 2):
        with tempfile.TemporaryDirectory() as folder, serve(folder, f"--workers={workers}") as up:
            client = up.client()
            up.wait_until(lambda count=workers: len(up.job_processes("general")) == count)
            seconds[workers] = timed(lambda c=client: c.runs.submit(spec, wait=300))
            results.append(contents(client.solve(spec, progress=False)))
            if workers == 2:
                client.runs.submit(random_field(65_536), wait=1)
                slowest = max(timed(lambda c=client: c.solve(cheap())) for _ in range(5))
    gain = seconds[1] / seconds[2]
    times = f"{seconds[1]:.1f} s, {seconds[2]:.1f} s: {gain:.2f}×"
    yield "`random-field`, 32,768 samples: one worker, two", times, "1.7×", verdict(gain >= 1.7)
    yield "their results", "", "the same bits", verdict(results[0] == results[1])
    yield "a cheap run meanwhile, slowest of 5", f"{slowest:.2f} s", "2 s", verdict(slowest <= 2)


def batch_costs(store, name, data):
    """The leader alone merges, so it keeps busy as many workers as a solve outlasts a merge."""
    spec = parse_spec(data)
    stage = Stage(store, "bench", spec, batches := batches_of(spec))
    stage.post()
    solve(with_changes(data, {"basis.count": 2, "problem.t_end": 1e-3}))  # To compile it.
    parts = []
    solving = timed(lambda: parts.append(solve_batch(spec, batches[-1])))
    path, fold, starts = store.parts.part("bench", stage.key, 0), Fold(spec), iter(batches)

    def merge():
        part, batch = Part.load(path), next(starts)
        part.account = part.account.model_copy(update={"start": batch.start, "stop": batch.stop})
        fold.add(part)

    take = median_time(lambda: stage.take(stage.survey().free), 5)
    write = median_time(lambda: parts[0].save(path), 3)
    # Now and then the fold is written too, which is as large as a part.
    merging = median_time(merge, 5) + write / _LOOSE_PER_FOLD
    megabytes = path.stat().st_size / 1e6
    times = (f"{1000 * seconds:.3g}" for seconds in (take, write, merging))
    row = name, len(batches), f"{solving:.2g}", f"{megabytes:.3g}", *times
    return *row, f"{solving / merging:.0f}", f"{megabytes / solving:.2g}"


def one_call(store):
    """What a worker spends on an RQ job that finds nothing to do."""
    queue = store.queue
    queue.send([(Lane.BATCH, "ended")] * _CALLS)
    left = queue.lanes[Lane.BATCH].count
    drained = timed(lambda: wait_until(lambda: not queue.waiting(Lane.BATCH), interval=0.02))
    return drained / left


def connections(store):
    with store.database.read() as connection:
        return connection.scalar(text(_CONNECTIONS))


def coordination(folder):
    with postgres_server(folder) as database, redis_server(folder) as queue:
        env = {"RANKWAVE_DATABASE_URL": database, "RANKWAVE_REDIS_URL": queue}
        env["RANKWAVE_RESULTS_DIR"] = folder / "results"
        with serve(folder, "--workers=0", env=env, healthy=False) as web, web.store() as store:
            with worker(folder, env):
                # So that every kind of worker has had a job.
                web.settled(
                    *(web.client().runs.submit(each).id for each in (many_samples(), cheap()))
                )
                call, held = one_call(store), connections(store)
            time.sleep(0.5)
            held -= connections(store)
            web.popen.terminate()  # Or it would sweep away the parts of an unknown run.
            web.popen.wait()
            cases = {
                "`random-field`, 65,536 samples": random_field(65_536),
                "shallow water, 128² cells, 512 samples": flood(128),
                "shallow water, 256² cells, 512 samples": flood(256),
            }
            rows = [batch_costs(store, *case) for case in cases.items()]
    header = ("", "batches", "solve, s", "part, MB", "take, ms", "write, ms", "merge, ms")
    header += ("workers kept busy", "MB/s a worker")
    print_table("One batch, on Redis and PostgreSQL", header, rows)
    print(f"\nA helper's RQ job, with its look at the catalogue: {1000 * call:.1f} ms")
    print(f"PostgreSQL connections of `rankwave worker --workers 1`: {held}")


def main():
    print_table("One run on `rankwave serve`", ("", "measured", "target", "met"), speed_up())
    with tempfile.TemporaryDirectory(prefix="rankwave-bench-") as folder:
        coordination(Path(folder))


if __name__ == "__main__":
    main()
