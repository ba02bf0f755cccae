"""Random kills under load, then a check of all that was accepted: `python -m benchmarks.soak`.

The seed fixes the specs, the order of the kinds of kill and the pauses. It ends by itself.
"""

import argparse
import random
import sys
import tempfile
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from itertools import count

import numpy as np
import psutil
from sqlalchemy import select

import rankwave
from benchmarks.tables import print_table
from rankwave.client import ServerError, UnreachableError
from rankwave.spec import with_changes
from rankwave.store import jobs, tables
from rankwave.store.files import checksum
from tests.support import free_port, serve, wait_until
from tests.support.processes import is_alive, kill
from tests.support.specs import paper, ranks

# How often each is killed. The last three take seconds to come back.
VICTIMS = {
    "a job's process": 42,
    "a worker": 38,
    "Valkey": 12,
    "the pool": 3,
    "the API": 3,
    "everything": 2,
}
CLIENTS = 2
MOST_WAITING = 12
THRICE = f"killed its worker {jobs.MAX_CRASHES} times"


def random_spec(dice, serial):
    """A run of its own, of some tens of milliseconds. Many share each reference."""
    changes = {"grid.cells": dice.choice([60, 90]), "grid.cfl": 0.1 - serial * 1e-7}
    small = {"basis.degree": 4, "basis.points": None, "output.frames": 3, "method.rank": None}
    method = dice.choice(["unconventional", "adaptive-bug", "galerkin", "collocation"])
    return paper({**changes, **small, "method.name": method, "problem.t_end": 0.01})


class Load:
    """Clients that keep the queue full, and note what the server said that it had accepted."""

    def __init__(self, url):
        self.url, self.stopped = url, threading.Event()
        self.runs, self.studies, self.seen, self.refusals = {}, set(), {}, []
        self._serial = count()

    def keep_up(self, seed):
        dice, waiting = random.Random(seed), []
        with rankwave.Client(self.url, retries=0) as client:
            while not self.stopped.is_set():
                try:
                    if len(waiting) < MOST_WAITING:
                        waiting += self._submit(client, dice)
                    elif self._has_ended(client, waiting[0]):
                        waiting.pop(0)
                except UnreachableError:
                    time.sleep(0.2)
                except ServerError as error:
                    self.refusals.append(error)
                    del waiting[:1]

    def _submit(self, client, dice):
        spec = random_spec(dice, next(self._serial))
        if spec["method"]["name"] == "unconventional" and dice.random() < 0.3:
            study = client.studies.submit(ranks(spec, 2, 3, name="Soak"))
            self.studies.add(study.id)
            new = {run.id: with_changes(spec, run.values) for run in study.runs}
        else:
            new = {client.runs.submit(spec).id: spec}
        self.runs |= new
        return list(new)

    def _has_ended(self, client, id):
        status = client.runs.get(id, wait=1).status
        if status == "finished":
            self.seen[id] = client.views.result(id).mean
        return status in ("finished", "failed")


def targets(server, victim):
    """The live processes of this kind. All are the server's own, and we started the server."""
    family = list(filter(is_alive, server.family()))
    workers = [worker for worker in server.workers().values() if worker in family]
    if not workers:
        return []
    return {
        "a job's process": lambda: [[job] for worker in workers for job in worker.children()],
        "a worker": lambda: [[worker] for worker in workers],
        "Valkey": lambda: [[process] for process in family if "valkey" in process.name()],
        "the pool": lambda: [[pool] for pool in [workers[0].parent()] if pool in family],
        "the API": lambda: [[server.process]],
        "everything": lambda: [family],
    }[victim]()


def strike(server, victim, dice):
    def choose():
        with suppress(psutil.NoSuchProcess):
            living = [group for group in targets(server, victim) if all(map(is_alive, group))]
            return living and living[int(place * len(living))]
        return None

    place, family = dice.random(), server.family()
    kill(*wait_until(choose, 240))
    if not is_alive(server.process):
        wait_until(lambda: not any(map(is_alive, family)))


def audit(server, load):
    """Count what became of the accepted runs. Each kind of fault has a count that must be 0."""
    client, found = server.client(), Counter()
    faults = dict.fromkeys(["lost", "stuck or failed", "wrong", "without errors", "damaged"], 0)
    for id, spec in load.runs.items():
        try:
            run = client.runs.wait(id, timeout=120)
            if THRICE in (run.message or ""):
                found["runs that were killed three times, said so, and were sent again"] += 1
                client.runs.submit(spec)
            result, local = client.runs.result(id, timeout=120), rankwave.solve(spec)
        except ServerError:
            faults["lost"] += 1
        except (rankwave.RankwaveError, TimeoutError):
            faults["stuck or failed"] += 1
        else:
            same = np.array_equal(result.mean_history, local.mean_history)
            same &= np.array_equal(result.variance_history, local.variance_history)
            faults["wrong"] += not (same and load.seen.get(id) in (None, local.mean.tolist()))
            with suppress(ServerError):
                client.views.reference(id, wait=120)
            faults["without errors"] += client.runs.get(id).errors is None
    for id in load.studies:
        faults["stuck or failed"] += client.studies.get(id, wait=120).status != "finished"
    with server.store() as store:
        wait_until(lambda: not jobs.count_active(store) and not store.files.staged())
        with store.database.read() as connection:
            finished = select(tables.runs.c["id", "checksum"]).filter_by(status="finished")
            listed = dict(connection.execute(finished).all())
        for id, digest in listed.items():
            with store.files.path(id).open("rb") as file:
                faults["damaged"] += checksum(file) != digest
        faults["files of no run"] = len(list(store.files.folder.glob("*/*.rwr"))) - len(listed)
    found |= {"accepted runs": len(load.runs), "accepted studies": len(load.studies)}
    return {**found, "stored results": len(listed)}, faults


def soak(folder, kills, seed):
    dice, env = random.Random(seed), {"RANKWAVE_PORT": free_port()}
    victims, logs = dice.choices(list(VICTIMS), list(VICTIMS.values()), k=kills), []
    with ExitStack() as running, ThreadPoolExecutor(CLIENTS) as clients:
        server = running.enter_context(serve(folder, env=env))
        load = Load(server.url)
        working = [clients.submit(load.keep_up, f"{seed}-{each}") for each in range(CLIENTS)]
        try:
            for done, victim in enumerate(victims, start=1):
                time.sleep(dice.uniform(0.1, 0.7))
                strike(server, victim, dice)
                if not is_alive(server.process):
                    logs.append(server.log)
                    running.close()
                    server = running.enter_context(serve(folder, env=env))
                if done % 50 == 0:
                    print(f"{done} kills, {len(load.runs)} runs accepted", flush=True)
        finally:
            load.stopped.set()
        for client in working:
            client.result()
        found, faults = audit(server, load)
        log = "".join([*logs, server.log])
    # Reading a damaged result repairs it, so only the log tells.
    faults["damaged"] += log.count("missing or damaged")
    faults["refused requests"] = len(load.refusals)
    faults["tracebacks"] = log.count("Traceback")
    found["jobs that a kill interrupted"] = log.count("queued again")
    print_table("Kills", ("of", "count"), Counter(victims).most_common())
    print_table("Outcome", ("what", "count"), [*found.items(), *faults.items()])
    if faults["tracebacks"]:
        print(log[log.index("Traceback") :][:8000])
    return any(faults.values())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=0)
    with tempfile.TemporaryDirectory() as temporary:
        sys.exit(soak(temporary, **vars(parser.parse_args())))
