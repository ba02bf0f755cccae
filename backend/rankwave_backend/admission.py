"""Holding specs to the limits on time and memory, and choosing their lanes."""

from rankwave.accuracy.cost import estimate
from rankwave.errors import LimitError
from rankwave.settings import Settings
from rankwave.spec import Spec, StudyPoint
from rankwave.spec.limits import check_cost
from rankwave.spec.spelling import quote
from rankwave.store.references import Order
from rankwave.store.submission import Admission


def admit(spec: Spec, settings: Settings) -> Admission:
    cost = estimate(spec)
    check_cost(spec, cost.seconds, cost.memory_bytes)
    reference = None if spec.accuracy else Order.of(spec, cost.reference_seconds)
    return Admission(spec, cost.seconds <= settings.cheap_seconds, reference)


def admit_point(point: StudyPoint, settings: Settings) -> Admission:
    try:
        return admit(point.spec, settings)
    except LimitError as error:
        where = ", ".join(f"{path} = {quote(value)}" for path, value in point.values.items())
        raise LimitError(error.field, f"{error.message} (at the point {where})") from None
