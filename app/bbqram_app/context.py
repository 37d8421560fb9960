"""What a route works with: the service's shared parts, and who is calling."""

from collections import defaultdict
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any

from fastapi import Depends, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from bbqram.errors import InvalidInput
from bbqram.options.base import Options
from bbqram.options.refusals import unknown_field
from bbqram.store.store import Store
from bbqram_app.auth import Keys
from bbqram_app.metrics import Metrics
from bbqram_app.settings import Settings
from bbqram_app.thread_pools import Pools, Threads
from bbqram_app.watcher import Watcher

_bearer = HTTPBearer(auto_error=False, scheme_name="key", description="Needed when BBQRAM_API_KEYS is set.")


class Service:
    def __init__(self, settings: Settings, store: Store) -> None:
        self.settings, self.store = settings, store
        self.keys = Keys(settings.api_keys)
        self.watcher = Watcher(store, settings.job_retention_days)
        self.metrics = Metrics(store)
        self.pools: defaultdict[str, Pools] = defaultdict(partial(Pools, Threads()))
        # Health checks and metrics never wait behind anybody's work.
        self.own_pools = Pools(Threads())


@dataclass(frozen=True)
class Caller:
    request: Request
    owner: str
    pools: Pools
    settings: Settings
    store: Store
    watcher: Watcher

    def given(self, query: Options) -> dict[str, Any]:
        """Only what the query string names. FastAPI marks the defaults as set too."""
        return {name: getattr(query, name) for name in self.request.query_params}


async def _service(request: Request) -> Service:
    return request.app.state.service


async def _caller(
    request: Request, credentials: Annotated[HTTPAuthorizationCredentials | None, Depends(_bearer)]
) -> Caller:
    service = await _service(request)
    owner = service.keys.owner_of(credentials.credentials if credentials else None)
    _check_query(request)
    return Caller(request, owner, service.pools[owner], service.settings, service.store, service.watcher)


def _check_query(request: Request) -> None:
    """A misspelt or repeated parameter is refused; FastAPI would go on without it."""
    if not (query := request.query_params):
        return
    operation = request.app.openapi()["paths"][request.scope["route"].path][request.method.lower()]
    known = [parameter["name"] for parameter in operation.get("parameters", ()) if parameter["in"] == "query"]
    for name in query:
        if name not in known:
            raise unknown_field(name, known, "query parameter")
        if len(query.getlist(name)) > 1:
            raise InvalidInput("duplicate_field", f"The query gives {name} twice. Give it once.")


ServiceDep = Annotated[Service, Depends(_service)]
CallerDep = Annotated[Caller, Depends(_caller)]
