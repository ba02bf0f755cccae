"""Routes about the server itself: estimates, presets, identity, health and metrics."""

from fastapi import APIRouter, Response
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4
from redis import RedisError

from rankwave.accuracy.cost import estimate
from rankwave.api import Estimate, Health, Identity, Preset
from rankwave.spec import read_spec
from rankwave.spec.presets import PRESETS
from rankwave.store import DISK_FULL, runs
from rankwave.store.files import out_of_reach
from rankwave.version import NUMERICS_VERSION, __version__
from rankwave_backend import openapi
from rankwave_backend.admission import admit
from rankwave_backend.problems import problem
from rankwave_backend.routes import parameters as p
from rankwave_backend.services import Service

router = APIRouter(tags=["server"])


@router.post(f"{p.PREFIX}/estimates", response_model=Estimate, openapi_extra=openapi.SPEC_BODY)
def estimate_cost(service: Service, body: p.RawBody) -> Response:
    """Check a spec as `POST /runs` would, and tell its id and cost. Nothing is run or stored."""
    spec = read_spec(body)
    cheap, cost = admit(spec, service.settings).cheap, estimate(spec)
    with service.store.database.read() as connection:
        row = runs.find(connection, spec.id)
    return p.reply(
        Estimate(
            id=spec.id,
            spec=spec.to_dict(),
            warnings=spec.warnings,
            seconds=cost.seconds,
            memory_bytes=int(cost.memory_bytes),
            steps=cost.steps,
            unknowns=cost.unknowns,
            cheap=cheap,
            stored=row is not None and row.status == "finished",
            notice=spec.notice,
        )
    )


@router.get(f"{p.PREFIX}/presets")
async def list_presets() -> list[Preset]:
    return [
        Preset(name=each.name, title=each.title, description=each.description, spec=each.data)
        for each in PRESETS.values()
    ]


@router.get(f"{p.PREFIX}/me")
async def get_identity(service: Service, user: p.Caller) -> Identity:
    return Identity(name=user.name, role=user.role, auth=service.settings.needs_sign_in)


@router.get(f"{p.PREFIX}/health", response_model=Health, openapi_extra={"security": []})
def get_health(service: Service) -> Response:
    """200 once runs can be accepted and a worker is ready; 503 until then. It needs no token."""
    with service.store.database.read() as connection:
        runs.find(connection, "")  # Any read shows that the catalogue answers.
    if service.store.disk_is_full():
        return problem(503, DISK_FULL)
    try:
        service.store.files.check_present()
    except OSError as error:
        raise out_of_reach(error) from None
    try:
        workers = len(service.store.queue.worker_hosts())
    except RedisError:
        return problem(503, "The queue is away. Runs are accepted, and start once it is back.")
    if not workers:
        return problem(503, "No worker is ready yet. Runs are accepted, and start once one is.")
    return p.reply(
        Health(status="ok", version=__version__, numerics_version=NUMERICS_VERSION, workers=workers)
    )


@router.get("/metrics", include_in_schema=False)
def get_metrics(service: Service) -> Response:
    return Response(service.metrics.render(), media_type=CONTENT_TYPE_PLAIN_0_0_4)
