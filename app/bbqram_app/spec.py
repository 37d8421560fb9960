"""The OpenAPI document and its offline viewer."""

import json
import re
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from fastapi import FastAPI
from fastapi.openapi.docs import get_swagger_ui_html
from fastapi.responses import HTMLResponse
from fastapi.staticfiles import StaticFiles
from pydantic.json_schema import models_json_schema

from bbqram_app import requests
from bbqram_app.problems import Problem, documented

_REFERENCE = "#/components/schemas/"
# The HTTP server sends this itself, so it is no problem document.
_NOT_HTTP = {"description": "Not valid HTTP, or a URL of over 64 KiB.", "content": {"text/plain": {}}}
_CONDITIONS = {
    "If-None-Match": "304 if the ETag is one of these.",
    "If-Match": "412 unless the ETag is one of these.",
}


def install(app: FastAPI, prefix: str) -> None:
    """Call it last: it fixes the document."""
    package = find_spec("swagger_ui")
    assert package is not None
    assert package.origin is not None
    app.mount("/docs/static", StaticFiles(directory=Path(package.origin).parent / "static"))

    @app.get("/docs", include_in_schema=False)
    async def docs() -> HTMLResponse:
        return get_swagger_ui_html(
            openapi_url="openapi.json",
            title="bbqram API",
            swagger_js_url="docs/static/swagger-ui-bundle.js",
            swagger_css_url="docs/static/swagger-ui.css",
            swagger_favicon_url="docs/static/favicon-32x32.png",
            swagger_ui_parameters={"validatorUrl": None},
        )

    document = _completed(app.openapi()) | ({"servers": [{"url": prefix}]} if prefix else {})
    app.openapi = lambda: document  # type: ignore[method-assign]


def _completed(document: dict[str, Any]) -> dict[str, Any]:
    # Routes read their bodies themselves, to apply the limits first, so FastAPI has only seen the names.
    named = set(re.findall(rf"{_REFERENCE}(\w+)", json.dumps(document))) - document["components"]["schemas"].keys()
    models = [Problem if name == "Problem" else getattr(requests, name) for name in sorted(named)]
    _, unseen = models_json_schema([(model, "validation") for model in models], ref_template=_REFERENCE + "{model}")
    document["components"]["schemas"] = dict(sorted((document["components"]["schemas"] | unseen["$defs"]).items()))
    for path in document["paths"].values():
        for method, operation in path.items():
            operation["responses"] |= {str(status): entry for status, entry in documented(403).items()}
            operation["responses"]["400"] = _NOT_HTTP
            if method == "get":
                _add_conditions(operation)
            if "security" in operation:
                operation["security"].append({})  # A service without keys asks for none.
            operation["responses"] = dict(sorted(operation["responses"].items()))
    return document


def _add_conditions(operation: dict[str, Any]) -> None:
    operation.setdefault("parameters", []).extend(
        {"name": name, "in": "header", "required": False, "schema": {"type": "string"}, "description": description}
        for name, description in _CONDITIONS.items()
    )
    operation["responses"] |= {"304": {"description": "If-None-Match names this version."}, "412": documented(412)[412]}
