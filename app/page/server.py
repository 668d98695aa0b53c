"""`relplan serve`: the page, for this machine alone."""

import gc
import os
import secrets
import signal
import socket
import sys
import threading
import webbrowser
from contextlib import suppress
from pathlib import Path

import uvicorn

from relplan.app.page.guard import HOST, Guard
from relplan.app.page.questions import opened
from relplan.app.page.routes import application
from relplan.app.page.workers import Workers
from relplan.models.errors import InputError


class _Server(uvicorn.Server):
    def __init__(self, config: uvicorn.Config, workers: Workers) -> None:
        super().__init__(config)
        self._workers = workers

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        """The jobs end first, since uvicorn waits for their requests."""
        self._workers.close()
        await super().shutdown(sockets)


def serve(study: str | None, port: int) -> None:
    """Until Ctrl-C. Port 0 is any that is free."""
    token = secrets.token_urlsafe(24)
    app = application(token, opened(Path(study)) if study else None)
    with _listener(port) as listener:
        port = listener.getsockname()[1]
        address = f"http://{HOST}:{port}/?token={token}"
        print(f"The page is at {address}\nLeave this window open. Ctrl-C ends it.", flush=True)
        if _has_a_screen():
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
        config = uvicorn.Config(
            Guard(app, port, token),
            log_level="error",
            ws="none",
            lifespan="off",
            proxy_headers=False,
            server_header=False,
            timeout_graceful_shutdown=5,
        )
        gc.freeze()
        gc.set_threshold(700)  # Python's own: only a short command can put collecting off.
        with suppress(KeyboardInterrupt):
            app.state.workers = Workers()
            server = _Server(config, app.state.workers)
            _end_on_hangup(server)
            server.run([listener])


def _end_on_hangup(server: _Server) -> None:
    """When its terminal is closed, as for Ctrl-C, so that a job's upload is removed."""
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        signal.signal(signal.SIGHUP, lambda *_: setattr(server, "should_exit", True))


def _listener(port: int) -> socket.socket:
    try:
        listener = socket.create_server((HOST, port))
    except (OSError, OverflowError) as error:
        cause = os.strerror(error.errno) if isinstance(error, OSError) and error.errno else error
        raise InputError(
            f"Port {port} cannot be used: {cause}. Name another, or leave --port out."
        ) from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
    return listener


def _has_a_screen() -> bool:
    """Without one, a browser for text would take over the terminal."""
    windowed = sys.platform != "linux" or bool({"DISPLAY", "WAYLAND_DISPLAY"} & os.environ.keys())
    return windowed and sys.stdout.isatty()
