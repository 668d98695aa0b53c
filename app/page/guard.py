"""Who may talk to the server: only the page that it served, opened at the address it printed."""

import secrets
from dataclasses import dataclass

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from relplan.app.page.questions import MAX_UPLOAD, too_large

HOST = "127.0.0.1"
MAX_BODY = MAX_UPLOAD * 4 // 3 + 1_000_000
"""A file in base 64, and the form."""
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; img-src data:; "
        "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


@dataclass(frozen=True)
class Guard:
    """The token travels in the address, since a cookie would go to every port of this machine."""

    app: ASGIApp
    port: int
    token: str

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        refusal = self._refusal(Request(scope)) if scope["type"] == "http" else None
        await (refusal or self.app)(scope, receive, with_headers)

    def _refusal(self, request: Request) -> PlainTextResponse | None:
        host, length = request.headers.get("host", ""), request.headers.get("content-length")
        token = request.query_params.get("token", "").encode(errors="replace")
        if (
            host not in (f"{name}:{self.port}".removesuffix(":80") for name in (HOST, "localhost"))
            or request.headers.get("origin", f"http://{host}") != f"http://{host}"
            or not secrets.compare_digest(token, self.token.encode())
        ):
            return PlainTextResponse("Open the whole address that relplan serve printed.", 403)
        if "transfer-encoding" in request.headers:
            return PlainTextResponse("A request must state its length.", 411)
        if int(length or 0) > MAX_BODY:
            return PlainTextResponse(too_large("The request"), 413)
        return None
