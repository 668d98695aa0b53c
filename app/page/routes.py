"""What the page can ask for. Each request carries the whole study, and nothing is kept."""

import json
from typing import Annotated, Literal

from pydantic import AfterValidator, BaseModel, Field, ValidationError
from starlette.applications import Starlette
from starlette.requests import ClientDisconnect, Request
from starlette.responses import (
    HTMLResponse,
    JSONResponse,
    PlainTextResponse,
    Response,
    StreamingResponse,
)
from starlette.routing import Mount, Route

from relplan.app.page import form, questions
from relplan.app.page.choosing import chosen, tidied
from relplan.app.page.drawing import DrawnForm
from relplan.app.page.entries import Texts
from relplan.app.page.fields import fields_of
from relplan.app.page.groups import Stated
from relplan.app.page.markup import render, worded
from relplan.app.page.questions import MAX_UPLOAD, OF_DATA, QUESTIONS, Filled, Upload, examples
from relplan.app.page.static_files import TypedFiles
from relplan.models.errors import InputError
from relplan.models.types import Record
from relplan.models.version import VERSION
from relplan.studies.study import study_class


def _known(question: str) -> str:
    if question not in QUESTIONS:
        raise ValueError
    return question


_Question = Annotated[str, AfterValidator(_known)]
_Texts = Annotated[dict[str, Annotated[str, Field(max_length=20_000)]], Field(max_length=1000)]


class _Example(BaseModel):
    question: _Question
    name: str | None = None


class _Open(BaseModel):
    question: _Question
    file: Upload


class _Change(BaseModel):
    question: _Question
    texts: _Texts
    settings: _Texts = {}
    choice: tuple[str, Annotated[str, Field(max_length=200)]] | None = None
    """A menu's name, and what it was set to."""
    file: bool = False
    pilot: bool = False
    """Whether the file is a new pilot."""


class _Run(BaseModel):
    command: Literal["validate", "improve", "sensitivity", "fit", "review"]
    texts: _Texts
    file: Upload | None = None


def application(token: str, start: Filled | None) -> Starlette:
    """It needs `state.workers` before it can run anything."""
    first = {
        "start": start and _form(start),
        "limit": MAX_UPLOAD,
        "tooLarge": questions.too_large(""),
    }
    page = render(
        "page.html",
        token=token,
        questions=QUESTIONS,
        examples=examples(),
        first=first,
        version=VERSION,
    )
    routes = [
        Route("/", lambda request: HTMLResponse(page)),
        Route("/example", _example, methods=["POST"]),
        Route("/open", _open, methods=["POST"]),
        Route("/change", _change, methods=["POST"]),
        Route("/run", _run, methods=["POST"]),
        Mount("/static", TypedFiles(packages=[("relplan.app.page", "static")])),
    ]
    refused = dict.fromkeys((InputError, ValidationError, ClientDisconnect), _refused)
    return Starlette(routes=routes, exception_handlers=refused)


def _refused(request: Request, error: Exception) -> Response:
    unread = "The form holds more than the page can take, or is not the page's own."
    return PlainTextResponse(str(error) if isinstance(error, InputError) else unread, 400)


def _stated(question: str, texts: Texts, *, has_file: bool) -> Stated:
    command = QUESTIONS[question].command
    return Stated(texts, command, has_file and command not in OF_DATA)


def _form(filled: Filled, *, has_file: bool = False) -> Record:
    test = filled.texts["test"]
    has_file = has_file or bool(filled.file or filled.awaits_pilot)
    drawn = DrawnForm(_stated(filled.question, filled.texts, has_file=has_file))
    return {
        "question": filled.question,
        "form": render("form.html", form=drawn, test=test, labels=fields_of(test)),
        "file": filled.file and filled.file.model_dump(),
        "awaitsPilot": filled.awaits_pilot,
        "notices": [worded(notice, test) for notice in filled.notices],
    }


async def _example(request: Request) -> Response:
    asked = _Example.model_validate_json(await request.body())
    name = asked.name or QUESTIONS[asked.question].first
    if not (example := examples()[asked.question].get(name)):
        raise InputError("There is no such example. Choose one from the list.")
    return JSONResponse({**_form(example.filled), "example": name})


async def _open(request: Request) -> Response:
    asked = _Open.model_validate_json(await request.body())
    return JSONResponse(_form(questions.uploaded(asked.file, asked.question)))


async def _change(request: Request) -> Response:
    asked = _Change.model_validate_json(await request.body())
    form.check_keys(asked.texts)
    before = _stated(asked.question, asked.texts, has_file=asked.file and not asked.pilot)
    texts, notices = form.changed(asked.texts, asked.settings, pilot=asked.pilot)
    if asked.choice:
        texts = chosen(before, *asked.choice)
    elif asked.settings or asked.pilot:
        texts = tidied(before, _stated(asked.question, texts, has_file=asked.file))
        texts |= {key: text for key, text in asked.settings.items() if text}
    question = questions.question_for(texts, asked.question)
    return JSONResponse(_form(Filled(question, texts, None, notices), has_file=asked.file))


async def _run(request: Request) -> Response:
    """A line of JSON for each event."""
    asked = _Run.model_validate_json(await request.body())
    study_class(asked.texts.get("test"))
    events = request.app.state.workers.events(asked.command, asked.texts, asked.file)
    lines = (json.dumps(event) + "\n" async for event in events)
    return StreamingResponse(lines, media_type="application/x-ndjson")
