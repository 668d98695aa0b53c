"""`relplan serve` in a process of its own, and a browser for it. The tests use this too."""

import json
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from playwright.sync_api import Browser, Page, sync_playwright

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")


@dataclass(frozen=True)
class Server:
    address: str
    pid: int


@contextmanager
def served() -> Iterator[Server]:
    command = [sys.executable, "-m", "relplan", "serve"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield Server(re.search(r"http\S+", process.stdout.readline())[0], process.pid)
        finally:
            process.terminate()


@contextmanager
def chromium() -> Iterator[Browser]:
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM)


def settled(page: Page) -> str:
    """Wait for the whole answer, or a refusal. Gives the word at its head."""
    page.wait_for_selector('#answer:is([data-state="complete"], [data-state="refused"])')
    return page.inner_text("#verdict")


def field(key: str) -> str:
    return f'[name="{key}"]'


def show_example(page: Page, question: str, name: str) -> str:
    page.click(f'[data-question="{question}"]')
    page.select_option(f'[data-examples="{question}"]', name)
    return settled(page)


def choose_file(page: Page, selector: str, path: Path) -> str:
    with page.expect_request("**/run?*"):
        page.set_input_files(selector, path)
    return settled(page)


def download(page: Page, label: str, folder: Path) -> Path:
    with page.expect_download() as started:
        page.click(f'#downloads >> text="{label}"')
    path = folder / started.value.suggested_filename
    started.value.save_as(path)
    return path


def result_of(page: Page, folder: Path) -> dict:
    settled(page)
    return json.loads(download(page, "Result", folder).read_text("utf-8"))
