import pytest

from rankwave.store import runs
from rankwave.store.users import User
from tests.support.catalogue import claim, submit, work
from tests.support.specs import cheap


@pytest.fixture
def names(store):
    submit(store, cheap({"name": "Straße 100%", "tags": ["Shock", "q3"], "method.rank": 4}))
    submit(store, cheap({"name": "a_b", "tags": ["shock wave"], "notes": "ÜBER alles\nelse"}))
    submit(store, cheap({"name": "axb", "method.name": "galerkin"}), user=User("lab", "member"))
    work(store, claim(store, submit(store, cheap({"name": "done", "method.rank": 2}))))
    submit(store, cheap({"name": "a draft"}), draft=True)

    def find(words=None, tag=None, sort="created_at", order="asc", offset=0, limit=9, **equal):
        paging = {"sort": sort, "order": order, "offset": offset, "limit": limit}
        page = runs.listed(store, words=words, tag=tag, equal=equal, **paging)
        return [run.name for run in page.items], page.total

    return find


def test_words_match_in_any_case_and_wildcards_are_plain_text(names):
    assert names("STRASSE") == names("%") == (["Straße 100%"], 1)
    assert names("a_b") == names("else über") == (["a_b"], 1)
    assert names("shock") == (["Straße 100%", "a_b"], 2)
    assert names("lab galerkin") == (["axb"], 1)
    assert names("' OR 1=1 --") == names("draft") == ([], 0)


def test_filters_match_whole_values(names):
    assert names(tag="shock") == (["Straße 100%"], 1)
    assert names(tag="done") == names(owner="la") == ([], 0)
    assert names(owner="lab") == names(method="galerkin") == (["axb"], 1)
    assert names(status="finished") == (["done"], 1)


def test_pages_follow_the_sort_with_missing_values_last(names):
    assert names(sort="rank") == (["done", "a_b", "Straße 100%", "axb"], 4)
    assert names(sort="rank", order="desc") == (["Straße 100%", "a_b", "done", "axb"], 4)
    assert names(order="desc", offset=1, limit=2) == (["axb", "a_b"], 4)
    assert names(offset=3, limit=2) == (["done"], 4)
    assert names(offset=50) == ([], 4)
