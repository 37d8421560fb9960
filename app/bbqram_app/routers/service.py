"""The service's own condition. These routes touch nobody's data, and need no key."""

from fastapi import APIRouter, Response
from fastapi.responses import PlainTextResponse
from prometheus_client.exposition import CONTENT_TYPE_PLAIN_0_0_4

from bbqram.records import Health
from bbqram.store.store import Store
from bbqram_app.context import ServiceDep
from bbqram_app.problems import documented
from bbqram_app.settings import Limits

router = APIRouter(tags=["service"])


@router.get("/health", responses=documented(503))
async def get_health(service: ServiceDep) -> Health:
    """200 once Redis answers."""
    return await service.own_pools.run("read", _health, service.store, service.watcher.is_compiling)


@router.get("/limits")
async def get_limits(service: ServiceDep) -> Limits:
    return service.settings.limits


@router.get("/metrics", response_class=PlainTextResponse)
async def get_metrics(service: ServiceDep) -> Response:
    """For Prometheus."""
    text = await service.own_pools.run("stream", service.metrics.render)
    return Response(text, media_type=CONTENT_TYPE_PLAIN_0_0_4)


def _health(store: Store, is_compiling: bool) -> Health:
    condition = store.condition()
    warnings = condition.warnings + ([] if condition.workers else ["No worker is ready, so jobs wait in the queue."])
    if is_compiling:
        warnings.append("A worker is compiling the simulator, which is done once. Jobs may wait for that.")
    return Health(status="ok", workers=condition.workers, warnings=warnings)
