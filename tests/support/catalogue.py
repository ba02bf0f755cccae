"""Playing the API and a worker by hand, against a store."""

from functools import partial

from rankwave.spec import parse_spec
from rankwave.store import jobs, outcomes, runs, submission
from rankwave.store.queue import Lane
from rankwave.store.users import User
from rankwave_backend.admission import admit
from rankwave_worker.tasks import compute

ADMIN = User("local", "admin")


def submit(store, spec, *, draft=False, user=ADMIN):
    request = submission.Request(user, draft, None)
    admitter = partial(admit, settings=store.settings)
    return submission.submit(store, request, parse_spec(spec), admitter)[0].id


def claim(store, id):
    return jobs.claim(store, Lane(runs.read(store, id).lane), id, "a-worker")


def work(store, attempt):
    outcomes.record(store, attempt, compute(attempt, store, lambda fraction: None))
    return attempt.id
