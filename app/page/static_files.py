"""The page's scripts and styles."""

from pathlib import PurePath
from typing import Any

from starlette.responses import Response
from starlette.staticfiles import StaticFiles

TYPES = {".js": "text/javascript; charset=utf-8", ".css": "text/css; charset=utf-8"}


class TypedFiles(StaticFiles):
    """Python takes content types from Windows' registry, which may call a script plain text. A
    browser then refuses to run it."""

    def file_response(self, full_path: Any, *arguments: Any, **options: Any) -> Response:
        response = super().file_response(full_path, *arguments, **options)
        if content_type := TYPES.get(PurePath(full_path).suffix):
            response.headers["content-type"] = content_type
        return response
