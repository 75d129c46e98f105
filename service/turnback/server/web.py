"""The HTTP side's pages. All but the health check go through the gate."""

from collections.abc import Callable

from prometheus_client.exposition import choose_encoder
from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response
from starlette.routing import Route

from turnback.server.errors import Forbidden, Unauthenticated
from turnback.server.gate import Gate
from turnback.server.metrics import Metrics
from turnback.server.security import Credentials

# Where the listener leaves a connection's verified client certificate, in each request's scope.
CERTIFICATE_KEY = "turnback.client_certificate"


def web_app(gate: Gate, metrics: Metrics, is_serving: Callable[[], bool]) -> Starlette:
    async def health(request: Request) -> Response:
        return PlainTextResponse("serving\n") if is_serving() else PlainTextResponse("not serving\n", 503)

    def measurements(request: Request) -> Response:
        gate.admit("/metrics", credentials_of(request))
        encode, content_type = choose_encoder(request.headers.get("accept", ""))
        return Response(encode(metrics.registry), headers={"content-type": content_type})

    return Starlette(
        routes=[Route("/healthz", health), Route("/metrics", measurements)],
        exception_handlers={Unauthenticated: _denied, Forbidden: _denied},
    )


def credentials_of(request: Request) -> Credentials:
    return Credentials(request.headers.get("authorization", ""), request.scope.get(CERTIFICATE_KEY, b""))


async def _denied(request: Request, error: Exception) -> Response:
    if isinstance(error, Unauthenticated):
        return PlainTextResponse(f"{error}\n", 401, {"www-authenticate": "Bearer"})
    return PlainTextResponse(f"{error}\n", 403)
