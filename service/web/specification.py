"""The OpenAPI document: FastAPI's, with what the middleware adds."""

import json
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.openapi.docs import get_swagger_ui_html
from fastapi.responses import JSONResponse

from service.web.access import needs_key
from service.web.portability import make_portable
from service.web.problems import MEDIA_TYPE

_RETRY_AFTER = {"description": "Seconds to wait before trying again.", "schema": {"type": "integer"}}


def complete_specification(app: FastAPI) -> dict[str, Any]:
    if app.openapi_schema is None:
        document = FastAPI.openapi(app)
        document["components"]["securitySchemes"] = {
            "apiKey": {"type": "http", "scheme": "bearer", "description": "Needed where keys are configured."}
        }
        for path, methods in document["paths"].items():
            for operation in methods.values():
                if needs_key(path):
                    operation["security"] = [{"apiKey": []}, {}]
                _describe_errors(operation["responses"], has_body="requestBody" in operation)
        make_portable(document)
        app.openapi_schema = document
    return app.openapi_schema


def mount_docs(app: FastAPI) -> None:
    """Every address in the page is relative, so it works behind any path prefix."""

    async def page(_request: Request) -> Response:
        return get_swagger_ui_html(
            openapi_url="docs/openapi.json",
            title=app.title,
            swagger_js_url="static-offline-docs/swagger-ui-bundle.js",
            swagger_css_url="static-offline-docs/swagger-ui.css",
            swagger_favicon_url="static-offline-docs/favicon.png",
            swagger_ui_parameters={"validatorUrl": None},
        )

    async def document(_request: Request) -> Response:
        return JSONResponse(app.openapi() | {"servers": [{"url": ".."}]})

    app.add_route("/docs", page, include_in_schema=False)
    app.add_route("/docs/openapi.json", document, include_in_schema=False)


def specification_text(app: FastAPI) -> str:
    """The content of openapi/openapi.json."""
    return json.dumps(app.openapi(), indent=1, ensure_ascii=False) + "\n"


def _describe_errors(responses: dict[str, Any], *, has_body: bool) -> None:
    for status in [status for status in responses if int(status) >= 400]:
        if status in ("413", "415") and not has_body:
            del responses[status]
            continue
        responses[status]["content"] = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}
        if status in ("429", "503"):
            responses[status]["headers"] = {"Retry-After": _RETRY_AFTER}
