"""The HTTP side's pages. All but the health checks and the board's own files go through the interceptor."""

from collections.abc import Collection

from prometheus_client.exposition import choose_encoder
from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import JSONResponse, PlainTextResponse, Response
from starlette.routing import Route
from starlette.types import ASGIApp

from turnback.board.assets import PAGE, read_assets
from turnback.server.api.calls import Call
from turnback.server.api.health import Health
from turnback.server.api.http_calls import HttpCalls, credentials_of, refusal
from turnback.server.api.http_origins import OriginCheck
from turnback.server.api.interceptor import Interceptor, status_of
from turnback.server.errors import Forbidden, Unauthenticated
from turnback.server.metrics import Metrics
from turnback.v1.export_calls_pb2 import ExportFileRequest


def http_app(interceptor: Interceptor, metrics: Metrics, health: Health, names: Collection[str]) -> ASGIApp:
    """`names` are those under which browsers reach the server."""
    assets = read_assets()

    async def page(request: Request) -> Response:
        return Response(assets[PAGE].text, media_type=assets[PAGE].media_type)

    async def static(request: Request) -> Response:
        if (asset := assets.get(request.path_params["name"])) is None:
            raise HTTPException(404)
        return Response(asset.text, media_type=asset.media_type)

    async def liveness(request: Request) -> Response:
        return _probed("serving", health.is_alive())

    async def readiness(request: Request) -> Response:
        return _probed("ready", health.is_ready())

    def measurements(request: Request) -> Response:
        interceptor.admit("/metrics", credentials_of(request))
        encode, content_type = choose_encoder(request.headers.get("accept", ""))
        return Response(encode(metrics.registry), headers={"content-type": content_type})

    def role(request: Request) -> Response:
        """Whoever may see the board is told their role, so that it offers nothing that would be refused."""
        try:
            identity = interceptor.admit("GetStatus", credentials_of(request))
            return JSONResponse({"role": str(identity.role), "name": identity.name})
        except (Unauthenticated, Forbidden) as error:
            return refusal(*status_of(error))

    def export(request: Request) -> Response:
        """For programs that can only poll a URL."""
        asked = ExportFileRequest(**request.path_params)
        try:
            (file,) = interceptor.responses("ExportFile", asked, credentials_of(request), Call())
        except Exception as error:
            return refusal(*status_of(error))
        headers = {"turnback-revision": str(file.number), "turnback-violations": str(len(file.violations))}
        return Response(file.content, headers=headers, media_type=file.media_type)

    routes = [
        Route("/", page),
        Route("/static/{name:path}", static),
        Route("/api/role", role, methods=["POST"]),
        Route("/api/{name}", HttpCalls(interceptor), methods=["POST"]),
        Route("/exports/{scenario_id:path}/{name}", export),
        Route("/healthz", liveness),
        Route("/readyz", readiness),
        Route("/metrics", measurements),
    ]
    app = Starlette(routes=routes, exception_handlers={Unauthenticated: _denied, Forbidden: _denied})
    return OriginCheck(app, names, open_paths={"/healthz", "/readyz", "/metrics"})


def _probed(state: str, holds: bool) -> Response:
    return PlainTextResponse(f"{state}\n") if holds else PlainTextResponse(f"not {state}\n", 503)


async def _denied(request: Request, error: Exception) -> Response:
    if isinstance(error, Unauthenticated):
        return PlainTextResponse(f"{error}\n", 401, {"www-authenticate": "Bearer"})
    return PlainTextResponse(f"{error}\n", 403)
