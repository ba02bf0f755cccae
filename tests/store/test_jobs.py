import shutil

from sqlalchemy import update

from rankwave.spec import Spec
from rankwave.store import DISK_FULL, cancellation, jobs, runs, tables
from rankwave.store.upkeep import Upkeep
from rankwave.version import FORMAT_VERSION
from tests.support.catalogue import ADMIN, claim, submit, work
from tests.support.specs import cheap


def test_a_job_that_was_sent_twice_is_claimed_once(store):
    id = submit(store, cheap())
    assert claim(store, id) is not None
    assert claim(store, id) is None


def test_an_attempt_that_lost_its_lease_cannot_touch_the_result(store):
    id = submit(store, cheap())
    late = claim(store, id)
    jobs.recover(store, crash="its worker stopped answering", lease=late.lease)
    work(store, claim(store, id))
    before = runs.read(store, id), store.files.path(id).read_bytes()
    work(store, late)
    jobs.fail(store, late, "too late")
    assert (runs.read(store, id), store.files.path(id).read_bytes()) == before


def test_a_cancelled_attempt_stores_nothing(store):
    attempt = claim(store, submit(store, cheap()))
    cancellation.cancel_run(store, ADMIN, attempt.id)
    work(store, attempt)
    assert runs.read(store, attempt.id).status == "cancelled"
    assert not store.files.path(attempt.id).exists()


def test_being_stopped_on_purpose_is_no_crash(store):
    id = submit(store, cheap())
    for _ in range(2 * jobs.MAX_CRASHES):
        jobs.recover(store, crash=None, lease=claim(store, id).lease)
    assert runs.read(store, id).status == "queued"


def test_a_job_of_other_numerics_cannot_be_claimed(store):
    id = submit(store, cheap())
    with store.change() as change:
        change.execute(update(tables.runs).values(numerics=tables.runs.c.numerics + 1))
    assert claim(store, id) is None


def test_waiting_runs_tell_of_a_disk_too_full_to_note_it(store, monkeypatch):
    waiting, finished = submit(store, cheap()), work(store, claim(store, submit(store, cheap())))

    def messages():
        return [runs.describe(store, runs.read(store, id)).message for id in (waiting, finished)]

    assert messages() == ["The queue is away. It starts once the queue is back.", None]
    full = shutil.disk_usage(store.files.folder)._replace(free=0)
    monkeypatch.setattr(shutil, "disk_usage", lambda folder: full)
    assert messages() == [DISK_FULL, None]


def test_a_flood_of_runs_leaves_the_quick_lane_and_stays_in_order(store):
    flood = [submit(store, cheap()) for _ in range(33)]
    for id in flood[:32]:
        claim(store, id)
    later = submit(store, cheap())
    lanes = [runs.read(store, id).lane for id in (flood[31], flood[32], later)]
    assert lanes == ["quick", "quick-study", "quick-study"]
    for id in (flood[32], later):
        claim(store, id)
    assert runs.read(store, submit(store, cheap())).lane == "quick"


def test_a_job_with_words_of_a_later_release_waits_for_that_release(store, monkeypatch):
    with monkeypatch.context() as later:
        later.setattr(Spec, "format", FORMAT_VERSION + 1)
        id = submit(store, cheap())
    known, sent = submit(store, cheap()), []
    monkeypatch.setattr(store.queue, "waiting", lambda lane: set())
    monkeypatch.setattr(store.queue, "send", lambda jobs, events=(): sent.extend(jobs))
    upkeep = Upkeep(store)
    for _ in range(2):
        upkeep.round()
    assert (sent, claim(store, id)) == ([("quick", known)], None)
    assert runs.describe(store, runs.read(store, id)).status == "queued"

    monkeypatch.setattr(jobs, "FORMAT_VERSION", FORMAT_VERSION + 1)
    assert runs.read(store, work(store, claim(store, id))).status == "finished"
