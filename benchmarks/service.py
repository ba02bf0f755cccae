"""The service's targets, against the real `rankwave serve`: `python -m benchmarks.service`."""

import random
import statistics
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import count

import httpx
import psutil
from sqlalchemy import insert, select

from benchmarks.tables import print_table, verdict
from benchmarks.timing import median_time, timed
from rankwave.store import labels, tables
from tests.support import rankwave, serve, wait_until
from tests.support.processes import is_alive, kill
from tests.support.specs import endless, paper, ranks

WORKERS = ("--workers", "2")
LOAD_CLIENTS, LOAD_SECONDS = 20, 60
TABLE_RUNS = 50_000

_serial = count(1)


def row(what, seconds, target):
    def shown(value):
        return f"{value * 1000:.0f} ms" if target < 1 else f"{value:.2g} s"

    return what, shown(seconds), shown(target), verdict(seconds <= target)


def uncached(field="grid.cfl", value=0.5):
    """The paper's case in all but its id. A new `problem.t_end` needs a new reference too."""
    return paper({field: value * (1 - next(_serial) * 1e-7)})


def starting(folder):
    with serve(folder, *WORKERS):  # This start compiles the kernels, if need be.
        pass
    starts = []
    for _ in range(3):
        started = time.perf_counter()
        with serve(folder, *WORKERS):
            starts.append(time.perf_counter() - started)
    yield row("`rankwave serve` to healthy", statistics.median(starts), 6)
    yield row("`rankwave --help`", median_time(lambda: rankwave("--help"), 7), 0.4)


def single_runs(server):
    client = server.client()

    def overhead(spec):
        started = time.perf_counter()
        run = server.http.post("/runs?wait=60", json=spec).json()
        above = time.perf_counter() - started - run["seconds"]
        client.views.reference(run["id"], wait=60)
        return above

    for reference, field in (("cached", ()), ("new", ("problem.t_end", 0.01))):
        above = statistics.median(overhead(uncached(*field)) for _ in range(15))
        yield row(f"`POST /runs?wait` above the solve itself, reference {reference}", above, 0.08)

    id = client.runs.submit(paper(), wait=60).id
    post = median_time(lambda: server.http.post("/runs", json=paper()).raise_for_status(), 51)
    get = median_time(lambda: server.http.get(f"/runs/{id}/result").raise_for_status(), 51)
    yield row("a cached result: `POST /runs`, then `GET /runs/{id}/result`", post + get, 0.015)

    refused = paper({"grid.cells": 10**9})
    yield row("a refusal past a limit", timed(lambda: server.http.post("/runs", json=refused)), 1)


def error_against_rank(server):
    vary = [
        {"method.name": ["projector-splitting", "unconventional"], "method.rank": range(2, 17)},
        {"method.name": ["galerkin"], "basis.degree": [1, 2, 3]},
    ]

    def study():
        runs = server.client().study(uncached("problem.t_end", 0.01), vary, progress=False).runs
        assert sum(run.errors is not None for run in runs) == 33

    yield row("error against rank, 33 runs, reference not yet cached", median_time(study, 3), 4)


def fairness(server):
    client = server.client()
    long_runs = [client.runs.submit(endless()).id for _ in range(2)]
    study = client.studies.submit(ranks(endless(), 2, 3, 4, 5)).id
    jobs = [server.worker_on(id).children()[0] for id in long_runs]
    slowest = max(timed(lambda: client.solve(uncached(), progress=False)) for _ in range(5))
    yield row("a cheap run while long jobs fill the workers, slowest of 5", slowest, 2)

    def replace_worker():
        kill(server.worker_on(long_runs[0]))
        wait_until(lambda: len(server.starts(long_runs[0])) == 2, interval=0.01)

    yield row("kill -9 of a worker to its run's restart", timed(replace_worker), 15)

    def cancel():
        client.runs.cancel(long_runs[1])
        wait_until(lambda: not is_alive(jobs[1]), interval=0.01)

    yield row("cancel to the end of the job's process", timed(cancel), 2)
    client.studies.cancel(study)
    client.runs.cancel(long_runs[0])


def fill_table(server):
    """Copies of a real run's row, with labels and figures of their own."""
    chance = random.Random(0)
    words = ["shock", "fan", "traffic", "viscous", "filtered", "baseline", "sweep", "coarse"]
    with server.store() as store, store.change() as change:
        measured = select(tables.runs).where(tables.runs.c.mean_error > 0)
        model = dict(change.execute(measured).first()._mapping)
        rows = []
        for number in range(TABLE_RUNS):
            copy = model | {
                "id": f"{chance.getrandbits(96):024x}",
                "name": f"{' '.join(chance.sample(words, 2))} {number}",
                "tags": chance.sample(words, 2),
                "notes": " ".join(chance.choices(words, k=10)),
                "owner": f"team-{number % 7}",
                "draft": False,
                "created_at": model["created_at"] - number,
                "seconds": chance.random(),
                "mean_error": chance.random(),
            }
            rows.append(copy | labels.columns(copy))
        change.execute(insert(tables.runs), rows)


def run_table(server):
    fill_table(server)
    queries = {
        "the first page": "",
        "a page at offset 25,000, sorted by error": "sort=mean_error&offset=25000",
        "a search for two common words": "q=shock+filtered",
        "a search for one run, by tag and sorted by name": "q=31415&tag=fan&sort=name",
    }
    for what, query in queries.items():
        seconds = median_time(lambda q=query: server.http.get(f"/runs?{q}").raise_for_status(), 9)
        yield row(f"{what}, of {TABLE_RUNS:,} runs", seconds, 0.1)


def load(server):
    """With no pause between requests. One in ten submits a new run, awaits it and reads it."""
    known = [server.client().runs.submit(paper(), wait=60).id]
    deadline = time.monotonic() + LOAD_SECONDS

    def one_client(seed):
        chance, reads, errors = random.Random(seed), [], 0
        with httpx.Client(base_url=server.http.base_url, timeout=60, trust_env=False) as http:
            while time.monotonic() < deadline:
                id = chance.choice(known)
                path = chance.choice([f"/runs/{id}", f"/runs/{id}/result", "/runs?limit=25"])
                try:
                    if chance.random() < 0.1:
                        run = http.post("/runs?wait=50", json=uncached()).raise_for_status().json()
                        known.append(run["id"])
                        path = f"/runs/{run['id']}/result"
                    reads.append(timed(lambda path=path: http.get(path).raise_for_status()))
                except httpx.HTTPError as error:
                    print(error, file=sys.stderr)
                    errors += 1
        return reads, errors

    with ThreadPoolExecutor(LOAD_CLIENTS) as threads:
        outcomes = list(threads.map(one_client, range(LOAD_CLIENTS)))
    reads = [seconds for each, _ in outcomes for seconds in each]
    errors = sum(errors for _, errors in outcomes)
    what = f"{LOAD_CLIENTS} clients for {LOAD_SECONDS} s"
    done = f"{len(reads):,} reads and {len(known) - 1:,} runs"
    yield f"{what}: errors in {done}", str(errors), "0", verdict(not errors)
    yield row(f"{what}: 95% of reads", statistics.quantiles(reads, n=20)[-1], 0.2)


def main():
    with tempfile.TemporaryDirectory(prefix="rankwave-bench-") as folder:
        rows = list(starting(folder))
        with serve(folder, *WORKERS) as server:
            for part in (single_runs, error_against_rank, fairness, load, run_table):
                rows += part(server)
    title = f"Service, with two workers on {psutil.cpu_count()} cores (medians)"
    print_table(title, ("", "measured", "target", "met"), rows)


if __name__ == "__main__":
    main()
