"""What circuits would cost: from a shape alone, or the few worth running for a matrix."""

from typing import Annotated

from fastapi import APIRouter, Query

from bbqram.encoding.loading import merged
from bbqram.estimates.from_shape import estimate_job
from bbqram.planning.plan import make_plan
from bbqram.records.overloads import Costs
from bbqram.records.plan import Plan
from bbqram_app import requests
from bbqram_app.bodies import json_body, options_body
from bbqram_app.context import CallerDep
from bbqram_app.problems import documented

router = APIRouter(tags=["estimates"])


@router.post("/estimate", responses=documented(408, 413), openapi_extra=json_body("Estimate"))
async def estimate_resources(caller: CallerDep, query: Annotated[requests.ViewQuery, Query()]) -> Costs:
    """Upper bounds for any matrix of a shape. It needs no data."""
    body = await options_body(caller, requests.Estimate)
    options = requests.Estimate.parse(merged(body.model_dump(exclude_unset=True), caller.given(query)))
    return await caller.pools.run("compute", estimate_job, options)


@router.post("/plan", responses=documented(404, 408, 413), openapi_extra=json_body("Planning"))
async def plan_circuits(caller: CallerDep) -> Plan:
    """The few circuits worth running that prepare a matrix's state within a tolerance."""
    body = await options_body(caller, requests.Planning)

    def plan() -> Plan:
        return make_plan(caller.store.matrices.source(caller.owner, body.matrix_id)[1], body, caller.settings)

    return await caller.pools.run("bulk", plan)
