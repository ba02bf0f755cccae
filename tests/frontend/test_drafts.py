"""Superseded drafts are given up, in whichever order a tab's requests arrive."""

from rankwave_frontend.address import Query
from rankwave_frontend.viewer.drafts import Drafts


def test_only_the_newest_request_of_a_tab_keeps_its_draft():
    drafts, released = Drafts(), []

    def submit(tab, serial, id):
        query = Query("/", tab=tab, serial=serial)
        drafts.want(query, [id], release)
        drafts.hold(query, id, id, release)

    def release(id, holder):
        released.append((holder, id))

    submit("other", 1, "theirs")
    submit("one", 1, "first")
    submit("one", 3, "newest")
    submit("one", 2, "overtaken")
    assert released == [("one", "first"), ("one", "overtaken")]
