"""What the routes of one server share."""

from typing import Annotated

from fastapi import Depends, Request

from rankwave.store import Store
from rankwave_backend.cache import AnswerCache
from rankwave_backend.metrics import Metrics
from rankwave_backend.news import News


class Services:
    def __init__(self, store: Store) -> None:
        self.store = store
        self.settings = store.settings
        self.metrics = Metrics(store)
        self.news = News(store.queue, self.metrics.observe)
        self.answers = AnswerCache()


async def _services(request: Request) -> Services:
    return request.app.state.services


Service = Annotated[Services, Depends(_services)]
